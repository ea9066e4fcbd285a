//! What has been derived from the bytes of a frame, and must go when those are written.

use std::ops::Range;

use smallvec::SmallVec;

use crate::ids::BlockId;

/// The state of a frame that holds decoded code.
pub(crate) struct CodeWatch {
    /// A bit for each byte of code.
    bytes: [u64; 64],
    pub blocks: Vec<BlockId>,
    pub near_misses: u32,
}

/// The words of a `CodeWatch`'s bit map that some bytes fall into, with their bits.
fn words(bytes: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    (bytes.start / 64..bytes.end.div_ceil(64)).map(move |word| {
        let (low, high) = (bytes.start.saturating_sub(64 * word), (bytes.end - 64 * word).min(64));
        (word, u64::MAX << low & u64::MAX >> (64 - high))
    })
}

impl CodeWatch {
    pub fn new() -> Box<Self> {
        Box::new(CodeWatch { bytes: [0; 64], blocks: Vec::new(), near_misses: 0 })
    }

    pub fn is_hit_by(&self, bytes: Range<usize>) -> bool {
        words(bytes).any(|(word, bits)| self.bytes[word] & bits != 0)
    }

    pub fn unmark_all(&mut self) {
        self.bytes = [0; 64];
    }

    pub fn mark(&mut self, parts: [Range<usize>; 2]) {
        parts.into_iter().flat_map(words).for_each(|(word, bits)| self.bytes[word] |= bits);
    }
}

/// The state of a frame that serves as a page table.
pub(super) struct TableWatch {
    /// The uses of the entry at each multiple of four bytes.
    pub uses: [u8; 1024],
    pub used: u16,
    /// The first linear address and the shift of each place where the table hangs. With too many, a
    /// change flushes everything.
    pub places: SmallVec<[(u64, u8); 2]>,
}
