//! The integer instructions that are too rare to be worth compiling.

use iced_x86::{Code, Instruction, Mnemonic};

use crate::Cpu;
use crate::bits::{RAX, RBP, RBX, RCX, RDX, RSP, SS, flag, mask, signed};
use crate::fault::{Fault, Result};

fn flag_if(condition: bool, flags: u64) -> u64 {
    if condition { flags } else { 0 }
}

/// Sets AX, SF, ZF and PF by AL, and of the other status flags exactly `carries`.
fn set_adjusted(cpu: &mut Cpu, ax: u16, carries: u64) {
    let al = ax as u8;
    cpu.set_gpr(RAX, 2, ax.into());
    let by_result =
        flag_if(al >= 0x80, flag::SF) | flag_if(al == 0, flag::ZF) | flag_if(al.count_ones() & 1 == 0, flag::PF);
    cpu.set_status(flag::STATUS, by_result | carries);
}

/// AAA and AAS.
pub(super) fn adjust_unpacked(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let ax = cpu.gpr[RAX] as u16;
    let adjusts = ax & 15 > 9 || cpu.rflags() & flag::AF != 0;
    let step = if instruction.mnemonic() == Mnemonic::Aaa { 0x106 } else { -0x106 };
    set_adjusted(
        cpu,
        ax.wrapping_add_signed(step * i16::from(adjusts)) & 0xff0f,
        flag_if(adjusts, flag::AF | flag::CF),
    );
    Ok(())
}

/// DAA and DAS.
pub(super) fn adjust_packed(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let ([al, ah], flags) = ((cpu.gpr[RAX] as u16).to_le_bytes(), cpu.rflags());
    let (low, high) = (al & 15 > 9 || flags & flag::AF != 0, al > 0x99 || flags & flag::CF != 0);
    let step = u8::from(low) * 6 + u8::from(high) * 0x60;
    let (al, carry) =
        if instruction.mnemonic() == Mnemonic::Daa { al.overflowing_add(step) } else { al.overflowing_sub(step) };
    set_adjusted(cpu, u16::from_le_bytes([al, ah]), flag_if(low, flag::AF) | flag_if(high || carry, flag::CF));
    Ok(())
}

pub(super) fn aam(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (al, base) = (cpu.gpr[RAX] as u8, instruction.immediate8());
    Fault::DE.unless(base != 0)?;
    set_adjusted(cpu, u16::from_le_bytes([al % base, al / base]), 0);
    Ok(())
}

pub(super) fn aad(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let [al, ah] = (cpu.gpr[RAX] as u16).to_le_bytes();
    set_adjusted(cpu, al.wrapping_add(ah.wrapping_mul(instruction.immediate8())).into(), 0);
    Ok(())
}

pub(super) fn bound(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let size = instruction.op0_register().size() as u8;
    let (index, (segment, offset)) = (signed(size, cpu.operand(instruction, 0)?), cpu.memory_operand(instruction));
    Fault::BR.unless(index >= signed(size, cpu.read(segment, offset, size)?))?;
    Fault::BR.unless(index <= signed(size, cpu.read(segment, offset + u64::from(size), size)?))
}

/// CMPXCHG8B and CMPXCHG16B.
pub(super) fn compare_exchange_pair(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (segment, offset) = cpu.memory_operand(instruction);
    let size = instruction.memory_size().size();
    let half = size as u8 / 2;
    Fault::GP0.unless(size == 8 || cpu.linear(segment, offset, 16, true)? & 15 == 0)?;
    cpu.check_write(segment, offset, size as u64)?;
    let mut bytes = [0; 16];
    cpu.read_bytes(segment, offset, &mut bytes[..size])?;
    let pair = |high: usize, low: usize| {
        u128::from(cpu.gpr[high] & mask(half)) << (8 * half) | u128::from(cpu.gpr[low] & mask(half))
    };
    let found = u128::from_le_bytes(bytes);
    let equal = found == pair(RDX, RAX);
    let stored = if equal { pair(RCX, RBX) } else { found };
    cpu.write_bytes(segment, offset, &stored.to_le_bytes()[..size])?;
    if !equal {
        cpu.set_gpr(RAX, half, found as u64);
        cpu.set_gpr(RDX, half, (found >> (8 * half)) as u64);
    }
    cpu.set_status(flag::ZF, flag_if(equal, flag::ZF));
    Ok(())
}

pub(super) fn enter(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let size = match instruction.code() {
        Code::Enterw_imm16_imm8 => 2,
        Code::Enterd_imm16_imm8 => 4,
        _ => 8,
    };
    let (level, width) = (u64::from(instruction.immediate8_2nd() & 31), mask(cpu.stack_size()));
    let mut top = cpu.stack_pointer();
    cpu.push_at(&mut top, size, cpu.gpr[RBP])?;
    let frame = cpu.gpr[RSP] & !width | top;
    for depth in 1..level {
        let outer = cpu.read(SS, cpu.gpr[RBP].wrapping_sub(depth * u64::from(size)) & width, size)?;
        cpu.push_at(&mut top, size, outer)?;
    }
    if level > 0 {
        cpu.push_at(&mut top, size, frame)?;
    }
    top = top.wrapping_sub(instruction.immediate16().into()) & width;
    cpu.check_write(SS, top, size.into())?;
    cpu.set_gpr(RBP, size, frame);
    cpu.set_stack_pointer(top);
    Ok(())
}
