//! Signals of any type, as loaders wire them.

use std::fmt;
use std::rc::Rc;

use crate::bus::{Bus, BusKind};
use crate::diagnostic::Diagnostic;
use crate::signal::{Link, Logic, LogicVector, Signal, Value};
use crate::units::parse_integer;

/// The type of a port, and of the signal that it is wired to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignalType {
    Boolean,
    Integer,
    Analogue,
    Logic,
    /// With this many elements.
    LogicVector(u32),
    Bus(BusKind),
    /// With the name of its protocol, such as `serial`.
    Link(Rc<str>),
}

impl SignalType {
    pub const MAX_WIDTH: u32 = 1 << 20;

    pub fn link(protocol: &str) -> SignalType {
        SignalType::Link(protocol.into())
    }

    /// The inverse of `to_string`.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<SignalType, Diagnostic> {
        let argument = |name: &str| Some(text.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')')?.trim());
        if let Some(width) = argument("std_logic_vector") {
            return match width.parse() {
                Ok(width @ 1..=SignalType::MAX_WIDTH) => Ok(SignalType::LogicVector(width)),
                _ => Err(Diagnostic::error(format!("`{width}` is not a width from 1 to {}", SignalType::MAX_WIDTH))),
            };
        }
        if let Some(protocol) = argument("link") {
            return Ok(SignalType::link(protocol));
        }
        let simple = [SignalType::Boolean, SignalType::Integer, SignalType::Analogue, SignalType::Logic];
        let simple = || simple.iter().cloned().chain(BusKind::ALL.iter().copied().map(SignalType::Bus));
        simple().find(|candidate| candidate.to_string() == text).ok_or_else(|| {
            let others = ["std_logic_vector(WIDTH)", "link(PROTOCOL)"].map(String::from);
            let names = simple().map(|candidate| candidate.to_string()).chain(others);
            Diagnostic::error(format!("unknown signal type `{text}`")).suggest(text, names)
        })
    }
}

impl fmt::Display for SignalType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SignalType::Boolean => f.write_str("boolean"),
            SignalType::Integer => f.write_str("integer"),
            SignalType::Analogue => f.write_str("analogue"),
            SignalType::Logic => f.write_str("std_logic"),
            SignalType::LogicVector(width) => write!(f, "std_logic_vector({width})"),
            SignalType::Bus(kind) => kind.fmt(f),
            SignalType::Link(protocol) => write!(f, "link({protocol})"),
        }
    }
}

/// The value of a signal of any type. It displays as [`Net::parse`] reads it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum NetValue {
    Boolean(bool),
    Integer(i64),
    Analogue(f64),
    Logic(Logic),
    LogicVector(LogicVector),
}

impl NetValue {
    fn get<T: Value>(&self) -> Option<T> {
        let value: &dyn std::any::Any = match self {
            NetValue::Boolean(value) => value,
            NetValue::Integer(value) => value,
            NetValue::Analogue(value) => value,
            NetValue::Logic(value) => value,
            NetValue::LogicVector(value) => value,
        };
        value.downcast_ref().cloned()
    }
}

impl fmt::Display for NetValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NetValue::Boolean(value) => value.fmt(f),
            NetValue::Integer(value) => value.fmt(f),
            NetValue::Analogue(value) => value.fmt(f),
            NetValue::Logic(value) => value.fmt(f),
            NetValue::LogicVector(value) => value.fmt(f),
        }
    }
}

/// The bits of a number such as `0x1f`: `width` of them, or more if it does not fit.
fn hexadecimal(text: &str, width: usize) -> Option<LogicVector> {
    let digits = text.trim_end().strip_prefix("0x")?.chars().filter(|&c| c != '_').map(|c| c.to_digit(16));
    let digits = digits.collect::<Option<Vec<u32>>>().filter(|digits| !digits.is_empty())?;
    let bits = digits.iter().flat_map(|digit| [8, 4, 2, 1].map(|bit| digit & bit != 0));
    let bits: Vec<bool> = bits.skip_while(|&set| !set).collect();
    Some(std::iter::repeat_n(false, width.saturating_sub(bits.len())).chain(bits).map(Logic::from).collect())
}

