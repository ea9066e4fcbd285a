//! The x87's control instructions, and the operands and faults of those in `numeric`.

use faum_x86_float::fpu::Pointer;
use iced_x86::{Instruction, Mnemonic, OpKind};

use super::numeric::{Numeric, Traffic};
use super::{Handler, UNDEFINED};
use crate::Cpu;
use crate::bits::{CS, cr0, flag};
use crate::fault::{Fault, Result};
use crate::flags;

/// Makes a handler for an instruction that may clear or mask a pending exception.
macro_rules! clearing {
    (|$cpu:ident, $instruction:ident| $body:expr) => {
        |$cpu, $instruction| $body.map(|()| withdraw_error($cpu))
    };
}

pub(super) fn handler(instruction: &Instruction) -> Handler {
    use Mnemonic::*;
    match instruction.mnemonic() {
        Fninit => clearing!(|cpu, _it| require_unit(cpu).map(|()| cpu.fpu.initialise())),
        Fnclex => clearing!(|cpu, _it| require_unit(cpu).map(|()| cpu.fpu.clear_exceptions())),
        Fneni | Fndisi | Fnsetpm => |cpu, _| require_unit(cpu),
        Fnstsw => |cpu, it| require_unit(cpu).and_then(|()| cpu.set_operand(it, 0, cpu.fpu.status_word().into())),
        Fnstcw => |cpu, it| require_unit(cpu).and_then(|()| cpu.set_operand(it, 0, cpu.fpu.control_word().into())),
        Fldcw => clearing!(|cpu, it| load_control_word(cpu, it)),
        Fnstenv | Fnsave => clearing!(|cpu, it| save(cpu, it)),
        Fldenv | Frstor => clearing!(|cpu, it| restore(cpu, it)),
        _ => UNDEFINED,
    }
}

pub(super) fn require_unit(cpu: &Cpu) -> Result<()> {
    Fault::NM.unless(cpu.cr0 & (cr0::EM | cr0::TS) == 0)
}

/// Reports the unmasked exception that an earlier instruction left, if there is one.
#[inline]
pub(super) fn report_pending(cpu: &Cpu) -> Result<()> {
    Fault::MF.unless(!cpu.fpu.exception_pending() || (cpu.cr0 & cr0::NE == 0 && cpu.pins.ignne))
}

impl Cpu {
    pub(super) fn drive_numeric_error(&mut self, level: bool) {
        self.system.numeric_error = level;
        self.cycle(|platform| platform.set_numeric_error(level));
    }
}

/// Lowers FERR if its cause is gone.
pub(super) fn withdraw_error(cpu: &mut Cpu) {
    if cpu.system.numeric_error && !cpu.fpu.exception_pending() {
        cpu.drive_numeric_error(false);
    }
}

fn require_ready(cpu: &Cpu) -> Result<()> {
    require_unit(cpu)?;
    report_pending(cpu)
}

pub(super) fn wait(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    Fault::NM.unless(cpu.cr0 & (cr0::MP | cr0::TS) != cr0::MP | cr0::TS)?;
    report_pending(cpu)
}

pub(crate) fn run_numeric(cpu: &mut Cpu, instruction: &Instruction, numeric: &Numeric) -> Result<()> {
    require_ready(cpu)?;
    let step = |cpu: &mut Cpu, argument: u128| (numeric.step)(&mut cpu.fpu, numeric, argument);
    match numeric.traffic {
        Traffic::None => _ = step(cpu, 0),
        Traffic::Reads => _ = read_number(cpu, instruction, numeric).map(|bits| step(cpu, bits))?,
        Traffic::Writes => store(cpu, instruction, numeric)?,
        Traffic::Tests(condition) => {
            let holds = flags::holds(cpu, condition);
            step(cpu, holds.into());
        }
        Traffic::SetsFlags => {
            let flags = step(cpu, 0);
            cpu.set_status(flag::STATUS, flags as u64);
        }
    }
    let offset = cpu.rip.wrapping_sub(instruction.len() as u64);
    cpu.fpu.last_instruction = Pointer { selector: cpu.segments[CS].selector, offset };
    if cpu.fpu.exception_pending() {
        note_culprit(cpu, instruction);
    }
    Ok(())
}

