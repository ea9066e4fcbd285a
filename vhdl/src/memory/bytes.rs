//! Reads, copies and compares objects by their addresses.

use std::ptr;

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
