//! What signals can hold, and how several drivers are resolved.

use std::cell::Cell;

use super::logic::{Logic, LogicVector};

/// What a [`Signal`](crate::Signal) can hold.
///
/// | type | before any driver is set | with several drivers |
/// | --- | --- | --- |
/// | `bool` | false | true if any is |
/// | `i64`, `f64` (analogue) | 0 | the value set last |
/// | [`Logic`], [`LogicVector`] | `Z` | resolved as in IEEE 1164 |
pub trait Value: Clone + PartialEq + 'static + Resolve {}

impl<T: Clone + PartialEq + 'static + Resolve> Value for T {}

/// Nobody outside can name this, which seals [`Value`].
pub trait Resolve: Sized + Clone + PartialEq {
    /// Different for each type, and not zero.
    const TAG: u8;

    /// The value of two or more drivers, of which `latest` was set last.
    fn resolve(drivers: &[Self], latest: usize) -> Self {
        drivers[latest].clone()
    }

    #[inline]
    fn same(&self, other: &Self) -> bool {
        self == other
    }

    #[inline]
    fn fits(&self, _signal: &Self) -> bool {
        true
    }

    /// Any value that costs nothing to make.
    fn filler() -> Self;

    /// Looks at a cell's value. The swaps vanish when this is compiled.
    #[inline(always)]
    fn look<R>(cell: &Cell<Self>, look: impl FnOnce(&Self) -> R) -> R {
        let value = cell.replace(Self::filler());
        let result = look(&value);
        cell.set(value);
        result
    }
}

impl Resolve for i64 {
    const TAG: u8 = 1;

    #[inline]
    fn filler() -> i64 {
        0
    }
}

impl Resolve for f64 {
    const TAG: u8 = 2;

    #[inline]
    fn same(&self, other: &f64) -> bool {
        self.to_bits() == other.to_bits()
    }

    #[inline]
    fn filler() -> f64 {
        0.0
    }
}

impl Resolve for bool {
    const TAG: u8 = 3;

    fn resolve(drivers: &[bool], _: usize) -> bool {
        drivers.contains(&true)
    }

    #[inline]
    fn filler() -> bool {
        false
    }
}

impl Resolve for Logic {
    const TAG: u8 = 4;

    fn resolve(drivers: &[Logic], _: usize) -> Logic {
        drivers.iter().fold(Logic::HighImpedance, |all, &driver| all.resolve(driver))
    }

    #[inline]
    fn filler() -> Logic {
        Logic::HighImpedance
    }
}

impl Resolve for LogicVector {
    const TAG: u8 = 5;

    fn resolve(drivers: &[LogicVector], _: usize) -> LogicVector {
        let mut all = drivers[0].clone();
        for driver in &drivers[1..] {
            all.iter_mut().zip(driver.iter()).for_each(|(all, &element)| *all = all.resolve(element));
        }
        all
    }

    #[inline]
    fn fits(&self, signal: &LogicVector) -> bool {
        self.len() == signal.len()
    }

    #[inline]
    fn filler() -> LogicVector {
        LogicVector::filled(0, Logic::HighImpedance)
    }
}
