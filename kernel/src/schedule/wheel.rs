//! Timers that are not due soon, unsorted, in a hierarchical timing wheel.

use std::cmp::Reverse;

use super::entry::{Entry, Key, ORDER_BITS};

const DIGIT_BITS: u32 = 6;
const BUCKETS: usize = 1 << DIGIT_BITS;
const LOW_LEVELS: u32 = (64 - ORDER_BITS).div_ceil(DIGIT_BITS);
/// Digits are counted from this bit of a key whose order is zero, so that none lies in both of its words.
const FIRST_BIT: u32 = 64 - LOW_LEVELS * DIGIT_BITS;
const LEVELS: usize = (LOW_LEVELS + u64::BITS.div_ceil(DIGIT_BITS)) as usize;
/// Buckets of up to this many entries are sorted together by comparing, and larger ones alone by counting.
const MAX_COMPARED: usize = 12;
/// A bucket with more entries is spread over the levels below.
const MAX_COUNTED: usize = 96;
/// So is one with more than one of this many shares of all entries, or most new entries would come before its end.
const MIN_SHARES: usize = 6;
/// An emptied bucket keeps no more memory than for this many entries.
const MAX_KEPT: usize = 256;

/// Sorts entries, the latest first. Going by the highest seven bits in which they differ mostly leaves few out of order,
/// so the host seldom guesses a branch wrong.
fn sort_by_counting(entries: &[Entry], sorted: &mut Vec<Entry>) {
    const CLASSES: usize = 128;
    let first = entries[0].key.bits();
    let differing = entries.iter().fold(CLASSES as u128 - 1, |differing, entry| differing | (entry.key.bits() ^ first));
    let shift = differing.ilog2() + 1 - CLASSES.ilog2();
    let (mut classes, mut ends) = ([0u8; MAX_COUNTED], [0u8; CLASSES]);
    for (entry, class) in entries.iter().zip(&mut classes) {
        *class = (!entry.key.bits() >> shift) as u8;
        ends[usize::from(*class) % CLASSES] += 1;
    }
    // Multiplying sums up eight counts at a time.
    let mut before = 0;
    for counts in ends.as_chunks_mut().0 {
        *counts = (u64::from_le_bytes(*counts) + before).wrapping_mul(0x0101_0101_0101_0101).to_le_bytes();
        before = counts[7].into();
    }
    sorted.extend_from_slice(entries);
    for (&entry, class) in entries.iter().zip(classes) {
        let end = &mut ends[usize::from(class) % CLASSES];
        *end -= 1;
        sorted[usize::from(*end)] = entry;
    }
    let mut swaps_left = sorted.len();
    for unsorted in 1..sorted.len() {
        let mut place = unsorted;
        while place > 0 && sorted[place - 1].key.is_before(sorted[place].key) {
            if swaps_left == 0 {
                return sorted.sort_unstable_by_key(|entry| Reverse(entry.key.bits()));
            }
            sorted.swap(place - 1, place);
            (place, swaps_left) = (place - 1, swaps_left - 1);
        }
    }
}

/// An entry's level is the highest digit in which its time differs from `base`, and its bucket is that digit. So the
/// lowest bucket of the lowest level has the earliest entries.
pub(super) struct Wheel {
    /// No entry has an earlier time.
    base: Key,
    length: usize,
    /// A bit for each level that has entries, and for each of its buckets that has.
    levels: u32,
    occupied: [u64; LEVELS],
    buckets: Box<[Vec<Entry>; LEVELS * BUCKETS]>,
}

impl Default for Wheel {
    fn default() -> Wheel {
        Wheel {
            base: Key::new(0, 0),
            length: 0,
            levels: 0,
            occupied: [0; LEVELS],
            buckets: Box::new([const { Vec::new() }; _]),
        }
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
        let Key { high, low } = entry.key;
        let find = |word: u64, base: u64| {
            let level = ((word ^ base) | 1).ilog2() / DIGIT_BITS;
            (level, (word >> (level * DIGIT_BITS)) as usize % BUCKETS)
        };
        let (level, digit) = if high != self.base.high {
            let (level, digit) = find(high, self.base.high);
            (LOW_LEVELS + level, digit)
        } else {
            let time = |low: u64| low >> ORDER_BITS << (ORDER_BITS - FIRST_BIT);
            find(time(low), time(self.base.low))
        };
        self.levels |= 1 << level;
        self.occupied[level as usize] |= 1 << digit;
        self.buckets[level as usize * BUCKETS + digit].push(entry);
    }

    /// Moves a dozen or so of the earliest entries to `taken`, which is empty, the latest first. Returns a time that
    /// is after those, and not after any other.
    pub fn take_earliest(&mut self, taken: &mut Vec<Entry>) -> u128 {
        let mut sorted = false;
        while self.levels != 0 && taken.len() < MAX_COMPARED {
            let level = self.levels.trailing_zeros() as usize;
            let occupied = &mut self.occupied[level];
            let index = level * BUCKETS + occupied.trailing_zeros() as usize;
            if !taken.is_empty() && self.buckets[index].len() > MAX_COMPARED {
                break;
            }
            *occupied &= *occupied - 1;
            self.levels &= !(u32::from(*occupied == 0) << level);
            let mut bucket = std::mem::take(&mut self.buckets[index]);
            if level == 0 || bucket.len() <= (self.length / MIN_SHARES).clamp(MAX_COMPARED, MAX_COUNTED) {
                self.base = bucket[0].key;
                self.length -= bucket.len();
                sorted = level > 0 && bucket.len() > MAX_COMPARED;
                if sorted { sort_by_counting(&bucket, taken) } else { taken.extend_from_slice(&bucket) }
            } else {
                self.base = bucket.iter().map(|entry| entry.key).min().unwrap_or(self.base);
                bucket.iter().for_each(|&entry| self.place(entry));
            }
            bucket.clear();
            if bucket.capacity() <= MAX_KEPT {
                self.buckets[index] = bucket;
            }
        }
        if !sorted {
            taken.sort_unstable_by_key(|entry| entry.key.bits());
            taken.reverse();
        }
        taken.first().map_or(u128::MAX, |last| last.key.time() + 1)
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
        (self.base, self.length, self.levels) = (Key::new(0, 0), 0, 0);
    }
}
