//! Ethernet frames as tokens, so that an abstract network can carry a PC's traffic.

use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{ComponentType, LinkEnd, Parameter, ParameterType, Port, Result, Setup, SignalType, parse_integer};

use crate::channel::{Inlet, Outbox, link_of, port};
use crate::statistics::{Count, Recorder};

/// Frames past this many are lost, as in a switch whose buffer is full.
const MAX_WAITING: usize = 1024;

struct Adapter {
    recorder: Rc<Recorder>,
    cable: LinkEnd,
    inlet: Inlet,
    peers: Vec<i32>,
    /// Behind which node each address was last seen.
    learnt: BTreeMap<[u8; 6], i32>,
    outgoing: Outbox,
    lost: Rc<Count>,
}

impl Adapter {
    fn on_frame(&mut self, frame: &[u8]) {
        let known = frame.first_chunk().and_then(|address| self.learnt.get(address)).copied();
        for &destination in self.peers.iter().filter(|&&peer| known.is_none_or(|node| node == peer)) {
            if self.outgoing.len() == MAX_WAITING {
                self.lost.add(1.0);
                continue;
            }
            let token = self.recorder.new_token(|token| {
                (token.destination, token.size) = (destination, frame.len() as i32);
                token.payload.extend_from_slice(frame);
            });
            self.outgoing.push(token);
        }
    }

    fn on_token(&mut self) {
        let Some(token) = self.inlet.take() else { return };
        let sender = token.payload.get(6..).and_then(<[u8]>::first_chunk::<6>).filter(|address| address[0] & 1 == 0);
        if self.learnt.len() < MAX_WAITING && self.peers.contains(&token.source) {
            self.learnt.extend(sender.map(|address| (*address, token.source)));
        }
        self.recorder.retire(token.clone());
        if !token.payload.is_empty() {
            self.cable.send(&token.payload);
        }
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, recorder, cable) = (setup.model::<Adapter>(), Recorder::of(setup), setup.link("ethernet"));
    let number = |text: &str| {
        let node = |number| i32::try_from(number).ok().filter(|&node| node >= 0).ok_or(format!("{number} is no node"));
        parse_integer(text).and_then(node).map_err(|cause| setup.parameter_error("peers", cause))
    };
    let peers = setup
        .parameter::<String>("peers")?
        .split([' ', ','])
        .filter(|text| !text.is_empty())
        .map(number)
        .collect::<Result<_>>()?;
    cable.on_message(&model, Adapter::on_frame);
    let lost = recorder.count();
    let counted = lost.clone();
    recorder.metrics(setup.path(), move |_| [("lost", counted.get())]);
    let inlet = Inlet::new(setup, &link_of(setup, "input"), &model, Adapter::on_token);
    let outgoing = Outbox::new(setup, &link_of(setup, "output"), &model, |adapter| &mut adapter.outgoing, |_, _| ());
    model.install(Adapter { recorder, cable, inlet, peers, learnt: BTreeMap::new(), outgoing, lost });
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new(
        "token_ethernet",
        "Carries a network card's frames as tokens, and learns where addresses are.",
        build,
    )
    .port(Port::inout("ethernet", SignalType::link("ethernet"), "The card's cable."))
    .port(port("output", "Its frames."))
    .port(port("input", "Frames for it."))
    .parameter(Parameter::new("peers", ParameterType::Text, "The numbers of the other adapters' nodes.").default("0"))
}
