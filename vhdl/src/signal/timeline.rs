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
/// Most new times are among the earliest, for which a short sorted list beats a heap.
const NEAR: usize = 64;

/// Buckets in order of time, so that all that happens at one time is ordered once.
pub(super) struct Timeline {
    /// The earliest buckets, latest first. It is empty only if `far` is.
    near: Vec<(u128, u32)>,
    /// The others. None is before one of `near`.
    far: BinaryHeap<Reverse<(u128, u32)>>,
    buckets: Vec<Bucket>,
    spare: Vec<u32>,
    /// Finds a time's bucket, mostly. After a miss a time has two, which does no harm.
    cache: Box<[u32; 1 << CACHE_BITS]>,
}

impl Timeline {
    pub fn new() -> Timeline {
        let buckets = vec![Bucket::default()];
        Timeline {
            near: Vec::new(),
            far: BinaryHeap::new(),
            buckets,
            spare: vec![0],
            cache: Box::new([0; 1 << CACHE_BITS]),
        }
    }

    /// Adds an entry for a time after the present one, which is never zero.
    #[inline(always)]
    pub fn add(&mut self, time: u128, due: Due) {
        let slot = ((time as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS)) as usize;
        if self.buckets[self.cache[slot] as usize].time != time {
            self.cache[slot] = self.add_bucket(time);
        }
        self.buckets[self.cache[slot] as usize].entries.push(due);
    }

    #[inline]
    fn add_bucket(&mut self, time: u128) -> u32 {
        let bucket = self.spare.pop().unwrap_or_else(|| {
            self.buckets.push(Bucket::default());
            self.buckets.len() as u32 - 1
        });
        self.buckets[bucket as usize].time = time;
        if self.far.peek().is_some_and(|first| first.0.0 <= time) {
            self.far.push(Reverse((time, bucket)));
            return bucket;
        }
        let mut index = self.near.len();
        self.near.push((time, bucket));
        while index > 0 && self.near[index - 1].0 <= time {
            self.near[index] = self.near[index - 1];
            index -= 1;
        }
        self.near[index] = (time, bucket);
        if self.near.len() > NEAR {
            self.far.extend(self.near.drain(..NEAR / 2).map(Reverse));
        }
        bucket
    }

    /// The earliest time and some of its entries.
    #[inline(always)]
    pub fn first(&self) -> Option<(u128, &[Due])> {
        self.near.last().map(|&(time, bucket)| (time, &self.buckets[bucket as usize].entries[..]))
    }

    /// Takes the bucket that [`Timeline::first`] shows out of the order. It stays as it is until it is recycled.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, &[Due])> {
        let index = self.near.pop()?.1;
        if self.near.is_empty() && !self.far.is_empty() {
            self.refill();
        }
        let bucket = &mut self.buckets[index as usize];
        bucket.time = 0;
        Some((index, &bucket.entries))
    }

    #[inline(never)]
    fn refill(&mut self) {
        self.near.extend(self.far.pop().map(|first| first.0));
    }

    #[inline(always)]
    pub fn recycle(&mut self, bucket: u32) {
        self.buckets[bucket as usize].entries.clear();
        self.spare.push(bucket);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 50, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn entries_come_out_in_order_of_time(rounds in prop::collection::vec(prop::collection::vec(1u32..3000, 0..200), 1..20)) {
            let (mut timeline, mut expected, mut now) = (Timeline::new(), BinaryHeap::new(), 0);
            for delays in rounds {
                for time in delays.into_iter().map(|delay| now + delay) {
                    timeline.add(time.into(), Due::Process(time));
                    expected.push(Reverse(time));
                }
                for _ in 0..80 {
                    prop_assert_eq!(timeline.first().map(|first| first.0), expected.peek().map(|first| first.0.into()));
                    let Some((bucket, entries)) = timeline.pop().map(|first| (first.0, first.1.to_vec())) else { break };
                    timeline.recycle(bucket);
                    for entry in entries {
                        now = expected.pop().unwrap().0;
                        prop_assert!(matches!(entry, Due::Process(time) if time == now));
                    }
                }
            }
        }
    }
}
