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
        signal.get().iter().fold(Sample::default(), |sample, &element| Sample {
            bits: sample.bits << 1 | u64::from(element.to_bool().unwrap_or(element == Logic::HighImpedance)),
            undefined: sample.undefined << 1 | u64::from(element.to_bool().is_none()),
        })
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
