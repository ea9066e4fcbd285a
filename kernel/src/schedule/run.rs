//! The main loop.

use super::Sim;
use crate::time::Time;

/// Events at one time after which they are taken to schedule each other for ever.
const MAX_SIMULTANEOUS: u32 = 20_000_000;
const NOTED_EVENTS: u32 = 1000;

/// Why [`Sim::dispatch`] returned.
#[derive(PartialEq, Eq)]
pub(super) enum Halt {
    Limit,
    Attention,
    Stopped,
}

impl Sim {
    /// Runs the events up to and including `reach`.
    pub(super) fn dispatch(&self, reach: Time) -> Halt {
        let state = &*self.0;
        let limit = reach + Time::from_fs(1);
        if !state.stopped.get() {
            state.limit.set(limit);
        }
        let halt = state.pause.get().map_or(limit, |pause| pause.min(limit));
        loop {
            if state.stopped.get() {
                return Halt::Stopped;
            }
            if state.remote.wants_attention() {
                return Halt::Attention;
            }
            if !(if state.more_than_timers.get() { self.step_before(halt) } else { self.fire_timer_before(halt) }) {
                return Halt::Limit;
            }
        }
    }

    /// Does whatever is next, unless that is at `end` or later.
    #[inline(never)]
    fn step_before(&self, end: Time) -> bool {
        let (timer, runner) = (self.0.timers.borrow().next(), self.next_runner());
        let any_deltas = !self.0.deltas.borrow().is_empty();
        self.0.more_than_timers.set(any_deltas || self.has_runners());
        if timer > self.now() && any_deltas {
            self.run_deltas();
        } else if timer <= runner {
            return self.fire_timer_before(end);
        } else if runner < end {
            self.begin_event(runner);
            let first = self.0.runners.borrow_mut().pop_front();
            first.inspect(|(_, resume)| resume.fire());
        } else {
            return false;
        }
        true
    }

    #[inline(always)]
    pub(super) fn begin_event(&self, time: Time) {
        let at_same_time = self.0.now.replace(time) == time;
        let simultaneous = std::hint::select_unpredictable(at_same_time, self.0.simultaneous.get() + 1, 0);
        self.0.simultaneous.set(simultaneous);
        if simultaneous >= MAX_SIMULTANEOUS - NOTED_EVENTS {
            self.watch_livelock(simultaneous);
        }
    }

    #[cold]
    fn watch_livelock(&self, simultaneous: u32) {
        self.0.noting.set(true);
        if simultaneous >= MAX_SIMULTANEOUS {
            self.stop_endless_loop();
        }
    }
}
