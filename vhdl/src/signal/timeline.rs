//! What is due at later times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Lane;

/// A lane with a transaction or a process with a time-out. Either may have been cancelled since.
#[derive(Clone, Copy)]
pub(crate) enum Due {
    Lane(*mut Lane),
    Process(u32),
}

#[derive(Default)]
struct Bucket {
    time: u128,
    entries: Vec<Due>,
}

const CACHE_BITS: u32 = 10;

/// A heap of buckets, so that all that happens at one time costs one heap operation.
pub(super) struct Timeline {
    order: BinaryHeap<Reverse<(u128, u32)>>,
    buckets: Vec<Bucket>,
    spare: Vec<u32>,
    /// Finds a time's bucket, mostly. After a miss a time has two, which does no harm.
    cache: Box<[u32; 1 << CACHE_BITS]>,
}

impl Timeline {
    pub fn new() -> Timeline {
        let buckets = vec![Bucket::default()];
        Timeline { order: BinaryHeap::new(), buckets, spare: vec![0], cache: Box::new([0; 1 << CACHE_BITS]) }
    }

    /// Adds an entry for a time after the present one, which is never zero.
    #[inline]
    pub fn add(&mut self, time: u128, due: Due) {
        let hint = &mut self.cache[((time as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS)) as usize];
        if self.buckets[*hint as usize].time != time {
            *hint = self.spare.pop().unwrap_or_else(|| {
                self.buckets.push(Bucket::default());
                self.buckets.len() as u32 - 1
            });
            self.buckets[*hint as usize].time = time;
            self.order.push(Reverse((time, *hint)));
        }
        self.buckets[*hint as usize].entries.push(due);
    }

    /// The earliest time and some of its entries.
    #[inline]
    pub fn first(&self) -> Option<(u128, &[Due])> {
        self.order.peek().map(|&Reverse((time, bucket))| (time, &self.buckets[bucket as usize].entries[..]))
    }

    /// Moves the entries that [`Timeline::first`] shows into an empty vector.
    #[inline]
    pub fn take(&mut self, entries: &mut Vec<Due>) {
        if let Some(Reverse((_, index))) = self.order.pop() {
            let bucket = &mut self.buckets[index as usize];
            bucket.time = 0;
            std::mem::swap(&mut bucket.entries, entries);
            self.spare.push(index);
        }
    }
}
