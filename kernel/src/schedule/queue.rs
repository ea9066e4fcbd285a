//! The pending timers, in the order of their times and at equal times in the order they were scheduled.
//!
//! The earliest are in [`Soon`], which is all that a system with few timers uses. Those from a *horizon* on are in a
//! [`Wheel`], and the rest wait between the two. Outside `Soon`, an entry that is cancelled stays behind, stale, until
//! its turn comes or the queue is rebuilt.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::entry::{Entry, Key, ORDER_BITS};
use super::soon::Soon;
use super::wheel::Wheel;
use crate::time::Time;

/// The lowest orders are kept for entries that go first at their time.
const RANKS: u64 = 1 << 16;
const LAST_ORDER: u64 = (1 << ORDER_BITS) - 2;
/// How many entries `Soon` gets at a time.
const BATCH: usize = Soon::CAPACITY * 3 / 4;

/// What a slot holds.
pub(super) trait Payload {
    /// Has the host fetch what will soon be needed.
    fn prefetch(&self) {}
}

struct Slot<T> {
    /// That of its one entry that is not stale.
    key: Key,
    value: T,
}

pub(super) struct Queue<T> {
    /// Has the entries before `bound`, and is empty only if the queue is.
    soon: Soon,
    bound: Key,
    /// Sorted, the latest first: what came from the wheel or from `soon`.
    backlog: Vec<Entry>,
    /// What was scheduled between the bound and the horizon.
    between: BinaryHeap<Reverse<Entry>>,
    horizon: u128,
    later: Wheel,
    slots: Vec<Slot<T>>,
    sequence: u64,
    /// How many entries have become stale since the last rebuilding.
    stale: usize,
}

impl<T> Default for Queue<T> {
    fn default() -> Queue<T> {
        let (soon, backlog, between, later, slots, stale) = Default::default();
        Queue { soon, bound: Key::LAST, backlog, between, horizon: u128::MAX, later, slots, sequence: RANKS, stale }
    }
}

impl<T: Payload> Queue<T> {
    /// The earliest time, or [`Time::MAX`].
    #[inline(always)]
    pub fn next(&self) -> Time {
        Time::from_fs(self.soon.first_key().time())
    }

