//! Immediate delivery of a signal's changes, in order, on a bounded stack.

use std::borrow::Borrow;
use std::cell::{Cell, RefCell, UnsafeCell};
use std::collections::VecDeque;
use std::marker::PhantomData;
use std::rc::Rc;

use crate::inline::{Callable, InlineFn};
use crate::listeners::Listeners;
use crate::schedule::{Postponed, Sim};

/// Changes in one round after which they are taken to multiply for ever.
const MAX_WAITING: usize = 1_000_000;

/// The flags. With none set, a change takes the short way to the one listener.
const DELIVERING: u8 = 1;
const WAITING: u8 = 2;
const SEVERAL_LISTENERS: u8 = 4;
const SPECIAL: u8 = 8;

/// How the one listener is called: `()` for plainly, and [`Expecting`] if its type can be guessed.
pub(super) trait Caller<A: ?Sized> {
    fn call(listener: &InlineFn<A>, value: &A);
}

impl<A: ?Sized> Caller<A> for () {
    #[inline(always)]
    fn call(listener: &InlineFn<A>, value: &A) {
        listener.call(value);
    }
}

pub(super) struct Expecting<F>(PhantomData<F>);

impl<A: ?Sized, F: Callable<A>> Caller<A> for Expecting<F> {
    #[inline(always)]
    fn call(listener: &InlineFn<A>, value: &A) {
        listener.call_expecting::<F>(value);
    }
}

/// It holds its owner's state too, in two parts. All that the short way needs comes first.
#[repr(C, align(64))]
pub(super) struct Broadcast<A: ToOwned + ?Sized, Hot = (), Cold = ()> {
    sim: Sim,
    /// Does nothing until `has_first`. It is called only while `DELIVERING`, and not replaced while it runs.
    first: UnsafeCell<InlineFn<A>>,
    /// For the relay: the broadcast that followed this one the last time.
    pub successor: Cell<*const ()>,
    flags: Cell<u8>,
    has_first: Cell<bool>,
    /// Deliveries inside one another, past which this one waits for the outermost to end.
    max_depth: u8,
    pub hot: Hot,
    /// Changes made during a delivery. They wait, or later listeners would hear them before the change that caused them.
    waiting: RefCell<VecDeque<A::Owned>>,
    others: Listeners<A>,
    pub name: Rc<str>,
    pub cold: Cold,
}

impl<A: ToOwned + ?Sized + 'static, Hot: 'static, Cold: 'static> Broadcast<A, Hot, Cold> {
    pub fn new(sim: &Sim, name: &str, max_depth: u8, hot: Hot, cold: Cold) -> Rc<Self> {
        Rc::new(Broadcast {
            sim: sim.clone(),
            first: UnsafeCell::new(InlineFn::new(|_: &A| ())),
            successor: Cell::new(std::ptr::null()),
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

    pub fn sim(&self) -> &Sim {
        &self.sim
    }

    pub fn listen(&self, listener: impl Callable<A>) {
        if self.has_first.replace(true) {
            self.raise(SEVERAL_LISTENERS);
            self.others.add(move |value| listener.call(value));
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
            drop(unsafe { self.first.get().replace(InlineFn::new(|_: &A| ())) });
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
        if self.is_plain() && self.may_nest() { self.send_nested::<()>(value) } else { self.send_in_general(value) }
    }

    #[inline(always)]
    pub fn may_nest(&self) -> bool {
        self.sim.0.depth.get() < self.max_depth.into() && !self.sim.0.noting.get()
    }

    /// [`Broadcast::send`] for a caller who has just seen that it is plain and may nest.
    #[inline(always)]
    pub fn send_nested<C: Caller<A>>(&self, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.replace(scheduler.depth.get() + 1);
        self.reserve();
        self.call_first::<C>(value);
        if self.flags.get() == DELIVERING && (depth > 0 || !scheduler.any_postponed.get()) {
            scheduler.depth.set(depth);
            self.flags.set(0);
        } else {
            self.end_delivery(depth);
        }
    }

    /// Makes a plain broadcast's further changes wait for [`Broadcast::send_reserved`].
    #[inline(always)]
    pub fn reserve(&self) {
        self.flags.set(DELIVERING);
    }

    /// Delivers a change, and then those that have waited for it, inside some other delivery.
    #[inline(always)]
    pub fn send_reserved<C: Caller<A>>(&self, value: &A) {
        self.call_first::<C>(value);
        if self.flags.get() == DELIVERING { self.flags.set(0) } else { self.deliver_waiting() }
    }

    #[cold]
    #[inline(never)]
    fn deliver_waiting(&self) {
        self.deliver();
    }

    #[inline(always)]
    fn call_first<C: Caller<A>>(&self, value: &A) {
        // SAFETY: the caller has raised `DELIVERING`.
        C::call(unsafe { &*self.first.get() }, value);
    }

    #[inline]
    fn call_all(&self, value: &A) {
        self.others.call_after(|| self.call_first::<()>(value), value);
    }

    #[inline(never)]
    pub fn send_in_general(self: &Rc<Self>, value: &A) {
        let scheduler = &*self.sim.0;
        let depth = scheduler.depth.get();
        self.sim.note(&self.name);
        let delivering = self.raise(DELIVERING);
        if !delivering && depth < self.max_depth.into() {
            scheduler.depth.set(depth + 1);
            self.call_all(value);
            return self.end_delivery(depth);
        }
        self.waiting.borrow_mut().push_back(value.to_owned());
        self.raise(WAITING);
        if !delivering {
            self.sim.postpone(self.clone());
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
