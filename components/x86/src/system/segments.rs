//! Instructions that load, store and inspect segment and descriptor-table registers.

use iced_x86::{Code, Instruction, Mnemonic};

use super::descriptor::{Descriptor, Selector, kind};
use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, GS, RSP, SS, flag, is_canonical, mask};
use crate::fault::{Fault, Result};
use crate::segment::{Segment, Table};

/// Checks a selector for DS, ES, FS or GS. An unsuitable one raises `fault`.
pub(super) fn data_segment(
    cpu: &mut Cpu,
    index: usize,
    selector: Selector,
    fault: fn(u16) -> Fault,
) -> Result<Segment> {
    if selector.is_null() {
        return Ok(cpu.null_segment(index, selector));
    }
    let descriptor = cpu.descriptor(selector, fault)?;
    fault(selector.error()).unless(descriptor.is_readable() && descriptor.is_visible(cpu.cpl))?;
    descriptor.require_present()?;
    cpu.access(&descriptor)
}

/// Checks a selector for SS, which may be null below level 3 if the code is 64-bit.
pub(super) fn stack_or_null(cpu: &mut Cpu, selector: Selector, cpl: u8, is_64: bool) -> Result<Segment> {
    if selector.is_null() && is_64 && cpl != 3 && selector.rpl() == cpl {
        Ok(cpu.null_segment(SS, selector))
    } else {
        cpu.stack_segment(selector, cpl, Fault::gp)
    }
}

fn load(cpu: &mut Cpu, index: usize, selector: u16) -> Result<()> {
    let segment = match index {
        CS => return Err(Fault::UD),
        _ if !cpu.uses_descriptors() => cpu.real_segment(index, selector),
        SS => stack_or_null(cpu, Selector(selector), cpu.cpl, cpu.is_64())?,
        _ => data_segment(cpu, index, Selector(selector), Fault::gp)?,
    };
    cpu.set_segment(index, segment);
    Ok(())
}

/// MOV and POP, after which a new SS waits for its stack pointer.
fn load_and_inhibit(cpu: &mut Cpu, instruction: &Instruction, selector: u64) -> Result<()> {
    let index = instruction.op0_register().number();
    load(cpu, index, selector as u16)?;
    // Only the first of several loads holds interrupts off.
    if index == SS && cpu.shadow != cpu.instructions() {
        cpu.inhibit_interrupts();
        cpu.system.debug_shadow = Some(cpu.shadow);
    }
    Ok(())
}

pub(super) fn move_to(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let selector = cpu.operand(instruction, 1)?;
    load_and_inhibit(cpu, instruction, selector)
}

pub(super) fn move_from(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    cpu.set_operand(instruction, 0, cpu.segments[instruction.op1_register().number()].selector.into())
}

pub(super) fn push(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let size = instruction.stack_pointer_increment().unsigned_abs().into();
    let top = cpu.stack_pointer().wrapping_sub(size) & mask(cpu.stack_size());
    let selector = cpu.segments[instruction.op0_register().number()].selector;
    // A 32-bit push leaves the upper half of its slot alone.
    cpu.write(SS, top, if size == 8 { 8 } else { 2 }, selector.into())?;
    cpu.set_stack_pointer(top);
    Ok(())
}

pub(super) fn pop(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (top, stack_size) = (cpu.stack_pointer(), cpu.stack_size());
    let selector = cpu.read(SS, top, 2)?;
    load_and_inhibit(cpu, instruction, selector)?;
    cpu.set_gpr(RSP, stack_size, top.wrapping_add(instruction.stack_pointer_increment() as u64));
    Ok(())
}

/// Reads an offset of `size` bytes and the selector after it.
pub(super) fn far_pointer(cpu: &mut Cpu, instruction: &Instruction, size: u8) -> Result<(u16, u64)> {
    let (segment, place) = cpu.memory_operand(instruction);
    let offset = cpu.read(segment, place, size)?;
    Ok((cpu.read(segment, place.wrapping_add(size.into()), 2)? as u16, offset))
}

pub(super) fn load_far_pointer(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (selector, offset) = far_pointer(cpu, instruction, instruction.op0_register().size() as u8)?;
    let index = match instruction.mnemonic() {
        Mnemonic::Lds => DS,
        Mnemonic::Les => ES,
        Mnemonic::Lfs => FS,
        Mnemonic::Lgs => GS,
        _ => SS,
    };
    load(cpu, index, selector)?;
    cpu.set_operand(instruction, 0, offset)
}

fn table<'a>(cpu: &'a mut Cpu, instruction: &Instruction) -> &'a mut Table {
    if matches!(instruction.mnemonic(), Mnemonic::Lgdt | Mnemonic::Sgdt) { &mut cpu.gdtr } else { &mut cpu.idtr }
}

