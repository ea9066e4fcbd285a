//! Clocks that run on simulated time, and the designs that make them cheap.

use crate::signal::{Logic, Signal};
use crate::time::{FS_PER_SECOND, Time};

/// An edge of a clock that is low from time zero for half a period. Stepping from edge to edge does not drift.
#[derive(Clone, Copy, Debug)]
pub struct ClockEdge {
    /// Edges a second.
    rate: u64,
    /// Half a period is `whole + part / rate` femtoseconds.
    whole: u64,
    part: u64,
    time: u128,
    /// By how many `1 / rate` femtoseconds `time` was rounded up.
    excess: u64,
    rising: bool,
}

impl ClockEdge {
    pub const MAX_HERTZ: u64 = 4_000_000_000;

    /// The first edge later than `time`. `hertz` is brought between 1 and [`ClockEdge::MAX_HERTZ`].
    pub fn after(time: Time, hertz: u64) -> ClockEdge {
        let rate = 2 * hertz.clamp(1, ClockEdge::MAX_HERTZ);
        let number = time.ticks(rate) + 1;
        let exact = u128::from(number) * FS_PER_SECOND;
        let time = exact.div_ceil(rate.into());
        let excess = (time * u128::from(rate) - exact) as u64;
        ClockEdge {
            rate,
            whole: FS_PER_SECOND as u64 / rate,
            part: FS_PER_SECOND as u64 % rate,
            time,
            excess,
            rising: number % 2 == 1,
        }
    }

    #[inline]
    pub fn time(&self) -> Time {
        Time::from_fs(self.time)
    }

    /// The clock's level after this edge.
    #[inline]
    pub fn is_rising(&self) -> bool {
        self.rising
    }

    /// Becomes the next edge.
    #[inline]
    pub fn advance(&mut self) {
        let carry = self.excess < self.part;
        self.excess = self.excess + std::hint::select_unpredictable(carry, self.rate, 0) - self.part;
        self.time += u128::from(self.whole + u64::from(carry));
        self.rising = !self.rising;
    }
}

/// What a design that knows all of its own state offers to the sources of its clocks, through
/// [`Setup::provide`](crate::Setup::provide).
pub trait ClockedDesign {
    /// Asks the design to make the edges of `clock`, as [`ClockEdge`] gives them, for itself, so that it can run them
    /// in a tight loop and skip those that change nothing. If it agrees, the signal itself stays low. A source asks at
    /// the start of the run, and only if the signal has a single listener.
    fn adopt(&self, clock: &Signal<Logic>, hertz: u64) -> bool;

    /// A hash of the design's state, if `clock` is one of its inputs.
    fn fingerprint(&self, clock: &Signal<Logic>) -> Option<u64>;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_gives_the_edges_that_dividing_does() {
        for (start, hertz) in
            [(Time::ZERO, 33_000_000), (Time::from_secs(86_400), 14_318_181), (Time::from_ns(5), 100_000_000)]
        {
            let mut edge = ClockEdge::after(start, hertz);
            for number in (start.ticks(2 * hertz) + 1..).take(10_000) {
                assert_eq!((edge.time(), edge.is_rising()), (Time::of_tick(number, 2 * hertz), number % 2 == 1));
                edge.advance();
            }
        }
    }
}
