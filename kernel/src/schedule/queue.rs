//! The pending timers: a four-way heap in which any entry can be moved or removed.

use crate::time::Time;

const SEQUENCE_BITS: u32 = 128 - Time::BITS;
const IDLE: u32 = u32::MAX;
/// The lowest sequence numbers are kept for entries that go first at their time.
const RANKS: u64 = 1 << 16;
const WAYS: usize = 4;

/// Orders slots by time, and equal times by when they were scheduled. A key holds both, so one compare decides.
#[derive(Default)]
pub(crate) struct Queue {
    keys: Vec<u128>,
    slots: Vec<u32>,
    /// Where each slot is in the heap.
    positions: Vec<u32>,
    sequence: u64,
}

impl Queue {
    /// The earliest time, or [`Time::MAX`].
    #[inline]
    pub fn next(&self) -> Time {
        self.keys.first().map_or(Time::MAX, |key| Time::from_fs(key >> SEQUENCE_BITS))
    }

    pub fn add_slot(&mut self) -> u32 {
        self.positions.push(IDLE);
        self.positions.len() as u32 - 1
    }

    pub fn deadline(&self, slot: u32) -> Option<Time> {
        self.keys.get(self.positions[slot as usize] as usize).map(|key| Time::from_fs(key >> SEQUENCE_BITS))
    }

    #[inline]
    pub fn schedule(&mut self, slot: u32, time: Time) {
        if (RANKS + self.sequence) >> SEQUENCE_BITS != 0 {
            self.renumber();
        }
        self.sequence += 1;
        self.insert(slot, time, RANKS + self.sequence - 1);
    }

    pub fn schedule_first(&mut self, slot: u32, time: Time, rank: u16) {
        self.insert(slot, time, rank.into());
    }

    #[inline]
    fn insert(&mut self, slot: u32, time: Time, order: u64) {
        let key = time.as_fs() << SEQUENCE_BITS | u128::from(order);
        match self.positions[slot as usize] {
            IDLE => {
                self.keys.push(key);
                self.slots.push(slot);
                self.rise(self.keys.len() - 1, key, slot);
            }
            position => self.refill(position as usize, key, slot),
        }
    }

    #[inline]
    pub fn cancel(&mut self, slot: u32) {
        let position = std::mem::replace(&mut self.positions[slot as usize], IDLE) as usize;
        if position < self.keys.len()
            && let (Some(key), Some(last)) = (self.keys.pop(), self.slots.pop())
            && position < self.keys.len()
        {
            self.refill(position, key, last);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        let slot = *self.slots.first()?;
        self.cancel(slot);
        Some(slot)
    }

    /// Moves a hole down to a leaf and lets the entry rise from there: the way down then has no
    /// branch that depends on the keys.
    fn refill(&mut self, mut hole: usize, key: u128, slot: u32) {
        loop {
            let first = hole * WAYS + 1;
            let lesser = |a: (u128, usize), b: (u128, usize)| std::hint::select_unpredictable(b.0 < a.0, b, a);
            let (least_key, least) = match *self.keys.get(first..).unwrap_or_default() {
                [a, b, c, d, ..] => lesser(lesser((a, first), (b, first + 1)), lesser((c, first + 2), (d, first + 3))),
                [] => break,
                ref few => few.iter().copied().zip(first..).fold((u128::MAX, first), lesser),
            };
            self.place(hole, least_key, self.slots[least]);
            hole = least;
        }
        self.rise(hole, key, slot);
    }

    #[inline]
    fn rise(&mut self, mut hole: usize, key: u128, slot: u32) {
        while hole > 0 {
            let parent = (hole - 1) / WAYS;
            if self.keys[parent] < key {
                break;
            }
            self.place(hole, self.keys[parent], self.slots[parent]);
            hole = parent;
        }
        self.place(hole, key, slot);
    }

    #[inline]
    fn place(&mut self, position: usize, key: u128, slot: u32) {
        self.keys[position] = key;
        self.slots[position] = slot;
        self.positions[slot as usize] = position as u32;
    }

    /// Starts the sequence numbers again when they run out. A sorted array is a heap.
    #[cold]
    fn renumber(&mut self) {
        let mut entries: Vec<(u128, u32)> = self.keys.iter().copied().zip(self.slots.iter().copied()).collect();
        entries.sort_unstable();
        self.sequence = entries.len() as u64;
        for (position, (key, slot)) in entries.into_iter().enumerate() {
            let order = key % (1 << SEQUENCE_BITS);
            let new_order = if order < RANKS.into() { order } else { u128::from(RANKS) + position as u128 };
            self.place(position, key - order + new_order, slot);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn agrees_with_a_sorted_list() {
        let mut random = Random::new(1, "queue");
        let mut queue = Queue { sequence: (1 << SEQUENCE_BITS) - RANKS - 5000, ..Queue::default() };
        let slots: Vec<u32> = (0..200).map(|_| queue.add_slot()).collect();
        let mut list: Vec<(Time, u32)> = Vec::new();
        for _ in 0..50_000 {
            let slot = slots[random.below(200) as usize];
            match random.below(5) {
                0 => {
                    queue.cancel(slot);
                    list.retain(|entry| entry.1 != slot);
                }
                1 => assert_eq!(queue.pop(), (!list.is_empty()).then(|| list.remove(0).1)),
                _ => {
                    let time = Time::from_ns(random.below(30));
                    queue.schedule(slot, time);
                    assert_eq!(queue.deadline(slot), Some(time));
                    list.retain(|entry| entry.1 != slot);
                    list.insert(list.partition_point(|entry| entry.0 <= time), (time, slot));
                }
            }
            assert_eq!(queue.next(), list.first().map_or(Time::MAX, |entry| entry.0));
        }
    }
}
