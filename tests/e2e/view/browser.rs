//! Headless Chromium, driven through its DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::{Scratch, eventually};

/// It resolves no name, so it reaches nothing but the loopback address. Its sandbox does not start as root.
const COMMAND: &str = "exec chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run \
    --disable-background-networking --disable-component-update --no-proxy-server --mute-audio --window-size=1600,900 \
    --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --user-data-dir=profile --remote-debugging-pipe \
    about:blank 3<&0 4>&1 >/dev/null 2>chromium.log";

pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    serial: u64,
}

impl Browser {
    /// Downloads go to the scratch folder.
    pub fn open(scratch: &Scratch, url: &str) -> Browser {
        let mut command = scratch.command("sh", &["-c", COMMAND]);
        let mut process =
            command.env("HOME", scratch.path("")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Browser { process, answers, session: None, serial: 0 };
        browser.call("Browser.setDownloadBehavior", json!({"behavior": "allow", "downloadPath": scratch.path("")}));
        let target = browser.call("Target.createTarget", json!({"url": url}))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        browser.session = Some(attached["sessionId"].take());
        browser
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.serial += 1;
        let mut request = json!({"id": self.serial, "method": method, "params": parameters});
        self.session.iter().for_each(|session| request["sessionId"] = session.clone());
        self.process.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut message = Vec::new();
            self.answers.read_until(0, &mut message).unwrap();
            assert_eq!(message.pop(), Some(0), "Chromium has ended: is it installed?");
            let mut message: Value = serde_json::from_slice(&message).unwrap();
            if message["id"] == self.serial {
                return message["result"].take();
            }
        }
    }

    /// Null if the expression throws.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let expression = format!("{{ const $ = selector => document.querySelector(selector); {expression} }}");
        self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}))["result"]["value"]
            .take()
    }

    #[track_caller]
    pub fn wait_for(&mut self, condition: &str) {
        let holds = eventually(|| self.evaluate(condition) == true);
        assert!(holds, "never {condition}; the page has {}", self.evaluate("document.body.innerText"));
    }

    /// Presses the left button at one place in an element, and releases it at another.
    pub fn drag(&mut self, selector: &str, from: [f64; 2], to: [f64; 2]) {
        let corner = self.evaluate(&format!("const {{x, y}} = $('{selector}').getBoundingClientRect(); [x, y]"));
        for (kind, place, buttons) in [("mousePressed", from, 1), ("mouseMoved", to, 1), ("mouseReleased", to, 0)] {
            let [x, y] = [0, 1].map(|axis| corner[axis].as_f64().unwrap() + place[axis]);
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn click(&mut self, selector: &str) {
        self.drag(selector, [5.0, 5.0], [5.0, 5.0]);
    }

    /// Only small letters, digits, space, `/`, `.` and newline have the code of a key.
    pub fn type_text(&mut self, text: &str) {
        for character in text.chars() {
            let code = match character {
                '\n' => "Enter".to_owned(),
                ' ' => "Space".to_owned(),
                '/' => "Slash".to_owned(),
                '.' => "Period".to_owned(),
                '0'..='9' => format!("Digit{character}"),
                _ => format!("Key{}", character.to_ascii_uppercase()),
            };
            let key = if character == '\n' { code.clone() } else { character.to_string() };
            for kind in ["keyDown", "keyUp"] {
                self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key, "code": code}));
            }
        }
    }
}

impl Drop for Browser {
    /// Chromium ends when its pipe closes, which `wait` does.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
