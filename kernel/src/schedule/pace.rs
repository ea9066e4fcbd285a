//! Keeps an interactive run in step with the wall clock (FAUmachine paper, 3.3).

use std::time::{Duration, Instant};

use crate::time::Time;

/// How much simulated time passes between looks at the wall clock.
pub(super) const INTERVAL: Time = Time::from_ms(1);
/// Each such step of lag halves the instruction budget.
const LAG_PER_SHIFT: Time = Time::from_ms(4);
pub(super) const MAX_SHIFT: u32 = 8;
/// A longer lag, as after the process was stopped, is not made up.
const MAX_LAG: Time = Time::from_secs(2);

const SHORTEST_PAUSE: Time = Time::from_ms(200);

/// The wall clock, read in simulated time.
pub(super) struct Pace {
    started: Instant,
    origin: Time,
    forgiven: Time,
}

impl Pace {
    pub fn new(now: Time) -> Pace {
        Pace { started: Instant::now(), origin: now, forgiven: Time::ZERO }
    }

    pub fn wall(&self) -> Time {
        self.origin + Time::from_fs(self.started.elapsed().as_nanos() * 1_000_000) - self.forgiven
    }

    /// Runs `f`. If that blocks, as a user's pause does, the time is not made up afterwards.
    pub fn unless_paused(&mut self, f: &mut dyn FnMut()) {
        let before = self.wall();
        f();
        self.forgiven += Some(self.wall() - before).filter(|&took| took > SHORTEST_PAUSE).unwrap_or_default();
    }

    /// How long to stall before simulated time may be `time`.
    pub fn lead(&self, time: Time) -> Duration {
        Duration::from_nanos((time - self.wall()).as_ns())
    }

    /// By how many bits to shift the instruction budgets, so as to catch up from `time`.
    pub fn shift(&mut self, time: Time) -> u32 {
        let lag = self.wall() - time;
        self.forgiven += lag - MAX_LAG;
        (lag.as_fs() / LAG_PER_SHIFT.as_fs()).min(MAX_SHIFT.into()) as u32
    }
}
