//! The messages of `link(ps2)`, and a device's end of it.

use std::collections::VecDeque;

use faum_kernel::{LinkEnd, Model, Port, Setup, SignalType, Time, Timer};

/// `[DATA, byte]`, in either direction.
pub const DATA: u8 = 0;
/// `[INHIBIT, 0 or 1]`: the controller holds the clock low, so that the device keeps its bytes.
pub const INHIBIT: u8 = 1;

pub const ACKNOWLEDGE: u8 = 0xfa;
pub const RESEND: u8 = 0xfe;
pub const SELF_TEST_PASSED: u8 = 0xaa;

/// Eleven bits at 12.5 kHz.
const BYTE_TIME: Time = Time::from_us(880);
/// Far more than a real device holds, as a script can type faster than a user.
const MAX_EVENT_BYTES: usize = 1 << 16;

pub fn port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::link("ps2"), doc)
}

pub trait Device: 'static {
    fn cable(&mut self) -> &mut Cable;
    /// Takes a byte from the controller.
    fn command(&mut self, byte: u8);
}

/// Sends a device's bytes when the controller lets it. Replies go first, and take no time.
pub struct Cable {
    link: LinkEnd,
    timer: Timer,
    inhibited: bool,
    replies: VecDeque<u8>,
    events: VecDeque<u8>,
    last: u8,
}

impl Cable {
    pub fn new<D: Device>(setup: &Setup, model: &Model<D>) -> Cable {
        let link = setup.link("ps2");
        link.on_message(model, |device, message| {
            match *message {
                [DATA, byte] => {
                    device.cable().replies.clear();
                    device.command(byte);
                }
                [INHIBIT, held] => device.cable().inhibited = held != 0,
                _ => {}
            }
            device.cable().schedule();
        });
        let timer = model.timer(|device| device.cable().send_next());
        Cable { link, timer, inhibited: false, replies: VecDeque::new(), events: VecDeque::new(), last: 0 }
    }

    pub fn reply(&mut self, bytes: &[u8]) {
        self.replies.extend(bytes);
    }

    pub fn repeat_last_byte(&mut self) {
        self.replies.push_back(self.last);
    }

    /// Queues what a key or a movement causes, whole or not at all.
    pub fn event(&mut self, bytes: &[u8]) {
        if self.events.len() < MAX_EVENT_BYTES {
            self.events.extend(bytes);
            self.schedule();
        }
    }

    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    pub fn clear_events(&mut self) {
        self.events.clear();
    }

    fn schedule(&self) {
        if self.inhibited {
            self.timer.cancel();
        } else if !self.replies.is_empty() {
            self.timer.arm_after(Time::ZERO);
        } else if self.has_events() && self.timer.deadline().is_none() {
            self.timer.arm_after(BYTE_TIME);
        }
    }

    fn send_next(&mut self) {
        if let Some(byte) = self.replies.pop_front().or_else(|| self.events.pop_front()) {
            self.last = byte;
            self.link.send(&[DATA, byte]);
            self.schedule();
        }
    }
}
