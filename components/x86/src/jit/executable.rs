//! Memory for machine code, which is never writable and executable at once.

use std::ptr::NonNull;

/// The most code that a processor keeps.
const CAPACITY: usize = 64 << 20;
/// No region is larger, so that one always fits until the memory counts as full.
const RESERVE: usize = 4 << 20;
/// A multiple of every host's page size.
const GRANULE: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Executable {
    /// Mapped when first needed.
    start: Option<NonNull<u8>>,
    used: usize,
}

impl Executable {
    pub fn is_full(&self) -> bool {
        self.used > CAPACITY - RESERVE
    }

    /// Copies position-independent code in, and gives its address. None of the code may be running.
    pub fn add(&mut self, code: &[u8]) -> Option<usize> {
        let (offset, end) = (self.used, self.used + code.len());
        if end > CAPACITY {
            return None;
        }
        if self.start.is_none() {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
            // SAFETY: a new mapping at an address of the system's choice.
            let start = unsafe { libc::mmap(std::ptr::null_mut(), CAPACITY, libc::PROT_NONE, flags, -1, 0) };
            self.start = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
        }
        let (start, first) = (self.start?.as_ptr(), offset / GRANULE * GRANULE);
        // SAFETY: all of it lies within the mapping, and nothing executes there meanwhile.
        unsafe {
            let protect =
                |rights| libc::mprotect(start.add(first).cast(), end.next_multiple_of(GRANULE) - first, rights) == 0;
            if !protect(libc::PROT_READ | libc::PROT_WRITE) {
                return None;
            }
            std::ptr::copy_nonoverlapping(code.as_ptr(), start.add(offset), code.len());
            if !protect(libc::PROT_READ | libc::PROT_EXEC) {
                return None;
            }
        }
        self.used = end.next_multiple_of(64);
        Some(start.expose_provenance() + offset)
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(start) = self.start {
            // SAFETY: the mapping is ours, and its owner has dropped every link to it.
            unsafe { libc::munmap(start.as_ptr().cast(), CAPACITY) };
        }
    }
}
