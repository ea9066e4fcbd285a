//! A serial cable in which faults can be injected.

use faum_kernel::{ComponentType, Counter, Result, Setup, Time};

use super::message::{self, Message};
use crate::impairments::{self, Junction, Sockets};

pub fn component() -> ComponentType {
    let cable = ComponentType::new("null_modem", "A serial cable with its data and handshake lines crossed.", build)
        .port(message::port("port1", "One end."))
        .port(message::port("port2", "The other end."));
    impairments::declare(cable, 2, "character")
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Cable>();
    let sockets = Sockets::new(setup, &model, &["port1", "port2"]);
    model.install(Cable { sockets, characters: setup.counter("characters"), lines: [0; 2] });
    Ok(())
}

struct Cable {
    sockets: Sockets<Cable>,
    characters: Counter,
    /// The handshake lines that each end drives.
    lines: [u8; 2],
}

impl Cable {
    fn is_whole(&self) -> bool {
        self.sockets.is_plugged(0) && self.sockets.is_plugged(1)
    }

    fn pass_lines(&mut self, from: usize) {
        let lines = if self.is_whole() { self.lines[from] } else { 0 };
        self.sockets.send(1 - from, &Message::Lines(lines).encode(), Time::ZERO);
    }
}

impl Junction for Cable {
    fn sockets(&mut self) -> &mut Sockets<Cable> {
        &mut self.sockets
    }

    fn on_message(&mut self, from: usize, bytes: &[u8]) {
        match Message::parse(bytes) {
            Some(Message::Data(characters) | Message::Typed(characters)) => {
                for &character in characters {
                    self.characters.count();
                    self.sockets.forward(from, 1 - from, &[bytes[0], character]);
                }
            }
            Some(Message::Lines(lines)) => {
                self.lines[from] = lines;
                self.pass_lines(from);
            }
            _ if self.is_whole() => self.sockets.send(1 - from, bytes, Time::ZERO),
            _ => {}
        }
    }

    fn on_plug(&mut self) {
        (0..2).for_each(|from| self.pass_lines(from));
    }
}
