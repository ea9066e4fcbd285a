//! Reserved address space.

use std::cell::Cell;
use std::ptr;

/// Vector code may read this far beyond the end of any object, and write back what it has read.
pub(crate) const OVERREAD: usize = 64;

/// A private anonymous mapping. Pages cost nothing until they are touched, and start as zeros.
pub(crate) struct Mapping {
    base: *mut u8,
    size: usize,
}

impl Mapping {
    pub fn new(size: usize) -> Option<Mapping> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a fresh anonymous mapping at an address of the kernel's choice aliases nothing.
        let base = unsafe { libc::mmap(ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (base != libc::MAP_FAILED).then(|| Mapping { base: base.cast(), size })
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
    pub fn new(size: usize) -> Option<Region> {
        let mapping = Mapping::new(size + OVERREAD)?;
        Some(Region { top: Cell::new(mapping.start()), mapping })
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
