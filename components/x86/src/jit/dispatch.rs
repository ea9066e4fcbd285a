//! Entering compiled code, and carrying on from where it leaves off.

use super::link::{self, Link};
use super::plan::Tier;
use super::profile::{Caution, Entry};
use super::region::{Exit, ExitKind, RegionId, Stage, outcome};
use super::{compiler, float_status};
use crate::code::BlockId;
use crate::fault::Result;
use crate::state::Cpu;

/// With so many regions waiting, hot blocks wait too, so that the hottest come first.
const MAX_BACKLOG: usize = 3;
/// How many blocks after a side exit are taken to be on the way back to compiled code.
const RECOVERY_BLOCKS: usize = 16;
/// An exit after fewer instructions costs more than a wider check, or than a call to the interpreter.
const SHORT_FOR_CHECKS: u64 = 2000;
const SHORT_FOR_INTERPRETER: u64 = 150;

impl Cpu {
    /// Looks at the block at RIP, which is hot or compiled. Says whether any instructions have run.
    pub(crate) fn attend_to(&mut self, id: BlockId) -> Result<bool> {
        self.collect_products();
        if self.code[id].profile.entry.is_none() {
            self.seed(id);
        }
        let Some(index) = self.code[id].profile.entry.and_then(|entry| self.link_for(id, entry)) else {
            return Ok(false);
        };
        if self.left < self.links.0[index].need as i64 {
            self.recover(true)?;
        } else {
            self.enter(index)?;
        }
        Ok(true)
    }

    /// Grows a region from the block at RIP, or puts that off.
    fn seed(&mut self, id: BlockId) {
        let profile = &mut self.code[id].profile;
        profile.due = profile.runs + self.jit.tuning.wait(profile.seeded).max(1);
        if profile.regions.iter().any(|&region| self.jit.regions[region].stage == Stage::Compiling) {
            return;
        }
        if self.jit.compiler.backlog() >= MAX_BACKLOG {
            return;
        }
        profile.seeded = (profile.seeded + 1).min(20);
        if self.jit.trampoline.is_none() {
            self.jit.trampoline = compiler::trampoline().and_then(|code| self.jit.executable.add(&code));
        }
        if let Some(plan) = self.jit.trampoline.and_then(|_| self.plan(&[self.rip], Tier::First, None)) {
            self.submit(plan, None);
        }
    }

    fn link_for(&mut self, id: BlockId, entry: Entry) -> Option<usize> {
        let index = link::index(self.rip, self.code.stamp);
        let link = &self.links.0[index];
        if link.rip == self.rip && link.stamp == self.code.stamp {
            return Some(index);
        }
        if self.jit.regions[entry.region].stage == Stage::Compiling {
            return None;
        }
        let index = self.link(entry);
        let profile = &mut self.code[id].profile;
        profile.mismatches = if index.is_some() { 0 } else { profile.mismatches + 1 };
        if profile.mismatches as u64 > self.jit.tuning.wait(profile.seeded) {
            (profile.entry, profile.mismatches) = (None, 0);
        }
        index
    }

    fn enter(&mut self, index: usize) -> Result<()> {
        type Trampoline = unsafe extern "C" fn(*mut Cpu, i64, *const Link, usize) -> u64;
        let Some(trampoline) = self.jit.trampoline else { return Ok(()) };
        let (before, lends) = (self.instructions(), self.lends_float_status());
        if lends {
            float_status::prepare(self.mxcsr);
        }
        let (left, code, cpu) = (self.left, self.links.0[index].code, std::ptr::from_mut(self));
        // SAFETY: the link was made under the present stamp, for which the region's code is right. That code
        // touches only the `Cpu`, and guest memory within pages that it has found in the TLB.
        let outcome = unsafe {
            let trampoline =
                std::mem::transmute::<*const u8, Trampoline>(std::ptr::with_exposed_provenance(trampoline));
            trampoline(cpu, left, &raw const (*cpu).links.0[index], code)
        };
        if lends {
            self.mxcsr |= float_status::collected();
        }
        self.jit.statistics.dispatches += 1;
        let exit = (outcome > outcome::SHORT_BUDGET).then(|| outcome::side_exit(outcome));
        self.left -= exit.map_or(0, |(region, number)| self.jit.regions[region].summary.exits[number].spent as i64);
        let executed = self.instructions() - before;
        self.jit.statistics.executed += executed;
        match exit {
            Some((region, number)) => self.take_exit(region, number, executed),
            None if outcome == outcome::SHORT_BUDGET => self.recover(true),
            None => Ok(()),
        }
    }

    /// Interprets until there is an entry again, without the blocks on the way growing hot.
    fn recover(&mut self, mut even_at_entry: bool) -> Result<()> {
        for _ in 0..RECOVERY_BLOCKS {
            let Some(id) = self.recent_block().filter(|_| self.left > 0) else { break };
            let profile = &mut self.code[id].profile;
            match profile.entry {
                Some(_) if !even_at_entry => break,
                Some(_) => {}
                None => profile.due += 1,
            }
            even_at_entry = false;
            self.run_block(id)?;
        }
        Ok(())
    }

    fn take_exit(&mut self, id: RegionId, number: usize, executed: u64) -> Result<()> {
        let region = &self.jit.regions[id];
        let Exit { kind, node, position, .. } = region.summary.exits[number];
        if kind == ExitKind::Interpreted {
            return self.jit.fault.take().map_or(Ok(()), Err);
        }
        let bias = if region.plan.checks_pages() { self.running.bias } else { 0 };
        let node = &region.plan.nodes[node as usize];
        let skipped: u64 = node.decoded.ops[..position as usize].iter().map(|op| op.length as u64).sum();
        self.rip = node.rip.wrapping_add(bias).wrapping_add(skipped);
        match kind {
            ExitKind::Guard => {
                self.jit.statistics.side_exits += 1;
                self.finish_block(id, number, executed, bias)?;
                self.recover(false)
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
            _ => self.recover(true),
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
