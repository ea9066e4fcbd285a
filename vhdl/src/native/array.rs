//! The predefined operations on arrays. Generated code calls these, with the addresses and sizes of objects.

use crate::memory::{self, bytes, bytes_mut};

/// Fills `size` bytes with copies of a pattern.
pub(crate) unsafe extern "C" fn replicate(to: usize, size: usize, pattern: usize, stride: usize) {
    let mut done = stride.min(size);
    // SAFETY: see the module.
    unsafe {
        memory::copy(to, pattern, done);
        while done < size {
            memory::copy(to + done, to, done.min(size - done));
            done *= 2;
        }
    }
}

/// The order of two arrays of discrete elements, as -1, 0 or 1.
pub(crate) unsafe extern "C" fn compare(a: usize, a_length: usize, b: usize, b_length: usize, size: usize) -> i64 {
    let load = |element: &[u8]| match element.try_into() {
        Ok(word) => i32::from_ne_bytes(word).into(),
        Err(_) => element.try_into().map_or(0, i64::from_ne_bytes),
    };
    // SAFETY: see the module.
    let (a, b) = unsafe { (bytes(a, a_length * size), bytes(b, b_length * size)) };
    let order = if size == 1 { a.cmp(b) } else { a.chunks(size).map(load).cmp(b.chunks(size).map(load)) };
    order as i64
}

/// Shifts bytes to the left, or to the right if `left` is negative. `fill` gets the byte at the end that is vacated.
unsafe fn shift(to: usize, from: usize, length: usize, left: i64, fill: fn(u8) -> u8) {
    // SAFETY: see the module; the result is a temporary of its own.
    let (to, from) = unsafe { (bytes_mut(to, length), bytes(from, length)) };
    let distance = (left.unsigned_abs() as usize).min(length);
    if let (Some(&first), Some(&last)) = (from.first(), from.last()) {
        to.fill(fill(if left >= 0 { last } else { first }));
        match left {
            0.. => to[..length - distance].copy_from_slice(&from[distance..]),
            _ => to[distance..].copy_from_slice(&from[..length - distance]),
        }
    }
}

pub(crate) unsafe extern "C" fn shift_logical(to: usize, from: usize, length: usize, left: i64) {
    // SAFETY: see the module.
    unsafe { shift(to, from, length, left, |_| 0) }
}

pub(crate) unsafe extern "C" fn shift_arithmetic(to: usize, from: usize, length: usize, left: i64) {
    // SAFETY: see the module.
    unsafe { shift(to, from, length, left, |end| end) }
}

pub(crate) unsafe extern "C" fn rotate(to: usize, from: usize, length: usize, left: i64) {
    let distance = left.rem_euclid(length.max(1) as i64) as usize;
    // SAFETY: see the module.
    unsafe {
        memory::copy(to, from + distance, length - distance);
        memory::copy(to + length - distance, from, distance);
    }
}
