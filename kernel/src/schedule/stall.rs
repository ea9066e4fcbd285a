//! Lets time pass inside a callback, for bus cycles that take their real time.

use super::Sim;
use crate::time::Time;

impl Sim {
    /// Runs timers, delta cycles and sleeping processes for as long as `waiting` says so, and says whether that ended
    /// before the run or its events did. May be called from any callback.
    ///
    /// The callers stay busy meanwhile, and processes on an instruction budget stand still, as if the bus held them.
    /// A stall is not cut short by the stop time, and lasts as long as any stall that begins inside it.
    #[doc(hidden)]
    pub fn stall_while(&self, waiting: impl Fn() -> bool) -> bool {
        let state = &*self.0;
        state.stalls.set(state.stalls.get() + 1);
        // A stall in a postponed delivery must not keep the rest of that round waiting while time passes.
        state.any_postponed.set(!state.postponed.borrow().is_empty());
        while waiting() && !self.is_stopping() {
            if state.any_postponed.get() {
                self.run_postponed();
                continue;
            }
            let next = state.timers.borrow().next();
            if next > self.now() && !state.deltas.borrow().is_empty() {
                self.run_deltas();
                continue;
            }
            if !self.fire_timer_in_stall() {
                break;
            }
        }
        state.stalls.set(state.stalls.get() - 1);
        state.runners.borrow_mut().iter_mut().for_each(|runner| runner.0 = runner.0.max(self.now()));
        !waiting()
    }

    /// Stalls, as [`Sim::stall_while`] does, until `time` has come and its delta cycles have run.
    #[doc(hidden)]
    pub fn stall_until(&self, time: Time) {
        let come = std::rc::Rc::new(std::cell::Cell::new(false));
        let flag = come.clone();
        self.call_after(time - self.now(), Default::default, Box::new(move || flag.set(true)));
        self.stall_while(|| !come.get());
        self.run_deltas();
    }

    pub(crate) fn is_stalled(&self) -> bool {
        self.0.stalls.get() > 0
    }
}
