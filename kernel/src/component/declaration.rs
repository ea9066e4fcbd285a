//! What a component type declares about itself, once, for every way of instantiating it.

use super::parameter::Parameter;
use crate::net::SignalType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    InOut,
}

/// The declaration of a port. It must be connected unless it is optional.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub signal_type: SignalType,
    pub doc: String,
    pub required: bool,
    /// See [`Port::any_width`].
    pub any_width: bool,
}

impl Port {
    pub fn new(name: &str, direction: Direction, signal_type: SignalType, doc: &str) -> Port {
        Port { name: name.to_owned(), direction, signal_type, doc: doc.to_owned(), required: true, any_width: false }
    }

    pub fn input(name: &str, signal_type: SignalType, doc: &str) -> Port {
        Port::new(name, Direction::In, signal_type, doc)
    }

    pub fn output(name: &str, signal_type: SignalType, doc: &str) -> Port {
        Port::new(name, Direction::Out, signal_type, doc)
    }

    /// Buses and links are always in-out.
    pub fn inout(name: &str, signal_type: SignalType, doc: &str) -> Port {
        Port::new(name, Direction::InOut, signal_type, doc)
    }

    /// Lets the port stay open. It then has a signal of its own.
    pub fn optional(self) -> Port {
        Port { required: false, ..self }
    }

    /// Lets a vector port take the width of its signal. The declared width holds if nothing else gives one.
    pub fn any_width(self) -> Port {
        Port { any_width: true, ..self }
    }

    /// Whether a signal of this type may be connected.
    #[doc(hidden)]
    pub fn accepts(&self, signal_type: &SignalType) -> bool {
        use SignalType::LogicVector;
        *signal_type == self.signal_type
            || self.any_width && matches!((signal_type, &self.signal_type), (LogicVector(_), LogicVector(_)))
    }
}

/// The declaration of a kind of fault that an experiment can inject into a component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaultPoint {
    pub name: String,
    pub doc: String,
    pub parameters: Vec<Parameter>,
}

impl FaultPoint {
    pub fn new(name: &str, doc: &str) -> FaultPoint {
        FaultPoint { name: name.to_owned(), doc: doc.to_owned(), parameters: Vec::new() }
    }

    pub fn parameter(mut self, parameter: Parameter) -> FaultPoint {
        self.parameters.push(parameter);
        self
    }
}
