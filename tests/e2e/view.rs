//! The live view, in a browser and request by request.

mod browser;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, ChildStderr, Stdio};

use faum::kernel::Random;
use serde_json::Value;

use crate::mutations::{mutate, rounds};
use crate::support::{Scratch, eventually, prepare_guests, repo};
use browser::Browser;

/// A run with a view. It prints to the file `printed`, and is ended when this is dropped.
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
        let mut process =
            command.stdout(File::create(scratch.path("printed")).unwrap()).stderr(Stdio::piped()).spawn().unwrap();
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

    fn interrupt(&self) {
        Scratch::new().shell(&format!("kill -INT {}", self.process.id())).exits(0);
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

const LOOSE_DEVICES: &str = "[signals]
keys = 'link(ps2)'
moves = 'link(ps2)'
usb1 = 'link(usb)'
usb2 = 'link(usb)'
video = 'link(video)'
[components]
keyboard = { type = 'keyboard', ports.ps2 = 'keys' }
mouse = { type = 'mouse', ports.ps2 = 'moves' }
usb_keyboard = { type = 'usb_keyboard', ports.usb = 'usb1' }
tablet = { type = 'usb_tablet', ports.usb = 'usb2' }
monitor = { type = 'monitor', ports.video = 'video' }
speaker = { type = 'speaker', ports.level = 'level' }
second_speaker = { type = 'speaker', file = 'second.wav', ports.level = 'level' }
";

#[test]
fn damaged_requests_and_random_input_harm_nothing() {
    let (scratch, mut random) = (Scratch::new(), Random::new(0, "requests"));
    scratch.write("all.toml", PAIR.replace("[components]\n", LOOSE_DEVICES)).write("wait.faum", "wait 1 h");
    let view = Viewed::start(&scratch, &["all.toml", "--script", "wait.faum"]);
    let Viewed { host, token, .. } = &view;
    for route in ["GET screen/0", "GET terminal/1/0/2", "GET sound/0/0", "GET state", "POST input"] {
        let (line, body) = (route.replace(' ', &format!(" {token}")), "[[116,0,65,66],[107,1,4,1],[109,0,1,2,3,4]]");
        let request = format!(
            "{line} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        for _ in 0..10 * rounds() {
            let (mut stream, mut answer) = (TcpStream::connect(host).unwrap(), Vec::new());
            // The server may hang up before it has read all.
            let _ = stream.write_all(mutate(&request, &mut random).as_bytes());
            let _ = stream.shutdown(Shutdown::Write).and_then(|()| stream.read_to_end(&mut answer));
            assert!(answer.is_empty() || answer.starts_with(b"HTTP/1.1 "));
        }
    }
    let message = |_| {
        let (letter, length) = [(b't', 3), (b'k', 2), (b'b', 1), (b'm', 4), (b'k', 0)][random.below(5) as usize];
        [letter, random.below(3) as u8].into_iter().chain((0..length).map(|_| random.bits() as u8)).collect()
    };
    view.ask("POST", "input", &format!("{:?}", (0..5000).map(message).collect::<Vec<Vec<u8>>>()));
    let seconds = view.state()["seconds"].as_f64().unwrap();
    assert!(eventually(|| view.state()["seconds"].as_f64().unwrap() > seconds + 0.3));
    view.interrupt();
    let (code, said) = view.end();
    assert!(code == Some(130) && !said.contains("panicked"), "{said}");
}

/// Plays 440 Hz for ever.
const TONE: &str = "[signals]
note = { type = 'std_logic_vector(8)', drive = '0x45' }
[components]
tone = { type = 'tone_generator', ports = { note = 'note', tone = 'wave' } }
dac = { type = 'dac', ports = { volume = 'note', tone = 'wave' } }
";

/// Notes the samples of each piece of sound that has reached the loudspeakers and played to its end.
const LISTENER: &str = "
    window.heard = [];
    const connect = AudioNode.prototype.connect;
    AudioBufferSourceNode.prototype.connect = function (target) {
        if (target === this.context.destination) this.onended = () => heard.push(this.buffer);
        return connect.call(this, target);
    };";
const PITCH: &str = "
    let [changes, seconds] = [0, 0];
    for (const piece of heard) {
        changes += piece.getChannelData(0).filter((sample, at, all) => at && sample < 0 !== all[at - 1] < 0).length;
        seconds += piece.duration;
    }
    changes / seconds / 2";

#[test]
fn a_browser_plays_the_sound_and_moves_both_kinds_of_pointer() {
    let (scratch, desk) = (Scratch::new(), repo("tests/e2e/models/desk.c"));
    let parts = ["monitor", "mouse", "tablet"].map(|name| format!("{name} = {{ c = {desk:?}, model = '{name}' }}\n"));
    let view = Viewed::start(scratch.write("desk.toml", TONE.to_owned() + &parts.concat()), &["desk.toml"]);
    let mut browser = Browser::open(&scratch, &format!("http://{}{}", view.host, view.token));
    browser.wait_for("$('canvas').width == 128");

    browser.evaluate(LISTENER);
    browser.click("#sound");
    browser.wait_for("heard.reduce((seconds, piece) => seconds + piece.duration, 0) > 1");
    let pitch = browser.evaluate(PITCH).as_f64().unwrap();
    assert!((pitch - 440.0).abs() < 3.0, "{pitch} Hz");
    browser.click("#sound");

    let expect = |text: &str| {
        let printed = || fs::read_to_string(scratch.path("printed")).unwrap();
        assert!(eventually(|| printed().contains(text)), "no {text:?} in {}", printed());
    };
    browser.drag("canvas", [77.5, 47.5], [77.5, 47.5]);
    expect("tablet 1 at 77,47");
    // The first click captures the mouse, which starts at 100,9.
    browser.evaluate("$('#pointer').selectedIndex = 0");
    browser.drag("canvas", [50.0, 20.0], [50.0, 20.0]);
    browser.wait_for("document.pointerLockElement === $('canvas')");
    browser.drag("canvas", [50.0, 20.0], [20.0, 45.0]);
    browser.drag("canvas", [20.0, 45.0], [20.0, 45.0]);
    expect("mouse 1 at 100,9\nmouse 1 at 70,34\n");
}

#[test]
fn sound_is_served_while_it_plays_and_a_paused_run_can_be_interrupted() {
    let scratch = Scratch::new();
    scratch.write("tone.toml", TONE);
    let view = Viewed::start(&scratch, &["tone.toml"]);
    assert!(eventually(|| view.state()["seconds"].as_f64() > Some(0.8)));
    view.ask("POST", "pause", "");
    assert!(eventually(|| view.state()["paused"] == true));
    let sound = view.ask("GET", "sound/0/0", "");
    let signs: Vec<bool> = sound[12..].chunks(2).map(|sample| sample[1] < 0x80).collect();
    assert_eq!(signs.len(), 24_000);
    assert!((439..=441).contains(&signs.windows(2).filter(|pair| pair[0] != pair[1]).count()));
    assert_eq!(view.ask("GET", "sound/0/0", ""), sound);
    view.interrupt();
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
