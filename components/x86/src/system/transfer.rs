//! Far jumps and calls, directly and through gates.

use iced_x86::{Instruction, Mnemonic, OpKind};

use super::descriptor::{Descriptor, Selector, kind};
use super::segments::far_pointer;
use super::stack::Stack;
use super::task::{self, Cause};
use crate::Cpu;
use crate::bits::{CS, RSP, SS};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

pub(super) fn jump_or_call(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let calls = instruction.mnemonic() == Mnemonic::Call;
    let (size, (selector, offset)) = match instruction.op0_kind() {
        OpKind::FarBranch16 => (2, (instruction.far_branch_selector(), instruction.far_branch16().into())),
        OpKind::FarBranch32 => (4, (instruction.far_branch_selector(), instruction.far_branch32().into())),
        _ => {
            let size = instruction.memory_size().size() as u8 - 2;
            (size, far_pointer(cpu, instruction, size)?)
        }
    };
    let (code, offset) = if cpu.uses_descriptors() {
        let target = cpu.descriptor(Selector(selector), Fault::gp)?;
        if !target.has(Segment::NON_SYSTEM) {
            return through_system_descriptor(cpu, &target, calls);
        }
        target.require(target.runs_at(cpu.cpl) && (target.is_conforming() || target.selector.rpl() <= cpu.cpl))?;
        target.require_present()?;
        let offset = if target.is_64_bit_code() { offset } else { offset & 0xffff_ffff };
        (cpu.code_segment(&target, offset, cpu.cpl)?, offset)
    } else {
        (real_code_segment(cpu, selector, offset)?, offset)
    };
    let mut stack = Stack::current(cpu);
    if calls {
        stack.push(cpu, size, &[cpu.segments[CS].selector.into(), cpu.rip])?;
    }
    stack.enter(cpu, code, offset);
    Ok(())
}

/// The new CS in real or virtual-8086 mode.
pub(super) fn real_code_segment(cpu: &Cpu, selector: u16, offset: u64) -> Result<Segment> {
    let code = cpu.real_segment(CS, selector);
    Fault::GP0.unless(offset <= code.limit.into())?;
    Ok(code)
}

fn through_system_descriptor(cpu: &mut Cpu, target: &Descriptor, calls: bool) -> Result<()> {
    let cause = if calls { Cause::Call } else { Cause::Jump };
    let legacy = matches!(target.kind(), kind::CALL_GATE_16 | kind::TASK_GATE | kind::TSS_16 | kind::TSS);
    target.require(target.is_visible(cpu.cpl) && (target.kind() == kind::CALL_GATE || (legacy && !cpu.is_long())))?;
    if matches!(target.kind(), kind::TSS_16 | kind::TSS) {
        return task::switch(cpu, target.selector, cause, cpu.rflags(), None);
    }
    target.require_present()?;
    match target.kind() {
        kind::TASK_GATE => task::switch(cpu, target.gate_selector(), cause, cpu.rflags(), None),
        _ => through_call_gate(cpu, target, calls),
    }
}

/// The code segment that a gate leads to, and the privilege at which it will run.
pub(super) fn gate_target(cpu: &mut Cpu, gate: &Descriptor, may_raise: bool) -> Result<(Descriptor, u8)> {
    let target = cpu.descriptor(gate.gate_selector(), Fault::gp)?;
    let cpl = if may_raise && !target.is_conforming() { target.dpl().min(cpu.cpl) } else { cpu.cpl };
    target.require(target.runs_at(cpl) && (!cpu.is_long() || target.is_64_bit_code()))?;
    target.require_present()?;
    Ok((target, cpl))
}

fn through_call_gate(cpu: &mut Cpu, gate: &Descriptor, calls: bool) -> Result<()> {
    let offset = cpu.widen(gate, gate.gate_offset())?;
    let (target, cpl) = gate_target(cpu, gate, calls)?;
    let size = if cpu.is_long() { 8 } else { gate.gate_size() };
    let mut stack = if cpl < cpu.cpl { Stack::inner(cpu, cpl)? } else { Stack::current(cpu) };
    stack.flat = cpu.is_long();
    if cpl < cpu.cpl {
        let mut parameters = [0; 31];
        let parameters = &mut parameters[..if cpu.is_long() { 0 } else { (gate.bits >> 32) as usize & 31 }];
        let mut top = cpu.stack_pointer();
        for parameter in parameters.iter_mut().rev() {
            *parameter = cpu.pop_at(&mut top, size)?;
        }
        stack.push(cpu, size, &[cpu.segments[SS].selector.into(), cpu.gpr[RSP]])?;
        stack.push(cpu, size, parameters)?;
    }
    if calls {
        stack.push(cpu, size, &[cpu.segments[CS].selector.into(), cpu.rip])?;
    }
    let code = cpu.code_segment(&target, offset, cpl)?;
    stack.enter(cpu, code, offset);
    Ok(())
}