/// Records opcode and operand for the exception's handler. Like recent processors, this one does so
/// only when there will be a handler.
#[cold]
fn note_culprit(cpu: &mut Cpu, instruction: &Instruction) {
    if instruction.op0_kind() == OpKind::Memory {
        let (segment, offset) = cpu.memory_operand(instruction);
        cpu.fpu.last_operand = Pointer { selector: cpu.segments[segment].selector, offset };
    }
    let bytes = &mut [0; 15][..instruction.len()];
    let address = cpu.system_address(cpu.windows[CS].base, cpu.fpu.last_instruction.offset);
    if cpu.load_bytes(address, bytes, false).is_ok()
        && let Some(opcode) = bytes.windows(2).find(|pair| pair[0] & 0xf8 == 0xd8)
    {
        cpu.fpu.last_opcode = u16::from_be_bytes([opcode[0] & 7, opcode[1]]);
    }
}

fn read_number(cpu: &mut Cpu, instruction: &Instruction, numeric: &Numeric) -> Result<u128> {
    let (mut bytes, (segment, offset)) = ([0; 16], cpu.memory_operand(instruction));
    match numeric.layout.bytes() {
        size @ ..=8 => cpu.read(segment, offset, size).map(u128::from),
        size => cpu.read_bytes(segment, offset, &mut bytes[..size.into()]).map(|()| u128::from_le_bytes(bytes)),
    }
}

/// The step in two halves, between which the write may fault or be called off.
fn store(cpu: &mut Cpu, instruction: &Instruction, numeric: &Numeric) -> Result<()> {
    let (segment, offset) = cpu.memory_operand(instruction);
    let outcome = cpu.fpu.prepare_store(numeric.layout);
    match (outcome.bits(), numeric.layout.bytes()) {
        (None, _) => {}
        (Some(bits), size @ ..=8) => cpu.write(segment, offset, size, bits as u64)?,
        (Some(bits), size) => cpu.write_bytes(segment, offset, &bits.to_le_bytes()[..size.into()])?,
    }
    cpu.fpu.finish_store(outcome, numeric.pops != 0);
    Ok(())
}

fn load_control_word(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    require_ready(cpu)?;
    cpu.operand(instruction, 0).map(|word| cpu.fpu.set_control_word(word as u16))
}

/// The length of the environment in the operand of FNSTENV, FNSAVE and their inverses.
fn environment_length(instruction: &Instruction) -> usize {
    instruction.memory_size().size() % 80
}

/// FNSTENV and FNSAVE.
fn save(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    require_unit(cpu)?;
    let (mut image, (segment, offset)) = ([0; 108], cpu.memory_operand(instruction));
    let (environment, registers) = image.split_at_mut(environment_length(instruction));
    cpu.fpu.save_environment(environment, !cpu.uses_descriptors());
    cpu.fpu.save_registers(&mut registers[..80]);
    cpu.write_bytes(segment, offset, &image[..instruction.memory_size().size()])?;
    match instruction.mnemonic() {
        Mnemonic::Fnsave => cpu.fpu.initialise(),
        _ => cpu.fpu.set_control_word(cpu.fpu.control_word() | 0x3f),
    }
    Ok(())
}

/// FLDENV and FRSTOR.
fn restore(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    require_ready(cpu)?;
    let (segment, offset) = cpu.memory_operand(instruction);
    let image = &mut [0; 108][..instruction.memory_size().size()];
    cpu.read_bytes(segment, offset, image)?;
    let (environment, registers) = image.split_at(environment_length(instruction));
    cpu.fpu.load_environment(environment, !cpu.uses_descriptors());
    if !registers.is_empty() {
        cpu.fpu.load_registers(registers);
    }
    Ok(())
}
