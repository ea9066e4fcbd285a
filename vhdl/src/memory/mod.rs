//! A design's data. Nothing of it ever moves, so code can hold plain addresses.

mod budget;
mod bytes;
mod heap;
mod region;

pub(crate) use budget::Budget;
pub(crate) use bytes::{bytes, bytes_mut, copy, copy_short, prefetch, same_short};
pub(crate) use heap::Heap;
pub(crate) use region::{Mapping, OVERREAD, Region};
