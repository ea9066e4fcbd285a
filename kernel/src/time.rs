//! Simulated time.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// A point or a span of simulated time in exact femtoseconds. Arithmetic saturates at zero and at [`Time::MAX`].
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u128);

pub(crate) const FS_PER_SECOND: u128 = 1_000_000_000_000_000;

impl Time {
    pub const ZERO: Time = Time(0);
    /// Never: about 38 years. A timer set for this time does not fire.
    pub const MAX: Time = Time((1 << Time::BITS) - 1);
    pub(crate) const BITS: u32 = 80;

    #[inline]
    pub const fn from_fs(fs: u128) -> Time {
        if fs <= Time::MAX.0 {
            return Time(fs);
        }
        std::hint::cold_path();
        Time::MAX
    }

    #[inline]
    pub const fn from_ps(ps: u64) -> Time {
        Time::from_fs(ps as u128 * 1_000)
    }

    #[inline]
    pub const fn from_ns(ns: u64) -> Time {
        Time::from_fs(ns as u128 * 1_000_000)
    }

    pub const fn from_us(us: u64) -> Time {
        Time::from_fs(us as u128 * 1_000_000_000)
    }

    pub const fn from_ms(ms: u64) -> Time {
        Time::from_fs(ms as u128 * 1_000_000_000_000)
    }

    pub const fn from_secs(seconds: u64) -> Time {
        Time::from_fs(seconds as u128 * FS_PER_SECOND)
    }

    /// Rounds to the nearest femtosecond. Negative numbers and NaN give zero.
    pub fn from_secs_f64(seconds: f64) -> Time {
        Time::from_fs((seconds * 1e15).round() as u128)
    }

    /// When tick number `ticks` of a clock of `hertz` that started at zero happens. Rounds up, so that
    /// `Time::of_tick(n, f).ticks(f) == n`, and does not drift as adding up periods would.
    pub const fn of_tick(ticks: u64, hertz: u64) -> Time {
        Time::from_fs((ticks as u128 * FS_PER_SECOND).div_ceil(hertz as u128))
    }

    /// How many whole periods of a clock of `hertz` fit in this time.
    pub const fn ticks(self, hertz: u64) -> u64 {
        (self.0.saturating_mul(hertz as u128) / FS_PER_SECOND) as u64
    }

    #[inline]
    pub const fn as_fs(self) -> u128 {
        self.0
    }

    pub const fn as_ns(self) -> u64 {
        (self.0 / 1_000_000) as u64
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e15
    }
}

impl Add for Time {
    type Output = Time;
    #[inline]
    fn add(self, other: Time) -> Time {
        Time::from_fs(self.0 + other.0)
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, other: Time) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Time;
    #[inline]
    fn sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Time {
    type Output = Time;
    #[inline]
    fn mul(self, factor: u64) -> Time {
        Time::from_fs(self.0.saturating_mul(u128::from(factor)))
    }
}

impl Div<u64> for Time {
    type Output = Time;
    fn div(self, divisor: u64) -> Time {
        Time(self.0 / u128::from(divisor))
    }
}

/// Exact, in the largest unit that leaves a whole part: `1.5 ms`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [(&str, u32); 6] = [("s", 15), ("ms", 12), ("us", 9), ("ns", 6), ("ps", 3), ("fs", 0)];
        let (unit, digits) = UNITS.into_iter().find(|&(_, digits)| self.0 >= 10u128.pow(digits)).unwrap_or(UNITS[0]);
        let scale = 10u128.pow(digits);
        let fraction = format!(".{:01$}", self.0 % scale, digits as usize);
        f.pad(&format!("{}{} {unit}", self.0 / scale, fraction.trim_end_matches('0').trim_end_matches('.')))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resolves_a_femtosecond_after_a_year() {
        let year = Time::from_secs(366 * 86_400);
        assert_eq!((year + Time::from_fs(1)).to_string(), "31622400.000000000000001 s");
        assert_eq!(Time::from_us(1500).to_string(), "1.5 ms");
        assert_eq!(Time::ZERO.to_string(), "0 s");
        assert_eq!(Time::MAX + year, Time::MAX);
    }

    #[test]
    fn ticks_do_not_drift() {
        for n in [0, 1, 65_536, 1_193_182 * 86_400 + 1] {
            let at = Time::of_tick(n, 1_193_182);
            assert_eq!(at.ticks(1_193_182), n);
            assert_eq!((at - Time::from_fs(1)).ticks(1_193_182), n.saturating_sub(1));
        }
    }
}
