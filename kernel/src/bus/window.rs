//! What a device decodes, and how it answers.

use std::rc::Rc;

use super::{Bus, BusPort};
use crate::memory::Memory;
use crate::model::Model;

/// The kind of a bus cycle. Each has its own addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Space {
    Io,
    Memory,
    /// PCI configuration: the address is `bus << 16 | slot << 11 | function << 8 | register`.
    Config,
    /// A read of one byte at address 0 that fetches an interrupt's vector.
    InterruptAcknowledge,
    /// An ISA DMA transfer: the address is twice the channel, plus 16 at the terminal count.
    Dma,
}

/// A bus cycle as its target sees it. Data is little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    pub space: Space,
    pub address: u64,
    /// The address less the start of the window.
    pub offset: u64,
    /// 1 to 8 bytes, all inside the window, and not always aligned.
    pub size: u8,
    /// The window's [`Window::tag`].
    pub tag: u32,
}

/// Why a bus cycle moved no data. A read then gives all ones on real buses: `unwrap_or(!0)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abort {
    /// Nobody claimed the cycle. A target returns this to pass the cycle on to the next.
    Master,
    /// A target claimed the cycle and refused it.
    Target,
}

/// A model that answers bus cycles.
pub trait Target: 'static {
    fn read(&mut self, access: Access) -> Result<u64, Abort>;

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort>;

    /// What a read would give, with no side effects, for debuggers.
    fn peek(&self, _access: Access) -> Option<u64> {
        None
    }
}

/// A [`Target`] behind its gate. Each method gives `None` while the model is busy.
pub(super) trait Responder {
    fn read(&self, access: Access) -> Option<Result<u64, Abort>>;
    fn write(&self, access: Access, value: u64) -> Option<Result<(), Abort>>;
    fn peek(&self, access: Access) -> Option<u64>;
}

impl<T: Target> Responder for Model<T> {
    fn read(&self, access: Access) -> Option<Result<u64, Abort>> {
        self.try_with(|target| target.read(access))
    }

    fn write(&self, access: Access, value: u64) -> Option<Result<(), Abort>> {
        self.try_with(|target| target.write(access, value))
    }

    fn peek(&self, access: Access) -> Option<u64> {
        self.try_with(|target| target.peek(access))?
    }
}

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

    /// Makes the window a bridge to the bus of `port`, where it starts at `address`. The bridge's own code does not
    /// run, so cycles cross it in both directions at once. If nobody there claims a cycle, the search goes on here;
    /// it never returns to a bus that it came through.
    pub fn to_bus(self, port: &BusPort, address: u64) -> Window {
        Window { destination: Destination::Bus(port.bus().clone(), address), ..self }
    }
}
