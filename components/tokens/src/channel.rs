//! The two ends of a token link, and the handshake between them.
//!
//! A message starts with its kind and a serial number, as 32-bit little-endian words. The sender *offers* a token,
//! which follows, and keeps it until the receiver says that it is *taken*, so no token is lost. A new offer replaces
//! the last. In a delta cycle, when no message is on its way, the sender may *withdraw* its offer; the receiver then
//! says *ready* when it next has room.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Link, LinkEnd, Model, Net, Port, Setup, SignalType};

use crate::statistics::{Recorder, Tap};
use crate::token::Token;

pub(crate) const OFFER: u32 = 1;
pub(crate) const TAKEN: u32 = 2;
const WITHDRAW: u32 = 3;
const READY: u32 = 4;

pub(crate) fn token_link() -> SignalType {
    SignalType::link("token")
}

pub(crate) fn port(name: &str, doc: &str) -> Port {
    Port::inout(name, token_link(), doc)
}

fn as_link(net: Net) -> Link {
    let Net::Link(link) = net else { unreachable!("token ports and nets are made as links") };
    link
}

pub(crate) fn link_of(setup: &Setup, port: &str) -> Link {
    as_link(setup.net(port))
}

pub(crate) fn new_link(setup: &Setup, name: &str) -> Link {
    as_link(setup.create_net(name, &token_link()))
}

#[inline]
fn header(kind: u32, serial: u32) -> [u8; 8] {
    (u64::from(serial) << 32 | u64::from(kind)).to_le_bytes()
}

/// A message's kind, its serial number and the rest.
#[inline]
pub(crate) fn split(message: &[u8]) -> Option<(u32, u32, &[u8])> {
    let (header, rest) = message.split_first_chunk()?;
    let header = u64::from_le_bytes(*header);
    Some((header as u32, (header >> 32) as u32, rest))
}

#[derive(Clone, Copy)]
pub(crate) enum Reply {
    /// With the offer's serial number.
    Taken(u32),
    Ready,
}

pub(crate) struct Outlet {
    end: LinkEnd,
    buffer: Vec<u8>,
    pub tap: Rc<Tap>,
}

impl Outlet {
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        on_reply: impl Fn(&mut T, Reply) + Clone + 'static,
    ) -> Outlet {
        let end = link.end();
        end.on_message(model, move |state, message| match split(message) {
            Some((TAKEN, serial, _)) => on_reply(state, Reply::Taken(serial)),
            Some((READY, ..)) => on_reply(state, Reply::Ready),
            _ => {}
        });
        let tap = Recorder::of(setup).tap(link);
        tap.sender.replace(setup.path().to_owned());
        Outlet { end, buffer: Vec::new(), tap }
    }

    #[inline]
    pub fn offer(&mut self, serial: u32, token: &Token) {
        self.buffer.clear();
        self.buffer.extend_from_slice(&header(OFFER, serial));
        token.encode(&mut self.buffer);
        self.end.send(&self.buffer);
    }

    /// Only in a delta cycle.
    pub fn withdraw(&self) {
        self.end.send(&header(WITHDRAW, 0));
    }
}

/// An outlet with an unbounded queue before it.
pub(crate) struct Outbox {
    pub outlet: Outlet,
    tokens: VecDeque<Token>,
}

impl Outbox {
    /// `outbox` finds the result in the model's state, and `on_taken` is called with each token that has left.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        outbox: impl Fn(&mut T) -> &mut Outbox + Clone + 'static,
        on_taken: impl Fn(&mut T, Token) + Clone + 'static,
    ) -> Outbox {
        let on_reply = move |state: &mut T, reply: Reply| {
            let Outbox { outlet, tokens } = outbox(state);
            if let Some(token) = tokens.pop_front_if(|_| matches!(reply, Reply::Taken(_))) {
                tokens.front().inspect(|next| outlet.offer(0, next));
                on_taken(state, token);
            }
        };
        Outbox { outlet: Outlet::new(setup, link, model, on_reply), tokens: VecDeque::new() }
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn push(&mut self, token: Token) {
        if self.tokens.is_empty() {
            self.outlet.offer(0, &token);
        }
        self.tokens.push_back(token);
    }
}

pub(crate) struct Inlet {
    end: LinkEnd,
    offer: Option<(u32, Token)>,
    owes_ready: bool,
    component: Component,
    pub tap: Rc<Tap>,
}

impl Inlet {
    /// `inlet` finds the result in the model's state, and `on_offer` is called after each offer.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        inlet: impl Fn(&mut T) -> &mut Inlet + Clone + 'static,
        on_offer: impl Fn(&mut T) + Clone + 'static,
    ) -> Inlet {
        let end = link.end();
        end.on_message(model, move |state, message| {
            if inlet(state).receive(message) {
                on_offer(state);
            }
        });
        let tap = Recorder::of(setup).tap(link);
        tap.receiver.replace(setup.path().to_owned());
        Inlet { end, offer: None, owes_ready: false, component: setup.component(), tap }
    }

    #[inline]
    fn receive(&mut self, message: &[u8]) -> bool {
        match split(message) {
            Some((OFFER, serial, rest)) => self.offer = Token::decode(rest).map(|token| (serial, token)),
            Some((WITHDRAW, ..)) => (self.offer, self.owes_ready) = (None, true),
            _ => return false,
        }
        if self.offer.is_none() && split(message).is_some_and(|parts| parts.0 == OFFER) {
            self.component.fail("bad token", format!("an offer on `{}` has the wrong length", self.tap.link.name()));
        }
        self.tap.set_waiting(self.offer.is_some());
        self.offer.is_some()
    }

    #[inline]
    pub fn peek(&self) -> Option<&Token> {
        self.offer.as_ref().map(|offer| &offer.1)
    }

    #[inline]
    pub fn take(&mut self) -> Option<Token> {
        let (serial, token) = self.offer.take()?;
        self.tap.pass(&token);
        self.end.send(&header(TAKEN, serial));
        Some(token)
    }

    /// To be called whenever the receiver is left with room.
    #[inline]
    pub fn has_room(&mut self) {
        if std::mem::take(&mut self.owes_ready) {
            self.end.send(&header(READY, 0));
        }
    }
}
