//! The fast system calls, which load flat segments without looking at a descriptor table.

use iced_x86::{Instruction, Mnemonic};

use crate::Cpu;
use crate::bits::{RCX, RDX, RSP, SS, efer, flag, is_canonical, mask};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

const R11: usize = 11;

/// Goes on at `offset` with flat segments under the given selectors.
fn enter_flat(cpu: &mut Cpu, [code, stack]: [u16; 2], cpl: u8, is_64: bool, offset: u64) {
    let flat = |selector: u16, attributes: u16| Segment {
        base: 0,
        limit: u32::MAX,
        selector: selector & !3 | u16::from(cpl),
        attributes: attributes | Segment::GRANULAR | u16::from(cpl) << 5,
    };
    cpu.continue_at(flat(code, 0x9b | if is_64 { Segment::LONG } else { Segment::BIG }), offset, cpl);
    cpu.set_segment(SS, flat(stack, 0x93 | Segment::BIG));
}

fn require_syscall(cpu: &Cpu) -> Result<()> {
    Fault::UD.unless(cpu.is_64() && cpu.efer & efer::SCE != 0)
}

pub(super) fn syscall(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    require_syscall(cpu)?;
    let (flags, msrs) = (cpu.rflags() & !flag::RF, &cpu.system.msrs);
    let (code, target, cleared) = ((msrs.star >> 32) as u16, msrs.lstar, msrs.syscall_mask);
    (cpu.gpr[RCX], cpu.gpr[R11]) = (cpu.rip, flags);
    cpu.set_rflags(flags & !cleared);
    enter_flat(cpu, [code, code.wrapping_add(8)], 0, true, target);
    Ok(())
}

pub(super) fn sysret(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    require_syscall(cpu)?;
    let is_64 = instruction.mnemonic() == Mnemonic::Sysretq;
    let (base, target) = ((cpu.system.msrs.star >> 48) as u16, cpu.gpr[RCX] & mask(if is_64 { 8 } else { 4 }));
    Fault::GP0.unless(cpu.cpl == 0 && is_canonical(target))?;
    cpu.set_rflags(cpu.gpr[R11] & !(flag::RF | flag::VM));
    enter_flat(cpu, [base.wrapping_add(if is_64 { 16 } else { 0 }), base.wrapping_add(8)], 3, is_64, target);
    Ok(())
}

fn sysenter_selector(cpu: &Cpu) -> Result<u16> {
    let selector = cpu.system.msrs.sysenter_cs as u16;
    Fault::GP0.unless(cpu.is_protected() && selector & !3 != 0)?;
    Ok(selector)
}

pub(super) fn sysenter(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    let (code, long) = (sysenter_selector(cpu)?, cpu.is_long());
    let width = mask(if long { 8 } else { 4 });
    cpu.set_control_flags(cpu.control_flags & !(flag::VM | flag::IF | flag::RF));
    cpu.gpr[RSP] = cpu.system.msrs.sysenter_esp & width;
    enter_flat(cpu, [code, code.wrapping_add(8)], 0, long, cpu.system.msrs.sysenter_eip & width);
    Ok(())
}

pub(super) fn sysexit(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let is_64 = instruction.mnemonic() == Mnemonic::Sysexitq;
    let code = sysenter_selector(cpu)?.wrapping_add(if is_64 { 32 } else { 16 });
    let [pointer, target] = [RCX, RDX].map(|number| cpu.gpr[number] & mask(if is_64 { 8 } else { 4 }));
    Fault::GP0.unless(cpu.cpl == 0 && is_canonical(pointer) && is_canonical(target))?;
    cpu.gpr[RSP] = pointer;
    enter_flat(cpu, [code, code.wrapping_add(8)], 3, is_64, target);
    Ok(())
}
