//! The main loop.

use super::Sim;
use super::timer::Action;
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
        let mut last = self.now();
        loop {
            if state.stopped.get() {
                return Halt::Stopped;
            }
            if state.remote.wants_attention() {
                return Halt::Attention;
            }
            let timer = state.timers.borrow().next();
            if timer > self.now() && !state.deltas.borrow().is_empty() {
                self.run_deltas();
                continue;
            }
            let runner = self.next_runner();
            let time = timer.min(runner);
            if time >= halt {
                return Halt::Limit;
            }
            state.now.set(time);
            if timer <= runner {
                let action = state.timers.borrow_mut().pop();
                match action {
                    Action::Repeat(callback) => callback(),
                    Action::Once(callback) => callback(),
                    Action::None => {}
                }
            } else {
                let runner = state.runners.borrow_mut().pop_front();
                runner.inspect(|(_, resume)| resume());
            }
            self.count_event(time == last);
            last = time;
        }
    }

    #[inline(always)]
    pub(super) fn count_event(&self, at_same_time: bool) {
        let simultaneous = std::hint::select_unpredictable(at_same_time, self.0.simultaneous.get() + 1, 0);
        self.0.simultaneous.set(simultaneous);
        if simultaneous >= MAX_SIMULTANEOUS - NOTED_EVENTS {
            self.watch_livelock(simultaneous);
        }
    }

    #[cold]
    fn watch_livelock(&self, simultaneous: u32) {
        self.0.noting.set(true);
        self.note(&self.0.paths.borrow()[self.0.previous.get() as usize]);
        if simultaneous >= MAX_SIMULTANEOUS {
            self.stop_endless_loop();
        }
    }
}
