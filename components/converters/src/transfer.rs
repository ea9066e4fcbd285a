//! A bus cycle, and its parts on a data bus of fixed width.

use faum_kernel::{Abort, Access, Space};

use crate::pin::{Sample, Warning};

/// A cycle that is to be played on pins.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub space: Space,
    pub address: u64,
    pub size: u8,
    /// What a write carries.
    pub data: Option<u64>,
}

/// The bytes of a transfer that lie in one word of the data bus.
#[derive(Clone, Copy)]
pub struct Beat {
    /// That of the word.
    pub address: u64,
    /// The first byte lane in use, and how many follow it.
    pub lane: u8,
    count: u8,
    /// How many bytes of the transfer come before.
    skipped: u8,
    /// What a write carries, on its lanes.
    pub data: Option<u64>,
}

fn ones(bytes: u8) -> u64 {
    u64::MAX >> (64 - 8 * bytes)
}

impl Transfer {
    pub fn new(access: Access, address: u64, data: Option<u64>) -> Transfer {
        Transfer { space: access.space, address, size: access.size, data }
    }

    /// Its beats on a bus of `width` bytes.
    pub fn beats(self, width: u8) -> impl Iterator<Item = Beat> + Clone {
        let beat = move |skipped: u8| {
            let address = self.address.wrapping_add(skipped.into());
            let lane = (address % u64::from(width)) as u8;
            let count = (width - lane).min(self.size - skipped);
            let data = self.data.map(|data| (data >> (8 * skipped) & ones(count)) << (8 * lane));
            Beat { address: address - u64::from(lane), lane, count, skipped, data }
        };
        std::iter::successors(Some(beat(0)), move |last| {
            Some(last.skipped + last.count).filter(|&skipped| skipped < self.size).map(beat)
        })
    }
}

impl Beat {
    /// One bit for each lane in use.
    pub fn lanes(&self) -> u64 {
        ((1 << self.count) - 1) << self.lane
    }
}

/// What a transfer's beats have brought so far. Bytes that nobody gave are ones.
pub struct Reading<'a> {
    value: Option<u64>,
    undefined: &'a Warning,
}

impl<'a> Reading<'a> {
    pub fn new(undefined: &'a Warning) -> Reading<'a> {
        Reading { value: None, undefined }
    }

    /// Notes that a beat was done, with `word` on the data bus.
    pub fn add(&mut self, beat: &Beat, word: Sample) {
        let (mask, place) = (ones(beat.count), 8 * beat.skipped);
        if beat.data.is_none() && word.undefined >> (8 * beat.lane) & mask != 0 {
            self.undefined.give(format_args!(
                "the data read from {:#x} has bits that are neither 0 nor 1; Z reads as 1 and the others as 0",
                beat.address
            ));
        }
        let value = self.value.unwrap_or(u64::MAX);
        self.value = Some(value & !(mask << place) | (word.bits >> (8 * beat.lane) & mask) << place);
    }

    /// A master abort if no beat was done.
    pub fn finish(self) -> Result<u64, Abort> {
        self.value.ok_or(Abort::Master)
    }
}
