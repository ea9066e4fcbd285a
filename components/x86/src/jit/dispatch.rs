//! Entering compiled code, and carrying on from where it leaves off.

use super::baseline::{Reason, Site};
use super::exit::{Exit, ExitKind, outcome};
use super::link::{self, Link};
use super::plan::Tier;
use super::profile::Caution;
use super::region::Stage;
use super::{NEVER, float_status};
use crate::Cpu;
use crate::arithmetic::Immediate;
use crate::fault::Result;
use crate::flags::{self, LazyFlags};
use crate::ids::{BlockId, RegionId};
use crate::memory::IN_PAGE;

/// With so many regions waiting, hot blocks wait too, so that the hottest come first.
const MAX_BACKLOG: usize = 3;
/// How many blocks after a side exit are taken to be on the way back to compiled code.
const RECOVERY_BLOCKS: usize = 16;
/// An exit after fewer instructions costs more than a wider check, or than a call to the interpreter.
const SHORT_FOR_CHECKS: u64 = 2000;
const SHORT_FOR_INTERPRETER: u64 = 150;

impl Cpu {
    /// Looks at the block at RIP, which is warm or compiled. Says whether any instructions have run.
    pub(crate) fn attend_to(&mut self, id: BlockId) -> Result<bool> {
        self.collect_products();
        if self.jit.stubs.is_none() && self.install_stubs().is_none() {
            self.code[id].profile.due = NEVER;
            return Ok(false);
        }
        let index = self.link_region(id).or_else(|| self.link_baseline(id)).or_else(|| {
            let profile = &mut self.code[id].profile;
            if profile.runs < profile.hot_at {
                profile.due = if profile.entry.is_some() || profile.baseline.is_some() { 0 } else { profile.hot_at };
                return None;
            }
            profile.hot_at = profile.runs + self.jit.tuning.wait(profile.seeded).max(1);
            self.seed(id);
            self.link_region(id)
        });
        let Some(index) = index else { return Ok(false) };
        self.enter(index)?;
        Ok(true)
    }

    /// Enters compiled code if RIP has a link, which spares a system call or an interrupt the block's records.
    #[inline]
    pub(crate) fn resume_compiled(&mut self) -> Result<()> {
        if self.jit.stubs.is_none() || self.left <= 0 {
            return Ok(());
        }
        self.collect_products();
        self.present_link().map_or(Ok(()), |index| self.enter(index))
    }

    fn present_link(&self) -> Option<usize> {
        let index = link::index(self.rip, self.code.stamp);
        Some(index).filter(|&index| (self.links.0[index].rip, self.links.0[index].stamp) == (self.rip, self.code.stamp))
    }

    /// Grows a region from the hot block at RIP, unless that should wait.
    fn seed(&mut self, id: BlockId) {
        let profile = &mut self.code[id].profile;
        let compiling = profile.regions.iter().any(|&region| self.jit.regions[region].stage == Stage::Compiling);
        if compiling || self.jit.compiler.backlog() >= MAX_BACKLOG {
            return;
        }
        profile.seeded = (profile.seeded + 1).min(20);
        profile.entry = None;
        if let Some(plan) = self.plan(&[self.rip], Tier::First, None) {
            self.submit(plan, None);
        }
    }

    fn link_region(&mut self, id: BlockId) -> Option<usize> {
        let entry =
            self.code[id].profile.entry.filter(|entry| self.jit.regions[entry.region].stage != Stage::Compiling)?;
        if let Some(index) = self.present_link().filter(|&index| self.links.0[index].need != 0) {
            return Some(index);
        }
        let index = self.link(entry);
        self.code[id].profile.mismatched = index.is_none();
        index.inspect(|_| self.divert_baseline(id))
    }

    fn link_baseline(&mut self, id: BlockId) -> Option<usize> {
        let variant = self.variant().filter(|_| self.jit.tuning.warm != NEVER)?;
        if self.code[id].profile.baseline.is_none() {
            self.compile_baseline(id, variant, &self.jit.stubs?);
        }
        let code = self.code[id].profile.baseline.filter(|code| code.variant == variant)?.head;
        self.restore_baseline(id);
        // Other pages' code jumps straight here only while this page's frame is remembered.
        self.peek_frame(self.rip);
        let (rip, stamp) = (self.rip, self.code.stamp);
        let index = link::index(rip, stamp);
        self.links.0[index] = Link { rip, bias: rip & !IN_PAGE, stamp, code, pages: 0, entry: 0, need: 0 };
        Some(index)
    }

    fn enter(&mut self, index: usize) -> Result<()> {
        let Some(trampoline) = self.jit.stubs.as_ref().map(|stubs| stubs.trampoline) else { return Ok(()) };
        type Trampoline = unsafe extern "C" fn(*mut Cpu, i64, *const Link, usize) -> u64;
        let (before, lends) = (self.instructions(), self.lends_float_status());
        if lends {
            float_status::prepare(self.mxcsr);
        }
        let (link, memory) = (self.links.0[index], self.running.code);
        (self.running.bias, self.running.stamp) = (link.bias, link.stamp);
        let (left, cpu) = (self.left, std::ptr::from_mut(self));
        // SAFETY: the link was made under the present stamp, for which its code is right. That code touches
        // only the `Cpu`, and guest memory within pages that it has found in the TLB.
        let outcome = unsafe {
            let trampoline = std::ptr::with_exposed_provenance(memory + trampoline as usize);
            let trampoline = std::mem::transmute::<*const u8, Trampoline>(trampoline);
            trampoline(
                cpu.byte_add(link::CPU_POINTER_OFFSET),
                left,
                &raw const (*cpu).links.0[index],
                memory + link.code as usize,
            )
        };
        if lends {
            self.mxcsr |= float_status::collected();
        }
        self.jit.statistics.dispatches += 1;
        let executed = self.instructions() - before;
        self.jit.statistics.executed += executed;
        match outcome {
            outcome::UNLINKED => Ok(()),
            outcome::SHORT_BUDGET => self.run_out(),
            outcome::INTERPRETED => self.jit.fault.take().map_or(Ok(()), Err),
            outcome::BAILED.. => {
                self.leave_baseline(self.jit.baseline.site(((outcome - outcome::BAILED) as usize - memory) as u32))
            }
            _ => {
                let (region, number) = outcome::side_exit(outcome);
                self.take_exit(region, number, executed)
            }
        }
    }

