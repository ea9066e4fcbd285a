//! Copies a lane's value to its target, and finds what that changes.

/// Copies the first `size` bytes, at least one, and returns the mask of those that differed.
///
/// # Safety
/// `target` must be that many bytes of signal memory, to which nothing refers up to the next multiple of 16.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) unsafe fn merge(target: *mut u8, value: &[u8; 64], size: usize) -> u64 {
    use std::arch::x86_64::*;

    /// From offset `16 - n`: a mask of `n` bytes.
    static FIRST: [[u8; 16]; 2] = [[0xff; 16], [0; 16]];
    // SAFETY: the caller's promise covers the whole groups of 16, which `value` has too. SSE2 is part of x86-64.
    unsafe {
        let load = |bytes: *const u8, offset: usize| _mm_loadu_si128(bytes.add(offset).cast());
        let put = |offset: usize, old: __m128i, new: __m128i| {
            _mm_storeu_si128(target.add(offset).cast(), new);
            u64::from(_mm_movemask_epi8(_mm_cmpeq_epi8(old, new)) as u32 ^ 0xffff) << offset
        };
        let whole = |offset: usize| put(offset, load(target, offset), load(value.as_ptr(), offset));
        // The bytes after the lane's own are written back as they are, since whole stores are fastest to load from.
        let last = |offset: usize| {
            let (old, own) = (load(target, offset), load(FIRST.as_ptr().cast(), offset + 16 - size));
            put(offset, old, _mm_or_si128(_mm_and_si128(own, load(value.as_ptr(), offset)), _mm_andnot_si128(own, old)))
        };
        match size {
            ..=16 => last(0),
            17..=32 => whole(0) | last(16),
            33..=48 => whole(0) | whole(16) | last(32),
            _ => whole(0) | whole(16) | whole(32) | last(48),
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) unsafe fn merge(target: *mut u8, value: &[u8; 64], size: usize) -> u64 {
    // SAFETY: the caller's promise.
    let put = |index: usize| u64::from(unsafe { target.add(index).replace(value[index]) } != value[index]) << index;
    (0..size).map(put).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::mask;

    #[test]
    fn only_the_own_bytes_change_at_every_size() {
        let value = std::array::from_fn(|index| u8::from(index % 3 != 0));
        for size in 1..=64 {
            let mut target = [0; 64];
            // SAFETY: the target has 64 bytes.
            assert_eq!(unsafe { merge(target.as_mut_ptr(), &value, size) }, 0x6db6_db6d_b6db_6db6 & mask(0, size));
            assert_eq!(target, std::array::from_fn(|index| if index < size { value[index] } else { 0 }));
        }
    }
}
