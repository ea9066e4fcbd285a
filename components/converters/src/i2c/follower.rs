//! Follows a controller on the pins, and asks the abstract targets what to answer.

use super::message::Message;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Byte {
    /// Nothing concerns the abstract targets until the next start.
    #[default]
    None,
    Address,
    Written,
    Read,
}

#[derive(Default)]
pub struct Follower {
    /// Whether SCL and SDA were low at the last look.
    low: (bool, bool),
    kind: Byte,
    /// The rising edges of SCL in this byte; the ninth is the acknowledge's.
    clocks: u8,
    /// The bits seen at them, the latest lowest.
    seen: u16,
    sending: u8,
    /// Whether SDA is to be pulled low.
    pub pulls: bool,
}

impl Follower {
    /// Takes the pins as they are, without acting on any change.
    pub fn ignore(&mut self, scl: bool, sda: bool) {
        *self = Follower { low: (!scl, !sda), ..Follower::default() };
    }

    /// Acts on the pins' new levels. If both have changed, SDA counts as having done so while SCL was low.
    pub fn follow(&mut self, scl: bool, sda: bool, ask: impl Fn(Message) -> Option<Message>) {
        let (scl_was_low, sda_was_low) = std::mem::replace(&mut self.low, (!scl, !sda));
        match (scl_was_low, scl) {
            (false, true) if sda == sda_was_low => {
                (self.kind, self.clocks, self.pulls) = (if sda { Byte::None } else { Byte::Address }, 0, false);
                if sda {
                    ask(Message::Stop);
                }
            }
            _ if self.kind == Byte::None => {}
            (true, true) => (self.clocks, self.seen) = (self.clocks + 1, self.seen << 1 | u16::from(sda)),
            (false, false) => self.next_bit(ask),
            _ => {}
        }
    }

    fn next_bit(&mut self, ask: impl Fn(Message) -> Option<Message>) {
        if self.clocks == 9 {
            self.clocks = 0;
            self.kind = match self.kind {
                Byte::Address if !self.pulls => Byte::None,
                Byte::Address if self.seen & 0b10 != 0 => Byte::Read,
                Byte::Read if self.seen & 1 != 0 => Byte::None,
                Byte::Read => Byte::Read,
                _ => Byte::Written,
            };
            if self.kind == Byte::Read {
                self.sending = if let Some(Message::Data(byte)) = ask(Message::Read) { byte } else { 0xff };
            }
        }
        self.pulls = match (self.kind, self.clocks) {
            (Byte::Address, 8) => ask(Message::Start(self.seen as u8)) == Some(Message::Acknowledge),
            (Byte::Written, 8) => ask(Message::Write(self.seen as u8)) == Some(Message::Acknowledge),
            (Byte::Read, bit @ 0..8) => self.sending << bit & 0x80 == 0,
            _ => false,
        };
    }
}
