//! All that a caller knows of what it calls.

use std::cell::Cell;

/// Machine code, or a way into the interpreter. It takes its own entry, and an argument.
pub(super) type Routine = unsafe extern "C" fn(*const Entry, i64) -> i64;

/// The start of each `Callee`.
#[repr(C)]
pub(super) struct Entry {
    pub routine: Cell<Routine>,
    /// For compiled code: the constants in which this callee differs from others that share it.
    pub pool: Cell<*const i64>,
}

impl Entry {
    pub const ROUTINE: i32 = std::mem::offset_of!(Entry, routine) as i32;
    pub const POOL: i32 = std::mem::offset_of!(Entry, pool) as i32;

    /// # Safety
    /// `entry` must point to a callee whose code expects `argument`, and the machine must have been entered.
    #[inline(always)]
    pub unsafe fn call(entry: *const Entry, argument: i64) -> i64 {
        // SAFETY: the caller's promise.
        unsafe { (*entry).routine.get()(entry, argument) }
    }
}
