//! FXSAVE and FXRSTOR.

use iced_x86::{Instruction, Mnemonic};

use super::x87::{require_unit, withdraw_error};
use crate::Cpu;
use crate::bits::MXCSR_MASK;
use crate::fault::{Fault, Result};

/// Where an FXSAVE area holds MXCSR and the XMM registers.
const MXCSR_FIELD: usize = 24;
const XMM_FIELD: usize = 160;

/// The segment, offset and used length of an FXSAVE area.
fn extended_area(cpu: &Cpu, instruction: &Instruction, write: bool) -> Result<(usize, u64, usize)> {
    require_unit(cpu)?;
    let (segment, offset) = cpu.memory_operand(instruction);
    Fault::GP0.unless(cpu.linear(segment, offset, 512, write)? & 15 == 0)?;
    Ok((segment, offset, XMM_FIELD + 16 * if cpu.is_64() { 16 } else { 8 }))
}

pub(super) fn fxsave(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (segment, offset, length) = extended_area(cpu, instruction, true)?;
    cpu.check_write(segment, offset, 512)?;
    let mut image = [0; XMM_FIELD + 256];
    cpu.fpu.save_extended(&mut image, instruction.mnemonic() == Mnemonic::Fxsave64);
    image[MXCSR_FIELD..][..8].copy_from_slice([cpu.mxcsr, MXCSR_MASK].map(u32::to_le_bytes).as_flattened());
    image[XMM_FIELD..].copy_from_slice(cpu.xmm.map(u128::to_le_bytes).as_flattened());
    cpu.write_bytes(segment, offset, &image[..length])
}

pub(super) fn fxrstor(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (segment, offset, length) = extended_area(cpu, instruction, false)?;
    let mut image = [0; 512];
    cpu.read_bytes(segment, offset, &mut image)?;
    let mxcsr = u32::from_le_bytes(image[MXCSR_FIELD..].as_chunks().0[0]);
    Fault::GP0.unless(mxcsr & !MXCSR_MASK == 0)?;
    cpu.fpu.load_extended(&image, instruction.mnemonic() == Mnemonic::Fxrstor64);
    cpu.mxcsr = mxcsr;
    withdraw_error(cpu);
    for (register, bytes) in cpu.xmm.iter_mut().zip(image[XMM_FIELD..length].as_chunks().0) {
        *register = u128::from_le_bytes(*bytes);
    }
    Ok(())
}
