//! Values, and the objects that names denote.

use super::shape::Shape;
use crate::ir::{Op, Reg};

/// The result of an expression: a scalar itself, or the address of a composite.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub op: Op,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum At {
    Memory(Op),
    /// A scalar variable.
    Register(Reg),
    /// A scalar constant.
    Immediate(Op),
}

/// What a signal has beyond its address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SignalPart {
    /// Added to the address, gives the key of its drivers.
    pub key: Op,
    /// The addresses of its longest known prefix. A parameter has none.
    pub extent: (usize, usize),
}

/// What a name denotes.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub at: At,
    pub shape: Shape,
    pub signal: Option<SignalPart>,
}

impl Place {
    pub fn memory(address: Op, shape: Shape) -> Place {
        Place { at: At::Memory(address), shape, signal: None }
    }

    /// The address of a composite, a signal or a file.
    pub fn address(&self) -> Op {
        let At::Memory(address) = self.at else { panic!("a scalar outside memory was taken for an object in it") };
        address
    }

    /// The addresses that it takes up, if they are known.
    pub fn addresses(&self) -> Option<std::ops::Range<usize>> {
        let At::Memory(Op::Const(address)) = self.at else { return None };
        Some(address as usize..address as usize + self.shape.known_size()?)
    }

    /// The keys of a signal's drivers, if they are known.
    pub fn keys(&self) -> Option<std::ops::Range<usize>> {
        let (addresses, key) = (self.addresses()?, self.signal?.key.known()? as usize);
        Some(addresses.start.wrapping_add(key)..addresses.end.wrapping_add(key))
    }

    /// The same bytes, or some of them.
    pub fn part(&self, address: Op, shape: Shape) -> Place {
        let mut part = Place::memory(address, shape);
        part.signal = self.signal.map(|signal| {
            let inside = |it: &std::ops::Range<usize>| signal.extent.0 <= it.start && it.end <= signal.extent.1;
            SignalPart {
                extent: part.addresses().filter(inside).map_or(signal.extent, |it| (it.start, it.end)),
                ..signal
            }
        });
        part
    }

    pub fn map(&self, f: &mut impl FnMut(Op) -> Op) -> Place {
        let at = match self.at {
            At::Memory(address) => At::Memory(f(address)),
            At::Immediate(value) => At::Immediate(f(value)),
            At::Register(reg) => At::Register(reg),
        };
        let signal = self.signal.map(|signal| SignalPart { key: f(signal.key), ..signal });
        Place { at, shape: self.shape.map(f), signal }
    }
}

impl From<Value> for Place {
    fn from(Value { op, shape }: Value) -> Place {
        Place { at: if shape.is_scalar() { At::Immediate(op) } else { At::Memory(op) }, shape, signal: None }
    }
}
