//! Looks after loops that go on for long: a process that never waits would otherwise not even notice Ctrl-C.

use std::cell::Cell;

use super::Runtime;
use crate::exec::Stop;

/// Code calls [`check_in`] once in this many rounds.
const PERIOD: i64 = 1 << 12;
/// Looking ahead ends after this many rounds without a wait: an input that is still to come may keep the design out of
/// the loop.
const LOOK_AHEAD_ROUNDS: i64 = 1 << 20;
/// A process that goes round this often without a wait gets a warning.
const SUSPICIOUS_ROUNDS: i64 = 1_000_000_000;

pub(crate) struct Loops {
    /// Each round takes one off, and calls [`check_in`] at zero.
    pub countdown: Cell<i64>,
    /// The simulation cycle and the process of the last call, and the rounds since the first with the same two.
    streak: Cell<((u64, u32), i64)>,
    warned: Cell<bool>,
}

impl Default for Loops {
    fn default() -> Loops {
        Loops { countdown: Cell::new(PERIOD), streak: Cell::default(), warned: Cell::new(false) }
    }
}

pub(crate) extern "C" fn check_in(runtime: &Runtime, site: i64) {
    let (Loops { countdown, streak, warned }, machine) = (&runtime.loops, &runtime.machine);
    countdown.set(PERIOD);
    let (activation, (last, rounds)) = ((machine.queue.cycle.get(), runtime.current_process()), streak.get());
    let rounds = if activation == last { rounds + PERIOD } else { 0 };
    streak.set((activation, rounds));
    if rounds >= LOOK_AHEAD_ROUNDS {
        machine.end_look_ahead();
    }
    let sim = runtime.component.sim();
    if rounds > 0 && sim.is_interrupted() && sim.is_stopping() {
        machine.stop(Stop::Interrupted { site });
    }
    if rounds >= SUSPICIOUS_ROUNDS && !warned.get() {
        machine.end_attempt();
        warned.set(true);
        let place = runtime.span(site).map(|span| format!(" at {span}")).unwrap_or_default();
        let culprit = runtime.culprit().map(|path| format!(" in {path}")).unwrap_or_default();
        runtime.component.warn(format_args!(
            "the loop{place}{culprit} may be endless: {SUSPICIOUS_ROUNDS} rounds have passed without a wait"
        ));
    }
}
