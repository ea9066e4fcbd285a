//! The ways in which compiled code returns to the run loop.

use crate::ids::RegionId;

/// What compiled code returns.
pub(super) mod outcome {
    /// No link leads to RIP.
    pub const UNLINKED: u64 = 0;
    /// The budget is too small to enter the region at RIP.
    pub const SHORT_BUDGET: u64 = 1;
    /// Baseline code has had an instruction interpreted, which has set RIP and the budget.
    pub const INTERPRETED: u64 = 2;
    /// Baseline code has left from the call before the address in the other bits.
    pub const BAILED: u64 = 1 << 63;

    /// The number of an exit goes in the low half.
    pub fn side_exits_of(region: super::RegionId) -> u64 {
        (region.0 as u64 + 1) << 32
    }

    pub fn side_exit(outcome: u64) -> (super::RegionId, usize) {
        (super::RegionId((outcome >> 32) as u32 - 1), outcome as u32 as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ExitKind {
    /// This instruction, or one soon after it, is not for compiled code this time.
    Guard,
    Budget,
    /// The node's page was not mapped when the link was made.
    Unmapped,
    /// The interpreter has run this instruction and set RIP.
    Interpreted,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    pub kind: ExitKind,
    pub node: u16,
    pub position: u8,
    /// Instructions that have run and are not yet taken off the budget.
    pub spent: u16,
    /// Rises when the exit is taken soon after entering, and falls otherwise.
    pub score: u16,
}

/// What the run loop needs to know of a region's code.
#[derive(Default)]
pub(super) struct Summary {
    pub exits: Vec<Exit>,
    pub uses_vectors: bool,
    pub uses_float: bool,
}
