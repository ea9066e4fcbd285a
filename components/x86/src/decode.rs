//! From bytes to `Op`s.

use std::sync::Arc;

use iced_x86::{Code, Decoder, DecoderError, DecoderOptions, FlowControl, Instruction, Mnemonic, OpKind, Register};

use crate::Cpu;
use crate::bits::{RAX, mask, signed};
use crate::fault::{Fault, Result};
use crate::meaning::{Flow, Meaning};
use crate::op::{Form, HIGH_BYTE, NO_REGISTER, Op, RIP, Shape};
use crate::operand::{address_size, register_number};
use crate::repeat::{self, Round};
use crate::semantics::interpreter_for;
use crate::system::{self, Executor};

pub(crate) const MAX_INSTRUCTION: usize = 15;
/// The most instructions in a block.
pub(crate) const MAX_BLOCK: usize = 48;

/// An instruction that `system` executes.
pub(crate) struct SystemInstruction {
    pub instruction: Instruction,
    pub executor: Executor,
}

/// Instructions that follow one another; only the last can be a jump.
#[derive(Clone)]
pub(crate) struct Decoded {
    pub ops: Arc<[Op]>,
    /// In bytes.
    pub length: usize,
    system: Option<Arc<Vec<SystemInstruction>>>,
}

impl Decoded {
    /// Decodes up to the first jump, or as far as the bytes go. `None` if they do not hold one instruction.
    pub fn new(bytes: &[u8], code_size: u8, most: usize) -> Option<Decoded> {
        // The processor has neither TZCNT nor LZCNT, whose encodings are then BSF and BSR.
        let options = DecoderOptions::NO_MPFX_0FBC | DecoderOptions::NO_MPFX_0FBD | DecoderOptions::NO_WBNOINVD;
        let mut decoder = Decoder::new(8 * code_size as u32, bytes, options);
        let (mut ops, mut system, mut length) = (smallvec::SmallVec::<[Op; 16]>::new(), Vec::new(), 0);
        let mut instruction = Instruction::default();
        while ops.len() < most {
            decoder.set_ip(0);
            decoder.decode_out(&mut instruction);
            if decoder.last_error() == DecoderError::NoMoreBytes && bytes.len() - length < MAX_INSTRUCTION {
                break;
            }
            let mut op = blank(&instruction);
            if instruction.is_invalid() {
                let too_long = instruction.len() >= MAX_INSTRUCTION;
                op.run = if too_long { |_, _| Err(Fault::GP0) } else { |_, _| Err(Fault::UD) };
            } else if translate(&instruction, code_size, &mut op).is_none() {
                op = Op { run: run_system, detail: SYSTEM, ..op };
                system.push(SystemInstruction { instruction, executor: system::executor(&instruction) });
            }
            ops.push(op);
            length += instruction.len();
            if op.meaning.flow() != Flow::Next || instruction.flow_control() != FlowControl::Next {
                break;
            }
        }
        system.shrink_to_fit();
        for (op, instruction) in ops.iter_mut().filter(|op| op.is_system()).zip(&system) {
            op.immediate = std::ptr::from_ref(instruction).expose_provenance() as u64;
        }
        let system = (!system.is_empty()).then(|| Arc::new(system));
        (!ops.is_empty()).then(|| Decoded { ops: ops.as_slice().into(), length, system })
    }

    /// Roughly what it takes of the host's memory.
    pub fn footprint(&self) -> usize {
        size_of_val(&*self.ops) + self.system.as_ref().map_or(0, |system| 64 + size_of_val(system.as_slice()))
    }

    pub fn last(&self) -> &Op {
        &self.ops[self.ops.len() - 1]
    }
}

/// The `detail` of an opaque `Op` whose `immediate` points at a `SystemInstruction`.
const SYSTEM: u8 = 0xff;

impl Op {
    fn is_system(&self) -> bool {
        self.meaning == Meaning::Opaque && self.detail == SYSTEM
    }

    pub fn system_instruction(&self) -> Option<&SystemInstruction> {
        // SAFETY: `Decoded::new` stored the pointer, and the `Decoded` that holds this `Op` owns its target.
        self.is_system().then(|| unsafe { &*std::ptr::with_exposed_provenance(self.immediate as usize) })
    }

    /// For an `Op` that is known to be a system instruction.
    pub fn instruction(&self) -> &Instruction {
        &self.system_instruction().expect("only such instructions are classified").instruction
    }
}

