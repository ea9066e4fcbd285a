//! A pending timer's place in the order of events.

use crate::time::Time;

pub(super) const ORDER_BITS: u32 = 128 - Time::BITS;

/// The time above the order among equal times, so one comparison decides.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub high: u64,
    pub low: u64,
}

impl Key {
    /// Its time is [`Time::MAX`], and no timer has its order.
    pub const LAST: Key = Key { high: u64::MAX, low: u64::MAX };

    #[inline(always)]
    pub fn new(time: u128, order: u64) -> Key {
        Key { high: (time >> (64 - ORDER_BITS)) as u64, low: (time as u64) << ORDER_BITS | order }
    }

    #[inline(always)]
    pub fn bits(self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }

    #[inline(always)]
    pub fn time(self) -> u128 {
        self.bits() >> ORDER_BITS
    }

    pub fn order(self) -> u64 {
        self.low % (1 << ORDER_BITS)
    }

    /// `<`, with no branch.
    #[inline(always)]
    pub fn is_before(self, other: Key) -> bool {
        self.bits() < other.bits()
    }

    #[inline(always)]
    pub fn is_unused(self) -> bool {
        self.low == u64::MAX
    }

    #[inline(always)]
    pub fn disuse(&mut self) {
        self.low = u64::MAX;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub key: Key,
    pub slot: usize,
}
