//! Plays an abstract controller's messages on the pins.

use faum_kernel::{Component, Driver, Logic, Time};

use super::message::Message;
use crate::pin::Levels;

/// How long a target may hold SCL low, in quarters of a bit: at 100 kHz, a second.
const LONGEST_STRETCH: u32 = 400_000;

pub struct Controller {
    pub component: Component,
    pub scl: Driver<Logic>,
    pub sda: Driver<Logic>,
    /// A quarter of a bit's time, or `None` for zero time.
    pub quarter: Option<Time>,
    /// Whether a target on the pins has acknowledged its address.
    pub selected: bool,
    /// Whether the last byte was read. The next message shows if it is to be acknowledged.
    pub owes_acknowledge: bool,
}

/// What an open-drain output drives.
pub fn open_drain(level: bool) -> Logic {
    if level { Logic::HighImpedance } else { Logic::Zero }
}

impl Controller {
    /// Returns the answer of the target on the pins.
    pub fn play(&mut self, message: Message) -> Option<Message> {
        if std::mem::take(&mut self.owes_acknowledge) {
            self.bit(message != Message::Read);
        }
        match message {
            Message::Start(address) => {
                self.condition(false);
                self.step(&self.scl, false);
                self.selected = self.write(address);
                self.selected.then_some(Message::Acknowledge)
            }
            Message::Write(byte) if self.selected => self.write(byte).then_some(Message::Acknowledge),
            Message::Read if self.selected => {
                self.owes_acknowledge = true;
                Some(Message::Data((0..8).fold(0, |byte, _| byte << 1 | u8::from(self.bit(true)))))
            }
            Message::Stop if self.scl.signal().is_low() => {
                self.selected = false;
                self.condition(true);
                None
            }
            _ => None,
        }
    }

    fn pause(&self) {
        let sim = self.component.sim();
        self.quarter.map_or_else(|| sim.settle(), |quarter| sim.stall_until(sim.now() + quarter));
    }

    fn step(&self, pin: &Driver<Logic>, level: bool) {
        pin.set(open_drain(level));
        self.pause();
    }

    /// Releases SCL, and lets it be high for half a bit once the targets have released it too.
    fn raise_clock(&self) {
        self.step(&self.scl, true);
        for waited in 0.. {
            if self.scl.signal().is_high() || self.component.sim().is_stopping() {
                break;
            }
            if waited == LONGEST_STRETCH {
                self.component.fail("bus timeout", "a target on the I²C bus keeps SCL low");
            }
            self.pause();
        }
        self.pause();
    }

    /// Moves SDA to `level` while SCL is high: up for a stop, down for a start.
    fn condition(&self, level: bool) {
        self.step(&self.sda, !level);
        self.raise_clock();
        self.step(&self.sda, level);
        self.pause();
    }

    /// Clocks out a bit, and returns the one that was on the bus.
    fn bit(&self, level: bool) -> bool {
        self.step(&self.sda, level);
        self.raise_clock();
        let seen = !self.sda.signal().is_low();
        self.step(&self.scl, false);
        seen
    }

    fn write(&self, byte: u8) -> bool {
        (0..8).rev().for_each(|bit| _ = self.bit(byte >> bit & 1 != 0));
        !self.bit(true)
    }
}