fn run_system(cpu: &mut Cpu, op: &Op) -> Result<()> {
    let Some(SystemInstruction { instruction, executor }) = op.system_instruction() else { return Err(Fault::UD) };
    let handler = match executor {
        Executor::Handler(handler) => handler,
        Executor::Numeric(numeric) => return system::run_numeric(cpu, instruction, numeric),
    };
    let next = cpu.rip;
    cpu.fault_rip = next.wrapping_sub(op.length as u64);
    let outcome = handler(cpu, instruction);
    if outcome.is_err() {
        // The caller steps back over the instruction.
        cpu.rip = cpu.fault_rip.wrapping_add(op.length as u64);
    } else if cpu.rip != next {
        cpu.leave_block();
    }
    outcome
}

fn register(register: Register) -> u8 {
    let (number, high) = register_number(register);
    number as u8 + if high { HIGH_BYTE } else { 0 }
}

/// An opaque `Op` with the instruction's length and memory operand.
fn blank(instruction: &Instruction) -> Op {
    let mut op = Op {
        run: |_, _| Err(Fault::UD),
        immediate: 0,
        displacement: 0,
        meaning: Meaning::Opaque,
        shape: Shape { size: 4, form: Form::RR },
        length: instruction.len() as u8,
        destination: 0,
        source: 0,
        detail: 0,
        base: NO_REGISTER,
        index: NO_REGISTER,
        scale: 0,
        segment: instruction.memory_segment().number() as u8,
        address_size: 8,
    };
    if instruction.op_kinds().any(|kind| kind == OpKind::Memory) {
        op.address_size = address_size(instruction);
        let mut displacement = instruction.memory_displacement64();
        op.scale = instruction.memory_index_scale().ilog2() as u8;
        match instruction.memory_base() {
            Register::None => {}
            Register::RIP | Register::EIP => {
                op.base = RIP;
                displacement = displacement.wrapping_sub(instruction.next_ip());
            }
            base => op.base = register(base) & 15,
        }
        if instruction.memory_index().is_gpr() {
            op.index = register(instruction.memory_index()) & 15;
        }
        op.displacement = signed(op.address_size, displacement) as i32;
    }
    op
}

/// Where an operand is.
#[derive(Clone, Copy)]
enum Operand {
    Register(u8),
    Memory,
    Immediate(u64),
}

/// An operand and its size; `None` for the kinds of register that only `system` knows.
fn operand(instruction: &Instruction, number: u32) -> Option<(Operand, u8)> {
    match instruction.op_kind(number) {
        OpKind::Register => {
            let name = instruction.op_register(number);
            name.is_gpr().then(|| (Operand::Register(register(name)), name.size() as u8))
        }
        OpKind::Memory => Some((Operand::Memory, instruction.memory_size().size() as u8)),
        _ => Some((Operand::Immediate(instruction.try_immediate(number).ok()?), 0)),
    }
}

fn set_operands(op: &mut Op, size: u8, destination: Operand, source: Operand) {
    let to_memory = matches!(destination, Operand::Memory);
    if let Operand::Register(number) = destination {
        op.destination = number;
    }
    let form = match source {
        Operand::Register(number) => {
            op.source = number;
            if to_memory { Form::MR } else { Form::RR }
        }
        Operand::Immediate(value) => {
            op.immediate = value;
            if to_memory { Form::MI } else { Form::RI }
        }
        Operand::Memory => Form::RM,
    };
    op.shape = Shape { size, form };
}

const ACCUMULATOR: Operand = Operand::Register(RAX as u8);

/// Gives `op` its meaning and operands, if the instruction is one of the integer instructions.
fn translate(instruction: &Instruction, code_size: u8, op: &mut Op) -> Option<()> {
    if instruction.is_string_instruction() {
        return translate_string(instruction, op);
    }
    let mut meaning = match instruction.flow_control() {
        FlowControl::Next => translate_plain(instruction, op)?,
        _ => translate_transfer(instruction, code_size, op)?,
    };
    if meaning == Meaning::Xor && op.shape.form == Form::RR && op.source == op.destination {
        meaning = Meaning::Clear;
    }
    if meaning == Meaning::Mov && op.address_size == 8 && (op.base, op.index) == (NO_REGISTER, NO_REGISTER) {
        let address = instruction.memory_displacement64();
        if matches!(op.shape.form, Form::RM | Form::MR) && address != op.displacement as u64 {
            (meaning, op.immediate) = (Meaning::MovFar, address);
        }
    }
    op.meaning = meaning;
    op.run = interpreter_for(meaning, op.shape);
    Some(())
}

