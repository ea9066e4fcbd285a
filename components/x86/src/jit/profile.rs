//! What the interpreter has seen of a block, and what the compiler has made of it.

use std::ops::{Deref, DerefMut};

use super::NEVER;
use crate::ids::RegionId;
use crate::meaning::Flow;

/// How warily compiled code merges the TLB checks of neighbouring accesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Caution {
    None,
    /// The accesses go through the TLB proper, and may span two pages that are neighbours on the host too.
    Straddles,
    /// Each access is checked alone.
    Separate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub region: RegionId,
    pub index: u16,
}

pub(super) const JUMP_LENGTH: usize = 5;

/// The modes that the baseline tier handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub long: bool,
    pub user: bool,
}

/// A block's baseline code.
#[derive(Clone, Copy)]
pub(super) struct BaselineCode {
    pub head: u32,
    pub variant: Variant,
    pub counters: u32,
    /// The value of the first counter when the profile last took it in.
    pub armed: i32,
    /// The second counter counts the jumps, and not the times that the block falls through.
    pub counts_jumps: bool,
    /// The first bytes, while a jump to `detour` stands in their place.
    pub covered: Option<[u8; JUMP_LENGTH]>,
    pub detour: u32,
}

/// Most blocks run a few times and need no more than this. It dereferences to the `Details` of the others.
pub(crate) struct Profile {
    /// How often the block has run to its end, and how often it then jumped.
    pub(super) runs: u32,
    pub(super) jumps: u32,
    /// The value of `runs` from which the JIT looks at the block before it is interpreted.
    pub(super) due: u32,
    /// The value of `runs` at which a block that has no baseline code is hot.
    pub(super) hot_at: u32,
    /// How many targets are worth keeping: none unless the jump is indirect.
    room: u8,
    details: Option<Box<Details>>,
}

pub(crate) struct Details {
    /// Distances from the end of the block, with how often each was taken.
    pub(super) targets: Vec<(u64, u32)>,
    pub(super) baseline: Option<BaselineCode>,
    pub(super) entry: Option<Entry>,
    /// The entry was of no use when last tried, because it was compiled for another mode or mapping.
    pub(super) mismatched: bool,
    /// The regions that contain the block.
    pub(super) regions: Vec<RegionId>,
    /// How many regions have been grown from it; each doubles the wait for the next.
    pub(super) seeded: u8,
    pub(super) caution: Caution,
    /// A bit for each instruction that compiled code leaves to the interpreter.
    pub(super) careful: u64,
}

const NO_DETAILS: Details = Details {
    targets: Vec::new(),
    baseline: None,
    entry: None,
    mismatched: false,
    regions: Vec::new(),
    seeded: 0,
    caution: Caution::None,
    careful: 0,
};

impl Deref for Profile {
    type Target = Details;

    fn deref(&self) -> &Details {
        static NONE: Details = NO_DETAILS;
        self.details.as_deref().unwrap_or(&NONE)
    }
}

impl DerefMut for Profile {
    fn deref_mut(&mut self) -> &mut Details {
        self.details.get_or_insert_with(|| Box::new(NO_DETAILS))
    }
}

impl Profile {
    pub(super) fn new(due: u32, hot_at: u32, flow: Flow) -> Profile {
        let room = match flow {
            Flow::IndirectJump => 64,
            Flow::IndirectCall => 8,
            Flow::Return => 6,
            _ => 0,
        };
        Profile { runs: 0, jumps: 0, due, hot_at, room, details: None }
    }

    #[inline(always)]
    pub fn wants_attention(&self) -> bool {
        self.runs >= self.due
    }

    /// Whether the block has neither run to its end nor been compiled.
    pub fn is_unfinished(&self) -> bool {
        self.runs == 0 && self.details.is_none()
    }

    /// Notes a run that went on at `distance` from the end of the block.
    #[inline(always)]
    pub fn record(&mut self, distance: u64) {
        self.add_runs(1, (distance != 0) as u32);
        // Code that runs only a few times is never compiled.
        if self.room != 0 && self.runs > 4 {
            self.record_target(distance);
        }
    }

    /// The counts stop short of `NEVER`.
    #[inline(always)]
    pub(super) fn add_runs(&mut self, runs: u32, jumps: u32) {
        if self.runs < NEVER / 4 {
            (self.runs, self.jumps) = (self.runs + runs, self.jumps + jumps);
        }
    }

    /// Keeps a run that only stands in for compiled code from making the block hot.
    pub(super) fn excuse_run(&mut self) {
        self.hot_at = self.hot_at.saturating_add(1);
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
