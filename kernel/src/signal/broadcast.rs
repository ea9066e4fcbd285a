//! Immediate delivery of a signal's changes, in order, on a bounded stack.

use std::borrow::Borrow;
use std::cell::{Cell, RefCell, UnsafeCell};
use std::collections::VecDeque;
use std::rc::Rc;

use crate::inline::InlineFn;
use crate::listeners::Listeners;
use crate::schedule::{Postponed, Sim};

/// Changes in one round after which they are taken to multiply for ever.
const MAX_WAITING: usize = 1_000_000;

/// The flags. With none set, a change takes the short way to the one listener.
const DELIVERING: u8 = 1;
const WAITING: u8 = 2;
const SEVERAL_LISTENERS: u8 = 4;
const SPECIAL: u8 = 8;

/// It holds its owner's state too, in two parts. All that the short way needs comes first, and fills one cache line:
/// a chain of signals is as fast as the host follows its pointers.
#[repr(C, align(64))]
pub(crate) struct Broadcast<A: ToOwned + ?Sized, Hot = (), Cold = ()> {
    sim: Sim,
    /// Does nothing until `has_first`. It is called only while `DELIVERING`, and not replaced while it runs.
    first: UnsafeCell<InlineFn<A>>,
    flags: Cell<u8>,
    has_first: Cell<bool>,
    /// Deliveries inside one another, past which this one waits for the outermost to end.
    max_depth: u32,
    pub hot: Hot,
    /// Changes made during a delivery. They wait, or later listeners would hear them before the change that caused them.
    waiting: RefCell<VecDeque<A::Owned>>,
    others: Listeners<A>,
    pub name: Rc<str>,
    pub cold: Cold,
}

impl<A: ToOwned + ?Sized + 'static, Hot: 'static, Cold: 'static> Broadcast<A, Hot, Cold> {
    pub fn new(sim: &Sim, name: &str, max_depth: u32, hot: Hot, cold: Cold) -> Rc<Self> {
        Rc::new(Broadcast {
            sim: sim.clone(),
            first: UnsafeCell::new(InlineFn::new(|_| ())),
            flags: Cell::new(0),
            has_first: Cell::new(false),
            max_depth,
            hot,
            waiting: RefCell::default(),
            others: Listeners::default(),
            name: name.into(),
            cold,
        })
    }

    #[inline(always)]
    fn raise(&self, flag: u8) -> bool {
        self.flags.replace(self.flags.get() | flag) & flag != 0
    }

    #[inline(always)]
    fn lower(&self, flag: u8) -> bool {
        self.flags.replace(self.flags.get() & !flag) & flag != 0
    }

    pub fn listen(&self, listener: impl Fn(&A) + 'static) {
        if self.has_first.replace(true) {
            self.raise(SEVERAL_LISTENERS);
            self.others.add(listener);
        } else {
            // SAFETY: what is there does nothing, so this is not called from inside it.
            drop(unsafe { self.first.get().replace(InlineFn::new(listener)) });
        }
    }

    pub fn listener_count(&self) -> usize {
        usize::from(self.has_first.get()) + self.others.count()
    }

    pub fn drop_listeners(&self) {
        self.others.clear();
        if self.flags.get() & DELIVERING == 0 {
            // SAFETY: it is not running.
            drop(unsafe { self.first.get().replace(InlineFn::new(|_| ())) });
        }
    }

    /// Keeps [`Broadcast::is_plain`] false from now on, for a reason of the owner's. Says whether it had one before.
    pub fn make_special(&self) -> bool {
        self.raise(SPECIAL)
    }

    #[inline]
    pub fn is_special(&self) -> bool {
        self.flags.get() & SPECIAL != 0
    }

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.flags.get() == 0
    }

    #[inline(always)]
    pub fn send(self: &Rc<Self>, value: &A) {
        if self.is_plain() { self.send_plain(value) } else { self.send_in_general(value) }
    }

    /// [`Broadcast::send`] for a caller who has just seen that it [`Broadcast::is_plain`].
    #[inline(always)]
    pub fn send_plain(self: &Rc<Self>, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.get();
        if depth >= self.max_depth || scheduler.noting.get() {
            return self.send_in_general(value);
        }
        self.flags.set(DELIVERING);
        scheduler.depth.set(depth + 1);
        self.call_first(value);
        if self.flags.get() == DELIVERING && (depth > 0 || !scheduler.any_postponed.get()) {
            scheduler.depth.set(depth);
            self.flags.set(0);
        } else {
            self.end_delivery(depth);
        }
    }

    #[inline(always)]
    fn call_first(&self, value: &A) {
        // SAFETY: the caller has raised `DELIVERING`.
        unsafe { &*self.first.get() }.call(value);
    }

    #[inline]
    fn call_all(&self, value: &A) {
        self.others.call_after(|| self.call_first(value), value);
    }

    #[inline(never)]
    fn send_in_general(self: &Rc<Self>, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.get();
        self.sim.note(&self.name);
        let delivering = self.raise(DELIVERING);
        if !delivering && depth < self.max_depth {
            scheduler.depth.set(depth + 1);
            self.call_all(value);
            return self.end_delivery(depth);
        }
        self.waiting.borrow_mut().push_back(value.to_owned());
        self.raise(WAITING);
        if !delivering {
            scheduler.any_postponed.set(true);
            scheduler.postponed.borrow_mut().push_back(self.clone());
        }
    }

    #[inline(never)]
    fn end_delivery(&self, depth: u32) {
        self.deliver();
        self.sim.0.depth.set(depth);
        if depth == 0 && self.sim.0.any_postponed.get() {
            self.sim.run_postponed();
        }
    }
}

impl<A: ToOwned + ?Sized + 'static, Hot: 'static, Cold: 'static> Postponed for Broadcast<A, Hot, Cold> {
    #[inline]
    fn deliver(&self) {
        let mut round = 0;
        while self.lower(WAITING) && self.sim.another_round(&mut round) {
            let count = self.waiting.borrow().len();
            if round > 1 && count > MAX_WAITING {
                self.sim.0.noted.borrow_mut().insert(self.name.clone());
                self.sim.stop_endless_loop();
                break;
            }
            for _ in 0..count {
                let Some(value) = self.waiting.borrow_mut().pop_front() else { break };
                self.call_all(value.borrow());
            }
        }
        self.lower(DELIVERING);
    }
}