/// A signal of any [`SignalType`]. Cheap to clone.
#[derive(Clone)]
#[non_exhaustive]
pub enum Net {
    Boolean(Signal<bool>),
    Integer(Signal<i64>),
    Analogue(Signal<f64>),
    Logic(Signal<Logic>),
    LogicVector(Signal<LogicVector>),
    Bus(Bus),
    Link(Link),
}

impl Net {
    /// The full path.
    pub fn name(&self) -> &str {
        match self {
            Net::Boolean(signal) => signal.name(),
            Net::Integer(signal) => signal.name(),
            Net::Analogue(signal) => signal.name(),
            Net::Logic(signal) => signal.name(),
            Net::LogicVector(signal) => signal.name(),
            Net::Bus(bus) => bus.name(),
            Net::Link(link) => link.name(),
        }
    }

    pub fn signal_type(&self) -> SignalType {
        match self {
            Net::Boolean(_) => SignalType::Boolean,
            Net::Integer(_) => SignalType::Integer,
            Net::Analogue(_) => SignalType::Analogue,
            Net::Logic(_) => SignalType::Logic,
            Net::LogicVector(signal) => SignalType::LogicVector(signal.get().len() as u32),
            Net::Bus(bus) => SignalType::Bus(bus.kind()),
            Net::Link(link) => SignalType::Link(link.protocol().clone()),
        }
    }

    /// The signal, if it holds a `T`.
    pub fn signal<T: Value>(&self) -> Option<Signal<T>> {
        let signal: &dyn std::any::Any = match self {
            Net::Boolean(signal) => signal,
            Net::Integer(signal) => signal,
            Net::Analogue(signal) => signal,
            Net::Logic(signal) => signal,
            Net::LogicVector(signal) => signal,
            Net::Bus(_) | Net::Link(_) => return None,
        };
        signal.downcast_ref().cloned()
    }

    /// Reads a value for this signal as a user types it: `true`, `42`, `0.5`, `H`, `01XZ`, or for a vector `0x1f`.
    pub fn parse(&self, text: &str) -> Result<NetValue, Diagnostic> {
        let letters = || text.chars().filter(|&c| c != '_').map(Logic::from_char).collect::<Option<LogicVector>>();
        let value = match (self.signal_type(), text) {
            (SignalType::Boolean, "true" | "1") => Some(NetValue::Boolean(true)),
            (SignalType::Boolean, "false" | "0") => Some(NetValue::Boolean(false)),
            (SignalType::Integer, _) => parse_integer(text).ok().map(NetValue::Integer),
            (SignalType::Analogue, _) => text.parse().ok().map(NetValue::Analogue),
            (SignalType::Logic, _) => letters().filter(|all| all.len() == 1).map(|all| NetValue::Logic(all[0])),
            (SignalType::LogicVector(width), _) => {
                let vector = hexadecimal(text, width as usize).or_else(letters);
                vector.filter(|all| all.len() == width as usize).map(NetValue::LogicVector)
            }
            _ => None,
        };
        value.ok_or_else(|| {
            let forms = match self.signal_type() {
                SignalType::LogicVector(_) => ": give each of its bits, or a hexadecimal number such as 0x1",
                _ => "",
            };
            Diagnostic::error(format!("`{text}` is not a value of `{}`, a {}{forms}", self.name(), self.signal_type()))
        })
    }

    /// The present value. A bus and a link have none.
    pub fn value(&self) -> Option<NetValue> {
        match self {
            Net::Boolean(signal) => Some(NetValue::Boolean(signal.get())),
            Net::Integer(signal) => Some(NetValue::Integer(signal.get())),
            Net::Analogue(signal) => Some(NetValue::Analogue(signal.get())),
            Net::Logic(signal) => Some(NetValue::Logic(signal.get())),
            Net::LogicVector(signal) => Some(NetValue::LogicVector(signal.get())),
            Net::Bus(_) | Net::Link(_) => None,
        }
    }

