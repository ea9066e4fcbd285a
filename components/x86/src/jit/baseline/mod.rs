//! The baseline tier: single blocks of flat 32-bit and 64-bit code, turned into host code in well under a
//! microsecond an instruction. A large program, such as a compiler, spends most of its time in code that is
//! too lukewarm to repay Cranelift.
//!
//! The code depends on no address: `running.bias` holds that of its page. Blocks jump straight to one another,
//! across pages after a check of the mapping. A call notes where its return goes on, and everything else goes through
//! links. Each block counts its runs and its rarer edge.

mod assembler;
mod lower;
mod steps;
mod stubs;

use std::mem::offset_of;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::assembler::{Alu, Assembler, LEFT, Operand, RAX, RBX, RDX, SIGN, field};
use self::lower::{Ending, Lowering, Output};
pub(super) use self::stubs::Stubs;
use super::effects;
use super::executable::Area;
use super::profile::{BaselineCode, JUMP_LENGTH, Variant};
use crate::Cpu;
use crate::bits::{DS, ES, SS, mask};
use crate::ids::BlockId;
use crate::meaning::Flow;
use crate::memory::{FrameId, IN_PAGE, PAGE};
use crate::mode::Mode;

const MAX_BLOCKS: usize = 1 << 19;
/// The most blocks that are laid out one after the other in one go.
const MAX_TRACE: usize = 12;

/// For each block, the runs until it is hot and the times that it has taken its rarer edge.
#[repr(transparent)]
pub(crate) struct Counters([[i32; 2]; MAX_BLOCKS]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The interpreter must run the instruction.
    Guard,
    /// The block has not started: it is hot, or the budget is too small.
    Head,
}

/// A call that may return to the run loop.
#[derive(Clone, Copy)]
pub(super) struct Site {
    after: u32,
    pub block: BlockId,
    pub position: u8,
    pub reason: Reason,
}

type Place = (FrameId, u16, Variant);

#[derive(Default)]
pub(super) struct Baseline {
    blocks: u32,
    recorder: steps::Recorder,
    output: Output,
    /// The code to turn into jumps when there is a block for a place.
    waiting: FxHashMap<Place, SmallVec<[u32; 2]>>,
}

impl Baseline {
    pub fn is_full(&self) -> bool {
        self.blocks as usize > MAX_BLOCKS - MAX_TRACE
    }

    /// The call that returns to an offset in the executable memory.
    pub fn site(&self, after: u32) -> Site {
        let sites = &self.output.sites[(after >= Area::Cold.start()) as usize];
        sites[sites.partition_point(|site| site.after < after)]
    }
}

impl Cpu {
    pub(super) fn install_stubs(&mut self) -> Option<()> {
        let mut code = Assembler::default();
        code.restart(self.jit.executable.next(Area::Regions));
        let stubs = Stubs::assemble(&mut code);
        self.jit.executable.append(Area::Regions, &code.bytes)?;
        self.running.code = self.jit.executable.address();
        self.jit.stubs = Some(stubs);
        Some(())
    }

    pub(super) fn variant(&self) -> Option<Variant> {
        let Mode { code_size, stack_size, flat, user, .. } = self.mode;
        let is_flat =
            (code_size, stack_size, flat) == (4, 4, 1 << ES | 1 << SS | 1 << DS) && self.code_bounds() == (0, u32::MAX);
        (code_size == 8 || is_flat).then_some(Variant { long: code_size == 8, user })
    }

    /// Compiles a block, and after it the likelier successors that are nearly as warm.
    pub(super) fn compile_baseline(&mut self, first: BlockId, variant: Variant, stubs: &Stubs) {
        let mut next = Some(first);
        for position in 1..=MAX_TRACE {
            let Some(id) =
                next.filter(|_| !self.jit.baseline.is_full() && !self.jit.executable.is_full() || position > 1)
            else {
                return;
            };
            next = self.compile_block(id, variant, stubs, position < MAX_TRACE);
        }
    }

    /// The block at an offset in a frame, if a jump within the page can lead straight to it.
    fn neighbour(&self, frame: FrameId, offset: i64) -> Option<BlockId> {
        let offset = u16::try_from(offset).ok().filter(|&offset| (offset as u64) < PAGE)?;
        self.code.block_at(frame, offset, self.mode.code_size).filter(|&id| self.code[id].overflow.is_none())
    }

