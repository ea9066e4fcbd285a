//! The tests' allocator, which notes how much a thread holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The bytes held, and the most that were, since the last [`peak_of`] began.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn note(change: isize) {
    let (held, peak) = HELD.get();
    HELD.set((held.wrapping_add(change), peak.max(held.wrapping_add(change))));
}

// SAFETY: every call goes to the system's allocator as it came, and the counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size() as isize);
        // SAFETY: the caller's promises are those that this call needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        // SAFETY: the pointer is from `alloc` above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// What `work` returns, and the most bytes that it held at a time.
pub fn peak_of<R>(work: impl FnOnce() -> R) -> (R, isize) {
    HELD.set((0, 0));
    (work(), HELD.get().1)
}
