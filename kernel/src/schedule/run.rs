//! The main loop.

use super::Sim;
use super::pace::{self, Pace};
use super::timer::Action;
use crate::outcome::{Outcome, Status};
use crate::time::Time;

/// Events at one time after which they are taken to schedule each other for ever.
const MAX_SIMULTANEOUS: u32 = 20_000_000;
const NOTED_EVENTS: u32 = 1000;

/// Why [`Sim::dispatch`] returned.
#[derive(PartialEq, Eq)]
enum Halt {
    Limit,
    Attention,
    Stopped,
}

impl Sim {
    /// Runs everything up to and including `end`. Returns false if it ran out of events, or was stopped, before.
    /// `housekeeping` is called now and then between events.
    pub(crate) fn run_until(&self, end: Time, interactive: bool, housekeeping: &mut dyn FnMut()) -> bool {
        let mut pace = interactive.then(|| Pace::new(self.now()));
        let mut simultaneous = 0;
        let mut reach = if interactive { self.now().min(end) } else { end };
        loop {
            match self.dispatch(reach, &mut simultaneous) {
                Halt::Stopped => return false,
                Halt::Attention => {
                    self.take_input();
                    housekeeping();
                    continue;
                }
                Halt::Limit => {}
            }
            let next = self.0.timers.borrow().next().min(self.next_runner());
            if next == Time::MAX && !(interactive && self.0.remote.may_get_input()) {
                return false;
            }
            let Some(pace) = pace.as_mut().filter(|_| reach < end) else {
                self.0.now.set(end.max(self.now()));
                return true;
            };
            housekeeping();
            let next = next.min(end);
            self.0.shift.set(pace.shift(next));
            self.0.remote.wait(pace.lead(next));
            // Input that cut the stall short happens at the time that the wall clock shows.
            let time = next.min(pace.wall()).max(self.now());
            self.0.now.set(time);
            reach = if time == next { end.min(next + pace::INTERVAL) } else { time };
        }
    }

    /// Runs the events up to and including `reach`.
    fn dispatch(&self, reach: Time, simultaneous: &mut u32) -> Halt {
        let state = &*self.0;
        let limit = reach + Time::from_fs(1);
        if !state.stopped.get() {
            state.limit.set(limit);
        }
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
            if time >= limit {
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
            *simultaneous = std::hint::select_unpredictable(time == last, *simultaneous + 1, 0);
            last = time;
            if *simultaneous >= MAX_SIMULTANEOUS - NOTED_EVENTS {
                self.watch_livelock(*simultaneous);
            }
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

    fn take_input(&self) {
        for (door, bytes) in self.0.remote.collect() {
            let receiver = self.0.doors.borrow()[door].clone();
            receiver(&bytes);
        }
        if self.0.remote.is_interrupted() {
            self.stop(Outcome::new(Status::Interrupted, "interrupted", ""));
        }
    }
}
