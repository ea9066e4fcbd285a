//! As much of HTTP/1.1 as the page needs.

use std::io::{self, BufRead, Read, Write};

const MAX_HEAD: u64 = 64 << 10;
const MAX_BODY: usize = 1 << 20;
/// The page runs only its own script, talks only to this server, and shows in no other page's frame.
const POLICY: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src data:; frame-ancestors 'none'\r\nX-Content-Type-Options: nosniff\r\n\
    Referrer-Policy: same-origin\r\nCross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store";

pub struct Request {
    pub method: String,
    pub path: String,
    pub host: Option<String>,
    pub origin: Option<String>,
    pub body: Vec<u8>,
}

impl Request {
    /// `None` if the connection has ended, or sends what is no request or too large a one.
    pub fn read(stream: &mut impl BufRead) -> Option<Request> {
        let (mut head, mut limited) = (Vec::new(), stream.take(MAX_HEAD));
        while !head.ends_with(b"\r\n\r\n") {
            limited.read_until(b'\n', &mut head).ok().filter(|&count| count > 0)?;
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut parsed = httparse::Request::new(&mut headers);
        parsed.parse(&head).ok()?;
        let header = |name: &str| {
            let found = parsed.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| String::from_utf8_lossy(header.value).into_owned())
        };
        let length = header("content-length").map_or(Some(0), |text| text.parse().ok())?;
        let mut body = vec![0; Some(length).filter(|&length| length <= MAX_BODY)?];
        stream.read_exact(&mut body).ok()?;
        let (method, path) = (parsed.method?.to_owned(), parsed.path?.to_owned());
        Some(Request { method, path, host: header("host"), origin: header("origin"), body })
    }
}

pub struct Response {
    status: &'static str,
    content_type: &'static str,
    body: Vec<u8>,
}

impl Response {
    pub fn new(content_type: &'static str, body: impl Into<Vec<u8>>) -> Response {
        Response { status: "200 OK", content_type, body: body.into() }
    }

    pub fn bytes(body: Vec<u8>) -> Response {
        Response::new("application/octet-stream", body)
    }

    pub fn refusal(status: &'static str, cause: &str) -> Response {
        Response { status, ..Response::new("text/plain", cause) }
    }

    pub fn write(&self, mut stream: impl Write) -> io::Result<()> {
        let (Response { status, content_type, body }, length) = (self, self.body.len());
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {length}\r\n{POLICY}\r\n\r\n"
        );
        stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(body))
    }
}
