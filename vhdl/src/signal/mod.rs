//! Drivers, transactions and the update of signals.
//!
//! A signal is bytes at a fixed address. A driver is a row of [`Lane`]s of at most 64 bytes, so
//! that any part of a lane is a 64-bit mask: what changed, what a process is sensitive to, what a
//! transaction covers. Every byte of every signal is written by exactly one lane. Where a signal
//! has several sources, their lanes write private buffers and a resolver drives the signal.

mod driver;
mod lane;
mod layout;
mod merge;
mod queue;
mod timeline;

pub(crate) use driver::Driver;
pub(crate) use lane::{Lane, Watcher, flags, indices, mask};
pub(crate) use layout::{Layout, Resolution};
pub(crate) use queue::{FALLING, Queue, RISING, Stamp, edge_kind};
pub(crate) use timeline::Due;
