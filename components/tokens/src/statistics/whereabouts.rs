//! Which probes each token is inside, and since when.
//!
//! Ids are given out in order, so those in use together mostly find the place of their lowest bits free. One table for
//! all probes costs the same however many there are.

use faum_kernel::{Expected, Time, prefetch_object};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

const FIRST_PLACES: usize = 128;
const MAX_PLACES: usize = 1 << 16;

/// A token's arrival at a probe: the time, above the probe's number.
#[derive(Clone, Copy, Default)]
struct Visit(u128);

impl Visit {
    #[inline(always)]
    fn probe(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn since(self) -> Time {
        Time::from_fs(self.0 >> u32::BITS)
    }
}

#[derive(Clone, Default)]
#[repr(align(64))]
struct Place {
    id: u64,
    /// How many of the `visits` are that token's; with none, the place is free.
    count: u32,
    /// How many ids that belong here are among the `others`.
    displaced: u32,
    visits: [Visit; 3],
}

impl Place {
    fn visits(&self, id: u64) -> &[Visit] {
        &self.visits[..if self.id == id { self.count as usize } else { 0 }]
    }

    fn find(&self, id: u64, probe: u32) -> Option<usize> {
        self.visits(id).iter().position(|visit| visit.probe() == probe)
    }
}

fn search(visits: &[Visit], probe: u32) -> Result<usize, usize> {
    visits.binary_search_by_key(&probe, |visit| visit.probe())
}

pub struct Whereabouts {
    /// Their number is a power of two.
    places: Box<[Place]>,
    /// The visits for which their place had no room, in the order of their probes: a token may be in thousands.
    others: FxHashMap<u64, SmallVec<[Visit; 2]>>,
}

impl Default for Whereabouts {
    fn default() -> Whereabouts {
        Whereabouts::new(FIRST_PLACES)
    }
}

impl Whereabouts {
    fn new(places: usize) -> Whereabouts {
        Whereabouts { places: vec![Place::default(); places].into(), others: FxHashMap::default() }
    }

    #[inline(always)]
    fn place(&mut self, id: u64) -> &mut Place {
        &mut self.places[id as usize & (self.places.len() - 1)]
    }

    /// Adds a token's place.
    pub fn expect(&mut self, expected: Expected, id: u64) -> Expected {
        expected.and_line(self.place(id))
    }

    /// False if the token is in that probe already.
    #[inline(always)]
    pub fn enter(&mut self, id: u64, probe: u32, time: Time) -> bool {
        prefetch_object(self.place(id.wrapping_add(8)));
        let (place, visit) = (self.place(id), Visit(time.as_fs() << u32::BITS | u128::from(probe)));
        if place.count | place.displaced != 0 {
            return self.enter_crowded(id, visit);
        }
        (place.id, place.count, place.visits[0]) = (id, 1, visit);
        true
    }

    #[inline(never)]
    fn enter_crowded(&mut self, id: u64, visit: Visit) -> bool {
        let (place, probe) = (self.place(id), visit.probe());
        if place.find(id, probe).is_some()
            || (place.displaced > 0 && self.others.get(&id).is_some_and(|others| search(others, probe).is_ok()))
        {
            return false;
        }
        self.add(id, visit);
        if self.others.len() > self.places.len() / 32 && self.places.len() < MAX_PLACES {
            self.grow();
        }
        true
    }

    fn add(&mut self, id: u64, visit: Visit) {
        let place = self.place(id);
        if (place.count == 0 || place.id == id)
            && let Some(free) = place.visits.get_mut(place.count as usize)
        {
            (*free, place.id, place.count) = (visit, id, place.count + 1);
        } else {
            let others = self.others.entry(id).or_default();
            others.insert(others.partition_point(|other| other.probe() < visit.probe()), visit);
            let is_new = others.len() == 1;
            self.place(id).displaced += u32::from(is_new);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let old = std::mem::replace(self, Whereabouts::new(2 * self.places.len()));
        let placed = old.places.iter().map(|place| (place.id, place.visits(place.id)));
        for (id, visits) in placed.chain(old.others.iter().map(|(id, visits)| (*id, &visits[..]))) {
            visits.iter().for_each(|&visit| self.add(id, visit));
        }
    }

    /// When the token entered the probe, if it is inside.
    #[inline(always)]
    pub fn leave(&mut self, id: u64, probe: u32) -> Option<Time> {
        let place = self.place(id);
        if place.id != id || place.count != 1 || place.visits[0].probe() != probe {
            return self.leave_crowded(id, probe);
        }
        place.count = 0;
        Some(place.visits[0].since())
    }

    #[inline(never)]
    fn leave_crowded(&mut self, id: u64, probe: u32) -> Option<Time> {
        let place = self.place(id);
        if let Some(index) = place.find(id, probe) {
            place.count -= 1;
            place.visits.swap(index, place.count as usize);
            return Some(place.visits[place.count as usize].since());
        }
        let others = (place.displaced > 0).then(|| self.others.get_mut(&id))??;
        let visit = others.remove(search(others, probe).ok()?);
        if others.is_empty() {
            self.others.remove(&id);
            self.place(id).displaced -= 1;
        }
        Some(visit.since())
    }

    /// False if the token is in no probe.
    #[inline(always)]
    pub fn may_hold(&mut self, id: u64) -> bool {
        let place = self.place(id);
        place.count | place.displaced != 0
    }

    /// Takes the token out of all its probes, and gives those in order.
    pub fn leave_all(&mut self, id: u64) -> SmallVec<[u32; 4]> {
        let place = self.place(id);
        let mut probes: SmallVec<_> = place.visits(id).iter().map(|visit| visit.probe()).collect();
        place.count -= probes.len() as u32;
        if place.displaced > 0
            && let Some(others) = self.others.remove(&id)
        {
            probes.extend(others.into_iter().map(Visit::probe));
            self.place(id).displaced -= 1;
        }
        probes.sort_unstable();
        probes
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use faum_kernel::Random;

    use super::*;

    #[test]
    fn agrees_with_a_map() {
        for (ids, stride, probes) in [(8, 1, 1), (300, 1, 2), (3000, 1, 7), (50, 1 << 40, 5), (4, 1, 200)] {
            let (mut random, mut table, mut map) = (Random::new(ids, "ids"), Whereabouts::default(), BTreeMap::new());
            for time in (0..30_000).map(Time::from_secs) {
                let id = random.below(ids).wrapping_sub(ids / 2).wrapping_mul(stride);
                let probe = random.below(probes) as u32;
                if random.below(2) == 0 {
                    assert_eq!(table.enter(id, probe, time), *map.entry((id, probe)).or_insert(time) == time);
                } else {
                    assert_eq!(table.leave(id, probe), map.remove(&(id, probe)));
                }
                let inside: Vec<u32> = map.range((id, 0)..=(id, u32::MAX)).map(|entry| entry.0.1).collect();
                assert!(inside.is_empty() || table.may_hold(id));
                if random.below(40) == 0 {
                    assert_eq!(table.leave_all(id)[..], inside);
                    inside.iter().for_each(|&probe| _ = map.remove(&(id, probe)));
                }
            }
            assert!(table.places.len() as u64 <= 64 * ids.max(2) && table.places.len() <= MAX_PLACES);
        }
    }
}
