//! The instructions that move RFLAGS as a whole or change IF.

use iced_x86::Instruction;

use crate::Cpu;
use crate::bits::{flag, mask};
use crate::fault::{Fault, Result};

/// RFLAGS after popping `value`, of which only the flags that this privilege may change count.
pub(super) fn popped_flags(cpu: &Cpu, value: u64, size: u8, also: u64) -> u64 {
    let mut changing = flag::STATUS | flag::TF | flag::DF | flag::NT | flag::AC | flag::ID | also;
    changing |= if cpu.cpl == 0 { flag::IOPL } else { 0 } | if cpu.cpl <= cpu.iopl() { flag::IF } else { 0 };
    changing &= mask(size);
    cpu.rflags() & !changing | value & changing
}

fn operand_size(cpu: &Cpu, instruction: &Instruction) -> Result<u8> {
    Fault::GP0.unless(!cpu.is_v86() || cpu.iopl() == 3)?;
    Ok(instruction.stack_pointer_increment().unsigned_abs() as u8)
}

pub(super) fn pushf(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (size, mut top) = (operand_size(cpu, instruction)?, cpu.stack_pointer());
    cpu.push_at(&mut top, size, cpu.rflags() & !(flag::VM | flag::RF))?;
    cpu.set_stack_pointer(top);
    Ok(())
}

pub(super) fn popf(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (size, mut top) = (operand_size(cpu, instruction)?, cpu.stack_pointer());
    let value = cpu.pop_at(&mut top, size)?;
    cpu.set_stack_pointer(top);
    cpu.set_rflags(popped_flags(cpu, value, size, 0) & !flag::RF);
    Ok(())
}

pub(super) fn cli(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    Fault::GP0.unless(cpu.cpl <= cpu.iopl())?;
    cpu.set_control_flags(cpu.control_flags & !flag::IF);
    Ok(())
}

pub(super) fn sti(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    Fault::GP0.unless(cpu.cpl <= cpu.iopl())?;
    if !cpu.control_flag(flag::IF) {
        cpu.inhibit_interrupts();
        cpu.set_control_flags(cpu.control_flags | flag::IF);
    }
    Ok(())
}
