//! Links: cables that carry whole messages, such as serial characters or Ethernet frames.

use std::cell::Cell;
use std::rc::Rc;

use super::broadcast::Broadcast;
use crate::inline::Callable;
use crate::listeners::Listeners;
use crate::model::Model;
use crate::reaction::Listener;
use crate::schedule::{Sim, Survey};

/// Some protocols expect an answer before `send` returns, so messages are put off only to save the stack.
const MAX_DEPTH: u8 = 64;

/// A cable. What one end sends, every other end receives at once. Its protocol, a name in its
/// [`SignalType`](crate::SignalType), says what the bytes mean.
#[derive(Clone)]
pub struct Link(Rc<Cable>);

struct Cable {
    protocol: Rc<str>,
    ends: Cell<u32>,
    plugged: Listeners<()>,
    /// Each message is followed by the number of its sender.
    messages: Rc<Broadcast<[u8]>>,
}

impl Link {
    pub(crate) fn new(sim: &Sim, name: &str, protocol: Rc<str>) -> Link {
        Link(Rc::new(Cable {
            protocol,
            ends: Cell::new(0),
            plugged: Listeners::default(),
            messages: Broadcast::new(sim, name, MAX_DEPTH, (), ()),
        }))
    }

    pub fn name(&self) -> &str {
        &self.0.messages.name
    }

    pub fn protocol(&self) -> &Rc<str> {
        &self.0.protocol
    }

    /// Plugs in one more end.
    pub fn end(&self) -> LinkEnd {
        let number = self.0.ends.replace(self.0.ends.get() + 1);
        self.0.plugged.call(&());
        LinkEnd { link: self.clone(), number, spare: Rc::default() }
    }

    pub(crate) fn dismantle(&self) {
        self.0.messages.drop_listeners();
    }
}

/// One component's end of a [`Link`]. Clones are the same end.
#[derive(Clone)]
pub struct LinkEnd {
    link: Link,
    number: u32,
    /// The buffer of the last message, kept to save an allocation.
    spare: Rc<Cell<Vec<u8>>>,
}

impl LinkEnd {
    /// Whether no other end is plugged in.
    #[doc(hidden)]
    #[inline]
    pub fn is_alone(&self) -> bool {
        self.link.0.ends.get() == 1
    }

    /// Calls `f` whenever another end is plugged in.
    #[doc(hidden)]
    pub fn on_company(&self, f: impl Fn() + 'static) {
        self.link.0.plugged.add(move |()| f());
    }

    pub fn send(&self, message: &[u8]) {
        let mut signed = self.spare.take();
        signed.clear();
        signed.extend_from_slice(message);
        signed.extend_from_slice(&self.number.to_le_bytes());
        self.link.0.messages.send(&signed);
        self.spare.set(signed);
    }

    /// Calls `f` with each message from another end.
    pub fn on_message<M: 'static>(&self, model: &Model<M>, f: impl Fn(&mut M, &[u8]) + Clone + 'static) {
        let listener = Listener(model.clone(), f);
        self.observe(move |message| listener.call(message));
    }

    /// Like [`LinkEnd::on_message`], but past any model's gate: for code that keeps its state in cells.
    pub fn observe(&self, f: impl Fn(&[u8]) + 'static) {
        let own = self.number.to_le_bytes();
        self.link.0.messages.listen(move |signed: &[u8]| {
            if let Some((message, sender)) = signed.split_last_chunk()
                && *sender != own
            {
                f(message);
            }
        });
    }
}

/// One way beside a [`Link`], for two ends that know each other's types and so need no bytes. It delivers as a link does.
pub struct Shortcut<A: Clone>(Rc<Broadcast<A>>);

impl<A: Clone + 'static> Shortcut<A> {
    pub fn new<M: 'static>(link: &Link, model: &Model<M>, f: impl Fn(&mut M, &A) + Clone + 'static) -> Shortcut<A> {
        let messages = Broadcast::new(model.sim(), link.name(), MAX_DEPTH, (), ());
        messages.listen(Listener(model.clone(), f));
        Shortcut(messages)
    }

    #[inline(always)]
    pub fn send(&self, message: &A) {
        self.0.send(message);
    }

    /// Adds what a message uses on its way, and the part that receives it.
    pub fn survey_sending(&self, survey: &mut Survey) {
        survey.add_start(&*self.0, 1);
        survey.call(&*self.0);
    }

    pub fn survey_receiving(&self, survey: &mut Survey) {
        survey.answer(&*self.0);
    }
}
