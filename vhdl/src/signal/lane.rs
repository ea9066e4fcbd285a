//! A piece of a driver: its value, its projected waveform and those who watch it.

use std::ops::Range;

use smallvec::SmallVec;

use crate::memory::{copy_short, same_short};

pub(crate) mod flags {
    /// Transactions go through the projected waveform.
    pub const TIMED: u8 = 1;
    /// A transaction counts even if it changes nothing.
    pub const ACTIVITY: u8 = 2;
    /// Events are recorded for `'event`, `'last_event` and `'last_value`.
    pub const HISTORY: u8 = 4;
    /// Some bytes are, or just were, forced.
    pub const FORCED: u8 = 8;
    /// What the driver of a guarded signal needs for its null transactions.
    pub const GUARDED: u8 = TIMED | ACTIVITY;
}

/// The mask of `size` bytes from `offset`.
#[inline(always)]
pub(crate) fn mask(offset: usize, size: usize) -> u64 {
    u64::MAX.checked_shr(64 - size as u32).unwrap_or(0) << (offset & 63)
}

/// The offsets of the bytes in a mask.
#[inline]
pub(crate) fn indices(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        index
    })
}

/// A wait statement's interest in a lane.
#[derive(Clone, Copy)]
pub(crate) struct Watcher {
    /// The bytes that are watched. In a lane of one byte, the new values (modulo 64) that matter.
    pub mask: u64,
    pub process: u32,
    /// The process wakes only while it waits here.
    pub site: u32,
}

#[derive(Default)]
pub(crate) struct Force {
    /// The mask of those that are forced.
    pub bytes: u64,
    pub value: Vec<u8>,
}

/// What few lanes need.
#[derive(Default)]
pub(crate) struct Rare {
    /// The bytes that have a transaction in this cycle.
    pub active: u64,
    /// Of the driving value, and of the effective value, which wins.
    pub forces: [Force; 2],
    /// The bytes whose driver is disconnected by a null transaction.
    pub disconnected: u64,
    /// Those who wake on a transaction. Their masks are always of bytes.
    pub watchers: Vec<Watcher>,
}

#[repr(C, align(64))]
pub(crate) struct Lane {
    /// The address of the bytes that this lane updates.
    pub target: usize,
    pub size: u8,
    /// How far listing the lane for the next update moves the list's end: zero once it is listed.
    pub step: u8,
    pub flags: u8,
    /// In a lane of one byte: the new values, as bits, for which only the first `eager` watchers wake.
    ignored: u8,
    /// Where the lane begins in its driver.
    pub offset: u32,
    pub watchers: Box<[Watcher]>,
    /// The driver's value from the next update on.
    pub value: [u8; 64],
    waveform: Option<Box<Waveform>>,
    /// The first byte of each scalar.
    scalars: u64,
    pub rare: Option<Box<Rare>>,
    /// The process that drives the lane.
    pub owner: u32,
    eager: u32,
}

/// Transactions in order of time. Each is its time, its mask, whether it is null, and its bytes.
type Waveform = SmallVec<[u64; 8]>;

/// The values that a rising and a falling edge lead to, as bits, for BIT and std_ulogic together.
const EDGES: [u64; 2] = [0x8a, 0x45];

const TIME: usize = 0;
const MASK: usize = 1;
const NULL: usize = 2;
const DATA: usize = 3;

impl Lane {
    pub const VALUE: i32 = std::mem::offset_of!(Lane, value) as i32;
    pub const STEP: i32 = std::mem::offset_of!(Lane, step) as i32;
    pub const UNLISTED: u8 = size_of::<usize>() as u8;

    pub fn new(target: usize, offset: usize, initial: &[u8], scalars: u64, owner: u32) -> Lane {
        let mut value = [0; 64];
        value[..initial.len()].copy_from_slice(initial);
        let (size, offset, watchers) = (initial.len() as u8, offset as u32, Box::default());
        Lane {
            target,
            size,
            step: Lane::UNLISTED,
            flags: 0,
            offset,
            watchers,
            value,
            waveform: None,
            scalars,
            rare: None,
            owner,
            ignored: 0,
            eager: 0,
        }
    }

