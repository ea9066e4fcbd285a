//! When each token that is inside a probe arrived there.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;

use faum_kernel::Time;
use rustc_hash::FxHashMap;

const PLACES: usize = 64;

/// A map from ids. Those that are in use together are mostly close, so most find the place of their lowest bits free.
pub struct Arrivals {
    /// A free place has an id that belongs in another.
    ids: [Cell<u64>; PLACES],
    times: [Cell<Time>; PLACES],
    others: RefCell<FxHashMap<u64, Time>>,
    any_others: Cell<bool>,
}

impl Default for Arrivals {
    fn default() -> Arrivals {
        let (ids, times) =
            (std::array::from_fn(|place| Cell::new(!place as u64)), [const { Cell::new(Time::ZERO) }; _]);
        Arrivals { ids, times, others: RefCell::default(), any_others: Cell::new(false) }
    }
}

impl Arrivals {
    /// False if the token is there already.
    #[inline(always)]
    pub fn insert(&self, id: u64, time: Time) -> bool {
        let place = id as usize % PLACES;
        if self.ids[place].get() as usize % PLACES == place || self.any_others.get() {
            return self.insert_crowded(id, time);
        }
        self.ids[place].set(id);
        self.times[place].set(time);
        true
    }

    #[inline(never)]
    fn insert_crowded(&self, id: u64, time: Time) -> bool {
        let (place, mut others) = (id as usize % PLACES, self.others.borrow_mut());
        match (self.ids[place].get(), others.entry(id)) {
            (holder, Entry::Vacant(_)) if holder as usize % PLACES != place => {
                self.ids[place].set(id);
                self.times[place].set(time);
            }
            (holder, Entry::Vacant(entry)) if holder != id => {
                entry.insert(time);
                self.any_others.set(true);
            }
            _ => return false,
        }
        true
    }

    #[inline(always)]
    pub fn remove(&self, id: u64) -> Option<Time> {
        let place = id as usize % PLACES;
        if self.ids[place].get() == id {
            self.ids[place].set(!id);
            return Some(self.times[place].get());
        }
        if self.any_others.get() { self.remove_other(id) } else { None }
    }

    #[inline(never)]
    fn remove_other(&self, id: u64) -> Option<Time> {
        let mut others = self.others.borrow_mut();
        let time = others.remove(&id);
        self.any_others.set(!others.is_empty());
        time
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use faum_kernel::Random;

    use super::*;

    #[test]
    fn agrees_with_a_map() {
        for range in [8, 70, 1000] {
            let (mut random, arrivals, mut map) = (Random::new(range, "ids"), Arrivals::default(), BTreeMap::new());
            for time in (0..20_000).map(Time::from_ns) {
                let id = random.below(range).wrapping_sub(range / 2);
                if random.below(2) == 0 {
                    assert_eq!(arrivals.insert(id, time), *map.entry(id).or_insert(time) == time);
                } else {
                    assert_eq!(arrivals.remove(id), map.remove(&id));
                }
            }
        }
    }
}
