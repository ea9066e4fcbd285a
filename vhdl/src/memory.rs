//! Address space for a design's data. Nothing in it ever moves, so code can hold plain addresses.

use std::cell::Cell;
use std::ptr;

/// Vector code may read this far beyond the end of any object.
pub(crate) const OVERREAD: usize = 64;

/// A private anonymous mapping. Pages cost nothing until they are touched, and start as zeros.
pub(crate) struct Mapping {
    base: *mut u8,
    size: usize,
}

impl Mapping {
    pub fn new(size: usize) -> Mapping {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a fresh anonymous mapping at an address of the kernel's choice aliases nothing.
        let base = unsafe { libc::mmap(ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        assert!(base != libc::MAP_FAILED, "cannot reserve {size} bytes of address space for the VHDL design");
        Mapping { base: base.cast(), size }
    }

    pub fn start(&self) -> usize {
        self.base as usize
    }

    pub fn end(&self) -> usize {
        self.start() + self.size
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and its users are dropped with it.
        unsafe { libc::munmap(self.base.cast(), self.size) };
    }
}

/// A bump allocator over a [`Mapping`].
pub(crate) struct Region {
    mapping: Mapping,
    top: Cell<usize>,
}

impl Region {
    pub fn new(size: usize) -> Region {
        let mapping = Mapping::new(size + OVERREAD);
        Region { top: Cell::new(mapping.start()), mapping }
    }

    /// Zeroed memory, or `None` if the region is full.
    pub fn allocate(&self, size: usize, align: usize) -> Option<usize> {
        let start = self.top.get().next_multiple_of(align);
        let end = start.checked_add(size).filter(|&end| end <= self.mapping.end() - OVERREAD)?;
        self.top.set(end);
        Some(start)
    }

    pub fn start(&self) -> usize {
        self.mapping.start()
    }

    /// All that has been handed out.
    pub fn used(&self) -> std::ops::Range<usize> {
        self.start()..self.top.get()
    }

    /// Whether all these bytes have been handed out.
    pub fn holds(&self, address: usize, size: usize) -> bool {
        address >= self.start() && address.checked_add(size).is_some_and(|end| end <= self.top.get())
    }
}

/// The objects that allocators create. Freed blocks are reused but never unmapped, so that
/// reading through a dangling access value stays inside the design's own memory.
pub(crate) struct Heap {
    region: Region,
    free: [Cell<usize>; 64],
}

/// Before each block: its size class while in use, or [`FREED`]; and the next free block.
const HEADER: usize = 16;
const FREED: usize = usize::MAX;

impl Heap {
    pub fn new() -> Heap {
        Heap { region: Region::new(16 << 30), free: [const { Cell::new(0) }; 64] }
    }

    pub fn allocate(&self, size: usize) -> Option<usize> {
        let rounded = size.checked_add(HEADER)?.checked_next_power_of_two()?;
        let class = rounded.trailing_zeros() as usize;
        let block = match self.free[class].get() {
            0 => self.region.allocate(rounded, HEADER)?,
            block => block,
        } as *mut [usize; 2];
        // SAFETY: the block is in the region and begins with its header, whose link is zero when new.
        unsafe {
            self.free[class].set((*block)[1]);
            *block = [class, 0];
        }
        Some(block as usize + HEADER)
    }

    pub fn used(&self) -> std::ops::Range<usize> {
        self.region.used()
    }

    /// Returns false if the object is not allocated.
    pub fn free(&self, object: usize) -> bool {
        let block = object.wrapping_sub(HEADER);
        if !self.region.holds(block, HEADER) || !block.is_multiple_of(HEADER) {
            return false;
        }
        // SAFETY: the header was just found to be inside the region, and aligned.
        let header = unsafe { &mut *(block as *mut [usize; 2]) };
        let Some(list) = self.free.get(header[0]) else { return false };
        *header = [FREED, list.replace(block)];
        true
    }
}

/// The bytes of a design's object.
///
/// # Safety
/// The range must be inside the design's memory, and not be written while the slice is in use.
pub(crate) unsafe fn bytes<'a>(address: usize, size: usize) -> &'a [u8] {
    if size == 0 {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(address as *const u8, size) }
}

/// The same, to write.
///
/// # Safety
/// The range must be inside the design's memory, and nothing else may refer to it while the slice is in use.
pub(crate) unsafe fn bytes_mut<'a>(address: usize, size: usize) -> &'a mut [u8] {
    if size == 0 {
        return &mut [];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts_mut(address as *mut u8, size) }
}

/// Copies between objects, which may overlap.
///
/// # Safety
/// Both ranges must be valid memory.
#[inline]
pub(crate) unsafe fn copy(to: usize, from: usize, size: usize) {
    // SAFETY: the caller's promise.
    unsafe { ptr::copy(from as *const u8, to as *mut u8, size) }
}

/// Says that memory will soon be read. Any address will do.
#[inline(always)]
pub(crate) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch does not fault, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Evaluates `$both` with `$n` as the greatest power of two for which the first and the last `$n` bytes
/// cover a size. Short copies and comparisons are too frequent for a call of the C library.
macro_rules! by_size {
    ($size:expr, $n:ident => $both:expr, $otherwise:expr) => {
        match $size {
            1 => by_size!(@ $n = 1, $both),
            2..4 => by_size!(@ $n = 2, $both),
            4..8 => by_size!(@ $n = 4, $both),
            8..16 => by_size!(@ $n = 8, $both),
            16..=32 => by_size!(@ $n = 16, $both),
            33..=64 => by_size!(@ $n = 32, $both),
            _ => $otherwise,
        }
    };
    (@ $n:ident = $value:literal, $both:expr) => {{
        const $n: usize = $value;
        $both
    }};
}

#[inline(always)]
pub(crate) fn copy_short(to: &mut [u8], from: &[u8]) {
    let size = from.len();
    let to = &mut to[..size];
    by_size!(size, N => {
        to[..N].copy_from_slice(&from[..N]);
        to[size - N..][..N].copy_from_slice(&from[size - N..][..N]);
    }, to.copy_from_slice(from))
}

#[inline(always)]
pub(crate) fn same_short(a: &[u8], b: &[u8]) -> bool {
    let size = b.len();
    let a = &a[..size];
    by_size!(size, N => (a.first_chunk::<N>() == b.first_chunk()) & (a.last_chunk::<N>() == b.last_chunk()), a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heap_reuses_blocks_and_notices_a_second_free() {
        let heap = Heap::new();
        let first = heap.allocate(40).unwrap();
        let second = heap.allocate(40).unwrap();
        assert!(heap.free(first));
        assert!(!heap.free(first));
        assert_eq!(heap.allocate(33), Some(first));
        assert!(heap.allocate(40).is_some_and(|third| third != first && third != second));
        assert_eq!(heap.allocate(usize::MAX / 4), None);
    }
}
