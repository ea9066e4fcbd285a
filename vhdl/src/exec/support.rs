//! The instructions that compiled code does not always do inline. The interpreter shares them.

use super::machine::Machine;
use crate::memory;
use crate::signal::Lane;

pub(super) unsafe extern "C" fn copy(to: usize, from: usize, size: usize) {
    // SAFETY: the code's operands are objects of this size.
    unsafe { memory::copy(to, from, size) }
}

pub(super) unsafe extern "C" fn fill(to: usize, byte: i64, size: usize) {
    // SAFETY: the code's operand is an object of this size.
    unsafe { (to as *mut u8).write_bytes(byte as u8, size) }
}

pub(super) unsafe extern "C" fn equal(a: usize, b: usize, size: usize) -> i64 {
    // SAFETY: the code's operands are objects of this size.
    i64::from(size == 0 || unsafe { memory::same_short(memory::bytes(a, size), memory::bytes(b, size)) })
}

pub(super) unsafe extern "C" fn drive_scalar(
    machine: &Machine,
    lane: *mut Lane,
    offset: usize,
    size: usize,
    value: i64,
) {
    // SAFETY: the code's operand is a lane, to which nothing else refers while a process runs.
    machine.queue.drive(unsafe { &mut *lane }, offset, &value.to_le_bytes()[..size]);
}

pub(super) unsafe extern "C" fn drive_bytes(
    machine: &Machine,
    lane: *mut Lane,
    offset: usize,
    size: usize,
    from: usize,
) {
    // SAFETY: as in `drive_scalar`, and `from` is an object of this size outside the lane.
    unsafe { machine.queue.drive(&mut *lane, offset, memory::bytes(from, size)) }
}

pub(super) extern "C" fn push_frame(machine: &Machine, size: usize) -> usize {
    machine.push_frame(size)
}
