//! IN and OUT, and the permission to use a port.

use iced_x86::Instruction;

use super::descriptor::kind;
use crate::Cpu;
use crate::fault::{Fault, Result};

/// Where a 32- or 64-bit TSS holds the offset of its permission bit map.
const MAP_FIELD: u64 = 0x66;

/// Raises #GP unless the running code may use these ports.
pub(crate) fn check_io(cpu: &mut Cpu, port: u16, size: u8) -> Result<()> {
    if cpu.is_v86() || cpu.cpl > cpu.iopl() {
        let limit = u64::from(cpu.tr.limit);
        Fault::GP0.unless(cpu.tr.has(kind::WIDE.into()) && MAP_FIELD < limit)?;
        let place = cpu.task_field(MAP_FIELD, 2)? + u64::from(port / 8);
        Fault::GP0.unless(place < limit && cpu.task_field(place, 2)? >> (port % 8) & ((1 << size) - 1) == 0)?;
    }
    cpu.note_port_access(port, size);
    Ok(())
}

pub(super) fn input(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (port, size) = (cpu.operand(instruction, 1)? as u16, instruction.op0_register().size() as u8);
    check_io(cpu, port, size)?;
    let value = cpu.port_read(port, size);
    cpu.set_operand(instruction, 0, value)
}

pub(super) fn output(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let (port, source) = (cpu.operand(instruction, 0)? as u16, instruction.op1_register());
    check_io(cpu, port, source.size() as u8)?;
    cpu.port_write(port, source.size() as u8, cpu.register(source));
    Ok(())
}