fn translate_plain(instruction: &Instruction, op: &mut Op) -> Option<Meaning> {
    use Mnemonic as M;
    let mnemonic = instruction.mnemonic();
    let pushed = instruction.stack_pointer_increment().unsigned_abs() as u8;
    let mut implicit = |meaning, size, detail| {
        (op.shape.size, op.detail) = (size, detail);
        Some(meaning)
    };
    match mnemonic {
        M::Nop | M::Reservednop | M::Pause | M::Endbr32 | M::Endbr64 | M::Rdsspd | M::Rdsspq | M::Cldemote => {
            return Some(Meaning::Nop);
        }
        M::Prefetch | M::Prefetchw | M::Prefetchwt1 | M::Prefetchnta | M::Prefetcht0 | M::Prefetcht1 => {
            return Some(Meaning::Nop);
        }
        M::Prefetcht2 | M::Prefetchit0 | M::Prefetchit1 => return Some(Meaning::Nop),
        M::Cbw => return implicit(Meaning::MovsxByte, 2, 0),
        M::Cwde => return implicit(Meaning::MovsxWord, 4, 0),
        M::Cdqe => return implicit(Meaning::MovsxDword, 8, 0),
        M::Cwd => return implicit(Meaning::SpreadSign, 2, 0),
        M::Cdq => return implicit(Meaning::SpreadSign, 4, 0),
        M::Cqo => return implicit(Meaning::SpreadSign, 8, 0),
        M::Lahf => return Some(Meaning::Lahf),
        M::Sahf => return Some(Meaning::Sahf),
        M::Cmc => return Some(Meaning::Cmc),
        M::Clc | M::Stc => return implicit(Meaning::SetCarry, 4, (mnemonic == M::Stc) as u8),
        M::Cld | M::Std => return implicit(Meaning::SetDirection, 4, (mnemonic == M::Std) as u8),
        M::Pusha | M::Pushad => return implicit(Meaning::Pusha, pushed / 8, 0),
        M::Popa | M::Popad => return implicit(Meaning::Popa, pushed / 8, 0),
        M::Leave => return implicit(Meaning::Leave, 2 << (instruction.code() as u32 - Code::Leavew as u32), 0),
        _ if instruction.op_count() == 0 => return None,
        _ => {}
    }

    let (first, size) = operand(instruction, 0)?;
    if instruction.op_count() == 1 {
        let (meaning, is_source) = match mnemonic {
            M::Push => (Meaning::Push, true),
            M::Mul => (Meaning::Mul, true),
            M::Imul => (Meaning::ImulWide, true),
            M::Div => (Meaning::Div, true),
            M::Idiv => (Meaning::Idiv, true),
            M::Pop => (Meaning::Pop, false),
            M::Inc => (Meaning::Inc, false),
            M::Dec => (Meaning::Dec, false),
            M::Neg => (Meaning::Neg, false),
            M::Not => (Meaning::Not, false),
            M::Bswap => (Meaning::Bswap, false),
            _ => {
                op.detail = condition_code(instruction)?;
                (Meaning::Set, false)
            }
        };
        let (destination, source) = if is_source { (ACCUMULATOR, first) } else { (first, ACCUMULATOR) };
        set_operands(op, if mnemonic == M::Push { pushed } else { size }, destination, source);
        return Some(meaning);
    }

    let (second, source_size) = operand(instruction, 1)?;
    let third = instruction.try_immediate(2).ok().filter(|_| instruction.op_count() == 3);
    let meaning = match (mnemonic, source_size) {
        (M::Mov | M::Movnti, _) | (M::Movsxd, 2) => Meaning::Mov,
        (M::Movzx, 1) => Meaning::MovzxByte,
        (M::Movzx, _) => Meaning::MovzxWord,
        (M::Movsx, 1) => Meaning::MovsxByte,
        (M::Movsx, _) => Meaning::MovsxWord,
        (M::Movsxd, _) => Meaning::MovsxDword,
        (M::Lea, _) => Meaning::Lea,
        (M::Xchg, _) => Meaning::Xchg,
        (M::Add, _) => Meaning::Add,
        (M::Sub, _) => Meaning::Sub,
        (M::Cmp, _) => Meaning::Cmp,
        (M::And, _) => Meaning::And,
        (M::Test, _) => Meaning::Test,
        (M::Or, _) => Meaning::Or,
        (M::Xor, _) => Meaning::Xor,
        (M::Adc, _) => Meaning::Adc,
        (M::Sbb, _) => Meaning::Sbb,
        (M::Xadd, _) => Meaning::Xadd,
        (M::Cmpxchg, _) => Meaning::Cmpxchg,
        (M::Imul, _) if third.is_some() => Meaning::ImulImmediate,
        (M::Imul, _) => Meaning::Imul,
        (M::Shl | M::Sal, _) => Meaning::Shl,
        (M::Shr, _) => Meaning::Shr,
        (M::Sar, _) => Meaning::Sar,
        (M::Rol, _) => Meaning::Rol,
        (M::Ror, _) => Meaning::Ror,
        (M::Rcl, _) => Meaning::Rcl,
        (M::Rcr, _) => Meaning::Rcr,
        (M::Shld, _) => Meaning::Shld,
        (M::Shrd, _) => Meaning::Shrd,
        (M::Bt, _) => Meaning::Bt,
        (M::Bts, _) => Meaning::Bts,
        (M::Btr, _) => Meaning::Btr,
        (M::Btc, _) => Meaning::Btc,
        (M::Bsf, _) => Meaning::Bsf,
        (M::Bsr, _) => Meaning::Bsr,
        (M::Popcnt, _) => Meaning::Popcnt,
        _ => {
            op.detail = condition_code(instruction)?;
            Meaning::Cmov
        }
    };
    set_operands(op, size, first, second);
    if let Some(immediate) = third {
        (op.immediate, op.detail) = (immediate, 1);
    }
    Some(meaning)
}

