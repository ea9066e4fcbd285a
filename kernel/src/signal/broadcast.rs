//! Immediate delivery of a signal's changes, in order, on a bounded stack.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use crate::listeners::Listeners;
use crate::schedule::{Postponed, Sim};

/// Changes in one round after which they are taken to multiply for ever.
const MAX_WAITING: usize = 1_000_000;

/// It holds its owner's `state` too: each further allocation would be one more cache miss in a chain of signals.
pub(crate) struct Broadcast<A: ToOwned + ?Sized, S = ()> {
    pub state: S,
    pub sim: Sim,
    pub name: Rc<str>,
    pub listeners: Listeners<A>,
    /// Deliveries inside one another, past which this one waits for the outermost to end.
    max_depth: u32,
    delivering: Cell<bool>,
    any_waiting: Cell<bool>,
    /// Changes made during a delivery. They wait, or later listeners would hear them before the change that caused them.
    waiting: RefCell<VecDeque<A::Owned>>,
}

impl<A: ToOwned + ?Sized + 'static, S: 'static> Broadcast<A, S> {
    pub fn new(sim: &Sim, name: &str, max_depth: u32, state: S) -> Rc<Self> {
        Rc::new(Broadcast {
            state,
            sim: sim.clone(),
            name: name.into(),
            listeners: Listeners::default(),
            max_depth,
            delivering: Cell::new(false),
            any_waiting: Cell::new(false),
            waiting: RefCell::default(),
        })
    }

    #[inline(always)]
    pub fn send(self: &Rc<Self>, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.get();
        self.sim.note(&self.name);
        if self.delivering.get() || depth >= self.max_depth {
            return self.send_later(value);
        }
        self.delivering.set(true);
        scheduler.depth.set(depth + 1);
        self.listeners.call(value);
        if self.any_waiting.get() {
            self.send_waiting();
        }
        scheduler.depth.set(depth);
        self.delivering.set(false);
        if depth == 0 && scheduler.any_postponed.get() {
            self.sim.run_postponed();
        }
    }

    #[inline(never)]
    fn send_later(self: &Rc<Self>, value: &A) {
        self.waiting.borrow_mut().push_back(value.to_owned());
        self.any_waiting.set(true);
        if !self.delivering.replace(true) {
            self.sim.0.any_postponed.set(true);
            self.sim.0.postponed.borrow_mut().push_back(self.clone());
        }
    }

    #[inline(never)]
    fn send_waiting(&self) {
        let mut round = 0;
        while self.any_waiting.replace(false) && self.sim.another_round(&mut round) {
            let count = self.waiting.borrow().len();
            if round > 1 && count > MAX_WAITING {
                self.sim.0.noted.borrow_mut().insert(self.name.clone());
                return self.sim.stop_endless_loop();
            }
            for _ in 0..count {
                let Some(value) = self.waiting.borrow_mut().pop_front() else { break };
                self.listeners.call(std::borrow::Borrow::borrow(&value));
            }
        }
    }
}

impl<A: ToOwned + ?Sized + 'static, S: 'static> Postponed for Broadcast<A, S> {
    fn deliver(&self) {
        self.send_waiting();
        self.delivering.set(false);
    }
}
