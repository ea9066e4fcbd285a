//! Timers that are not due soon, unsorted, in a hierarchical timing wheel.

use super::entry::Entry;
use crate::time::Time;

const DIGIT_BITS: u32 = 6;
const BUCKETS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = Time::BITS.div_ceil(DIGIT_BITS) as usize;
/// A bucket with more entries is spread over the levels below, which is quicker than sorting it.
const MAX_SORTED: usize = 12;
/// An emptied bucket keeps no more memory than for this many entries.
const MAX_KEPT: usize = 256;

/// An entry's level is the highest digit in which its time differs from `base`, and its bucket is that digit. So the
/// lowest bucket of the lowest level has the earliest entries.
pub(super) struct Wheel {
    /// No entry is before it.
    base: u128,
    length: usize,
    /// A bit for each level that has entries, and for each of its buckets that has.
    levels: u32,
    occupied: [u64; LEVELS],
    buckets: Box<[Vec<Entry>; LEVELS * BUCKETS]>,
}

impl Default for Wheel {
    fn default() -> Wheel {
        Wheel { base: 0, length: 0, levels: 0, occupied: [0; LEVELS], buckets: Box::new([const { Vec::new() }; _]) }
    }
}

impl Wheel {
    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    /// The entry is not before the last result of [`Wheel::take_earliest`].
    #[inline]
    pub fn add(&mut self, entry: Entry) {
        self.length += 1;
        self.place(entry);
    }

    #[inline(always)]
    fn place(&mut self, entry: Entry) {
        let level = ((entry.key.time() ^ self.base) | 1).ilog2() / DIGIT_BITS;
        let digit = (entry.key.time() >> (level * DIGIT_BITS)) as usize % BUCKETS;
        self.levels |= 1 << level;
        self.occupied[level as usize] |= 1 << digit;
        self.buckets[level as usize * BUCKETS + digit].push(entry);
    }

    /// Moves the earliest entries to `taken`, until that has `count` or more, roughly in their order. Returns a time
    /// that is after those, and not after any other.
    pub fn take_earliest(&mut self, count: usize, taken: &mut Vec<Entry>) -> u128 {
        let mut end = u128::MAX;
        while self.levels != 0 && taken.len() < count {
            let level = self.levels.trailing_zeros() as usize;
            let occupied = &mut self.occupied[level];
            let index = level * BUCKETS + occupied.trailing_zeros() as usize;
            if !taken.is_empty() && self.buckets[index].len() > MAX_SORTED {
                break;
            }
            *occupied &= *occupied - 1;
            self.levels &= !(u32::from(*occupied == 0) << level);
            let mut bucket = std::mem::take(&mut self.buckets[index]);
            if level == 0 || bucket.len() <= MAX_SORTED {
                self.base = bucket[0].key.time();
                end = (self.base | ((1 << (level as u32 * DIGIT_BITS)) - 1)) + 1;
                self.length -= bucket.len();
                bucket.iter().for_each(|&entry| taken.push(entry));
            } else {
                self.base = bucket.iter().map(|entry| entry.key.time()).min().unwrap_or(self.base);
                bucket.iter().for_each(|&entry| self.place(entry));
            }
            bucket.clear();
            if bucket.capacity() <= MAX_KEPT {
                self.buckets[index] = bucket;
            }
        }
        end
    }

    /// Empties it, after which it takes entries of any time.
    pub fn take_all(&mut self, taken: &mut Vec<Entry>) {
        for (occupied, buckets) in self.occupied.iter_mut().zip(self.buckets.chunks_mut(BUCKETS)) {
            while *occupied != 0 {
                let bucket = &mut buckets[occupied.trailing_zeros() as usize];
                taken.append(bucket);
                bucket.shrink_to(MAX_KEPT);
                *occupied &= *occupied - 1;
            }
        }
        (self.base, self.length, self.levels) = (0, 0, 0);
    }
}
