//! Raw access to the host memory that backs guest pages.

use std::ptr::{self, NonNull};

/// An address inside a page that the platform has handed out and not revoked. It must not be kept
/// across a bus cycle, and no access through it may run past the end of that page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct HostAddress(*mut u8);

impl HostAddress {
    pub(super) fn new(page: NonNull<u8>, offset: u64) -> Self {
        HostAddress(page.as_ptr().wrapping_add(offset as usize))
    }

    #[inline(always)]
    pub fn offset(self, bytes: u64) -> Self {
        HostAddress(self.0.wrapping_add(bytes as usize))
    }

    pub fn address(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    /// How far this lies above `other`, modulo the address space.
    pub fn above(self, other: Self) -> u64 {
        self.0.addr().wrapping_sub(other.0.addr()) as u64
    }

    #[inline(always)]
    pub fn load(self, size: u8) -> u64 {
        // SAFETY: the type's invariant.
        unsafe {
            match size {
                1 => self.0.read() as u64,
                2 => self.0.cast::<u16>().read_unaligned() as u64,
                4 => self.0.cast::<u32>().read_unaligned() as u64,
                _ => self.0.cast::<u64>().read_unaligned(),
            }
        }
    }

    #[inline(always)]
    pub fn store(self, size: u8, value: u64) {
        // SAFETY: the type's invariant.
        unsafe {
            match size {
                1 => self.0.write(value as u8),
                2 => self.0.cast::<u16>().write_unaligned(value as u16),
                4 => self.0.cast::<u32>().write_unaligned(value as u32),
                _ => self.0.cast::<u64>().write_unaligned(value),
            }
        }
    }

    #[inline]
    pub fn read(self, bytes: &mut [u8]) {
        // SAFETY: the type's invariant; no Rust slice covers guest memory.
        unsafe { ptr::copy_nonoverlapping(self.0, bytes.as_mut_ptr(), bytes.len()) }
    }

    #[inline]
    pub fn write(self, bytes: &[u8]) {
        // SAFETY: as for `read`.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.0, bytes.len()) }
    }

    pub fn copy_from(self, source: Self, length: u64) {
        // SAFETY: the type's invariant, for both.
        unsafe { ptr::copy(source.0, self.0, length as usize) }
    }

    /// Copies `count` elements of `size` bytes one after the other, from the last if `down`.
    pub fn copy_in_rounds(self, source: Self, size: u8, count: u64, down: bool) {
        for round in 0..count {
            let offset = if down { count - 1 - round } else { round } * size as u64;
            self.offset(offset).store(size, source.offset(offset).load(size));
        }
    }

    /// Stores `count` copies of a value of `size` bytes.
    pub fn fill(self, size: u8, value: u64, count: u64) {
        let mask = crate::bits::mask(size);
        if value & mask == (value as u8 as u64 * 0x0101_0101_0101_0101) & mask {
            // SAFETY: the type's invariant.
            unsafe { ptr::write_bytes(self.0, value as u8, count as usize * size as usize) }
        } else {
            let fill = |size| (0..count).for_each(|n| self.offset(n * size as u64).store(size, value));
            match size {
                2 => fill(2),
                4 => fill(4),
                _ => fill(8),
            }
        }
    }
}
