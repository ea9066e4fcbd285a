//! Token links as pins, so that a VHDL entity can take an element's place.

use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{
    Component, ComponentType, Driver, Logic, LogicVector, Port, Result, Setup, Signal, SignalType, Time,
};

use crate::channel::{Inlet, Outlet, Reply, link_of, port};
use crate::statistics::Recorder;
use crate::token::Token;

/// The id, the start time in picoseconds as two words, and the twelve fields: 32 bits each.
const WORDS: usize = 15;

struct Pins {
    component: Component,
    recorder: Rc<Recorder>,
    inlet: Inlet,
    outlet: Outlet,
    /// Tokens that went to the pins, by the id that they have there, so that payloads come back with them.
    inside: BTreeMap<u32, Rc<Token>>,
    numbered: u32,
    /// The token on the pins.
    shown: Option<u64>,
    in_valid: Driver<Logic>,
    in_token: Driver<LogicVector>,
    in_ack: Signal<Logic>,
    out_token: Signal<LogicVector>,
    out_ack: Driver<Logic>,
}

/// A token that an entity swallows is forgotten after this many later ones.
const MAX_INSIDE: usize = 1 << 16;
/// VHDL's integers have a sign, so a word of the id or of the time holds this much.
const WORD_RANGE: u128 = 1_000_000_000;

impl Pins {
    fn present(&mut self) {
        let Some(token) = self.inlet.peek().filter(|_| self.in_ack.get().to_bool() != Some(true)) else {
            return self.inlet.has_room();
        };
        if self.shown.is_some() {
            return;
        }
        self.shown = Some(token.id);
        let ps = token.start_time.as_fs() / 1000;
        let words = [self.numbered + 1, (ps / WORD_RANGE) as u32, (ps % WORD_RANGE) as u32]
            .into_iter()
            .chain(token.fields().map(|field| field as u32));
        self.in_token
            .set(words.flat_map(|word| (0..32).rev().map(move |bit| Logic::from(word >> bit & 1 != 0))).collect());
        self.in_valid.set(Logic::One);
    }

    fn on_in_ack(&mut self, level: Logic) {
        if level.to_bool() != Some(true) {
            return self.present();
        }
        self.in_valid.set(Logic::Zero);
        self.numbered = (self.numbered + 1) % WORD_RANGE as u32;
        match self.inlet.take() {
            Some(token) if Some(token.id) == self.shown.take() => drop(self.inside.insert(self.numbered, token)),
            _ => self.component.fail(
                "bad token",
                "the offer was withdrawn or replaced while it was on the pins; put a FIFO queue before them",
            ),
        }
        if self.inside.len() > MAX_INSIDE {
            self.inside.pop_first().into_iter().for_each(|(_, token)| self.recorder.retire(token));
        }
    }

    fn offer(&mut self) {
        let vector = self.out_token.get();
        let Some(words) =
            vector.chunks(32).map(|word| Some(LogicVector::from(word).to_bits()? as u32)).collect::<Option<Vec<u32>>>()
        else {
            return self.component.fail("bad token", "out_token has bits that are neither 0 nor 1");
        };
        let born = Time::from_fs((u128::from(words[1]) * WORD_RANGE + u128::from(words[2])) * 1000);
        let new = || self.recorder.new_token(|token| token.start_time = born);
        let known = Rc::unwrap_or_clone(self.inside.remove(&words[0]).unwrap_or_else(new));
        let token =
            Token::from_fields(known.id, known.start_time, std::array::from_fn(|index| words[3 + index] as i32));
        self.outlet.offer(0, Rc::new(Token { payload: known.payload, stamps: known.stamps, ..token }));
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, in_ack) = (setup.model::<Pins>(), setup.input("in_ack"));
    in_ack.on_change(&model, Pins::on_in_ack);
    // The token is read in a delta cycle, since it may change together with `out_valid`.
    let offer = model.deferred(Pins::offer);
    setup.input::<Logic>("out_valid").on_change(&model, move |pins, level| {
        if level.to_bool() == Some(true) { offer.request() } else { pins.out_ack.set(Logic::Zero) }
    });
    let (in_valid, out_ack) = (setup.output("in_valid"), setup.output("out_ack"));
    [&in_valid, &out_ack].iter().for_each(|pin| pin.set(Logic::Zero));
    let on_reply = |pins: &mut Pins, reply: Reply| {
        if let Reply::Taken(_) = reply {
            pins.out_ack.set(Logic::One)
        }
    };
    model.install(Pins {
        component: setup.component(),
        recorder: Recorder::of(setup),
        inlet: Inlet::new(setup, &link_of(setup, "input"), &model, Pins::present),
        outlet: Outlet::new(setup, &link_of(setup, "output"), &model, on_reply),
        inside: BTreeMap::new(),
        numbered: 0,
        shown: None,
        in_valid,
        in_token: setup.output("in_token"),
        in_ack,
        out_token: setup.input("out_token"),
        out_ack,
    });
    Ok(())
}

pub fn component_type() -> ComponentType {
    let vector = || SignalType::LogicVector(32 * WORDS as u32);
    let ports = [
        port("input", "Tokens for the entity."),
        port("output", "Tokens from the entity."),
        Port::output("in_valid", SignalType::Logic, "High from when a token is offered until `in_ack` rises."),
        Port::output("in_token", vector(), "That token."),
        Port::input("in_ack", SignalType::Logic, "Rises to take the token, and falls after `in_valid`."),
        Port::input("out_valid", SignalType::Logic, "Rises to offer a token, and falls after `out_ack` has risen."),
        Port::input("out_token", vector(), "That token."),
        Port::output("out_ack", SignalType::Logic, "High from when the token is taken until `out_valid` falls."),
    ];
    let converter = ComponentType::new("token_pins", "Turns token links into four-phase handshakes on pins.", build);
    ports.into_iter().map(Port::optional).fold(converter, ComponentType::port)
}
