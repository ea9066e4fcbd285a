//! The live view, in a browser and request by request.

mod browser;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, ChildStderr, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Scratch, prepare_guests, repo};
use browser::Browser;

fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > Duration::from_secs(240) {
            return false;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    true
}

/// A run with a view. It is ended when this is dropped.
struct Viewed {
    process: Child,
    messages: BufReader<ChildStderr>,
    host: String,
    /// With a slash on both sides.
    token: String,
}

impl Viewed {
    fn start(scratch: &Scratch, arguments: &[&str]) -> Viewed {
        let mut command = scratch.faum_run(&[&["--view"], arguments].concat()).0;
        let mut process = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut messages, mut said) = (BufReader::new(process.stderr.take().unwrap()), String::new());
        while !said.contains("http://") {
            assert!(messages.read_line(&mut said).unwrap() > 0, "{said}");
        }
        let address = said.trim().split_once("http://").unwrap().1;
        let (host, token) = address.split_at(address.find('/').unwrap());
        Viewed { process, messages, host: host.to_owned(), token: token.to_owned() }
    }

    fn send(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let request = format!("{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The status and the body.
    fn request(&self, line: &str, headers: &str, body: &str) -> (String, Vec<u8>) {
        let (mut stream, mut answer) = (self.send(line, headers, body), Vec::new());
        stream.shutdown(Shutdown::Write).and_then(|()| stream.read_to_end(&mut answer)).unwrap();
        let body = answer.split_off(answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4);
        (String::from_utf8_lossy(&answer[9..12]).into_owned(), body)
    }

    fn ask(&self, method: &str, path: &str, body: &str) -> Vec<u8> {
        let headers = format!("Host: {0}\r\nOrigin: http://{0}", self.host);
        let (status, body) = self.request(&format!("{method} {}{path}", self.token), &headers, body);
        assert_eq!(status, "200");
        body
    }

    fn state(&self) -> Value {
        serde_json::from_slice(&self.ask("GET", "state", "")).unwrap()
    }

    /// The exit code and what it said.
    fn end(mut self) -> (Option<i32>, String) {
        assert!(eventually(|| self.process.try_wait().unwrap().is_some()), "the run goes on");
        (self.process.wait().unwrap().code(), std::io::read_to_string(&mut self.messages).unwrap())
    }
}

impl Drop for Viewed {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

const PAIR: &str = "[components]\nnear = { type = 'terminal', host = 'none', ports.serial = 'line' }\n\
    far = { type = 'terminal', ports.serial = 'line' }";

#[test]
fn only_its_own_page_drives_the_run_and_that_is_recorded() {
    let scratch = Scratch::new();
    scratch.write("pair.toml", PAIR).write("wait.faum", "expect far \"!\" within 1 h");
    let system = ["pair.toml", "--script", "wait.faum"];
    let view = Viewed::start(&scratch, &[&system[..], &["--record", "input.rec"]].concat());
    let (Viewed { host, token, .. }, typed) = (&view, |text: &[u8]| format!("[{:?}]", [b"t\0", text].concat()));
    let own = format!("Host: {host}\r\nOrigin: http://{host}");
    for (line, headers) in [
        ("GET /".to_owned(), own.clone()),
        (format!("POST /{}/input", "0".repeat(32)), own.clone()),
        (format!("POST {token}input"), format!("Host: {host}")),
        (format!("POST {token}input"), format!("Host: {host}\r\nOrigin: null")),
        (format!("POST {token}input"), format!("Host: {host}\r\nOrigin: http://127.0.0.1:1")),
        (format!("GET {token}state"), "Host: other.invalid".to_owned()),
    ] {
        assert_eq!(view.request(&line, &headers, &typed(b"intruder")).0, "403", "{line} {headers}");
    }
    view.ask("POST", "input", "[[], [107, 200, 4, 1], [109, 0], [116, 9, 65]]");
    // This input ends the run, which may be over before it has answered.
    let _connection = view.send(&format!("POST {token}input"), &own, &typed(b"hello!"));
    let (code, said) = view.end();
    assert_eq!(code, Some(0), "{said}");
    let replay = scratch.run(&[&system[..], &["--replay", "input.rec"]].concat()).exits(0);
    assert!(replay.stdout == "hello!" && said.contains(&replay.digest()), "{}", replay.stdout);
}

#[test]
fn sound_is_served_while_it_plays_and_a_paused_run_can_be_interrupted() {
    let scratch = Scratch::new();
    scratch.write(
        "tone.toml",
        "[signals]\nnote = { type = 'std_logic_vector(8)', drive = '0x45' }\n[components]\n\
         tone = { type = 'tone_generator', ports = { note = 'note', tone = 'wave' } }\n\
         dac = { type = 'dac', ports = { volume = 'note', tone = 'wave' } }",
    );
    let view = Viewed::start(&scratch, &["tone.toml"]);
    assert!(eventually(|| view.state()["seconds"].as_f64() > Some(0.8)));
    view.ask("POST", "pause", "");
    assert!(eventually(|| view.state()["paused"] == true));
    let sound = view.ask("GET", "sound/0/0", "");
    let signs: Vec<bool> = sound[12..].chunks(2).map(|sample| sample[1] < 0x80).collect();
    assert_eq!(signs.len(), 24_000);
    assert!((439..=441).contains(&signs.windows(2).filter(|pair| pair[0] != pair[1]).count()));
    assert_eq!(view.ask("GET", "sound/0/0", ""), sound);
    assert!(scratch.command("sh", &["-c", &format!("kill -INT {}", view.process.id())]).status().unwrap().success());
    assert_eq!(view.end().0, Some(130));
}

const SESSION: &str = r##"
expect console "# " within 1 h
type console "modprobe -a evdev uhci-hcd usbhid hid-generic; openvt -c 1 sh; cd /sys/class/input; echo in-$((1 + 1))\n"
expect monitor "# " within 1 h
expect console "in-2" within 1 h
type console "until grep -l Tablet event*/device/name >/n; do sleep 1; done; echo set-$((1 + 1))\n"
expect console "set-2" within 1 h
expect console "42<b>" within 1 h
expect monitor "4443" within 1 h
type console "(echo click-$((1 + 1)) >&2; dd bs=24 count=5 status=none) </dev/input/$(cut -d / -f 1 /n) | od -An -tx2\n"
expect console "0001 0110 0001" within 1 h
let saved_later = "monitor-1.png"
expect monitor image saved_later within 1 s
"##;

#[test]
fn a_user_operates_linux_in_a_browser() {
    prepare_guests();
    let scratch = Scratch::new();
    scratch.write("session.faum", SESSION);
    let view = Viewed::start(&scratch, &[&repo("systems/desktop/system.toml"), "--script=session.faum"]);
    let mut browser = Browser::open(&scratch, &format!("http://{}{}", view.host, view.token));
    browser.wait_for("/set-2\\n# /.test($('pre').textContent)");
    browser.click("pre");
    browser.type_text("echo \"$((6 * 7))<b>text</b>\"\n");
    browser.wait_for("$('pre').textContent.includes('42<b>text</b>') && !$('pre b')");

    browser.evaluate("$('canvas').focus()");
    browser.type_text("expr 8886 / 2\n");
    browser.wait_for("$('pre').textContent.includes('click-2')");

    browser.click("#sound");
    browser.click("#pause");
    browser.wait_for("$('#pause').textContent == 'Resume'");
    let clock = browser.evaluate("$('#clock').textContent");
    browser.wait_for("$('canvas').getContext('2d').getImageData(0, 0, 720, 400).data.includes(170)");
    browser.click(".pattern");
    browser.drag("canvas", [0.5, 0.5], [199.5, 31.5]);
    assert!(eventually(|| scratch.path("monitor-1.png").exists()));
    assert_eq!(browser.evaluate("$('#clock').textContent"), clock);
    browser.click("#pause");
    browser.click("canvas");
    browser.wait_for("$('#status').textContent.includes('ended')");
    let (code, said) = view.end();
    assert_eq!(code, Some(0), "{said}");
}
