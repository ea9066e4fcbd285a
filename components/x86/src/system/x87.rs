//! The x87 instructions: their operands and faults. `Fpu` gives them their meaning.

use std::cmp::Ordering;

use faum_x86_float::fpu::{Layout, Pointer, Source};
use faum_x86_float::transcendental::{self, Circular, Constant};
use faum_x86_float::{Format, Operation, Value, x87};
use iced_x86::{Code, Instruction, MemorySize, Mnemonic, OpKind, Register};

use super::{Handler, UNDEFINED};
use crate::Cpu;
use crate::bits::{CS, cr0, flag};
use crate::fault::{Fault, Result};

/// Makes a handler that checks for the x87 and its pending exception, and notes where it was.
macro_rules! numeric {
    (|$cpu:ident, $instruction:pat_param| $body:expr) => {
        |cpu, instruction| run(cpu, instruction, |$cpu, $instruction| $body)
    };
}

/// Makes a handler for an instruction that may clear or mask a pending exception.
macro_rules! clearing {
    (|$cpu:ident, $instruction:ident| $body:expr) => {
        |$cpu, $instruction| $body.map(|()| withdraw_error($cpu))
    };
}

/// Like `numeric`, for what concerns only the register stack, and may name one register of it.
macro_rules! on_stack {
    (|$fpu:ident, $index:pat_param| $body:expr) => {
        numeric!(|cpu, instruction| {
            let ($fpu, $index) = (&mut cpu.fpu, last_register(instruction));
            $body;
            Ok(())
        })
    };
}

/// Makes a handler for an instruction with a number in memory; singles and doubles get their own.
macro_rules! by_layout {
    ($instruction:ident, |$cpu:ident, $it:ident, $layout:ident| $body:expr) => {
        match layout($instruction) {
            Layout::Float(Format::Single) => by_layout!(@with Layout::Float(Format::Single), $cpu, $it, $layout, $body),
            Layout::Float(Format::Double) => by_layout!(@with Layout::Float(Format::Double), $cpu, $it, $layout, $body),
            _ => by_layout!(@with layout($it), $cpu, $it, $layout, $body),
        }
    };
    (@with $value:expr, $cpu:ident, $it:ident, $layout:ident, $body:expr) => {
        numeric!(|$cpu, $it| {
            let $layout = $value;
            $body
        })
    };
}

/// Makes the handler for whichever form of a basic operation an instruction is.
macro_rules! arithmetic {
    ($instruction:ident, $operation:expr, $reversed:expr) => {
        if $instruction.op0_kind() == OpKind::Memory {
            by_layout!($instruction, |cpu, it, layout| {
                let bits = read_number(cpu, it, layout)? as u64;
                cpu.fpu.arithmetic($operation, $reversed, 0, Source::Memory(layout, bits), false);
                Ok(())
            })
        } else {
            numeric!(|cpu, it| {
                let (target, source) = (place(it.op0_register()), Source::Register(place(it.op1_register())));
                cpu.fpu.arithmetic($operation, $reversed, target, source, pops(it));
                Ok(())
            })
        }
    };
}

