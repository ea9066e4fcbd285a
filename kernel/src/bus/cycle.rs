//! A bus cycle, and how it can end.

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

impl Access {
    /// The bytes of a write, each with its offset in the window.
    #[doc(hidden)]
    #[inline]
    pub fn bytes(self, value: u64) -> impl Iterator<Item = (u64, u8)> {
        (self.offset..).zip(value.to_le_bytes()).take(self.size.into())
    }

    /// The value of a read, from the byte at each of its offsets in the window, which are asked for in order.
    #[doc(hidden)]
    #[inline]
    pub fn gather(self, mut byte: impl FnMut(u64) -> u8) -> u64 {
        (0..u64::from(self.size)).fold(0, |value, index| value | u64::from(byte(self.offset + index)) << (8 * index))
    }
}

/// Why a bus cycle moved no data. A read then gives all ones on real buses: `unwrap_or(!0)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abort {
    /// Nobody claimed the cycle. A target returns this to pass the cycle on to the next.
    Master,
    /// A target claimed the cycle and refused it.
    Target,
}

/// A cycle, less its data.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cycle {
    pub space: Space,
    pub write: bool,
    pub address: u64,
    pub size: u8,
}
