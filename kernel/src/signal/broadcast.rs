//! Immediate delivery of a signal's changes, in order, on a bounded stack.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::listeners::Listeners;
use crate::schedule::Sim;

/// Deliveries inside one another, past which the next waits for the outermost to end.
const MAX_DEPTH: u32 = 64;
/// Changes in one round after which they are taken to multiply for ever.
const MAX_WAITING: usize = 1_000_000;

pub(crate) struct Broadcast<A: ToOwned + ?Sized> {
    pub sim: Sim,
    pub name: Rc<str>,
    pub listeners: Listeners<A>,
    delivering: Cell<bool>,
    any_waiting: Cell<bool>,
    /// Changes made during a delivery. They wait, or later listeners would hear them before the change that caused them.
    waiting: RefCell<Vec<A::Owned>>,
}

impl<A: ToOwned + ?Sized + 'static> Broadcast<A> {
    pub fn new(sim: &Sim, name: &str) -> Rc<Broadcast<A>> {
        Rc::new(Broadcast {
            sim: sim.clone(),
            name: name.into(),
            listeners: Listeners::default(),
            delivering: Cell::new(false),
            any_waiting: Cell::new(false),
            waiting: RefCell::default(),
        })
    }

    #[inline]
    pub fn send(self: &Rc<Self>, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.get();
        self.sim.note(&self.name);
        if self.delivering.get() || depth >= MAX_DEPTH {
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

    #[cold]
    fn send_later(self: &Rc<Self>, value: &A) {
        self.waiting.borrow_mut().push(value.to_owned());
        self.any_waiting.set(true);
        if !self.delivering.replace(true) {
            let this = self.clone();
            self.sim.0.any_postponed.set(true);
            self.sim.0.postponed.borrow_mut().push_back(Box::new(move || {
                this.send_waiting();
                this.delivering.set(false);
            }));
        }
    }

    #[cold]
    fn send_waiting(&self) {
        let mut round = 0;
        while self.any_waiting.replace(false) && self.sim.another_round(&mut round) {
            let waiting = self.waiting.take();
            if round > 1 && waiting.len() > MAX_WAITING {
                self.sim.0.noted.borrow_mut().insert(self.name.clone());
                return self.sim.stop_endless_loop();
            }
            waiting.iter().for_each(|value| self.listeners.call(std::borrow::Borrow::borrow(value)));
        }
    }
}
