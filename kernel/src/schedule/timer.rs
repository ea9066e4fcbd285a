//! Timed callbacks and delta cycles.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::entry::Key;
use super::footprint::{Expected, Footprint, Footprints, Surveyor, prefetch};
use super::queue::{Payload, Queue};
use super::{Callback, Sim};
use crate::time::Time;

/// How many events ahead a footprint is fetched.
const LEAD: usize = 3;

enum Action {
    None,
    Repeat(Callback),
    Once(Box<dyn FnOnce()>),
}

impl Payload for Action {
    #[inline(always)]
    fn prefetch(&self) {
        match self {
            Action::None => {}
            Action::Repeat(callback) => prefetch(Rc::as_ptr(callback).addr()),
            Action::Once(callback) => prefetch(std::ptr::from_ref(&**callback).addr()),
        }
    }
}

/// The queue with what each of its slots does.
#[derive(Default)]
pub(super) struct Timers {
    queue: Queue<Action>,
    free: Vec<usize>,
    /// The slot that a stall is firing.
    firing: Option<usize>,
    /// The firings that wait for a busy model and have not been cancelled, each as its slot and a number of its own.
    held: BTreeSet<(usize, u64)>,
    holds: u64,
    footprints: Footprints,
    /// The last entry whose footprint was fetched.
    fetched: Key,
}

impl Timers {
    #[inline]
    pub fn next(&self) -> Time {
        self.queue.next()
    }

    #[inline(always)]
    fn allocate(&mut self, action: Action) -> usize {
        let Some(slot) = self.free.pop() else { return self.queue.add_slot(action) };
        *self.queue.value(slot) = action;
        slot
    }

    /// Returns the action, which may own other timers and so must be dropped after the borrow of `self` ends.
    fn release(&mut self, slot: usize) -> Action {
        self.queue.cancel(slot);
        self.free.push(slot);
        std::mem::replace(self.queue.value(slot), Action::None)
    }

    #[inline]
    fn cancel(&mut self, slot: usize) {
        self.queue.cancel(slot);
        if !self.held.is_empty() {
            self.cancel_held(slot);
        }
    }

    #[cold]
    fn cancel_held(&mut self, slot: usize) {
        self.held.extract_if((slot, 0)..(slot + 1, 0), |_| true).for_each(drop);
    }

    #[inline(always)]
    fn expect(&mut self, slot: usize, expected: impl FnOnce() -> Expected) {
        if self.footprints.in_use {
            self.footprints.expect(slot, expected());
        }
    }

    /// Called before each event.
    #[inline(never)]
    fn fetch_footprints(&mut self) {
        let Timers { queue, footprints, fetched, .. } = self;
        footprints.count_event();
        // While timers are few, the last one fetched may be far off, such as the one that ends the run.
        if queue.upcoming(0).is_some_and(|first| fetched.is_before(first.key)) || queue.is_late(*fetched) {
            let batch = (0..).map_while(|distance| queue.upcoming(distance));
            batch.clone().for_each(|entry| footprints.fetch_list(entry.slot));
            for entry in batch.take(LEAD) {
                footprints.fetch_lines(entry.slot);
                *fetched = entry.key;
            }
        }
        if let Some(entry) = queue.upcoming(LEAD).filter(|entry| fetched.is_before(entry.key)) {
            footprints.fetch_lines(entry.slot);
            *fetched = entry.key;
        }
    }

    pub fn take_callbacks(&mut self) -> impl Sized + use<> {
        let actions: Vec<Action> = self.queue.values().map(|action| std::mem::replace(action, Action::None)).collect();
        (actions, std::mem::take(&mut self.footprints))
    }
}

/// A timed callback that can be armed, moved and cancelled any number of times. Dropping it cancels it.
pub struct Timer {
    sim: Sim,
    slot: usize,
}

impl Timer {
    pub(crate) fn new(sim: &Sim, callback: Option<Callback>) -> Timer {
        let timer = Timer { sim: sim.clone(), slot: sim.0.timers.borrow_mut().allocate(Action::None) };
        timer.set_callback(callback);
        timer
    }

    pub(crate) fn set_callback(&self, callback: Option<Callback>) {
        let action = callback.map_or(Action::None, Action::Repeat);
        let old = std::mem::replace(self.sim.0.timers.borrow_mut().queue.value(self.slot), action);
        drop(old);
    }

    /// Makes the timer fire at `time`, or now if that is past, in place of any earlier setting.
    #[inline]
    pub fn arm_at(&self, time: Time) {
        self.schedule(time.max(self.sim.now()));
    }

    #[inline]
    fn schedule(&self, time: Time) {
        self.sim.0.timers.borrow_mut().queue.schedule(self.slot, time);
    }

    /// Like [`Timer::arm_at`], but ahead of the ordinary timers of that time and in the order of `rank`, so that it
    /// does not matter when it was armed. For injecting faults.
    #[doc(hidden)]
    pub fn arm_first(&self, time: Time, rank: u16) {
        self.sim.0.timers.borrow_mut().queue.schedule_first(self.slot, time.max(self.sim.now()), rank);
    }

    #[inline]
    pub fn arm_after(&self, delay: Time) {
        self.schedule(self.sim.now() + delay);
    }

