//! The messages of `link(serial)`.
//!
//! A sender passes characters on as soon as it has them, and the receiver takes them in at its own baud rate.

use faum_kernel::{LinkEnd, Port, SignalType};

/// Handshake lines, named for what they tell the other end: DTR from a computer, DSR from a modem.
pub const READY: u8 = 1;
/// RTS from a computer, CTS from a modem.
pub const CLEAR: u8 = 2;
pub const CARRIER: u8 = 4;
pub const RING: u8 = 8;

/// Flaws of a character. They have the places of their bits in a 16550's line status register.
pub const PARITY_ERROR: u8 = 4;
pub const FRAMING_ERROR: u8 = 8;
pub const BREAK: u8 = 16;

#[derive(Clone, Copy)]
pub enum Message<'a> {
    /// Characters that overrun a receiver that is full.
    Data(&'a [u8]),
    /// Characters that wait until the receiver has room.
    Typed(&'a [u8]),
    /// The new state of the sender's handshake lines.
    Lines(u8),
    Flawed {
        character: u8,
        flaws: u8,
    },
}

impl<'a> Message<'a> {
    /// `None` for kinds that a later version may add.
    pub fn parse(bytes: &'a [u8]) -> Option<Message<'a>> {
        Some(match bytes {
            [0, characters @ ..] => Message::Data(characters),
            [1, characters @ ..] => Message::Typed(characters),
            [2, lines, ..] => Message::Lines(*lines),
            [3, character, flaws, ..] => {
                Message::Flawed { character: *character, flaws: flaws & (PARITY_ERROR | FRAMING_ERROR | BREAK) }
            }
            _ => return None,
        })
    }

    /// The characters that a receiver sees if it ignores flaws and breaks.
    pub fn characters(&self) -> &[u8] {
        match self {
            Message::Data(characters) | Message::Typed(characters) => characters,
            Message::Flawed { character, flaws } if flaws & BREAK == 0 => std::slice::from_ref(character),
            _ => &[],
        }
    }

    pub fn encode(self) -> Vec<u8> {
        match self {
            Message::Data(characters) => [&[0], characters].concat(),
            Message::Typed(characters) => [&[1], characters].concat(),
            Message::Lines(lines) => vec![2, lines],
            Message::Flawed { character, flaws } => vec![3, character, flaws],
        }
    }

    pub fn send(self, link: &LinkEnd) {
        link.send(&self.encode());
    }
}

pub fn port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::link("serial"), doc)
}
