//! A disk's volatile write cache.
//!
//! Writes go to the medium at once. The cache remembers what they replaced, so that a power cut can take them back.

use std::collections::{BTreeSet, VecDeque};

use faum_kernel::Random;

use super::Medium;

pub const SECTOR: usize = 512;
/// Older writes than these 8 MiB have reached the platter.
const CAPACITY: usize = 16_384;

/// What a power cut does to the sectors that were written since the last flush.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    /// All are lost.
    All,
    /// Those up to a random one are kept, and of that one a random first part.
    Torn,
    /// Each is kept or lost at random, as if the drive had reordered them.
    Scattered,
}

/// Each written sector's number and former contents, the oldest first.
#[derive(Default)]
pub struct WriteCache(VecDeque<(u64, [u8; SECTOR])>);

impl WriteCache {
    pub fn write(&mut self, medium: &mut Medium, first: u64, bytes: &[u8]) {
        let mut former = vec![0; bytes.len()];
        medium.read(first * SECTOR as u64, &mut former);
        self.0.drain(..(self.0.len() + bytes.len() / SECTOR).saturating_sub(CAPACITY).min(self.0.len()));
        self.0.extend((first..).zip(former.as_chunks().0.iter().copied()));
        medium.write(first * SECTOR as u64, bytes);
    }

    pub fn flush(&mut self, medium: &Medium) {
        self.0.clear();
        medium.sync();
    }

    pub fn cut_power(&mut self, medium: &mut Medium, loss: Loss, random: &mut Random) {
        let whole = if loss == Loss::Torn { random.below(self.0.len() as u64) as usize } else { 0 };
        let mut kept = BTreeSet::new();
        for (index, (sector, former)) in self.0.iter().enumerate().skip(whole).rev() {
            if loss == Loss::Scattered && (kept.contains(sector) || random.below(2) == 0) {
                kept.insert(*sector);
                continue;
            }
            let start = if loss == Loss::Torn && index == whole { 1 + random.below(SECTOR as u64 - 1) } else { 0 };
            medium.write(sector * SECTOR as u64 + start, &former[start as usize..]);
        }
        self.flush(medium);
    }
}