    /// A jump to an offset from the page of RIP, which has this frame.
    fn emit_edge(&mut self, cold: bool, frame: FrameId, offset: i64, variant: Variant, stubs: &Stubs) {
        let address = (self.rip & !IN_PAGE).wrapping_add_signed(offset) & mask(self.mode.code_size);
        if !(0..PAGE as i64).contains(&offset)
            && let Some(other) = self.peek_frame(address)
        {
            let code = self.jit.baseline.output.area(cold);
            code.constant(RAX, offset as u32 as u64);
            code.constant(RBX, other.number().into());
            code.call(stubs.change_page[variant.user as usize][variant.long as usize]);
            return self.emit_edge(cold, other, offset & IN_PAGE as i64, variant, stubs);
        }
        let target = self.neighbour(frame, offset).and_then(|id| self.code[id].profile.baseline);
        let Baseline { output, waiting, .. } = &mut self.jit.baseline;
        let code = output.area(cold);
        if let Some(target) = target.filter(|target| target.variant == variant) {
            return code.jump(target.head);
        }
        if (0..PAGE as i64).contains(&offset) {
            waiting.entry((frame, offset as u16, variant)).or_default().push(code.here());
        }
        code.constant(RAX, offset as u32 as u64);
        code.call(stubs.lookup_near[variant.long as usize]);
        code.jump_to(RAX);
    }

    /// Gives the block that must be compiled next, because this one falls into it.
    fn compile_block(&mut self, id: BlockId, variant: Variant, stubs: &Stubs, may_go_on: bool) -> Option<BlockId> {
        let block = &self.code[id];
        let (decoded, frame, offset) = (block.decoded.clone()?, block.frame, block.offset as u64);
        let counts_jumps = block.profile.jumps * 2 <= block.profile.runs;
        let Baseline { blocks, recorder, output, .. } = &mut self.jit.baseline;
        let (counters, head) = (*blocks, self.jit.executable.next(Area::Hot));
        let counter = |which: usize| field(offset_of!(Cpu, counters) + 8 * counters as usize + 4 * which);
        let mut treatments = effects::treatments(&decoded, 0, Mode { sse: true, ..self.mode }).ops;
        let known_sites = output.sites.each_ref().map(Vec::len);
        let ending = loop {
            recorder.record(&decoded.ops, &treatments, offset, variant.long);
            output.hot.restart(head);
            output.cold.restart(self.jit.executable.next(Area::Cold));
            let mut lowering =
                Lowering { out: output, stubs, block: id, ops: &decoded.ops, offset, user: variant.user };
            let bail = lowering.bail(Reason::Head, 0);
            for (operand, size, amount) in [(Operand::Register(LEFT), 8, decoded.ops.len()), (counter(0), 4, 1)] {
                lowering.out.hot.alu_immediate(Alu::Sub, size, operand, amount as i32);
                lowering.out.hot.jump_if(SIGN, bail);
            }
            match lowering.lower(&recorder.steps) {
                Some(ending) => break ending,
                None => treatments.fill((effects::Treatment::Interpreter, true)),
            }
            output.sites.iter_mut().zip(known_sites).for_each(|(sites, known)| sites.truncate(known));
        };
        *blocks += 1;
        let armed = self.jit.tuning.heat(self.memory.frames[frame].rewrites);
        self.counters.0[counters as usize] = [armed, 0];
        let profile = &mut self.code[id].profile;
        profile.baseline =
            Some(BaselineCode { head, variant, counters, armed, counts_jumps, covered: None, detour: 0 });
        profile.due = 0;

        let end = (offset + decoded.length as u64) as i64;
        let flow = decoded.last().meaning.flow();
        let target = if flow == Flow::Next { end } else { end.wrapping_add(decoded.last().immediate as i64) };
        let output = &mut self.jit.baseline.output;
        let returns = matches!(flow, Flow::Call | Flow::IndirectCall) && end < PAGE as i64;
        // The code after a call follows the jump to the callee, whose length is not known yet.
        let continuation = returns.then(|| {
            output.hot.constant(RBX, end as u64);
            output.hot.constant(RDX, 0);
            let immediate = output.hot.bytes.len() - 4;
            output.hot.call(stubs.note_return[variant.long as usize]);
            immediate
        });
        let mut likely = match ending {
            Ending::Direct => Some(target),
            Ending::Conditional(taken) => {
                output.hot.jump_if(taken ^ !counts_jumps as u8, output.cold.here());
                output.cold.alu_immediate(Alu::Add, 4, counter(1), 1);
                self.emit_edge(true, frame, if counts_jumps { target } else { end }, variant, stubs);
                Some(if counts_jumps { end } else { target })
            }
            Ending::Indirect => {
                output.hot.call(if flow == Flow::Return { stubs.lookup_return } else { stubs.lookup });
                output.hot.jump_to(RAX);
                None
            }
        };
        if let Some(immediate) = continuation {
            if let Some(callee) = likely.replace(end) {
                self.emit_edge(false, frame, callee, variant, stubs);
            }
            let hot = &mut self.jit.baseline.output.hot;
            let here = hot.here().to_le_bytes();
            hot.bytes[immediate..][..4].copy_from_slice(&here);
        }
        let follower = likely.and_then(|likely| self.neighbour(frame, likely)).filter(|&follower| {
            let profile = &self.code[follower].profile;
            may_go_on && profile.baseline.is_none() && profile.entry.is_none() && profile.runs * 2 >= profile.due.max(1)
        });
        if let (Some(likely), None) = (likely, follower) {
            self.emit_edge(false, frame, likely, variant, stubs);
        }

        let Baseline { output, waiting, .. } = &mut self.jit.baseline;
        self.jit.executable.append(Area::Hot, &output.hot.bytes);
        self.jit.executable.append(Area::Cold, &output.cold.bytes);
        self.jit.footprint += 192;
        self.jit.statistics.baseline_instructions += decoded.ops.len() as u64;
        if self.code[id].overflow.is_none() {
            waiting
                .remove(&(frame, offset as u16, variant))
                .into_iter()
                .flatten()
                .for_each(|site| _ = self.patch_jump(site, head));
        }
        follower
    }

