//! Answers the page's requests. Every path begins with a random token.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use faum_kernel::{DoorSender, Frame, Remote};
use serde_json::json;

use super::http::{Request, Response};
use super::shared::Shared;
use super::sound;

const MAX_CONNECTIONS: usize = 64;
const TIMEOUT: Duration = Duration::from_secs(10);

struct Server {
    token: String,
    shared: Arc<Shared>,
    door: DoorSender,
    remote: Remote,
    out: PathBuf,
}

/// Returns the page's address.
pub fn start(port: u16, shared: Arc<Shared>, door: DoorSender, remote: Remote, out: PathBuf) -> io::Result<String> {
    let mut random = [0; 16];
    File::open("/dev/urandom")?.read_exact(&mut random)?;
    let token = format!("{:032x}", u128::from_le_bytes(random));
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let url = format!("http://{}/{token}/", listener.local_addr()?);
    let server = Arc::new(Server { token, shared, door, remote, out });
    thread::Builder::new().name("view".to_owned()).spawn(move || {
        for stream in listener.incoming().flatten().filter(|_| Arc::strong_count(&server) <= MAX_CONNECTIONS) {
            let server = server.clone();
            let _ = thread::Builder::new().spawn(move || server.converse(&stream));
        }
    })?;
    Ok(url)
}

/// Another site can make its own name mean the loopback address, but not change the name that the browser sends.
/// Any port will do, since a tunnel may have another.
fn is_from_own_page(Request { method, host, origin, .. }: &Request) -> bool {
    let Some(host) = host else { return false };
    let name = host.rsplit_once(':').map_or(host.as_str(), |(name, _)| name);
    let origin_fits = origin.as_ref().map_or(method == "GET", |origin| *origin == format!("http://{host}"));
    ["127.0.0.1", "localhost", "[::1]"].contains(&name) && origin_fits
}

/// The width and the height (4 bytes each, little-endian), then red, green, blue and alpha for each pixel.
fn encode(frame: &Frame) -> Vec<u8> {
    let pixels = frame.pixels.iter().flat_map(|pixel| (pixel << 8 | 0xff).to_be_bytes());
    [frame.width, frame.height].into_iter().flat_map(u32::to_le_bytes).chain(pixels).collect()
}

impl Server {
    fn converse(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        stream.set_nodelay(true)?;
        let mut reader = BufReader::new(stream);
        while let Some(request) = Request::read(&mut reader) {
            self.answer(&request).write(stream)?;
        }
        Ok(())
    }

    /// Takes the same time wherever the token differs.
    fn is_token(&self, text: &str) -> bool {
        text.len() == self.token.len() && text.bytes().zip(self.token.bytes()).fold(0, |sum, (a, b)| sum | (a ^ b)) == 0
    }

    fn answer(&self, request: &Request) -> Response {
        let words: Vec<&str> = request.path.split('/').collect();
        match words[..] {
            ["", token, ref route @ ..] if self.is_token(token) && is_from_own_page(request) => {
                let response = if request.method == "POST" { self.act(route, &request.body) } else { self.show(route) };
                response.unwrap_or_else(|| Response::refusal("404 Not Found", "There is no such page."))
            }
            _ => Response::refusal("403 Forbidden", "Open the address that faum-run printed."),
        }
    }

    fn show(&self, route: &[&str]) -> Option<Response> {
        let number = |index: usize| route.get(index)?.parse::<u64>().ok();
        let device = || usize::try_from(number(1)?).ok();
        Some(match *route.first()? {
            "" => Response::new("text/html; charset=utf-8", include_str!("page/index.html")),
            "view.css" => Response::new("text/css", include_str!("page/view.css")),
            "view.js" => Response::new("text/javascript", include_str!("page/view.js")),
            "monitor.js" => Response::new("text/javascript", include_str!("page/monitor.js")),
            "terminal.js" => Response::new("text/javascript", include_str!("page/terminal.js")),
            "devices" => Response::new("application/json", self.shared.devices.to_string()),
            "state" => Response::new("application/json", self.state()),
            "screen" => {
                let frame = self.shared.lock().frames.get(device()?)?.1.clone();
                Response::bytes(encode(&frame))
            }
            "terminal" => Response::bytes(self.shared.lock().terminals.get(device()?)?.between(number(2)?, number(3)?)),
            "sound" => {
                let path = self.out.join(self.shared.lock().sounds.get(device()?)?);
                Response::bytes(sound::newest(&path, number(2)?).unwrap_or_default())
            }
            _ => return None,
        })
    }

    fn state(&self) -> String {
        let mut state = self.shared.lock();
        (state.wanted, state.last_asked) = (true, Some(Instant::now()));
        self.remote.poke();
        let frames: Vec<u64> = state.frames.iter().map(|(serial, _)| *serial).collect();
        let terminals: Vec<u64> = state.terminals.iter().map(|scrollback| scrollback.end).collect();
        let state = json!({
            "seconds": state.seconds,
            "paused": state.paused,
            "ended": state.ended,
            "frames": frames,
            "terminals": terminals,
            "sounds": state.sounds.len(),
        });
        state.to_string()
    }

    fn act(&self, route: &[&str], body: &[u8]) -> Option<Response> {
        match route {
            ["input"] => {
                let messages: Vec<Vec<u8>> = serde_json::from_slice(body).ok()?;
                messages.into_iter().filter(|message| !message.is_empty()).for_each(|message| self.door.send(message));
            }
            ["pause"] => self.shared.request_pause(true),
            ["resume"] => self.shared.request_pause(false),
            _ => return None,
        }
        self.remote.poke();
        Some(Response::bytes(Vec::new()))
    }
}
