//! An Ethernet hub: what comes in at one port goes out at all the others. Frames do not collide.

use faum_kernel::{ComponentType, Counter, Result, Setup, Time};

use super::message::{self, CARRIER, FRAME};
use crate::impairments::{self, Junction, Sockets};

const PORTS: [&str; 8] = ["port1", "port2", "port3", "port4", "port5", "port6", "port7", "port8"];

pub fn component() -> ComponentType {
    let hub = ComponentType::new("hub", "An Ethernet hub with eight ports.", build);
    let hub = PORTS.iter().fold(hub, |hub, name| hub.port(message::port(name, "A socket.").optional()));
    impairments::declare(hub, PORTS.len(), "frame")
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Hub>();
    model.install(Hub { sockets: Sockets::new(setup, &model, &PORTS), frames: setup.counter("frames") });
    Ok(())
}

struct Hub {
    sockets: Sockets<Hub>,
    frames: Counter,
}

impl Junction for Hub {
    fn sockets(&mut self) -> &mut Sockets<Hub> {
        &mut self.sockets
    }

    fn on_message(&mut self, from: usize, message: &[u8]) {
        if let [FRAME, ..] = message {
            self.frames.count();
            (0..PORTS.len()).filter(|&to| to != from).for_each(|to| self.sockets.forward(from, to, message));
        }
    }

    fn on_plug(&mut self) {
        for socket in 0..PORTS.len() {
            self.sockets.send(socket, &[CARRIER, self.sockets.is_plugged(socket).into()], Time::ZERO);
        }
    }
}