    /// Gives the bytes that were there.
    fn patch_jump(&mut self, site: u32, target: u32) -> [u8; JUMP_LENGTH] {
        let [a, b, c, d] = target.wrapping_sub(site + JUMP_LENGTH as u32).to_le_bytes();
        self.jit.executable.replace(site, [0xe9, a, b, c, d])
    }

    /// Makes what reaches a block's baseline code go to its region instead, or else to the run loop.
    pub(super) fn divert_baseline(&mut self, id: BlockId) {
        let (Some(mut code), Some(stubs)) = (self.code[id].profile.baseline, self.jit.stubs) else { return };
        if code.detour == 0 {
            let detour = &mut self.jit.baseline.output.cold;
            code.detour = self.jit.executable.next(Area::Cold);
            detour.restart(code.detour);
            detour.constant(RAX, self.code[id].offset as u64);
            detour.call(stubs.lookup_region);
            detour.jump_to(RAX);
            self.jit.executable.append(Area::Cold, &detour.bytes);
        }
        code.covered = code.covered.or_else(|| Some(self.patch_jump(code.head, code.detour)));
        self.code[id].profile.baseline = Some(code);
    }

    /// Undoes `divert_baseline`.
    pub(super) fn restore_baseline(&mut self, id: BlockId) {
        if let Some(code) = &mut self.code[id].profile.baseline
            && let Some(bytes) = code.covered.take()
        {
            self.jit.executable.replace(code.head, bytes);
        }
    }

    /// Gives up a block's baseline code. What jumps to it will reach the next code for the same place.
    pub(super) fn retire_baseline(&mut self, id: BlockId) {
        self.divert_baseline(id);
        let block = &mut self.code[id];
        if let Some(code) = block.profile.baseline.take().filter(|_| block.overflow.is_none()) {
            self.jit.baseline.waiting.entry((block.frame, block.offset, code.variant)).or_default().push(code.head);
        }
    }

    /// Adds what a block's baseline code has counted to its profile. Says whether the block has grown hot,
    /// and in that case lets it run so many times more.
    pub(super) fn take_counts(&mut self, id: BlockId, rearm: Option<i32>) -> bool {
        let block = &mut self.code[id];
        let flow = block.decoded.as_ref().map(|decoded| decoded.last().meaning.flow());
        let (profile, conditional) = (&mut block.profile, flow == Some(Flow::Conditional));
        let Some(code) = profile.baseline.is_some().then(|| profile.baseline.as_mut()).flatten() else { return false };
        let [remaining, rare] = &mut self.counters.0[code.counters as usize];
        let runs = (code.armed - *remaining) as u32;
        let (rare, hot) = ((std::mem::take(rare) as u32).min(runs), *remaining < 0);
        let jumps = if !conditional || code.counts_jumps { rare } else { runs - rare };
        *remaining = rearm.filter(|_| hot).unwrap_or(*remaining);
        code.armed = *remaining;
        profile.add_runs(runs, jumps);
        hot
    }
}