pub(super) fn load_table(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let (segment, offset) = cpu.memory_operand(instruction);
    let limit = cpu.read(segment, offset, 2)? as u16;
    let base = cpu.read(segment, offset.wrapping_add(2), if cpu.is_64() { 8 } else { 4 })?;
    Fault::GP0.unless(is_canonical(base))?;
    let short = matches!(instruction.code(), Code::Lgdt_m1632_16 | Code::Lidt_m1632_16);
    *table(cpu, instruction) = Table { base: if short { base & 0xff_ffff } else { base }, limit };
    Ok(())
}

pub(super) fn store_table(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let Table { base, limit } = *table(cpu, instruction);
    let (segment, offset) = cpu.memory_operand(instruction);
    let bytes = (u128::from(base) << 16 | u128::from(limit)).to_le_bytes();
    cpu.write_bytes(segment, offset, &bytes[..if cpu.is_64() { 10 } else { 6 }])
}

/// The operand of LLDT or LTR.
fn global_selector(cpu: &mut Cpu, instruction: &Instruction) -> Result<Selector> {
    Fault::UD.unless(cpu.uses_descriptors())?;
    cpu.require_supervisor()?;
    let selector = Selector(cpu.operand(instruction, 0)? as u16);
    Fault::gp(selector.error()).unless(!selector.is_local())?;
    Ok(selector)
}

pub(super) fn lldt(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let selector = global_selector(cpu, instruction)?;
    cpu.ldtr = if selector.is_null() {
        Segment { selector: selector.0, ..Segment::default() }
    } else {
        let descriptor = cpu.descriptor(selector, Fault::gp)?;
        descriptor.require(descriptor.kind() == kind::LDT)?;
        descriptor.require_present()?;
        cpu.system_segment(&descriptor)?
    };
    Ok(())
}

pub(super) fn ltr(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let selector = global_selector(cpu, instruction)?;
    let descriptor = cpu.descriptor(selector, Fault::gp)?;
    descriptor.require(descriptor.kind() == kind::TSS || (descriptor.kind() == kind::TSS_16 && !cpu.is_long()))?;
    descriptor.require_present()?;
    let mut segment = cpu.system_segment(&descriptor)?;
    segment.attributes |= u16::from(kind::BUSY);
    cpu.write_system(cpu.system_address(descriptor.address, 5), 1, segment.attributes.into())?;
    cpu.tr = segment;
    Ok(())
}

/// SLDT and STR.
pub(super) fn store_selector(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    Fault::UD.unless(cpu.uses_descriptors())?;
    let register = if instruction.mnemonic() == Mnemonic::Sldt { cpu.ldtr } else { cpu.tr };
    cpu.set_operand(instruction, 0, register.selector.into())
}

/// Whether LAR, LSL, VERR or VERW succeeds on a descriptor of this type.
fn suits(descriptor: &Descriptor, mnemonic: Mnemonic, long: bool) -> bool {
    match (mnemonic, descriptor.kind()) {
        (Mnemonic::Verr, _) => descriptor.is_readable(),
        (Mnemonic::Verw, _) => descriptor.is_writable(),
        (_, 16.. | kind::LDT | kind::TSS | kind::BUSY_TSS) | (Mnemonic::Lar, kind::CALL_GATE) => true,
        (_, kind::TSS_16 | kind::BUSY_TSS_16) | (Mnemonic::Lar, kind::CALL_GATE_16 | kind::TASK_GATE) => !long,
        _ => false,
    }
}

/// LAR, LSL, VERR and VERW.
pub(super) fn inspect(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    Fault::UD.unless(cpu.uses_descriptors())?;
    let mnemonic = instruction.mnemonic();
    let selector = Selector(cpu.operand(instruction, instruction.op_count() - 1)? as u16);
    let found = cpu.find_descriptor(selector)?;
    let found = found.filter(|found| found.is_visible(cpu.cpl) && suits(found, mnemonic, cpu.is_long()));
    match (mnemonic, found) {
        (Mnemonic::Lar, Some(found)) => cpu.set_operand(instruction, 0, found.bits >> 32 & 0xff_ff00)?,
        (Mnemonic::Lsl, Some(found)) => cpu.set_operand(instruction, 0, found.segment().limit.into())?,
        _ => {}
    }
    cpu.set_status(flag::ZF, if found.is_some() { flag::ZF } else { 0 });
    Ok(())
}

pub(super) fn arpl(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    Fault::UD.unless(cpu.uses_descriptors())?;
    let (selector, rpl) = (cpu.operand(instruction, 0)?, cpu.operand(instruction, 1)? & 3);
    let adjusts = selector & 3 < rpl;
    if adjusts {
        cpu.set_operand(instruction, 0, selector & !3 | rpl)?;
    }
    cpu.set_status(flag::ZF, if adjusts { flag::ZF } else { 0 });
    Ok(())
}
