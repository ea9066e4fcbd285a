//! Copies of the state of a design at rest: to see whether it changes, and to undo a look into the future.
//!
//! What is not copied here must call [`Machine::side_effect`](crate::exec::Machine::side_effect) before it changes,
//! or be ruled out by [`Runtime::can_undo`].

use std::hash::Hasher;
use std::ops::Range;

use rustc_hash::FxHasher;

use super::Runtime;
use crate::memory;
use crate::signal::{Lane, flags};

/// Some ranges of a design's memory, and what they held.
#[derive(Default)]
pub(crate) struct Checkpoint {
    ranges: Vec<Range<usize>>,
    bytes: Vec<u8>,
    sites: Vec<u32>,
}

/// # Safety
/// The range must be state of a design that is at rest.
unsafe fn contents<'a>(range: &Range<usize>) -> &'a [u8] {
    // SAFETY: the caller's promise.
    unsafe { memory::bytes(range.start, range.len()) }
}

impl Runtime {
    /// Where the values of signals and variables are.
    fn values(&self) -> [Range<usize>; 3] {
        [self.machine.queue.signals.used(), self.variables.used(), self.heap.region.used()]
    }

    fn all_lanes(&self, mut visit: impl FnMut(&mut Lane)) {
        // SAFETY: the lanes are the network's own, and no update is under way.
        self.network.borrow().lanes.iter().for_each(|lane| visit(unsafe { &mut *lane.1 }));
    }

    /// Roughly how many bytes a checkpoint has.
    pub fn state_size(&self) -> usize {
        self.values().iter().map(Range::len).sum::<usize>() + size_of::<Lane>() * self.network.borrow().lanes.len()
    }

    pub fn fingerprint(&self) -> u64 {
        let mut hasher = FxHasher::default();
        // SAFETY: the design is at rest, and the ranges are its own.
        self.values().iter().for_each(|range| hasher.write(unsafe { contents(range) }));
        self.statements_waited_at().into_iter().for_each(|site| hasher.write_u32(site));
        hasher.finish()
    }

    /// Whether [`Runtime::save_all`] captures everything: there are no projected waveforms, forces, allocated
    /// objects or processes with stacks.
    pub fn can_undo(&self) -> bool {
        let mut plain = self.heap.region.used().is_empty() && !self.has_fibers();
        self.all_lanes(|lane| plain &= lane.flags & !flags::HISTORY == 0);
        plain
    }

    /// Copies what [`Runtime::is_unchanged`] compares.
    pub fn save_values(&self, checkpoint: &mut Checkpoint) {
        checkpoint.ranges.clear();
        checkpoint.ranges.extend(self.values());
        checkpoint.sites = self.statements_waited_at();
        checkpoint.fill();
    }

    pub fn is_unchanged(&self, checkpoint: &Checkpoint) -> bool {
        // SAFETY: the design is at rest, and the ranges are its own.
        let same = |(range, old)| unsafe { contents(range) } == old;
        checkpoint.ranges == self.values()
            && checkpoint.parts().all(same)
            && checkpoint.sites == self.statements_waited_at()
    }

    /// Copies what [`Runtime::restore`] needs: also the drivers, and the past of signals.
    pub fn save_all(&self, checkpoint: &mut Checkpoint) {
        let (ranges, queue) = (&mut checkpoint.ranges, &self.machine.queue);
        ranges.clear();
        ranges.extend(self.values());
        ranges.push(self.wait_sites());
        self.all_lanes(|lane| {
            let value = lane.value.as_mut_ptr() as usize;
            ranges.push(value..value + usize::from(lane.size));
            if lane.flags & flags::HISTORY != 0 {
                ranges.push(queue.stamp(lane.range().start) as usize..queue.stamp(lane.range().end) as usize);
            }
        });
        checkpoint.fill();
    }

    /// Goes back to a checkpoint, also from the middle of a cycle.
    pub fn restore(&self, checkpoint: &Checkpoint) {
        self.abandon_cycle();
        for (range, old) in checkpoint.parts() {
            // SAFETY: the ranges are the design's own, which never move, and none of its code runs.
            unsafe { memory::copy(range.start, old.as_ptr() as usize, old.len()) };
        }
    }
}

impl Checkpoint {
    fn fill(&mut self) {
        self.bytes.clear();
        // SAFETY: the design is at rest, and the ranges are its own.
        self.ranges.iter().for_each(|range| self.bytes.extend_from_slice(unsafe { contents(range) }));
    }

    fn parts(&self) -> impl Iterator<Item = (&Range<usize>, &[u8])> {
        self.ranges.iter().scan(&self.bytes[..], |rest, range| Some((range, rest.split_off(..range.len())?)))
    }
}
