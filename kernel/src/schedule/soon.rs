//! The earliest timers, in a short sorted list.

use super::entry::{Entry, Key};

const PLACES: usize = 32;

/// The latest come first, after [`Key::LAST`] in place 0. Indices are taken modulo the length to spare their checks.
pub(super) struct Soon {
    length: usize,
    highs: [u64; PLACES],
    lows: [u64; PLACES],
    slots: [usize; PLACES],
}

impl Default for Soon {
    fn default() -> Soon {
        Soon { length: 0, highs: [u64::MAX; _], lows: [u64::MAX; _], slots: [0; _] }
    }
}

impl Soon {
    pub const CAPACITY: usize = PLACES - 1;

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    fn get(&self, place: usize) -> Entry {
        let place = place % PLACES;
        Entry { key: Key { high: self.highs[place], low: self.lows[place] }, slot: self.slots[place] }
    }

    #[inline(always)]
    fn set(&mut self, place: usize, entry: Entry) {
        let place = place % PLACES;
        (self.highs[place], self.lows[place], self.slots[place]) = (entry.key.high, entry.key.low, entry.slot);
    }

    /// That of the earliest entry, or [`Key::LAST`].
    #[inline(always)]
    pub fn first_key(&self) -> Key {
        self.get(self.length).key
    }

    /// The entry that has `distance` others before it.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<Entry> {
        (distance < self.length).then(|| self.get(self.length - distance))
    }

    /// It is not full.
    #[inline(always)]
    pub fn insert(&mut self, entry: Entry) {
        let mut place = self.length;
        self.length += 1;
        while self.get(place).key.is_before(entry.key) {
            self.set(place + 1, self.get(place));
            place -= 1;
        }
        self.set(place + 1, entry);
    }

    /// Fills the empty list with those of some sorted entries, the latest first, that are `wanted`.
    #[inline(always)]
    pub fn fill(&mut self, entries: &[Entry], wanted: impl Fn(&Entry) -> bool) {
        let mut length = 0;
        for entry in entries {
            self.set(length + 1, *entry);
            length += usize::from(wanted(entry));
        }
        self.length = length;
    }

    /// The slot of the earliest entry.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        let slot = self.get(self.length).slot;
        self.length = self.length.checked_sub(1)?;
        Some(slot)
    }

    /// Says whether the slot had an entry.
    pub fn remove(&mut self, slot: usize) -> bool {
        let Some(found) = (1..=self.length).rfind(|&place| self.get(place).slot == slot) else { return false };
        (found..self.length).for_each(|place| self.set(place, self.get(place + 1)));
        self.length -= 1;
        true
    }

    /// Moves all but the `kept` earliest entries to `taken`, the latest first.
    pub fn take_latest(&mut self, kept: usize, taken: &mut Vec<Entry>) {
        let count = self.length - kept;
        taken.extend((1..=count).map(|place| self.get(place)));
        (1..=kept).for_each(|place| self.set(place, self.get(place + count)));
        self.length = kept;
    }
}
