//! The messages of `link(i2c)`. A target answers inside its callback; no answer means no acknowledge.

use faum_kernel::{LinkEnd, Port, SignalType};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Message {
    /// A start or repeated start, with twice the address, plus one for a read.
    Start(u8),
    Write(u8),
    Read,
    Stop,
    /// A target's answer to `Start` and `Write`.
    Acknowledge,
    /// A target's answer to `Read`.
    Data(u8),
}

impl Message {
    /// `None` for kinds that a later version may add.
    pub fn parse(bytes: &[u8]) -> Option<Message> {
        Some(match *bytes {
            [1, address, ..] => Message::Start(address),
            [2, byte, ..] => Message::Write(byte),
            [3, ..] => Message::Read,
            [4, ..] => Message::Stop,
            [0x80, ..] => Message::Acknowledge,
            [0x81, byte, ..] => Message::Data(byte),
            _ => return None,
        })
    }

    pub fn send(self, link: &LinkEnd) {
        match self {
            Message::Start(address) => link.send(&[1, address]),
            Message::Write(byte) => link.send(&[2, byte]),
            Message::Read => link.send(&[3]),
            Message::Stop => link.send(&[4]),
            Message::Acknowledge => link.send(&[0x80]),
            Message::Data(byte) => link.send(&[0x81, byte]),
        }
    }
}

pub fn port() -> Port {
    Port::inout("i2c", SignalType::link("i2c"), "The bus, as transactions.")
}
