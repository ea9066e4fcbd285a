//! What a device decodes.

use std::rc::Rc;

use super::Bus;
use super::cycle::Space;
use crate::memory::Memory;

/// In which order the windows that hold an address are asked. Equal ones go in the order their decoders were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Priority {
    Positive,
    Probe,
    Subtractive,
}

#[derive(Clone)]
pub(super) enum Destination {
    Target,
    Memory(Memory, u64),
    Bus(Bus, u64),
}

impl PartialEq for Destination {
    fn eq(&self, other: &Destination) -> bool {
        match (self, other) {
            (Destination::Target, Destination::Target) => true,
            (Destination::Memory(a, x), Destination::Memory(b, y)) => a.is(b) && x == y,
            (Destination::Bus(a, x), Destination::Bus(b, y)) => Rc::ptr_eq(&a.0, &b.0) && x == y,
            _ => false,
        }
    }
}

/// A range of addresses that a device decodes. Its cycles go to the decoder's [`Target`] unless it says otherwise.
#[derive(Clone, PartialEq)]
pub struct Window {
    pub(super) space: Space,
    pub(super) first: u64,
    pub(super) last: u64,
    pub(super) reads: bool,
    pub(super) writes: bool,
    pub(super) max_size: u8,
    pub(super) tag: u32,
    pub(super) priority: Priority,
    pub(super) destination: Destination,
}

impl Window {
    /// `size` addresses from `base`. A size of `u64::MAX` reaches the end of the space.
    pub fn new(space: Space, base: u64, size: u64) -> Window {
        Window {
            space,
            first: base,
            last: if size == u64::MAX { size } else { base.saturating_add(size.saturating_sub(1)) },
            reads: size > 0,
            writes: size > 0,
            max_size: 8,
            tag: 0,
            priority: Priority::Positive,
            destination: Destination::Target,
        }
    }

    /// Sets a number by which the target tells its windows apart.
    pub fn tag(self, tag: u32) -> Window {
        Window { tag, ..self }
    }

    /// Has wider cycles split into halves, the low one first, until they fit.
    pub fn max_size(self, bytes: u8) -> Window {
        Window { max_size: bytes.clamp(1, 8), ..self }
    }

    pub fn reads_only(self) -> Window {
        Window { writes: false, ..self }
    }

    pub fn writes_only(self) -> Window {
        Window { reads: false, ..self }
    }

    /// For a target that cannot say what it decodes, such as a card behind a pin-level converter. It is asked after
    /// the ordinary windows, and a cycle that it passed on is not offered again until [`Decoder::changed`](super::Decoder::changed).
    pub fn probe(self) -> Window {
        Window { priority: Priority::Probe, ..self }
    }

    /// Gets only the cycles that nobody else on the bus claims.
    pub fn subtractive(self) -> Window {
        Window { priority: Priority::Subtractive, ..self }
    }

    /// Shows `memory`, from `offset` on, in the window. Initiators may then get direct pointers.
    pub fn to_memory(self, memory: &Memory, offset: u64) -> Window {
        Window { destination: Destination::Memory(memory.clone(), offset), ..self }
    }
}