    /// Says what the next firing will use. `expected` is called only in a large model, and must use no timer.
    #[doc(hidden)]
    #[inline(always)]
    pub fn expect(&self, expected: impl FnOnce() -> Expected) {
        self.sim.0.timers.borrow_mut().expect(self.slot, expected);
    }

    /// Also takes back a firing that is held for the busy model.
    #[inline]
    pub fn cancel(&self) {
        self.sim.0.timers.borrow_mut().cancel(self.slot);
    }

    /// When the timer will fire, if it is armed.
    pub fn deadline(&self) -> Option<Time> {
        self.sim.0.timers.borrow().queue.deadline(self.slot)
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.sim.now()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        self.cancel();
        let action = self.sim.0.timers.borrow_mut().release(self.slot);
        drop(action);
    }
}

impl Sim {
    /// Moves the clock to the earliest timer and fires that, if it is before `end`.
    #[inline(always)]
    pub(super) fn fire_timer_before(&self, end: Time) -> bool {
        let mut timers = self.0.timers.borrow_mut();
        if timers.footprints.in_use {
            timers.fetch_footprints();
        }
        let time = timers.next();
        let Some((slot, action)) = (time < end).then(|| timers.queue.pop()).flatten() else { return false };
        self.begin_event(time);
        if let Action::Repeat(callback) = action {
            let callback = callback.clone();
            drop(timers);
            callback.fire();
        } else {
            let action = timers.release(slot);
            drop(timers);
            if let Action::Once(callback) = action {
                callback();
            }
        }
        true
    }

    /// Fires the earliest timer, if there is one, whose model may be one of those that the stall keeps busy.
    pub(super) fn fire_timer_in_stall(&self) -> bool {
        let first = self.0.timers.borrow().queue.upcoming(0).map(|entry| entry.slot);
        self.0.timers.borrow_mut().firing = first;
        let fired = self.fire_timer_before(Time::MAX);
        self.0.timers.borrow_mut().firing = None;
        fired
    }

    /// For a timer's callback that has found its model busy. The result says later whether it is still to run.
    pub(crate) fn hold_firing(&self) -> impl FnOnce() -> bool + use<> {
        let (sim, timers) = (self.clone(), &mut *self.0.timers.borrow_mut());
        timers.holds += 1;
        let ticket = timers.firing.take().map(|slot| (slot, timers.holds));
        timers.held.extend(ticket);
        move || ticket.is_none_or(|ticket| sim.0.timers.borrow_mut().held.remove(&ticket))
    }

    #[inline]
    pub(crate) fn call_after(&self, delay: Time, expected: impl FnOnce() -> Expected, callback: Box<dyn FnOnce()>) {
        let mut timers = self.0.timers.borrow_mut();
        let slot = timers.allocate(Action::Once(callback));
        timers.expect(slot, expected);
        timers.queue.schedule(slot, self.now() + delay);
    }

    /// Fetches a footprint now, for what could not be expected earlier.
    #[doc(hidden)]
    pub fn fetch(&self, footprint: Footprint) {
        let footprints = &self.0.timers.borrow().footprints;
        if footprints.in_use {
            footprints.fetch(footprint);
        }
    }

    pub(crate) fn add_footprint(&self, surveyor: Surveyor) -> Footprint {
        self.0.timers.borrow_mut().footprints.add(surveyor)
    }
}

/// A delta cycle: a callback that runs, once however often it was requested, after the timers of the present time
/// and before the clock moves or a CPU goes on, or earlier when someone calls [`Sim::settle`].
#[derive(Clone)]
pub struct Deferred(Rc<Delta<dyn Fn()>>);

struct Delta<F: ?Sized> {
    sim: Sim,
    requested: Cell<bool>,
    callback: F,
}

impl Deferred {
    pub(crate) fn new(sim: &Sim, callback: impl Fn() + 'static) -> Deferred {
        Deferred(Rc::new(Delta { sim: sim.clone(), requested: Cell::new(false), callback }))
    }

    #[inline]
    pub fn request(&self) {
        if !self.0.requested.replace(true) {
            self.0.sim.0.deltas.borrow_mut().push_back(self.clone());
            self.0.sim.0.more_than_timers.set(true);
        }
    }

    /// Whether another delta cycle waits, so that a component that could run its own to rest should take turns.
    #[inline]
    #[doc(hidden)]
    pub fn others_pending(&self) -> bool {
        self.0.sim.0.deltas.borrow().len() > usize::from(self.0.requested.get())
    }

    pub(super) fn run(&self) {
        self.0.requested.set(false);
        (self.0.callback)();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_timer_does_not_end_the_fetching() {
        let mut timers = Timers::default();
        let mut add_and_fetch = |ns: u64| {
            let slot = timers.allocate(Action::None);
            timers.queue.schedule(slot, Time::from_ns(ns));
            timers.fetch_footprints();
            Time::from_fs(timers.fetched.time())
        };
        assert_eq!(add_and_fetch(1000), Time::from_ns(1000));
        (1..100).for_each(|ns| _ = add_and_fetch(ns));
        assert_eq!(add_and_fetch(100), Time::from_ns(1 + LEAD as u64));
    }
}
