//! Which probes a token may be inside, so that one that ends need not be looked for in all.

use std::cell::Cell;
use std::ops::Range;

const PLACES: usize = 1 << 14;
const ONE: u64 = 1 << 32;

/// For the ids with the same lowest bits: how often they are in a probe, above the sum of those probes' numbers.
pub struct Whereabouts([Cell<u64>; PLACES]);

impl Default for Whereabouts {
    fn default() -> Whereabouts {
        Whereabouts([const { Cell::new(0) }; _])
    }
}

impl Whereabouts {
    #[inline(always)]
    pub fn enter(&self, id: u64, probe: u32) {
        self.0[id as usize % PLACES].update(|sum| sum.wrapping_add(ONE + u64::from(probe)));
    }

    #[inline(always)]
    pub fn leave(&self, id: u64, probe: u32) {
        self.0[id as usize % PLACES].update(|sum| sum.wrapping_sub(ONE + u64::from(probe)));
    }

    /// The numbers of the probes to look in; `None` if it is in none.
    #[inline(always)]
    pub fn of(&self, id: u64) -> Option<Range<usize>> {
        match self.0[id as usize % PLACES].get() {
            0 => None,
            sum if sum < 2 * ONE => Some((sum - ONE) as usize..(sum - ONE) as usize + 1),
            _ => Some(0..usize::MAX),
        }
    }
}