    fn leave_baseline(&mut self, Site { block, position, reason, .. }: Site) -> Result<()> {
        let Some(decoded) = self.code[block].decoded.clone() else { return Ok(()) };
        let (done, rest) = decoded.ops.split_at(position as usize);
        self.left += rest.len() as i64;
        self.rip =
            self.running.bias + self.code[block].offset as u64 + done.iter().map(|op| op.length as u64).sum::<u64>();
        if reason == Reason::Guard {
            self.jit.statistics.side_exits += 1;
        } else if self.take_counts(block, Some(self.jit.tuning.heat(self.code[block].profile.seeded))) {
            self.collect_products();
            let profile = &self.code[block].profile;
            if profile.entry.is_none() || profile.mismatched {
                self.seed(block);
            }
        }
        self.interpret(rest).map(drop)
    }

    /// Runs a block when the budget is too small for the region that has it.
    fn run_out(&mut self) -> Result<()> {
        match self.recent_block().or_else(|| self.peek_block(self.rip)) {
            Some(id) => self.run_block(id).and_then(|()| self.recover()),
            None => Ok(()),
        }
    }

    /// Interprets until there is compiled code again, without the blocks on the way growing hot.
    fn recover(&mut self) -> Result<()> {
        for _ in 0..RECOVERY_BLOCKS {
            let Some(id) = self.recent_block().filter(|_| self.left > 0) else { break };
            let profile = &mut self.code[id].profile;
            if profile.wants_attention() {
                break;
            }
            profile.excuse_run();
            self.run_block(id)?;
        }
        Ok(())
    }

    fn take_exit(&mut self, id: RegionId, number: usize, executed: u64) -> Result<()> {
        let region = &self.jit.regions[id];
        let Exit { kind, node, position, spent, .. } = region.summary.exits[number];
        self.left -= spent as i64;
        if self.running.patch != 0 {
            let bits =
                flags::apply_patch(&mut Immediate, self.lazy.bits(), std::mem::take(&mut self.running.patch) as u64);
            self.lazy = LazyFlags::from_bits(bits);
        }
        if kind == ExitKind::Interpreted {
            return self.jit.fault.take().map_or(Ok(()), Err);
        }
        let bias = self.running.bias;
        let node = &region.plan.nodes[node as usize];
        let skipped: u64 = node.decoded.ops[..position as usize].iter().map(|op| op.length as u64).sum();
        self.rip = node.rip.wrapping_add(bias).wrapping_add(skipped);
        match kind {
            ExitKind::Guard => {
                self.jit.statistics.side_exits += 1;
                self.finish_block(id, number, executed, bias)?;
                self.recover()
            }
            ExitKind::Unmapped => {
                // The next link will see the page, once the interpreter has fetched from it.
                let index = (self.running.link - self.links.0.as_ptr().addr()) / size_of::<Link>();
                self.links.0[index].stamp = 0;
                if self.score(id, number, executed < SHORT_FOR_CHECKS) {
                    self.replan(id, bias);
                }
                Ok(())
            }
            _ => self.run_out(),
        }
    }

    /// Says whether the exit has now been a nuisance for long enough.
    fn score(&mut self, region: RegionId, number: usize, nuisance: bool) -> bool {
        let score = &mut self.jit.regions[region].summary.exits[number].score;
        *score = if nuisance { *score + 1 } else { score.saturating_sub(1) };
        let enough = *score > self.jit.tuning.patience;
        if enough {
            *score = 0;
        }
        enough
    }

    /// Interprets the rest of the block that a guard has left, and learns why that happened.
    fn finish_block(&mut self, id: RegionId, number: usize, executed: u64, bias: u64) -> Result<()> {
        let region = &self.jit.regions[id];
        let Exit { node, position, .. } = region.summary.exits[number];
        let node = &region.plan.nodes[node as usize];
        let (block, caution, ops) = (node.block, node.caution, std::ptr::from_ref(&*node.decoded.ops));
        // SAFETY: a region keeps its blocks until the cache starts afresh, which it does only between blocks.
        let ops = unsafe { &*ops };
        let (fills, mut stubborn) = (self.memory.fills, None);
        for (position, op) in ops.iter().enumerate().skip(position as usize) {
            if self.left <= 0 {
                break;
            }
            let misses = self.memory.misses;
            self.interpret_one(op)?;
            if self.memory.misses != misses && self.memory.fills == fills {
                stubborn = stubborn.or(Some(position));
            }
        }
        if stubborn.is_none() && self.memory.fills != fills {
            return Ok(());
        }
        let culprit = stubborn.or((caution == Caution::Separate).then_some(position as usize));
        let short = if culprit.is_some() { SHORT_FOR_INTERPRETER } else { SHORT_FOR_CHECKS };
        if self.score(id, number, executed < short) {
            let profile = &mut self.code[block].profile;
            match culprit {
                Some(position) => profile.careful |= 1 << position,
                None => profile.caution = if caution == Caution::None { Caution::Straddles } else { Caution::Separate },
            }
            self.jit.review.replans.push((id, bias, self.code.stamp));
            self.leave_block();
        }
        Ok(())
    }
}