    /// Whether an assignment without delay may simply overwrite [`Lane::value`].
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.flags & (flags::TIMED | flags::ACTIVITY) == 0
    }

    #[inline]
    pub fn is_watched(&self) -> bool {
        self.flags != 0 || !self.watchers.is_empty()
    }

    pub fn range(&self) -> Range<usize> {
        self.target..self.target + usize::from(self.size)
    }

    /// The mask of the bytes of this lane that lie in a range of addresses.
    pub fn overlap(&self, range: &Range<usize>) -> u64 {
        let start = range.start.max(self.target);
        mask(start - self.target, range.end.min(self.range().end).saturating_sub(start))
    }

    pub fn set_watchers(&mut self, mut watchers: Vec<Watcher>) {
        if self.size == 1 {
            // Most watchers of a clock care for one edge only, and are passed over together at the other.
            let caring = |&edge: &u64| watchers.iter().filter(|watcher| watcher.mask & !edge == 0).count();
            let common = EDGES.into_iter().max_by_key(caring).unwrap_or(0);
            watchers.sort_by_key(|watcher| watcher.mask & !common == 0);
            (self.ignored, self.eager) = (!common as u8, watchers.partition_point(|it| it.mask & !common != 0) as u32);
        }
        self.watchers = watchers.into();
    }

    /// The watchers that a change may concern.
    #[inline(always)]
    pub fn watchers_of(&self, changed: u64) -> &[Watcher] {
        if changed & u64::from(self.ignored) != 0 { &self.watchers[..self.eager as usize] } else { &self.watchers }
    }

    pub fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        DATA + usize::from(self.size).div_ceil(8)
    }

    /// Whether a transaction is due at this time.
    pub fn is_due(&self, time: u64) -> bool {
        self.waveform.as_ref().is_some_and(|waveform| waveform.first() == Some(&time))
    }

    /// Edits the projected waveform as a signal assignment does, and returns whether a transaction
    /// was added. Times wrap, so they are only compared as distances from `now`. Old transactions
    /// from `delay - reject` on are subject to pulse rejection. A `null` transaction disconnects.
    #[inline(always)]
    pub fn project(&mut self, offset: usize, data: &[u8], null: bool, now: u64, delay: u64, reject: u64) -> bool {
        let mut index = self.waveform.as_ref().map_or(0, |waveform| waveform.len());
        if index > 0 {
            index = self.make_way(offset, data, null, now, delay, reject);
        }
        let stride = self.stride();
        let waveform = &mut **self.waveform.get_or_insert_with(Box::default);
        if waveform.is_empty() && self.flags & flags::ACTIVITY == 0 && same_short(&self.value[offset..], data) {
            return false;
        }
        if waveform.is_empty() && stride <= waveform.inline_size() && !waveform.spilled() {
            *waveform = SmallVec::from_buf_and_len([0; _], stride);
        } else {
            waveform.insert_from_slice(index, &[0; DATA + 8][..stride]);
        }
        let new = &mut waveform[index..index + stride];
        (new[TIME], new[MASK], new[NULL]) = (now.wrapping_add(delay), mask(offset, data.len()), u64::from(null));
        // SAFETY: any bytes are valid words.
        copy_short(&mut unsafe { new[DATA..].align_to_mut::<u8>().1 }[offset..], data);
        true
    }

    /// Deletes the old transactions that a new one replaces, and returns where it goes among the rest.
    #[inline(never)]
    fn make_way(&mut self, offset: usize, data: &[u8], null: bool, now: u64, delay: u64, reject: u64) -> usize {
        let (stride, covered) = (self.stride(), mask(offset, data.len()));
        let waveform = &mut **self.waveform.get_or_insert_default();
        let (mut chain, mut index, mut later) = (covered, waveform.len(), 0);
        while index > 0 {
            index -= stride;
            let old = &mut waveform[index..index + stride];
            let distance = old[TIME].wrapping_sub(now);
            if distance >= delay {
                old[MASK] &= !covered;
            } else if distance >= delay - reject {
                // An old value survives only in an unbroken run of the new value up to the new time.
                let different = match (old[NULL] != 0, null) {
                    (false, false) => difference(&words_as_bytes(&old[DATA..])[offset..], data) << offset,
                    (true, true) => 0,
                    _ => covered,
                };
                chain &= !whole_scalars(different & old[MASK], self.scalars, self.size);
                old[MASK] &= !covered | chain;
            } else {
                break;
            }
            if old[MASK] == 0 {
                remove(waveform, index, stride);
            } else if distance > delay {
                later += stride;
            }
        }
        waveform.len() - later
    }

    /// Makes the transactions of this time the driver's value.
    #[inline]
    pub fn mature(&mut self, now: u64) {
        let (stride, size) = (self.stride(), usize::from(self.size));
        let Some(waveform) = self.waveform.as_deref_mut() else { return };
        while waveform.first() == Some(&now) {
            let (covered, null) = (waveform[MASK], waveform[NULL] != 0);
            let bytes = words_as_bytes(&waveform[DATA..stride]);
            if null {
            } else if size == 1 {
                self.value[0] = bytes[0];
            } else if covered == mask(0, size) {
                copy_short(&mut self.value, &bytes[..size]);
            } else {
                (0..size).filter(|index| covered >> index & 1 == 1).for_each(|index| self.value[index] = bytes[index]);
            }
            if self.flags & flags::ACTIVITY != 0 {
                let rare = self.rare.get_or_insert_default();
                rare.active |= covered;
                rare.disconnected = if null { rare.disconnected | covered } else { rare.disconnected & !covered };
            }
            remove(waveform, 0, stride);
        }
    }
}

