//! Signals of any type, as loaders wire them.

use std::fmt;
use std::rc::Rc;

use crate::bus::{Bus, BusKind};
use crate::diagnostic::Diagnostic;
use crate::signal::{Link, Logic, LogicVector, Signal, Value};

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
