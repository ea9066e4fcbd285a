//! The contents of segment and descriptor-table registers.

/// A segment register with its hidden descriptor cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    pub base: u64,
    /// In bytes, already scaled by the granularity bit.
    pub limit: u32,
    pub selector: u16,
    /// Bits 40 to 55 of the descriptor, less the limit. A null selector leaves `PRESENT` clear.
    pub attributes: u16,
}

impl Segment {
    pub const ACCESSED: u16 = 1;
    /// Writable for data, readable for code.
    pub const READ_WRITE: u16 = 1 << 1;
    /// Expand-down for data, conforming for code.
    pub const DOWN_CONFORMING: u16 = 1 << 2;
    pub const CODE: u16 = 1 << 3;
    /// Code or data, as opposed to a system descriptor.
    pub const NON_SYSTEM: u16 = 1 << 4;
    pub const PRESENT: u16 = 1 << 7;
    pub const LONG: u16 = 1 << 13;
    pub const BIG: u16 = 1 << 14;
    pub const GRANULAR: u16 = 1 << 15;

    /// Whether any of the given attribute bits is set.
    #[inline]
    pub fn has(&self, attribute: u16) -> bool {
        self.attributes & attribute != 0
    }

    pub fn dpl(&self) -> u8 {
        (self.attributes >> 5 & 3) as u8
    }

    pub(crate) fn expands_down(&self) -> bool {
        self.attributes & (Self::CODE | Self::DOWN_CONFORMING) == Self::DOWN_CONFORMING
    }

    /// Whether the segment's type allows the access.
    pub(crate) fn permits(&self, write: bool) -> bool {
        let (code, read_write) = (self.has(Self::CODE), self.has(Self::READ_WRITE));
        self.has(Self::PRESENT) && if write { !code && read_write } else { !code || read_write }
    }

    /// Whether all of `size` bytes at `offset` lie within the limit.
    pub(crate) fn contains(&self, offset: u64, size: u64) -> bool {
        let last = offset.saturating_add(size.max(1) - 1);
        if self.expands_down() {
            offset > self.limit as u64 && last <= if self.has(Self::BIG) { 0xffff_ffff } else { 0xffff }
        } else {
            // An access may wrap round the end of a 4 GiB segment.
            last <= self.limit as u64 || self.limit == u32::MAX
        }
    }
}

/// GDTR or IDTR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Table {
    pub base: u64,
    pub limit: u16,
}

/// A segment as the fast paths see it. An access that ends at or below the end for its direction
/// is legal; any other takes the full check.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Window {
    pub base: u64,
    /// For reads, then for writes.
    pub end: [u64; 2],
    /// The bits of a linear address.
    pub mask: u64,
}
