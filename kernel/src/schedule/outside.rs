//! The three ways to run: alone, in step with the wall clock and the outside, or after a recording of that.

use super::Sim;
use super::pace::{self, Pace};
use super::recording::{Ending, Recorder, Recording, Step};
use super::run::Halt;
use crate::outcome::{Outcome, Status};
use crate::time::Time;

/// Each of these runs everything up to and including `end`, and says whether it got there: it does not if it is
/// stopped or runs out of events. `housekeeping` is called now and then between events.
impl Sim {
    pub(crate) fn run_alone(&self, end: Time, housekeeping: &mut dyn FnMut()) -> bool {
        let reached = self.run_events(end, housekeeping) && self.next_due() < Time::MAX;
        if reached {
            self.0.now.set(end.max(self.now()));
        }
        reached
    }

    /// Like [`Sim::run_alone`], but returns before the first event at or after `pause`, and says whether there is one.
    /// Unlike `end`, a pause cuts no instruction budget short, so it leaves no trace in the run.
    pub(crate) fn run_to_pause(&self, pause: Time, end: Time) -> bool {
        self.0.pause.set(Some(pause));
        let paused = self.run_events(end, &mut || ()) && self.next_due() <= end;
        self.0.pause.set(None);
        paused
    }

    pub(crate) fn run_interactive(
        &self,
        end: Time,
        mut recorder: Option<&mut Recorder>,
        housekeeping: &mut dyn FnMut(),
    ) -> bool {
        let remote = &self.0.remote;
        let mut pace = Pace::new(self.now());
        let mut reach = self.now().min(end);
        loop {
            match self.dispatch(reach) {
                Halt::Stopped => return false,
                // The outside acts only where a recording can say so: when all that has begun has caught up.
                Halt::Attention => {
                    reach =
                        reach.min(self.0.runners.borrow().back().map_or(Time::ZERO, |runner| runner.0).max(self.now()));
                    remote.attend();
                    continue;
                }
                Halt::Limit => pace.unless_paused(housekeeping),
            }
            let due = self.next_due();
            if due == Time::MAX && !remote.may_get_input() {
                return false;
            }
            let next = due.min(end);
            let shift = pace.shift(next);
            remote.wait(pace.lead(next));
            // What cut the stall short happens at the time that the wall clock shows.
            let time = next.min(pace.wall()).max(self.now());
            let ending = if remote.is_interrupted() {
                Some(Ending::Interrupted)
            } else {
                (reach >= end).then_some(Ending::StopTime)
            };
            let step = Step { reach, time, shift, inputs: remote.collect(), ending };
            // Where the clock paused matters only to processes on a budget, which it cut short.
            let matters = self.0.parked.take() || shift != self.shift() || time != due || !step.inputs.is_empty();
            if let Some(recorder) = recorder.as_mut().filter(|_| matters || ending.is_some())
                && let Err(message) = recorder.step(&step)
            {
                self.stop(Outcome::new(Status::Failure, "output failed", message));
            }
            self.take_step(&step, Status::Interrupted);
            if ending == Some(Ending::StopTime) {
                return true;
            }
            reach = if time >= next { end.min(time + pace::INTERVAL) } else { time };
        }
    }

    pub(crate) fn run_recording(&self, end: Time, recording: &mut Recording, housekeeping: &mut dyn FnMut()) -> bool {
        while let Some(step) = recording.steps.pop_front_if(|step| step.time <= end) {
            if !self.run_events(step.reach, housekeeping) {
                return false;
            }
            self.take_step(&step, Status::Success);
            if step.ending == Some(Ending::StopTime) {
                return true;
            }
        }
        self.run_alone(end, housekeeping)
    }

    fn take_step(&self, step: &Step, interruption: Status) {
        self.0.now.set(step.time.min(self.next_due()).max(self.now()));
        self.0.shift.set(step.shift);
        for (door, bytes) in &step.inputs {
            let receiver = self.0.doors.borrow()[*door].1.clone();
            receiver(bytes);
        }
        if step.ending == Some(Ending::Interrupted) {
            self.stop(Outcome::new(interruption, Outcome::INTERRUPTED, ""));
        }
    }

    /// Runs the events up to `reach` with no input, and says whether the run goes on.
    fn run_events(&self, reach: Time, housekeeping: &mut dyn FnMut()) -> bool {
        loop {
            match self.dispatch(reach) {
                Halt::Attention => self.0.remote.attend(),
                halt => return halt == Halt::Limit,
            }
            if self.0.remote.is_interrupted() {
                self.stop(Outcome::new(Status::Interrupted, Outcome::INTERRUPTED, ""));
            }
            housekeeping();
        }
    }
}
