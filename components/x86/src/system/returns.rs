//! Far returns and IRET.

use iced_x86::{Code, Instruction};

use super::descriptor::Selector;
use super::flags::popped_flags;
use super::segments::stack_or_null;
use super::task::{self, Cause};
use super::transfer::real_code_segment;
use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, GS, RSP, SS, flag, mask};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

/// A return whose address has been popped.
struct Return {
    offset: u64,
    selector: u16,
    /// Where the rest of the frame starts, and the size of its items.
    top: u64,
    size: u8,
    /// The bytes of parameters to drop from each stack.
    released: u64,
    /// The frame holds SS and RSP even if the privilege stays.
    has_stack: bool,
}

impl Return {
    fn pop(cpu: &mut Cpu, instruction: &Instruction) -> Result<Self> {
        let size = match instruction.code() {
            Code::Retfw | Code::Retfw_imm16 | Code::Iretw => 2,
            Code::Retfd | Code::Retfd_imm16 | Code::Iretd => 4,
            _ => 8,
        };
        let mut top = cpu.stack_pointer();
        let (offset, selector) = (cpu.pop_at(&mut top, size)?, cpu.pop_at(&mut top, size)? as u16);
        Ok(Self { offset, selector, top, size, released: 0, has_stack: false })
    }

    fn next(&mut self, cpu: &mut Cpu) -> Result<u64> {
        cpu.pop_at(&mut self.top, self.size)
    }

    fn complete(mut self, cpu: &mut Cpu) -> Result<()> {
        self.top = self.top.wrapping_add(self.released) & mask(cpu.stack_size());
        if !cpu.uses_descriptors() {
            let code = real_code_segment(cpu, self.selector, self.offset)?;
            cpu.set_stack_pointer(self.top);
            cpu.continue_at(code, self.offset, cpu.cpl);
            return Ok(());
        }
        let target = cpu.descriptor(Selector(self.selector), Fault::gp)?;
        let cpl = target.selector.rpl();
        let (outwards, is_64) = (cpl > cpu.cpl, cpu.is_long() && target.is_64_bit_code());
        target.require(cpl >= cpu.cpl && target.runs_at(cpl))?;
        target.require_present()?;
        let offset = if is_64 { self.offset } else { self.offset & 0xffff_ffff };
        if !outwards && !self.has_stack {
            let code = cpu.code_segment(&target, offset, cpl)?;
            cpu.set_stack_pointer(self.top);
            cpu.continue_at(code, offset, cpl);
            return Ok(());
        }
        let (pointer, selector) = (self.next(cpu)?, Selector(self.next(cpu)? as u16));
        let stack = stack_or_null(cpu, selector, cpl, is_64)?;
        let code = cpu.code_segment(&target, offset, cpl)?;
        cpu.continue_at(code, offset, cpl);
        cpu.set_segment(SS, stack);
        cpu.set_stack_pointer(pointer.wrapping_add(self.released));
        if outwards {
            drop_privileged_segments(cpu);
        }
        Ok(())
    }

    fn complete_to_v86(mut self, cpu: &mut Cpu, flags: u64) -> Result<()> {
        let pointer = self.next(cpu)?;
        let mut selectors = [(CS, self.selector), (SS, 0), (ES, 0), (DS, 0), (FS, 0), (GS, 0)];
        for (_, selector) in &mut selectors[1..] {
            *selector = self.next(cpu)? as u16;
        }
        cpu.set_rflags(flags);
        for (index, selector) in selectors {
            cpu.set_segment(index, cpu.real_segment(index, selector));
        }
        cpu.set_cpl(3);
        (cpu.gpr[RSP], cpu.rip) = (pointer, self.offset & 0xffff);
        Ok(())
    }
}

/// Takes from less privileged code the segments that it could not have loaded itself.
fn drop_privileged_segments(cpu: &mut Cpu) {
    const CONFORMING: u16 = Segment::CODE | Segment::DOWN_CONFORMING;
    for index in [ES, DS, FS, GS] {
        let segment = cpu.segments[index];
        let privileged = segment.dpl() < cpu.cpl && segment.attributes & CONFORMING != CONFORMING;
        if segment.selector != 0 && (privileged || !segment.has(Segment::PRESENT)) {
            cpu.set_segment(index, Segment { base: segment.base, ..cpu.null_segment(index, Selector(0)) });
        }
    }
}

pub(super) fn far_return(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let released = if instruction.op_count() == 1 { instruction.immediate16().into() } else { 0 };
    Return { released, ..Return::pop(cpu, instruction)? }.complete(cpu)
}

pub(super) fn iret(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    // Even an IRET that faults unblocks NMIs.
    cpu.system.nmi_blocked = false;
    cpu.leave_block();
    Fault::GP0.unless(!cpu.is_v86() || cpu.iopl() == 3)?;
    if cpu.uses_descriptors() && cpu.control_flag(flag::NT) {
        Fault::GP0.unless(!cpu.is_long())?;
        let link = Selector(cpu.task_field(0, 2)? as u16);
        return task::switch(cpu, link, Cause::Return, cpu.rflags() & !flag::NT, None);
    }
    let mut frame = Return { has_stack: cpu.is_64(), ..Return::pop(cpu, instruction)? };
    let popped = frame.next(cpu)?;
    let supervisor = cpu.is_protected() && cpu.cpl == 0;
    if supervisor && !cpu.is_long() && popped & flag::VM != 0 {
        return frame.complete_to_v86(cpu, popped);
    }
    let flags = popped_flags(cpu, popped, frame.size, flag::RF | if supervisor { flag::VIF | flag::VIP } else { 0 });
    frame.complete(cpu)?;
    cpu.set_rflags(flags);
    Ok(())
}
