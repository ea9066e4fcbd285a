//! Pins as levels and numbers.

use std::cell::Cell;
use std::fmt::Display;

use faum_kernel::{Component, Direction, Driver, Logic, LogicVector, Port, Result, Setup, Signal, SignalType};

pub fn wire(name: &str, direction: Direction, doc: &str) -> Port {
    Port::new(name, direction, SignalType::Logic, doc)
}

pub fn vector(name: &str, direction: Direction, width: u32, doc: &str) -> Port {
    Port::new(name, direction, SignalType::LogicVector(width), doc)
}

/// The levels of a pin, strong or weak. A floating or unknown pin has neither.
pub trait Levels {
    fn is_high(&self) -> bool;
    fn is_low(&self) -> bool;
}

impl Levels for Signal<Logic> {
    fn is_high(&self) -> bool {
        self.get().to_bool() == Some(true)
    }

    fn is_low(&self) -> bool {
        self.get().to_bool() == Some(false)
    }
}

/// A driver that starts at `value`.
pub fn output(setup: &Setup, port: &str, value: Logic) -> Driver<Logic> {
    let driver = setup.output(port);
    driver.set(value);
    driver
}

/// Gives a pin a pull-up resistor, and returns a further driver of it.
pub fn pulled_up(setup: &Setup, port: &str) -> Driver<Logic> {
    output(setup, port, Logic::WeakOne);
    setup.output(port)
}

/// The driver of a vector, which remembers the number that it drives.
pub struct Number {
    driver: Driver<LogicVector>,
    width: usize,
    driven: Cell<Option<u64>>,
}

impl Number {
    /// Starts at zero.
    pub fn new(setup: &Setup, port: &str) -> Number {
        let driver: Driver<LogicVector> = setup.output(port);
        let number = Number { width: driver.signal().get().len(), driver, driven: Cell::new(None) };
        number.set(0);
        number
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn set(&self, bits: u64) {
        if self.driven.replace(Some(bits)) != Some(bits) {
            self.driver.set(LogicVector::from_bits(self.width, bits));
        }
    }

    pub fn float(&self) {
        if self.driven.take().is_some() {
            self.driver.set(LogicVector::filled(self.width, Logic::HighImpedance));
        }
    }

    pub fn driven(&self) -> Option<u64> {
        self.driven.get()
    }

    pub fn sample(&self) -> Sample {
        Sample::of(self.driver.signal())
    }
}

/// A vector's rightmost 64 elements at one moment.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    /// A floating element counts as 1 and an unknown one as 0.
    pub bits: u64,
    /// Those that have no level.
    pub undefined: u64,
}

impl Sample {
    pub fn of(signal: &Signal<LogicVector>) -> Sample {
        let vector = signal.get();
        let (head, groups) = vector.as_rchunks::<8>();
        let mut first = [Logic::Zero; 8];
        first.iter_mut().rev().zip(head.iter().rev()).for_each(|(first, &element)| *first = element);
        std::iter::once(&first).chain(groups).fold(Sample::default(), Sample::followed_by)
    }

    /// Takes in eight elements at once. In the position of a level bit 1 is set and bit 0 is its value; `Z` is 4.
    fn followed_by(self, group: &[Logic; 8]) -> Sample {
        let codes = u64::from_le_bytes(group.map(|element| element as u8));
        let gather = |bytes: u64| (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x8040_2010_0804_0201) >> 56;
        let (level, floats) = (codes >> 1, codes >> 2 & !(codes >> 1 | codes));
        Sample {
            bits: self.bits << 8 | gather(codes & level | floats),
            undefined: self.undefined << 8 | gather(!level),
        }
    }
}

/// A warning that is given the first time only.
pub struct Warning {
    component: Component,
    given: Cell<bool>,
}

impl Warning {
    pub fn new(setup: &Setup) -> Warning {
        Warning { component: setup.component(), given: Cell::new(false) }
    }

    pub fn is_given(&self) -> bool {
        self.given.get()
    }

    pub fn give(&self, message: impl Display) {
        if !self.given.replace(true) {
            self.component.warn(message);
        }
    }
}

/// An error about how an instance is wired.
pub fn miswired<T>(setup: &Setup, cause: impl Display) -> Result<T> {
    Err(faum_kernel::Error::new(format!("`{}`: {cause}", setup.path())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_each_value_in_its_place() {
        for (value, place) in Logic::ALL.into_iter().flat_map(|value| (0..8).map(move |place| (value, place))) {
            let mut group = [Logic::Zero; 8];
            group[7 - place] = value;
            let sample = Sample { bits: 1, undefined: 2 }.followed_by(&group);
            let is_one = value.to_bool().unwrap_or(value == Logic::HighImpedance);
            assert_eq!(sample.bits, 0x100 | u64::from(is_one) << place);
            assert_eq!(sample.undefined, 0x200 | u64::from(value.to_bool().is_none()) << place);
        }
    }
}
