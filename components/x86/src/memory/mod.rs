//! Linear and physical memory.
//!
//! The TLB is coherent: page-table entries that a translation came from are watched, and a write to
//! one drops what was derived from it. The processor therefore behaves as if it walked the tables at
//! every access. What is cached, and when, cannot show in a result, which leaves each tier free to
//! cache differently, and lets translations outlive INVLPG and loads of CR3.

mod access;
mod cycles;
mod frames;
mod host;
mod identity;
mod tables;
mod tlb;
mod walk;
mod watch;

pub(crate) use frames::{FrameId, Frames};
pub(crate) use host::HostAddress;
pub(crate) use identity::Identity;
pub(crate) use tlb::Tlb;
pub(crate) use watch::CodeWatch;

pub(crate) const PAGE: u64 = 4096;
pub(crate) const IN_PAGE: u64 = PAGE - 1;

/// The bookkeeping behind the TLB.
#[derive(Default)]
pub(crate) struct Memory {
    pub frames: Frames,
    branches: tables::Branches,
    pub walks: u64,
    /// How many pages have been entered in the TLB or opened for inline writes.
    pub fills: u64,
    /// How many accesses have missed the TLB.
    pub misses: u64,
}
