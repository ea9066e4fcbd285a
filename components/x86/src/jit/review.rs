//! The second tier. When the processor spends its time going from region to region, the interpreter takes
//! a fresh sample of what runs, and the hottest part of that becomes one region.

use rustc_hash::FxHashMap;

use super::plan::Tier;
use crate::Cpu;
use crate::fault::Result;
use crate::ids::{BlockId, RegionId};

/// Merging pays if regions are entered more often than once in so many instructions.
const INSTRUCTIONS_PER_ENTRY: u64 = 120;
/// A sample is this part of the time between reviews.
const SAMPLE_SHARE: u64 = 100;
/// So many instructions must account for most of a sample.
const HOT_INSTRUCTIONS: usize = 900;
const MAX_DOUBLINGS: u8 = 4;
const MAX_MERGES: usize = 8;

#[derive(Default)]
pub(super) struct Review {
    /// The counts of instructions and of region entries at the last review.
    instructions: u64,
    transitions: u64,
    /// How many reviews in a row have found nothing to gain.
    doublings: u8,
    /// The instructions still to be sampled, and the stamp to sample under.
    wanted: u64,
    stamp: u32,
    /// For each block sampled, its address and how often it ran.
    sample: FxHashMap<BlockId, (u64, u64)>,
    /// For each block that has been the centre of merged regions, how many nodes those had.
    centres: FxHashMap<BlockId, Vec<usize>>,
    /// Regions to plan again, each with the bias and the stamp that it last ran under.
    pub replans: Vec<(RegionId, u64, u32)>,
}

impl Cpu {
    /// Called with a fresh stamp, before blocks run. It may run some itself.
    #[inline]
    pub(crate) fn review_regions(&mut self) -> Result<()> {
        let (review, period) = (&self.jit.review, self.jit.tuning.review_period);
        let due = self.instructions() - review.instructions >= period << review.doublings;
        if due || review.wanted != 0 || !review.replans.is_empty() { self.review(due) } else { Ok(()) }
    }

    fn review(&mut self, due: bool) -> Result<()> {
        self.collect_products();
        for (region, bias, stamp) in std::mem::take(&mut self.jit.review.replans) {
            if stamp == self.code.stamp {
                self.replan(region, bias);
            }
        }
        let (now, transitions) = (self.instructions(), self.running.transitions);
        let review = &mut self.jit.review;
        if due {
            let busy = (transitions - review.transitions) * INSTRUCTIONS_PER_ENTRY > now - review.instructions;
            let sample = busy && self.jit.compiler.backlog() == 0 && self.jit.stubs.is_some();
            review.wanted = if sample { (self.jit.tuning.review_period / SAMPLE_SHARE).max(500) } else { 0 };
            (review.instructions, review.transitions, review.stamp) = (now, transitions, self.code.stamp);
            review.sample.clear();
        }
        if review.wanted != 0 && review.stamp == self.code.stamp { self.take_sample() } else { Ok(()) }
    }

    fn take_sample(&mut self) -> Result<()> {
        while self.left > 0 {
            let Some(id) = self.recent_block().or_else(|| self.peek_block(self.rip)) else { break };
            let length = self.code[id].decoded.as_ref().map_or(1, |decoded| decoded.ops.len() as u64);
            let review = &mut self.jit.review;
            review.sample.entry(id).or_insert((self.rip, 0)).1 += 1;
            review.wanted = review.wanted.saturating_sub(length);
            if review.wanted == 0 {
                let merged = self.merge_sample().is_some();
                let doublings = &mut self.jit.review.doublings;
                *doublings = if merged { 0 } else { (*doublings + 1).min(MAX_DOUBLINGS) };
                break;
            }
            let profile = &mut self.code[id].profile;
            profile.excuse_run();
            self.run_block(id)?;
        }
        Ok(())
    }

    fn merge_sample(&mut self) -> Option<()> {
        let length = |id: BlockId| self.code[id].decoded.as_ref().map_or(0, |decoded| decoded.ops.len());
        let mut blocks: Vec<_> =
            self.jit.review.sample.iter().map(|(&id, &(rip, runs))| (runs, rip, id, length(id))).collect();
        blocks.sort_by_key(|&(runs, rip, ..)| (std::cmp::Reverse(runs), rip));
        let (mut size, mut hot, mut all) = (0, 0, 0);
        for &(runs, _, _, length) in &blocks {
            size += length;
            all += runs * length as u64;
            hot = if size <= HOT_INSTRUCTIONS { all } else { hot };
        }
        // A thunk that everything returns through says nothing of where the time goes.
        let &(_, rip, centre, _) = blocks.iter().find(|block| block.3 > 2).filter(|_| hot * 10 >= all * 8)?;
        let plan = self.plan(&[rip], Tier::Second, None)?;
        // A program that goes through phases shows more of itself in each. Anything else would be a repeat.
        let earlier = self.jit.review.centres.entry(centre).or_default();
        if earlier.len() >= MAX_MERGES || earlier.iter().any(|&nodes| nodes >= plan.nodes.len()) {
            return None;
        }
        earlier.push(plan.nodes.len());
        self.jit.statistics.merged_regions += 1;
        self.submit(plan, None);
        Some(())
    }
}
