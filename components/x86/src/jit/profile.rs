//! What the interpreter has seen of a block, and what the compiler has made of it.

use smallvec::SmallVec;

use super::baseline;
use super::region::RegionId;
use crate::semantics::Flow;

/// How warily compiled code merges the TLB checks of neighbouring accesses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Caution {
    #[default]
    None,
    /// The accesses may span two pages, if these are neighbours on the host too.
    Straddles,
    /// Each access is checked alone.
    Separate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub region: RegionId,
    pub index: u16,
}

#[derive(Default)]
pub(crate) struct Profile {
    /// How often the block has been interpreted to its end, and how often it then jumped.
    pub(super) runs: u64,
    pub(super) jumps: u64,
    /// The value of `runs` from which the JIT looks at the block before it is interpreted.
    pub(super) due: u64,
    /// How many targets are worth keeping: none unless the jump is indirect.
    room: u8,
    /// Distances from the end of the block, with how often each was taken.
    pub(super) targets: SmallVec<[(u64, u32); 1]>,
    /// The value of `runs` at which a block that has no baseline code is hot.
    pub(super) hot_at: u64,
    pub(super) baseline: Option<baseline::Code>,
    pub(super) entry: Option<Entry>,
    /// The entry was of no use when last tried, because it was compiled for another mode or mapping.
    pub(super) mismatched: bool,
    /// The regions that contain the block.
    pub(super) regions: SmallVec<[RegionId; 2]>,
    /// How many regions have been grown from it; each doubles the wait for the next.
    pub(super) seeded: u8,
    pub(super) caution: Caution,
    /// A bit for each instruction that compiled code leaves to the interpreter.
    pub(super) careful: u64,
}

impl Profile {
    pub(super) fn new(due: u64, hot_at: u64, flow: Flow) -> Profile {
        let room = match flow {
            Flow::IndirectJump => 64,
            Flow::IndirectCall => 8,
            Flow::Return => 6,
            _ => 0,
        };
        Profile { due, hot_at, room, ..Profile::default() }
    }

    #[inline(always)]
    pub fn wants_attention(&self) -> bool {
        self.runs >= self.due
    }

    /// Notes a run that went on at `distance` from the end of the block.
    #[inline(always)]
    pub fn record(&mut self, distance: u64) {
        self.runs += 1;
        self.jumps += (distance != 0) as u64;
        // Code that runs only a few times is never compiled.
        if self.room != 0 && self.runs > 2 {
            self.record_target(distance);
        }
    }

    fn record_target(&mut self, distance: u64) {
        if let Some(target) = self.targets.iter_mut().find(|target| target.0 == distance) {
            target.1 = target.1.saturating_add(1);
        } else if self.targets.len() < self.room as usize {
            self.targets.push((distance, 1));
        } else if let Some(rarest) = self.targets.iter_mut().min_by_key(|target| target.1) {
            // A newcomer takes the place once it has worn the rarest down.
            *rarest = if rarest.1 > 1 { (rarest.0, rarest.1 - 1) } else { (distance, 1) };
        }
    }
}