    /// [`Signal::observe`], whatever the type.
    pub fn observe(&self, f: impl Fn(NetValue) + 'static) {
        match self {
            Net::Boolean(signal) => signal.observe(move |&value| f(NetValue::Boolean(value))),
            Net::Integer(signal) => signal.observe(move |&value| f(NetValue::Integer(value))),
            Net::Analogue(signal) => signal.observe(move |&value| f(NetValue::Analogue(value))),
            Net::Logic(signal) => signal.observe(move |&value| f(NetValue::Logic(value))),
            Net::LogicVector(signal) => signal.observe(move |value| f(NetValue::LogicVector(value.clone()))),
            Net::Bus(_) | Net::Link(_) => {}
        }
    }

    /// Adds a driver, as a function that takes what [`Net::parse`] gives.
    pub fn driver(&self) -> Box<dyn Fn(&NetValue)> {
        fn driver<T: Value>(signal: &Signal<T>) -> Box<dyn Fn(&NetValue)> {
            let driver = signal.driver();
            Box::new(move |value| value.get().into_iter().for_each(|value| driver.set(value)))
        }
        match self {
            Net::Boolean(signal) => driver(signal),
            Net::Integer(signal) => driver(signal),
            Net::Analogue(signal) => driver(signal),
            Net::Logic(signal) => driver(signal),
            Net::LogicVector(signal) => driver(signal),
            Net::Bus(_) | Net::Link(_) => Box::new(|_| ()),
        }
    }

    /// [`Signal::force`], with what [`Net::parse`] gives.
    pub fn force(&self, value: Option<&NetValue>) {
        match self {
            Net::Boolean(signal) => signal.force(value.and_then(NetValue::get)),
            Net::Integer(signal) => signal.force(value.and_then(NetValue::get)),
            Net::Analogue(signal) => signal.force(value.and_then(NetValue::get)),
            Net::Logic(signal) => signal.force(value.and_then(NetValue::get)),
            Net::LogicVector(signal) => signal.force(value.and_then(NetValue::get)),
            Net::Bus(_) | Net::Link(_) => {}
        }
    }

    /// [`Signal::disturb`], with what [`Net::parse`] gives.
    pub fn disturb(&self, value: &NetValue) {
        match (self, value.clone()) {
            (Net::Boolean(signal), NetValue::Boolean(value)) => signal.disturb(value),
            (Net::Integer(signal), NetValue::Integer(value)) => signal.disturb(value),
            (Net::Analogue(signal), NetValue::Analogue(value)) => signal.disturb(value),
            (Net::Logic(signal), NetValue::Logic(value)) => signal.disturb(value),
            (Net::LogicVector(signal), NetValue::LogicVector(value)) => signal.disturb(value),
            _ => {}
        }
    }

    pub(crate) fn dismantle(&self) {
        match self {
            Net::Boolean(signal) => signal.dismantle(),
            Net::Integer(signal) => signal.dismantle(),
            Net::Analogue(signal) => signal.dismantle(),
            Net::Logic(signal) => signal.dismantle(),
            Net::LogicVector(signal) => signal.dismantle(),
            Net::Bus(bus) => bus.dismantle(),
            Net::Link(link) => link.dismantle(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Bench;

    #[test]
    fn a_vector_of_any_width_takes_letters_or_a_number_that_fits() {
        let bench = Bench::default();
        let parse = |width, text| {
            let net = bench.root().create_net("v", &SignalType::LogicVector(width));
            net.parse(text).ok().map(|value| value.to_string())
        };
        assert_eq!(parse(64, "0xffff_ffff_ffff_fffe"), Some("1".repeat(63) + "0"));
        assert_eq!(parse(70, "0x1_0000_0000_0000_0000"), Some("000001".to_owned() + &"0".repeat(64)));
        for (text, expected) in [("0x00D", "1101"), ("0x10", ""), ("0X10", "0X10"), ("0xZ1", "0XZ1"), ("0x", "")] {
            assert_eq!(parse(4, text).unwrap_or_default(), expected, "{text}");
        }
    }
}