pub(super) fn handler(instruction: &Instruction) -> Handler {
    use Mnemonic::*;
    let in_memory = instruction.op0_kind() == OpKind::Memory;
    match instruction.mnemonic() {
        Fadd | Faddp | Fiadd => arithmetic!(instruction, Operation::Add, false),
        Fmul | Fmulp | Fimul => arithmetic!(instruction, Operation::Multiply, false),
        Fsub | Fsubp | Fisub => arithmetic!(instruction, Operation::Subtract, false),
        Fsubr | Fsubrp | Fisubr => arithmetic!(instruction, Operation::Subtract, true),
        Fdiv | Fdivp | Fidiv => arithmetic!(instruction, Operation::Divide, false),
        Fdivr | Fdivrp | Fidivr => arithmetic!(instruction, Operation::Divide, true),

        Fld | Fild | Fbld if in_memory => by_layout!(instruction, |cpu, it, layout| load(cpu, it, layout)),
        Fst | Fist if in_memory => by_layout!(instruction, |cpu, it, layout| store(cpu, it, layout, false)),
        Fstp | Fistp | Fisttp | Fbstp if in_memory => {
            by_layout!(instruction, |cpu, it, layout| store(cpu, it, layout, true))
        }
        Fld => on_stack!(|fpu, index| fpu.load_register(index)),
        Fst => on_stack!(|fpu, index| fpu.store_register(index, false)),
        Fstp => on_stack!(|fpu, index| fpu.store_register(index, true)),
        Fstpnce => on_stack!(|fpu, index| fpu.store_register_unchecked(index)),
        Fxch => on_stack!(|fpu, index| fpu.exchange(index)),
        Ffree => on_stack!(|fpu, index| fpu.free(index, false)),
        Ffreep => on_stack!(|fpu, index| fpu.free(index, true)),
        Fincstp => on_stack!(|fpu, _| fpu.rotate(1)),
        Fdecstp => on_stack!(|fpu, _| fpu.rotate(7)),
        Fnop => numeric!(|_cpu, _| Ok(())),
        Fcmovb | Fcmove | Fcmovbe | Fcmovu | Fcmovnb | Fcmovne | Fcmovnbe | Fcmovnu => {
            numeric!(|cpu, it| move_if(cpu, it))
        }

        Fldz => on_stack!(|fpu, _| fpu.load(Layout::Integer(16), 0)),
        Fld1 => on_stack!(|fpu, _| fpu.load(Layout::Integer(16), 1)),
        Fldpi => on_stack!(|fpu, _| fpu.load_constant(Constant::Pi)),
        Fldln2 => on_stack!(|fpu, _| fpu.load_constant(Constant::Ln2)),
        Fldl2e => on_stack!(|fpu, _| fpu.load_constant(Constant::Log2E)),
        Fldl2t => on_stack!(|fpu, _| fpu.load_constant(Constant::Log2Of10)),
        Fldlg2 => on_stack!(|fpu, _| fpu.load_constant(Constant::Log10Of2)),

        Fcom | Ficom => numeric!(|cpu, it| source(cpu, it).map(|other| cpu.fpu.compare(other, false, 0))),
        Fcomp | Ficomp => numeric!(|cpu, it| source(cpu, it).map(|other| cpu.fpu.compare(other, false, 1))),
        Fcompp => on_stack!(|fpu, _| fpu.compare(fpu.value(1), false, 2)),
        Fucom => on_stack!(|fpu, index| fpu.compare(fpu.value(index), true, 0)),
        Fucomp => on_stack!(|fpu, index| fpu.compare(fpu.value(index), true, 1)),
        Fucompp => on_stack!(|fpu, _| fpu.compare(fpu.value(1), true, 2)),
        Ftst => on_stack!(|fpu, _| fpu.compare(Some(Value::from_int(0)), false, 0)),
        Fcomi => numeric!(|cpu, it| compare_into_flags(cpu, it, false, 0)),
        Fcomip => numeric!(|cpu, it| compare_into_flags(cpu, it, false, 1)),
        Fucomi => numeric!(|cpu, it| compare_into_flags(cpu, it, true, 0)),
        Fucomip => numeric!(|cpu, it| compare_into_flags(cpu, it, true, 1)),
        Fxam => on_stack!(|fpu, _| fpu.examine()),

        Fchs => on_stack!(|fpu, _| fpu.change_sign(false)),
        Fabs => on_stack!(|fpu, _| fpu.change_sign(true)),
        Fsqrt => on_stack!(|fpu, _| fpu.unary(x87::sqrt)),
        Frndint => on_stack!(|fpu, _| fpu.unary(x87::round_to_integer)),
        Fscale => on_stack!(|fpu, _| fpu.scale()),
        Fxtract => on_stack!(|fpu, _| fpu.extract()),
        Fprem => on_stack!(|fpu, _| fpu.remainder(false)),
        Fprem1 => on_stack!(|fpu, _| fpu.remainder(true)),
        F2xm1 => on_stack!(|fpu, _| fpu.unary(transcendental::exp2_minus_1)),
        Fyl2x => on_stack!(|fpu, _| fpu.binary_and_pop(|y, x, env| transcendental::scaled_log2(y, x, false, env))),
        Fyl2xp1 => on_stack!(|fpu, _| fpu.binary_and_pop(|y, x, env| transcendental::scaled_log2(y, x, true, env))),
        Fpatan => on_stack!(|fpu, _| fpu.binary_and_pop(transcendental::angle)),
        Fsin => on_stack!(|fpu, _| fpu.circular(Circular::Sine)),
        Fcos => on_stack!(|fpu, _| fpu.circular(Circular::Cosine)),
        Fsincos => on_stack!(|fpu, _| fpu.sine_and_cosine()),
        Fptan => on_stack!(|fpu, _| fpu.tangent()),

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

#[inline(always)]
fn run(
    cpu: &mut Cpu,
    instruction: &Instruction,
    body: impl FnOnce(&mut Cpu, &Instruction) -> Result<()>,
) -> Result<()> {
    require_ready(cpu)?;
    body(cpu, instruction)?;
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

#[inline(always)]
fn place(register: Register) -> usize {
    (register as usize).wrapping_sub(Register::ST0 as usize) & 7
}

/// The place on the stack that the last operand names.
#[inline(always)]
fn last_register(instruction: &Instruction) -> usize {
    place(if instruction.op1_register() == Register::None {
        instruction.op0_register()
    } else {
        instruction.op1_register()
    })
}

/// Whether an arithmetic instruction pops the stack.
#[inline(always)]
fn pops(instruction: &Instruction) -> bool {
    use Code::{Faddp_sti_st0, Fdivp_sti_st0, Fdivrp_sti_st0, Fmulp_sti_st0, Fsubp_sti_st0, Fsubrp_sti_st0};
    matches!(
        instruction.code(),
        Faddp_sti_st0 | Fmulp_sti_st0 | Fsubp_sti_st0 | Fsubrp_sti_st0 | Fdivp_sti_st0 | Fdivrp_sti_st0
    )
}

#[inline]
fn layout(instruction: &Instruction) -> Layout {
    match instruction.memory_size() {
        MemorySize::Float32 => Layout::Float(Format::Single),
        MemorySize::Float64 => Layout::Float(Format::Double),
        MemorySize::Float80 => Layout::Extended,
        MemorySize::Bcd => Layout::Bcd,
        size if instruction.mnemonic() == Mnemonic::Fisttp => Layout::Truncated(8 * size.size() as u32),
        size => Layout::Integer(8 * size.size() as u32),
    }
}

#[inline(always)]
fn read_number(cpu: &mut Cpu, instruction: &Instruction, layout: Layout) -> Result<u128> {
    let (mut bytes, (segment, offset)) = ([0; 16], cpu.memory_operand(instruction));
    match layout.bytes() {
        size @ ..=8 => cpu.read(segment, offset, size).map(u128::from),
        size => cpu.read_bytes(segment, offset, &mut bytes[..size.into()]).map(|()| u128::from_le_bytes(bytes)),
    }
}

/// The last operand of a comparison; `None` is an empty register.
#[inline]
fn source(cpu: &mut Cpu, instruction: &Instruction) -> Result<Option<Value>> {
    let source = match instruction.op0_kind() {
        OpKind::Memory => Source::Memory(layout(instruction), cpu.operand(instruction, 0)?),
        _ => Source::Register(last_register(instruction)),
    };
    Ok(cpu.fpu.source(source))
}

#[inline(always)]
fn load(cpu: &mut Cpu, instruction: &Instruction, layout: Layout) -> Result<()> {
    let bits = read_number(cpu, instruction, layout)?;
    cpu.fpu.load(layout, bits);
    Ok(())
}

#[inline(always)]
fn store(cpu: &mut Cpu, instruction: &Instruction, layout: Layout, pop: bool) -> Result<()> {
    let (segment, offset) = cpu.memory_operand(instruction);
    let outcome = cpu.fpu.prepare_store(layout);
    match (outcome.bits(), layout.bytes()) {
        (None, _) => {}
        (Some(bits), size @ ..=8) => cpu.write(segment, offset, size, bits as u64)?,
        (Some(bits), size) => cpu.write_bytes(segment, offset, &bits.to_le_bytes()[..size.into()])?,
    }
    cpu.fpu.finish_store(outcome, pop);
    Ok(())
}

fn move_if(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    use Mnemonic::{Fcmovb, Fcmovbe, Fcmove, Fcmovnb, Fcmovnbe, Fcmovne, Fcmovu};
    let tested = match instruction.mnemonic() {
        Fcmovb | Fcmovnb => flag::CF,
        Fcmove | Fcmovne => flag::ZF,
        Fcmovbe | Fcmovnbe => flag::CF | flag::ZF,
        _ => flag::PF,
    };
    let wanted = matches!(instruction.mnemonic(), Fcmovb | Fcmove | Fcmovbe | Fcmovu);
    cpu.fpu.move_if((cpu.rflags() & tested != 0) == wanted, last_register(instruction));
    Ok(())
}

/// Sets the status flags as FCOMI and COMISS do.
pub(super) fn set_order(cpu: &mut Cpu, order: Option<Ordering>) {
    let flags = match order {
        Some(Ordering::Greater) => 0,
        Some(Ordering::Less) => flag::CF,
        Some(Ordering::Equal) => flag::ZF,
        None => flag::ZF | flag::PF | flag::CF,
    };
    cpu.set_status(flag::STATUS, flags);
}

fn compare_into_flags(cpu: &mut Cpu, instruction: &Instruction, quiet: bool, pops: usize) -> Result<()> {
    let order = cpu.fpu.order(cpu.fpu.value(last_register(instruction)), quiet, pops);
    set_order(cpu, order);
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
