//! The two ends of a token link, and the handshake between them.
//!
//! A message starts with its kind and a serial number, as 32-bit little-endian words. The sender *offers* a token,
//! which follows, and keeps it until the receiver says that it is *taken*, so no token is lost. A new offer replaces
//! the last. In a delta cycle, when no message is on its way, the sender may *withdraw* its offer; the receiver then
//! says *ready* when it next has room.
//!
//! This library's sender and receiver on a link share one end of it, and hand each other the token itself. Messages
//! are written out as well if the link has another end, so one that only listens changes nothing.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use faum_kernel::{Component, Link, LinkEnd, Model, Net, Port, Setup, Shortcut, SignalType};

use crate::statistics::{Recorder, Tap};
use crate::token::Token;

pub(crate) const OFFER: u32 = 1;
pub(crate) const TAKEN: u32 = 2;
pub(crate) const WITHDRAW: u32 = 3;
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

/// What the library's sender and receiver on one link share.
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
        let (tap, end) = (Recorder::of(setup).tap(link), link.end());
        let channel =
            Rc::new(Channel { offer, serial, offering, listening, owes_ready, joined, receiver, sender, tap, end });
        let (heard, component) = (Rc::downgrade(&channel), setup.component());
        channel.end.observe(move |message| heard.upgrade().iter().for_each(|it| it.hear(message, &component)));
        open.insert(link.name().to_owned(), channel.clone());
        channel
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
        if !self.end.is_alone() {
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
        self.tap.set_waiting(true);
        if self.listening.get() {
            receiver.send(&());
        }
    }

    fn retract(&self) {
        if self.receiver.get().is_some() {
            self.offer.set(None);
            self.owes_ready.set(true);
            self.tap.set_waiting(false);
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

pub(crate) struct Outlet(Rc<Channel>);

impl Outlet {
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        on_reply: impl Fn(&mut T, Reply) + Clone + 'static,
    ) -> Outlet {
        let channel = Channel::of(setup, link, |channel| channel.sender.get().is_none());
        channel.sender.get_or_init(|| Shortcut::new(link, model, move |state, reply| on_reply(state, *reply)));
        claim(setup, link, &channel.tap.sender, "sends on");
        Outlet(channel)
    }

    pub fn tap(&self) -> &Tap {
        &self.0.tap
    }

    /// Offers a token. A reply says when it is taken.
    #[inline(always)]
    pub fn offer(&self, serial: u32, token: Rc<Token>) {
        self.0.write(OFFER, serial, Some(&token));
        self.0.present(serial, token);
    }

    /// Like [`Outlet::offer`], but if the token is taken at once, says so in place of the reply. No earlier offer
    /// may still await its reply, which this would overtake.
    #[inline(always)]
    pub fn hand_over(&self, serial: u32, token: Rc<Token>) -> bool {
        self.0.write(OFFER, serial, Some(&token));
        self.0.offering.set(true);
        self.0.present(serial, token);
        !self.0.offering.replace(false)
    }

    /// Only in a delta cycle.
    pub fn withdraw(&self) {
        self.0.write(WITHDRAW, 0, None);
        self.0.retract();
    }
}

/// An outlet with an unbounded queue before it.
pub(crate) struct Outbox {
    pub outlet: Outlet,
    /// The size of the token that is offered.
    offered: Option<i32>,
    waiting: VecDeque<Rc<Token>>,
}

impl Outbox {
    /// `outbox` finds the result in the model's state, and `on_taken` is called with the size of each token that has left.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        outbox: impl Fn(&mut T) -> &mut Outbox + Clone + 'static,
        on_taken: impl Fn(&mut T, i32) + Clone + 'static,
    ) -> Outbox {
        let on_reply = move |state: &mut T, reply: Reply| {
            let outbox = outbox(state);
            if let Some(size) = outbox.offered.take_if(|_| matches!(reply, Reply::Taken(_))) {
                outbox.waiting.pop_front().into_iter().for_each(|next| outbox.push(next));
                on_taken(state, size);
            }
        };
        Outbox { outlet: Outlet::new(setup, link, model, on_reply), offered: None, waiting: VecDeque::new() }
    }

    pub fn len(&self) -> usize {
        usize::from(self.offered.is_some()) + self.waiting.len()
    }

    pub fn push(&mut self, token: Rc<Token>) {
        if self.offered.is_some() {
            return self.waiting.push_back(token);
        }
        self.offered = Some(token.size);
        self.outlet.offer(0, token);
    }
}

pub(crate) struct Inlet(Rc<Channel>);

impl Inlet {
    /// `on_offer` is called after each offer. By then the token may be gone, if the model was busy and has taken it.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        on_offer: impl Fn(&mut T) + Clone + 'static,
    ) -> Inlet {
        let channel = Channel::of(setup, link, |channel| channel.receiver.get().is_none());
        channel.receiver.get_or_init(|| Shortcut::new(link, model, move |state, ()| on_offer(state)));
        channel.listening.set(true);
        claim(setup, link, &channel.tap.receiver, "takes from");
        Inlet(channel)
    }

    pub fn tap(&self) -> &Tap {
        &self.0.tap
    }

    /// Says whether it is one of several from which tokens are taken only together.
    pub fn joined(self, joined: bool) -> Inlet {
        self.0.joined.set(joined);
        self
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<Rc<Token>> {
        let offer = self.0.offer.take();
        self.0.offer.set(offer.clone());
        offer
    }

    #[inline(always)]
    pub fn take(&self) -> Option<Rc<Token>> {
        let token = self.0.offer.take()?;
        self.acknowledge(&token);
        Some(token)
    }

    /// Like [`Inlet::take`], for a receiver that need not hear of further offers until it [`Inlet::has_room`].
    #[inline(always)]
    pub fn take_and_pause(&self) -> Option<Rc<Token>> {
        let token = self.0.offer.take()?;
        self.0.listening.set(false);
        self.acknowledge(&token);
        Some(token)
    }

    #[inline(always)]
    fn acknowledge(&self, token: &Token) {
        let (channel, serial) = (&*self.0, self.0.serial.get());
        channel.tap.pass(token);
        channel.write(TAKEN, serial, None);
        if !channel.offering.replace(false) {
            channel.reply(Reply::Taken(serial));
        }
    }

    /// To be called whenever the receiver is left with room.
    #[inline(always)]
    pub fn has_room(&self) {
        // Saying that another inlet is ready may just have brought an offer here.
        if !self.0.listening.replace(true) && self.peek().is_some() {
            self.0.receiver.get().inspect(|receiver| receiver.send(&()));
        }
        if self.0.owes_ready.get() {
            self.say_ready();
        }
    }

    #[cold]
    fn say_ready(&self) {
        self.0.owes_ready.set(false);
        // The sender would withdraw the offer and try again for ever. If it does withdraw, this is owed anew.
        if self.0.joined.get() && self.peek().is_some() {
            return;
        }
        self.0.write(READY, 0, None);
        self.0.reply(Reply::Ready);
    }
}
