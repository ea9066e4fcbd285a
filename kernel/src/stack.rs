//! The stacks of logical processes.
//!
//! A guard page splits a mapping, and Linux allows a process 65,530 mappings. So the first stacks have a guard page
//! each, and later ones share a mapping with one guard page, and have a canary between them.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use corosensei::stack::{self, StackPointer};

const PAGE: usize = 4096;
const MAX_GUARDED: usize = 16_384;
const STACKS_PER_SHARED_MAPPING: usize = 128;
const CANARY: u64 = 0x6b63_6174_736d_7566;
const LINE: usize = 64;

struct Mapping {
    start: usize,
    length: usize,
}

/// Of all threads, since they share the limit.
static MAPPINGS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static STACKS_MADE: Cell<usize> = const { Cell::new(0) };
    /// The shared mapping that has room, and where that starts.
    static SPARE: RefCell<Option<(Rc<Mapping>, usize)>> = const { RefCell::new(None) };
}

impl Mapping {
    /// `length` bytes, of which the first page is a guard.
    fn new(length: usize) -> io::Result<Rc<Mapping>> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
        // SAFETY: a new anonymous mapping, at an address of the system's choice, touches nothing of ours.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), length, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        MAPPINGS.fetch_add(1, Relaxed);
        let mapping = Rc::new(Mapping { start: start as usize, length });
        // SAFETY: both ranges are in the new mapping. A huge page would make each stack cost all of its size.
        let guarded = unsafe {
            libc::madvise(start, length, libc::MADV_NOHUGEPAGE);
            libc::mprotect(start, PAGE, libc::PROT_NONE) == 0
        };
        if guarded { Ok(mapping) } else { Err(io::Error::last_os_error()) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        MAPPINGS.fetch_sub(1, Relaxed);
        // SAFETY: the mapping is ours, and each stack in it keeps it alive.
        unsafe { libc::munmap(self.start as *mut libc::c_void, self.length) };
    }
}

pub(crate) struct Stack {
    _mapping: Rc<Mapping>,
    base: StackPointer,
    limit: StackPointer,
    canary: Canary,
}

/// The word below a stack that has no guard page of its own.
#[derive(Clone, Copy)]
pub(crate) struct Canary(*const u64);

impl Canary {
    /// # Safety
    /// Its stack must still exist.
    #[inline]
    pub unsafe fn is_dead(self) -> bool {
        // SAFETY: the word is in the stack's mapping.
        !self.0.is_null() && unsafe { self.0.read_volatile() } != CANARY
    }
}

impl Stack {
    pub fn new(size: usize) -> io::Result<Stack> {
        let size = size.clamp(4 * PAGE, 1 << 30).next_multiple_of(PAGE) + PAGE;
        let count = if MAPPINGS.load(Relaxed) < MAX_GUARDED { 1 } else { STACKS_PER_SHARED_MAPPING };
        let spare = SPARE.take().filter(|(mapping, free)| free + size <= mapping.start + mapping.length);
        let (mapping, start, canary) = match spare {
            Some((mapping, free)) => (mapping, free, (free - size_of::<u64>()) as *mut u64),
            None => Mapping::new(PAGE + count * size)
                .map(|mapping| (mapping.clone(), mapping.start + PAGE, std::ptr::null_mut()))?,
        };
        if count > 1 {
            SPARE.set(Some((mapping.clone(), start + size)));
        }
        if !canary.is_null() {
            // SAFETY: the word is in the mapping, above the base of the stack below.
            unsafe { canary.write(CANARY) };
        }
        // Tops at different offsets in their pages do not all compete for the same cache sets.
        let stagger = LINE + STACKS_MADE.replace(STACKS_MADE.get() + 1) * 7 % 48 * LINE;
        let pointer = |address: usize| StackPointer::new(address).ok_or(io::ErrorKind::OutOfMemory);
        let limit = pointer(if canary.is_null() { mapping.start } else { start })?;
        Ok(Stack { base: pointer(start + size - stagger)?, limit, canary: Canary(canary), _mapping: mapping })
    }

    pub fn canary(&self) -> Canary {
        self.canary
    }
}

// SAFETY: the range is aligned, writable, and this stack's alone while it lives. An overflow faults on a guard page,
// or kills the canary, which ends the program before another process can run on what was overwritten.
unsafe impl stack::Stack for Stack {
    fn base(&self) -> StackPointer {
        self.base
    }

    fn limit(&self) -> StackPointer {
        self.limit
    }
}
