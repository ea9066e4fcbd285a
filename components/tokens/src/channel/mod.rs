//! The two ends of a token link, and the handshake between them.
//!
//! A message starts with its kind and a serial number, as 32-bit little-endian words. The sender *offers* a token,
//! which follows, and keeps it until the receiver says that it is *taken*, so no token is lost. A new offer replaces
//! the last. In a delta cycle, when no message is on its way, the sender may *withdraw* its offer; the receiver then
//! says *ready* when it next has room.
//!
//! This library's sender and receiver on a link share one end of it, and hand each other the token itself. Messages
//! are written out as well if the link has another end, so one that only listens changes nothing.

mod board;
mod inlet;
mod outlet;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{Component, Link, LinkEnd, Net, Port, Setup, Shortcut, SignalType, Survey};

use crate::statistics::{Point, Recorder, Tap};
use crate::token::Token;
use board::Board;
pub(crate) use inlet::{Inlet, Inlets};
pub(crate) use outlet::{Outbox, Outlet};

pub(crate) const OFFER: u32 = 1;
pub(crate) const TAKEN: u32 = 2;
pub(crate) const WITHDRAW: u32 = 3;
const READY: u32 = 4;
/// Of an element's inlets or outlets.
pub(crate) const MAX_SURVEYED: usize = 2;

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

/// A message's kind, its serial number and the rest.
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

/// What the library's sender and receiver on one link share. A plain one uses only its first cache line.
#[repr(C, align(64))]
struct Channel {
    offer: Cell<Option<Rc<Token>>>,
    serial: Cell<u32>,
    /// Set while the sender waits for the receiver to look, and cleared if that takes the token.
    offering: Cell<bool>,
    /// Whether the receiver is told of an offer.
    listening: Cell<bool>,
    owes_ready: Cell<bool>,
    /// Whether the receiver may have room and yet leave an offer standing, until other links have one too.
    joined: Cell<bool>,
    receiver: OnceCell<Shortcut<()>>,
    sender: OnceCell<Shortcut<Reply>>,
    /// Whether nobody else needs to be told anything, but for the `probe`.
    plain: Cell<bool>,
    /// Whether the link has no other end.
    alone: Cell<bool>,
    probe: OnceCell<Point>,
    /// With its number there.
    board: OnceCell<(Rc<Board>, usize)>,
    tap: Rc<Tap>,
    end: LinkEnd,
}

/// By their links' names, the channels that have one side so far.
#[derive(Default)]
struct OpenChannels(RefCell<BTreeMap<String, Rc<Channel>>>);

impl Channel {
    /// The link's channel whose one side `is_free`, or a new one.
    fn of(setup: &Setup, link: &Link, is_free: fn(&Channel) -> bool) -> Rc<Channel> {
        let open = crate::shared(setup, OpenChannels::default);
        let mut open = open.0.borrow_mut();
        if let Some(channel) = open.remove(link.name()).filter(|channel| is_free(channel)) {
            return channel;
        }
        let (offer, serial, offering, listening, owes_ready, joined, receiver, sender) = Default::default();
        let (plain, alone, probe, board) = Default::default();
        let (tap, end) = (Recorder::of(setup).tap(link), link.end());
        let channel = Rc::new(Channel {
            offer,
            serial,
            offering,
            listening,
            owes_ready,
            joined,
            receiver,
            sender,
            plain,
            alone,
            probe,
            board,
            tap,
            end,
        });
        let changed = Rc::downgrade(&channel);
        let update = move || changed.upgrade().iter().for_each(|it| it.update());
        update();
        channel.tap.on_change(update.clone());
        channel.end.on_company(update);
        let (heard, component) = (Rc::downgrade(&channel), setup.component());
        channel.end.observe(move |message| heard.upgrade().iter().for_each(|it| it.hear(message, &component)));
        open.insert(link.name().to_owned(), channel.clone());
        channel
    }

    fn update(&self) {
        self.alone.set(self.end.is_alone());
        let probe = self.tap.plain().filter(|_| self.alone.get() && self.board.get().is_none());
        self.plain.set(probe.is_some());
        probe.flatten().inspect(|&probe| _ = self.probe.get_or_init(|| probe.clone()));
    }

    fn survey(&self, survey: &mut Survey) {
        survey.add(&self.offer);
        self.probe.get().inspect(|(probe, _)| probe.survey(survey));
        if !self.plain.get() {
            survey.add(self);
            self.tap.survey(survey);
        }
    }

    fn hear(&self, message: &[u8], component: &Component) {
        match split(message) {
            Some((OFFER, serial, rest)) if self.receiver.get().is_some() => match Token::decode(rest) {
                Some(token) => self.present(serial, Rc::new(token)),
                None => {
                    component.fail("bad token", format!("an offer on `{}` has the wrong length", self.tap.link.name()))
                }
            },
            Some((WITHDRAW, ..)) => self.retract(),
            Some((TAKEN, serial, _)) => self.reply(Reply::Taken(serial)),
            Some((READY, ..)) => self.reply(Reply::Ready),
            _ => {}
        }
    }

    #[inline(always)]
    fn write(&self, kind: u32, serial: u32, token: Option<&Token>) {
        if !self.alone.get() {
            self.write_out(kind, serial, token);
        }
    }

    #[cold]
    fn write_out(&self, kind: u32, serial: u32, token: Option<&Token>) {
        let mut message = Vec::with_capacity(128);
        message.extend([kind, serial].map(u32::to_le_bytes).as_flattened());
        token.inspect(|token| token.encode(&mut message));
        self.end.send(&message);
    }

    #[inline(always)]
    fn present(&self, serial: u32, token: Rc<Token>) {
        let Some(receiver) = self.receiver.get() else { return };
        self.offer.set(Some(token));
        self.serial.set(serial);
        if !self.plain.get() {
            self.set_waiting(true);
        }
        if self.listening.get() {
            receiver.send(&());
        }
    }

    #[inline(never)]
    fn set_waiting(&self, waiting: bool) {
        self.post(waiting);
        self.tap.set_waiting(waiting);
    }

    fn post(&self, offered: bool) {
        self.board.get().inspect(|(board, number)| board.note(*number, offered));
    }

    fn retract(&self) {
        if self.receiver.get().is_some() {
            self.offer.set(None);
            self.owes_ready.set(true);
            self.set_waiting(false);
        }
    }

    #[inline(always)]
    fn reply(&self, reply: Reply) {
        self.sender.get().inspect(|sender| sender.send(&reply));
    }
}

/// Names the instance as one `end` of a link. A system file may have given that end another.
fn claim(setup: &Setup, link: &Link, end: &RefCell<String>, verb: &str) {
    let (other, link) = (end.replace(setup.path().to_owned()), link.name());
    if !other.is_empty() {
        setup.warn(format!("`{other}` {verb} `{link}` too, so tokens can be lost or doubled; give each its own link"));
    }
}
