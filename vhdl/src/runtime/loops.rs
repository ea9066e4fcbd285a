//! Looks after loops that go on for long: a process that never waits would hang the run, and not even notice Ctrl-C.

use std::cell::Cell;

use super::Runtime;
use crate::exec::Stop;

/// Code calls [`check_in`] once in this many rounds.
const PERIOD: u64 = 1 << 12;
/// Looking ahead ends after this many rounds without a wait: an input that is still to come may keep the design out of
/// the loop.
const LOOK_AHEAD_ROUNDS: u64 = 1 << 20;
const DEFAULT_LIMIT: u64 = 1_000_000_000;

/// The rounds of all loops of one kind.
pub(crate) struct Rounds {
    /// Each round takes one off, and calls [`check_in`] at zero.
    pub countdown: Cell<u64>,
    /// The simulation cycle and the process of the last call, and the rounds since the first with the same two.
    streak: Cell<((u64, u32), u64)>,
    limit: u64,
}

pub(crate) struct Loops {
    /// A `for` loop is sure to end, so it has no limit.
    pub bounded: Rounds,
    pub unbounded: Rounds,
}

impl Loops {
    /// See [`Options::loop_limit`](crate::Options::loop_limit).
    pub(super) fn new(limit: Option<u64>) -> Loops {
        let rounds = |limit| Rounds { countdown: Cell::new(PERIOD), streak: Cell::default(), limit };
        let limit = limit.unwrap_or(DEFAULT_LIMIT);
        Loops { bounded: rounds(u64::MAX), unbounded: rounds(if limit == 0 { u64::MAX } else { limit }) }
    }
}

pub(crate) extern "C" fn check_in(runtime: &Runtime, Rounds { countdown, streak, limit }: &Rounds, site: i64) {
    let (machine, sim) = (&runtime.machine, runtime.component.sim());
    countdown.set(PERIOD);
    let (activation, (last, rounds)) = ((machine.queue.cycle.get(), runtime.current_process()), streak.get());
    let rounds = if activation == last { rounds + PERIOD } else { 0 };
    streak.set((activation, rounds));
    if rounds >= LOOK_AHEAD_ROUNDS {
        machine.end_look_ahead();
    }
    if rounds > 0 && sim.is_interrupted() && sim.is_stopping() {
        machine.stop(Stop::Interrupted { site });
    }
    if rounds >= *limit {
        let advice = "if it does end, raise `--loop-limit`, or `loop_limit` in a system file";
        machine.fail(site, format!("this loop seems endless: {limit} rounds have passed without a wait ({advice})"));
    }
}