fn words_as_bytes(words: &[u64]) -> &[u8] {
    // SAFETY: words have no padding, and bytes need no alignment.
    unsafe { words.align_to::<u8>().1 }
}

#[inline(always)]
fn remove(waveform: &mut Waveform, index: usize, stride: usize) {
    let rest = waveform.len() - stride;
    if index < rest {
        waveform.copy_within(index + stride.., index);
    }
    // SAFETY: the vector only gets shorter, and words need not be dropped.
    unsafe { waveform.set_len(rest) };
}

fn difference(old: &[u8], new: &[u8]) -> u64 {
    old.iter().zip(new).enumerate().fold(0, |mask, (index, (old, new))| mask | u64::from(old != new) << index)
}

/// Widens a mask of bytes to the scalars that they belong to.
#[inline]
fn whole_scalars(bytes: u64, starts: u64, size: u8) -> u64 {
    let inner = !starts & mask(0, size.into());
    if inner == 0 {
        return bytes;
    }
    (0..7).fold(bytes, |bytes, _| bytes | (bytes << 1 & inner) | (bytes & inner) >> 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// The standard's algorithm, for one scalar.
    fn reference(waveform: &mut Vec<(u64, [u8; 2])>, time: u64, value: [u8; 2], reject: u64) {
        waveform.retain(|old| old.0 < time);
        let run = waveform.iter().rev().take_while(|old| old.1 == value).count();
        let kept = waveform.split_off(waveform.len() - run);
        waveform.retain(|old| old.0 < time - reject);
        waveform.extend(kept);
        waveform.push((time, value));
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_lane_delays_each_scalar_as_the_standard_says(
            steps in prop::collection::vec(
                prop::collection::vec((0usize..3, 1usize..4, prop::array::uniform6(0u8..2), 0u64..6, 0u64..6), 0..3),
                1..30,
            ),
        ) {
            // Time wraps in the middle of the run.
            let epoch = u64::MAX - 10;
            let mut lane = Lane::new(0, 0, &[0; 6], 0b010101, 0);
            let mut waveforms = [Vec::new(), Vec::new(), Vec::new()];
            let mut values = [[0u8; 2]; 3];
            for (now, assignments) in (0u64..).zip(steps) {
                for (first, count, data, delay, reject) in assignments {
                    let (end, reject) = ((first + count).min(3), reject.min(delay));
                    lane.project(2 * first, &data[2 * first..2 * end], false, epoch.wrapping_add(now), delay, reject);
                    for scalar in first..end {
                        reference(&mut waveforms[scalar], now + delay, [data[2 * scalar], data[2 * scalar + 1]], reject);
                    }
                }
                for time in [now, now + 1] {
                    lane.mature(epoch.wrapping_add(time));
                    for (waveform, value) in waveforms.iter_mut().zip(&mut values) {
                        if waveform.first().is_some_and(|first| first.0 == time) {
                            *value = waveform.remove(0).1;
                        }
                    }
                    prop_assert_eq!(&lane.value[..6], values.as_flattened());
                }
            }
        }
    }
}