    /// The entry that has `distance` others before it, if that is quick to say, as it is for the first.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<Entry> {
        self.soon.upcoming(distance)
    }

    /// Whether a key is after all that [`Queue::upcoming`] can give.
    #[inline(always)]
    pub fn is_late(&self, key: Key) -> bool {
        !key.is_before(self.bound)
    }

    pub fn add_slot(&mut self, value: T) -> usize {
        self.slots.push(Slot { key: Key::LAST, value });
        self.slots.len() - 1
    }

    #[inline]
    pub fn value(&mut self, slot: usize) -> &mut T {
        &mut self.slots[slot].value
    }

    pub fn values(&mut self) -> impl Iterator<Item = &mut T> {
        self.slots.iter_mut().map(|slot| &mut slot.value)
    }

    pub fn deadline(&self, slot: usize) -> Option<Time> {
        Some(self.slots[slot].key).filter(|key| !key.is_unused()).map(|key| Time::from_fs(key.time()))
    }

    #[inline(always)]
    pub fn schedule(&mut self, slot: usize, time: Time) {
        if self.sequence == LAST_ORDER || !self.slots[slot].key.is_unused() {
            return self.reschedule(slot, time);
        }
        self.sequence += 1;
        self.insert(Entry { key: Key::new(time.as_fs(), self.sequence), slot });
    }

    #[inline(never)]
    fn reschedule(&mut self, slot: usize, time: Time) {
        self.cancel(slot);
        if self.sequence == LAST_ORDER {
            self.renumber();
        }
        self.schedule(slot, time);
    }

    pub fn schedule_first(&mut self, slot: usize, time: Time, rank: u16) {
        self.cancel(slot);
        self.insert(Entry { key: Key::new(time.as_fs(), rank.into()), slot });
    }

    #[inline(always)]
    fn insert(&mut self, entry: Entry) {
        self.slots[entry.slot].key = entry.key;
        if self.is_late(entry.key) {
            return self.insert_late(entry.key, entry.slot);
        }
        self.soon.insert(entry);
        if self.soon.len() == Soon::CAPACITY {
            self.spill();
        }
    }

    #[inline(never)]
    fn insert_late(&mut self, key: Key, slot: usize) {
        if key.time() >= self.horizon { self.later.add(Entry { key, slot }) } else { self.insert_between(key, slot) }
    }

    #[inline(never)]
    fn insert_between(&mut self, key: Key, slot: usize) {
        self.between.push(Reverse(Entry { key, slot }));
        if self.between.len() > Soon::CAPACITY + self.backlog.len() + self.later.len() {
            self.rebuild();
        }
    }

    #[cold]
    fn spill(&mut self) {
        self.soon.take_latest(BATCH, &mut self.backlog);
        self.bound = self.backlog.last().map_or(self.bound, |entry| entry.key);
    }

    #[inline]
    pub fn cancel(&mut self, slot: usize) {
        if !self.slots[slot].key.is_unused() {
            self.remove(slot);
        }
    }

    #[inline(never)]
    fn remove(&mut self, slot: usize) {
        let key = std::mem::replace(&mut self.slots[slot].key, Key::LAST);
        if key <= self.bound && self.soon.remove(slot) {
            return self.keep_filled();
        }
        self.stale += 1;
        // A key with a rank can come again, which would revive its stale entry.
        if self.stale > self.slots.len() + Soon::CAPACITY || key.order() < RANKS {
            self.rebuild();
        }
    }

    /// Takes out the earliest entry, and gives its slot.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(usize, &mut T)> {
        let index = self.soon.pop()?;
        self.slots[index].key.disuse();
        self.keep_filled();
        Some((index, &mut self.slots[index].value))
    }

    #[inline(always)]
    fn keep_filled(&mut self) {
        if !self.bound.is_unused() && self.soon.len() == 0 {
            self.fill();
        }
    }

    /// The earliest entry between the bound and the horizon, stale or not.
    fn pop_waiting(&mut self) -> Option<Entry> {
        match self.between.peek() {
            Some(&Reverse(first)) if self.backlog.last().is_none_or(|&last| first < last) => {
                self.between.pop().map(|entry| entry.0)
            }
            _ => self.backlog.pop(),
        }
    }

    /// Puts the next batch and the entry after it, from wherever they wait, at the end of the backlog.
    #[inline(never)]
    fn merge(&mut self) {
        let mut batch: SmallVec<[Entry; BATCH + 1]> =
            std::iter::from_fn(|| self.pop_waiting()).take(BATCH + 1).collect();
        batch.reverse();
        self.backlog.extend_from_slice(&batch);
    }

    #[inline(never)]
    fn fill(&mut self) {
        while self.soon.len() == 0 {
            if !self.between.is_empty() {
                self.merge();
            } else if self.backlog.is_empty() {
                self.advance_horizon();
            }
            let kept = self.backlog.len().saturating_sub(BATCH);
            // Looking at all their slots together also lets the host wait for its memory once.
            self.soon.fill(&self.backlog[kept..], |entry| {
                let slot = &self.slots[entry.slot];
                slot.value.prefetch();
                slot.key == entry.key
            });
            self.backlog.truncate(kept);
            self.bound = match self.backlog.last() {
                Some(entry) => entry.key,
                None if self.horizon <= Time::MAX.as_fs() => Key::new(self.horizon, 0),
                None => {
                    self.bound = Key::LAST;
                    return;
                }
            };
        }
    }

    fn advance_horizon(&mut self) {
        if self.later.len() > BATCH / 2 {
            self.horizon = self.later.take_earliest(&mut self.backlog);
        } else {
            self.later.take_all(&mut self.backlog);
            self.backlog.sort_unstable_by(|a, b| b.cmp(a));
            self.horizon = u128::MAX;
        }
    }

    fn take_live(&mut self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self.backlog.drain(..).chain(self.between.drain().map(|it| it.0)).collect();
        self.soon.take_latest(0, &mut entries);
        self.later.take_all(&mut entries);
        entries.retain(|entry| self.slots[entry.slot].key == entry.key);
        entries
    }

    fn refill(&mut self, entries: Vec<Entry>) {
        entries.into_iter().for_each(|entry| self.later.add(entry));
        (self.horizon, self.stale) = (0, 0);
        self.fill();
    }

    /// Drops the stale entries, and draws the horizon in. As many steps as it takes have passed since the last time.
    #[cold]
    fn rebuild(&mut self) {
        let entries = self.take_live();
        self.refill(entries);
    }

    /// Starts the sequence numbers again when they run out.
    #[cold]
    fn renumber(&mut self) {
        let mut entries = self.take_live();
        entries.sort_unstable();
        self.sequence = RANKS;
        for entry in entries.iter_mut().filter(|entry| entry.key.order() >= RANKS) {
            entry.key = Key::new(entry.key.time(), self.sequence);
            self.slots[entry.slot].key = entry.key;
            self.sequence += 1;
        }
        self.refill(entries);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::Random;

    impl Payload for () {}

    #[test]
    fn agrees_with_a_sorted_map() {
        for seed in 0..60 {
            let mut random = Random::new(seed, "queue");
            let mut queue = Queue { sequence: (1 << ORDER_BITS) - 5000, ..Queue::default() };
            let count = [3, 20, 60, 2000][seed as usize % 4];
            let mut keys: Vec<Option<(Time, u64)>> = (0..count).map(|_| queue.add_slot(())).map(|_| None).collect();
            let mut map: BTreeMap<(Time, u64), usize> = BTreeMap::new();
            let (mut now, mut bits, mut pops) = (Time::ZERO, 0, 0);
            for step in 0..20_000 {
                if step % 500 == 0 {
                    (bits, pops) = (random.below(20 + seed), random.below(8));
                }
                let (slot, action) = (random.below(count) as usize, random.below(10));
                if action < pops {
                    let first = map.pop_first();
                    assert_eq!(queue.pop().map(|popped| popped.0), first.map(|first| first.1));
                    first.inspect(|&((time, _), slot)| (now, keys[slot]) = (time, None));
                } else if action == 9 {
                    keys[slot].take().map(|key| map.remove(&key));
                    queue.cancel(slot);
                } else {
                    let time = now + Time::from_fs(u128::from(random.bits()) << 16 >> (80 - bits));
                    let order = if action == 8 { slot as u64 } else { RANKS + step };
                    keys[slot].replace((time, order)).map(|key| map.remove(&key));
                    map.insert((time, order), slot);
                    if action == 8 { queue.schedule_first(slot, time, slot as u16) } else { queue.schedule(slot, time) }
                }
                assert_eq!(queue.deadline(slot), keys[slot].map(|key| key.0));
                assert_eq!(queue.next(), map.keys().next().map_or(Time::MAX, |key| key.0));
                assert!(queue.backlog.len() + queue.between.len() + queue.later.len() <= 2 * count as usize + 32);
            }
        }
    }
}
