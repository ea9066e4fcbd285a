//! Control and debug registers.

use iced_x86::{Instruction, Register};

use super::descriptor::kind;
use crate::Cpu;
use crate::bits::{CS, PHYSICAL_BITS, cr0, cr4, dr7, efer};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

/// The part of CR0 that LMSW loads.
const STATUS_WORD: u64 = cr0::PE | cr0::MP | cr0::EM | cr0::TS;
const CR0_WRITABLE: u64 = STATUS_WORD | cr0::NE | cr0::WP | cr0::AM | cr0::NW | cr0::CD | cr0::PG;
const CR4_PAGING: u64 = cr4::PSE | cr4::PAE | cr4::PGE | cr4::SMEP;
const CR4_WRITABLE: u64 = CR4_PAGING | cr4::TSD | cr4::DE | cr4::MCE | cr4::PCE | cr4::OSFXSR | cr4::OSXMMEXCPT;

pub(super) fn read_control(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let value = match instruction.op1_register() {
        Register::CR0 => cpu.cr0,
        Register::CR2 => cpu.cr2,
        Register::CR3 => cpu.cr3,
        Register::CR4 => cpu.cr4,
        Register::CR8 => (cpu.system.apic.task_priority() >> 4).into(),
        _ => return Err(Fault::UD),
    };
    cpu.require_supervisor()?;
    cpu.set_operand(instruction, 0, value)
}

pub(super) fn write_control(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let value = cpu.operand(instruction, 1)?;
    match instruction.op0_register() {
        Register::CR0 => write_cr0(cpu, value)?,
        Register::CR2 => cpu.cr2 = value,
        Register::CR3 => {
            Fault::GP0.unless(value >> PHYSICAL_BITS == 0)?;
            cpu.set_cr3(value);
        }
        Register::CR4 => {
            Fault::GP0.unless(value & !CR4_WRITABLE == 0 && (!cpu.is_long() || value & cr4::PAE != 0))?;
            cpu.set_control(cpu.cr0, value, cpu.efer);
        }
        Register::CR8 => {
            Fault::GP0.unless(value < 16)?;
            cpu.system.apic.set_task_priority((value as u8) << 4);
            cpu.end_slice();
        }
        _ => return Err(Fault::UD),
    }
    Ok(())
}

fn write_cr0(cpu: &mut Cpu, value: u64) -> Result<()> {
    let has = |bit: u64| value & bit != 0;
    Fault::GP0.unless(value >> 32 == 0 && (has(cr0::PE) || !has(cr0::PG)) && (has(cr0::CD) || !has(cr0::NW)))?;
    let long = has(cr0::PG) && cpu.efer & efer::LME != 0;
    if long && !cpu.is_long() {
        let narrow_task = cpu.tr.has(Segment::PRESENT) && !cpu.tr.has(kind::WIDE.into());
        Fault::GP0.unless(cpu.cr4 & cr4::PAE != 0 && !cpu.segments[CS].has(Segment::LONG) && !narrow_task)?;
    }
    Fault::GP0.unless(long || !cpu.is_64())?;
    cpu.set_control(value & CR0_WRITABLE | cr0::ET, cpu.cr4, cpu.efer & !efer::LMA | if long { efer::LMA } else { 0 });
    Ok(())
}

pub(super) fn clts(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    write_cr0(cpu, cpu.cr0 & !cr0::TS)
}

pub(super) fn lmsw(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let word = cpu.operand(instruction, 0)?;
    write_cr0(cpu, cpu.cr0 & (!STATUS_WORD | cr0::PE) | word & STATUS_WORD)
}

/// Checks an access to a debug register, and gives its number.
fn debug_register(cpu: &mut Cpu, register: Register) -> Result<usize> {
    let number = match register.number() {
        number @ (4 | 5) if cpu.cr4 & cr4::DE == 0 => number + 2,
        number @ (0..4 | 6 | 7) => number,
        _ => return Err(Fault::UD),
    };
    cpu.require_supervisor()?;
    if cpu.dr[7] & dr7::GD != 0 {
        cpu.dr[6] = cpu.dr[6] & !15 | dr7::GD;
        return Err(Fault::DB);
    }
    Ok(number)
}

pub(super) fn read_debug(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let number = debug_register(cpu, instruction.op1_register())?;
    cpu.set_operand(instruction, 0, cpu.dr[number])
}

pub(super) fn write_debug(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let number = debug_register(cpu, instruction.op0_register())?;
    let value = cpu.operand(instruction, 1)?;
    Fault::GP0.unless(number < 4 || value >> 32 == 0)?;
    cpu.dr[number] = match number {
        6 => value & 0xe00f | 0xffff_0ff0,
        7 => value & 0xffff_23ff | 0x400,
        _ => value,
    };
    cpu.breakpoints_changed();
    Ok(())
}