/// The condition as it is encoded.
fn condition_code(instruction: &Instruction) -> Option<u8> {
    (instruction.condition_code() as u8).checked_sub(1)
}

fn translate_transfer(instruction: &Instruction, code_size: u8, op: &mut Op) -> Option<Meaning> {
    use Meaning::*;
    let code = instruction.code();
    if instruction.mnemonic() == Mnemonic::Ret {
        let released = if instruction.op_count() == 1 { instruction.immediate16() as u64 } else { 0 };
        let size = instruction.stack_pointer_increment() as u64 - released;
        set_operands(op, size as u8, ACCUMULATOR, Operand::Immediate(released));
        return Some(Ret);
    }
    if code.is_jmp_near_indirect() || code.is_call_near_indirect() {
        let (target, size) = operand(instruction, 0)?;
        set_operands(op, size, ACCUMULATOR, target);
        return Some(if code.is_jmp_near_indirect() { JmpIndirect } else { CallIndirect });
    }
    let size = match instruction.op0_kind() {
        OpKind::NearBranch16 => 2,
        OpKind::NearBranch32 => 4,
        OpKind::NearBranch64 => 8,
        _ => return None,
    };
    let distance = instruction.near_branch_target().wrapping_sub(instruction.next_ip()) & mask(size);
    set_operands(op, size, ACCUMULATOR, Operand::Immediate(signed(size, distance) as u64));
    op.detail = condition_code(instruction).unwrap_or(0);
    if code.is_loop() || code.is_loopcc() || code.is_jcx_short() {
        op.address_size = counter_size(instruction).unwrap_or(code_size);
        Some(if code.is_jcx_short() { Jcxz } else { Loop })
    } else if code.is_jcc_short_or_near() {
        Some([Jo, Jb, Je, Jbe, Js, Jp, Jl, Jle][op.detail as usize >> 1])
    } else if code.is_call_near() {
        Some(Call)
    } else {
        code.is_jmp_short_or_near().then_some(Jmp)
    }
}

/// The size of the counter that LOOP or JCXZ looks at.
fn counter_size(instruction: &Instruction) -> Option<u8> {
    let mut factory = iced_x86::InstructionInfoFactory::new();
    let mut used = factory.info(instruction).used_registers().iter().map(|used| used.register());
    used.find(|register| register.is_gpr()).map(|register| register.size() as u8)
}

fn translate_string(instruction: &Instruction, op: &mut Op) -> Option<()> {
    use Mnemonic as M;
    let (round, meaning) = match instruction.mnemonic() {
        M::Movsb | M::Movsw | M::Movsd | M::Movsq => (Round::Movs, Meaning::Movs),
        M::Stosb | M::Stosw | M::Stosd | M::Stosq => (Round::Stos, Meaning::Stos),
        M::Lodsb | M::Lodsw | M::Lodsd | M::Lodsq => (Round::Lods, Meaning::Lods),
        M::Cmpsb | M::Cmpsw | M::Cmpsd | M::Cmpsq => (Round::Cmps, Meaning::Cmps),
        M::Scasb | M::Scasw | M::Scasd | M::Scasq => (Round::Scas, Meaning::Scas),
        M::Insb | M::Insw | M::Insd => (Round::Ins, Meaning::Opaque),
        _ => (Round::Outs, Meaning::Opaque),
    };
    op.shape.size = instruction.memory_size().size() as u8;
    op.address_size = instruction.op_kinds().find_map(|kind| match kind {
        OpKind::MemorySegSI | OpKind::MemoryESDI => Some(2),
        OpKind::MemorySegESI | OpKind::MemoryESEDI => Some(4),
        OpKind::MemorySegRSI | OpKind::MemoryESRDI => Some(8),
        _ => None,
    })?;
    if instruction.has_repe_prefix() || instruction.has_repne_prefix() {
        op.detail = instruction.has_repe_prefix() as u8;
        op.run = repeat::repeated(round);
    } else {
        op.meaning = meaning;
        op.run = match round {
            Round::Ins => repeat::input,
            Round::Outs => repeat::output,
            _ => interpreter_for(meaning, op.shape),
        };
    }
    Some(())
}
