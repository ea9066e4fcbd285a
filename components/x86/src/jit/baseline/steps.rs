//! The meanings of a block's instructions as a flat list of steps, with all guest state kept at home.

use std::mem::offset_of;

use iced_x86::OpKind;

use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Immediate, Relation, Unary};
use crate::bits::{FS, flag, mask};
use crate::fault::{Fault, Result};
use crate::flags::{Flags, Kind, ReadsFlags};
use crate::jit::effects::Treatment;
use crate::jit::slots::{self, FLAG_A, FLAG_B, FLAG_KIND, FLAG_RESULT, XMM0};
use crate::jit::vector::Operation;
use crate::meaning::Flow;
use crate::op::{NO_REGISTER, Op, RIP};
use crate::operand::needs_alignment;
use crate::segment::Window;
use crate::semantics::{self, Machine, effective_address, write_register};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Constant(u64),
    /// The low bytes of a step's result.
    Step(u16, u8),
}

const NONE: Value = Value::Constant(0);

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Field(u32),
    /// From the host address in the first input, plus so much.
    Load(u8),
    /// Sign- or zero-extends.
    Extend(bool),
    SwapBytes,
    Binary(Binary),
    /// The first input plus the second shifted so far.
    Index(u8),
    Compare(Relation),
    /// The third input if the first two compare so at this size, else the fourth.
    Select(Relation, u8),
    // The rest have effects.
    SetField(u32),
    Store(u8),
    /// Turns a linear address into a host address for a read or a write, or bails.
    Translate(bool),
    /// Bails unless the comparison has this truth.
    Guard(Relation, bool),
    SpellOutFlags,
    Interpret,
    /// Ends the block: the jump is taken if the comparison has this truth.
    Branch(Relation, bool),
    /// Ends the block with a jump to the input.
    Jump,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub action: Action,
    pub size: u8,
    /// The result is zero above so many bytes.
    width: u8,
    /// Of the instruction in its block.
    pub position: u8,
    pub inputs: [Value; 4],
}

#[derive(Default)]
pub(super) struct Recorder {
    pub steps: Vec<Step>,
    long: bool,
    position: u8,
    /// From the start of the page to the end of the instruction.
    next_offset: u64,
    flags_matter: bool,
    /// The record of the flags, as far as this block has made it. Its words are also at home.
    kind: Option<(Kind, u8)>,
    words: [Option<Value>; 3],
    /// The instruction's last translation: segment, offset, and host address.
    translated: Option<(u8, Value, Value)>,
    ending: Option<(Action, u8, [Value; 2])>,
    /// The instruction has asked for something that has no step, or for flags of an unknown kind.
    gave_up: bool,
    wants_flags: bool,
}

impl Recorder {
    /// Records a block that starts at `offset` in its page.
    pub fn record(&mut self, ops: &[Op], treatments: &[(Treatment, bool)], offset: u64, long: bool) {
        let mut steps = std::mem::take(&mut self.steps);
        steps.clear();
        *self = Recorder { steps, long, next_offset: offset, ..Recorder::default() };
        for (position, (op, &(treatment, flags_matter))) in ops.iter().zip(treatments).enumerate() {
            (self.position, self.flags_matter) = (position as u8, flags_matter);
            self.next_offset += op.length as u64;
            if !self.attempt(op, treatment) {
                self.push(Action::Interpret, 8, &[]);
                (self.kind, self.words) = (None, [None; 3]);
                self.ending = (op.meaning.flow() != Flow::Next)
                    .then(|| (Action::Jump, 8, [self.field(offset_of!(Cpu, rip), 8), NONE]));
            }
        }
        if let Some((action, size, inputs)) = self.ending {
            self.push(action, size, &inputs);
        }
    }

    fn attempt(&mut self, op: &Op, treatment: Treatment) -> bool {
        let start = self.steps.len();
        (self.gave_up, self.wants_flags, self.translated) = (false, false, None);
        match treatment {
            Treatment::Meaning => _ = semantics::execute(self, op),
            Treatment::Vector(operation) => self.gave_up |= self.move_halves(op, operation).is_none(),
            _ => self.gave_up = true,
        }
        if !self.gave_up && !self.wants_flags {
            return true;
        }
        self.steps.truncate(start);
        if self.gave_up {
            return false;
        }
        self.push(Action::SpellOutFlags, 8, &[]);
        (self.kind, self.words) = (Some((Kind::Bits, 8)), [None; 3]);
        self.attempt(op, treatment)
    }

    fn push(&mut self, action: Action, size: u8, given: &[Value]) -> Value {
        let width = match action {
            Action::Compare(_) => 1,
            Action::Field(_) | Action::Load(_) | Action::Extend(false) => size,
            Action::Extend(true) | Action::Translate(_) => 8,
            _ if size == 4 => 4,
            _ => 8,
        };
        let mut inputs = [NONE; 4];
        inputs[..given.len()].copy_from_slice(given);
        self.steps.push(Step { action, size, width, position: self.position, inputs });
        let result_size =
            if matches!(action, Action::Extend(true) | Action::Translate(_)) { 8 } else { size.min(width) };
        Value::Step(self.steps.len() as u16 - 1, result_size)
    }

    /// The value in a form whose low `size` bytes are right.
    fn input(&mut self, value: Value, size: u8) -> Value {
        match value {
            Value::Constant(constant) => Value::Constant(constant & mask(size)),
            Value::Step(step, own) if own < size && self.steps[step as usize].width > own => {
                match self.steps[step as usize].action {
                    Action::Field(offset) if step as usize == self.steps.len() - 1 => self.field(offset as usize, own),
                    _ => self.push(Action::Extend(false), own, &[value]),
                }
            }
            _ => value,
        }
    }

    fn field(&mut self, offset: usize, size: u8) -> Value {
        self.push(Action::Field(offset as u32), size, &[])
    }

    fn set_field(&mut self, offset: usize, size: u8, value: Value) {
        let value = self.input(value, size);
        self.push(Action::SetField(offset as u32), size, &[value]);
    }

    fn flag_word(&mut self, slot: usize) -> Value {
        self.words[slot - FLAG_A].unwrap_or_else(|| self.field(slots::home(slot).0, 8))
    }

    /// The comparison that a value of 0 or 1 stands for.
    fn comparison(&mut self, condition: Value) -> (Relation, u8, [Value; 2]) {
        if let Value::Step(step, _) = condition
            && let Step { action: Action::Compare(relation), size, inputs, .. } = self.steps[step as usize]
        {
            return (relation, size, [inputs[0], inputs[1]]);
        }
        (Relation::NotEqual, 1, [condition, NONE])
    }

    fn require(&mut self, condition: Value, truth: bool) {
        let (relation, size, inputs) = self.comparison(condition);
        self.push(Action::Guard(relation, truth), size, &inputs);
    }

    fn linear(&mut self, segment: u8, offset: Value) -> Value {
        if (segment as usize) < FS && (self.long || segment as usize != crate::bits::CS) {
            return offset;
        }
        self.gave_up |= !self.long;
        let window = offset_of!(Cpu, windows) + segment as usize * size_of::<Window>();
        let base = self.field(window + offset_of!(Window, base), 8);
        self.binary(Binary::Add, 8, base, offset)
    }

    fn translate(&mut self, segment: u8, offset: Value, size: u8, write: bool) -> Value {
        if let Some((_, _, host)) = self.translated.filter(|last| (last.0, last.1) == (segment, offset)) {
            return host;
        }
        let address = self.linear(segment, offset);
        let address = self.input(address, 8);
        let host = self.push(Action::Translate(write), size, &[address]);
        self.translated = write.then_some((segment, offset, host));
        host
    }

    /// The vector instructions that only move halves of registers, which is most of those in integer code.
    fn move_halves(&mut self, op: &Op, operation: Operation) -> Option<()> {
        let instruction = op.instruction();
        let (size, picks) = match operation {
            Operation::Move(16) => (16, [2, 3]),
            Operation::Move(size) => (size, [2, 4]),
            Operation::StoreHigh => (8, [3, 4]),
            Operation::Zero => (16, [4, 4]),
            Operation::Shuffle(bytes) => {
                let whole = bytes.iter().enumerate().all(|(at, &byte)| byte == bytes[at & 8] / 8 * 8 + at as u8 % 8);
                whole.then_some((16, [bytes[0] / 8, bytes[8] / 8]))?
            }
            _ => return None,
        };
        let enabled = self.field(offset_of!(Cpu, mode.sse), 1);
        self.require(enabled, true);
        let host = instruction.op_kinds().position(|kind| kind == OpKind::Memory).map(|number| {
            let (offset, size) = (effective_address(self, op), instruction.memory_size().size() as u8);
            if needs_alignment(instruction) {
                let address = self.linear(op.segment, offset);
                let low = self.with(Binary::And, 4, address, 15);
                self.require(low, false);
            }
            self.translate(op.segment, offset, size, number == 0)
        });
        let home =
            |register: iced_x86::Register| slots::home(register.number() + if register.is_xmm() { XMM0 } else { 0 }).0;
        let halves = picks.map(|pick| match (pick, instruction.op_register(pick as u32 / 2 % 2), host) {
            (4, ..) => NONE,
            (_, iced_x86::Register::None, Some(host)) => self.push(Action::Load(pick % 2 * 8), size.min(8), &[host]),
            (_, register, _) => self.field(home(register) + pick as usize % 2 * 8, size.min(8)),
        });
        match (instruction.op0_register(), host) {
            (iced_x86::Register::None, Some(host)) => {
                for half in 0..size.div_ceil(8) {
                    self.push(Action::Store(8 * half), size.min(8), &[host, halves[half as usize]]);
                }
            }
            (register, _) if register.is_gpr() => write_register(self, register.number() as u8, size, halves[0]),
            (register, _) => (0..2).for_each(|half| self.set_field(home(register) + 8 * half, 8, halves[half])),
        }
        Some(())
    }
}

impl Arithmetic for Recorder {
    type Value = Value;

    fn constant(&mut self, value: u64) -> Value {
        Value::Constant(value)
    }

    fn binary(&mut self, operation: Binary, size: u8, a: Value, b: Value) -> Value {
        use Binary::*;
        match (operation, a, b) {
            (_, Value::Constant(a), Value::Constant(b)) => Value::Constant(Immediate.binary(operation, size, a, b)),
            (Add | Sub | Or | Xor | Shl | Shr, value, NONE) | (Add | Or, NONE, value) => {
                self.unary(Unary::Truncate, size, value)
            }
            (And | Or, ..) if a == b => self.unary(Unary::Truncate, size, a),
            _ => {
                self.gave_up |= matches!(operation, MulHigh | MulHighSigned) && size < 4;
                let inputs = [self.input(a, size), self.input(b, size)];
                self.push(Action::Binary(operation), size, &inputs)
            }
        }
    }

    fn unary(&mut self, operation: Unary, size: u8, a: Value) -> Value {
        let action = match (operation, a) {
            (_, Value::Constant(a)) => return Value::Constant(Immediate.unary(operation, size, a)),
            (Unary::Truncate, Value::Step(step, own)) => return Value::Step(step, own.min(size)),
            (Unary::SignExtend, _) if size == 8 => return a,
            (Unary::SignExtend, _) => Action::Extend(true),
            (Unary::SwapBytes, _) => Action::SwapBytes,
            _ => {
                self.gave_up = true;
                return a;
            }
        };
        let input = self.input(a, size);
        self.push(action, size, &[input])
    }

    fn compare(&mut self, relation: Relation, size: u8, a: Value, b: Value) -> Value {
        let inputs = [self.input(a, size), self.input(b, size)];
        self.push(Action::Compare(relation), size, &inputs)
    }

    fn select(&mut self, condition: Value, size: u8, a: Value, b: Value) -> Value {
        let (relation, compared, [x, y]) = self.comparison(condition);
        let inputs = [x, y, self.input(a, size), self.input(b, size)];
        self.push(Action::Select(relation, compared), size, &inputs)
    }
}

impl ReadsFlags for Recorder {
    fn flags(&mut self) -> Flags<Value> {
        self.wants_flags |= self.kind.is_none();
        let (kind, size) = self.kind.unwrap_or((Kind::Bits, 8));
        let [a, b, result] = [FLAG_A, FLAG_B, FLAG_RESULT].map(|slot| self.flag_word(slot));
        Flags { kind, size, a, b, result }
    }

    fn status(&mut self) -> Value {
        self.wants_flags |= !matches!(self.kind, Some((Kind::Bits, _)));
        self.flag_word(FLAG_A)
    }

    fn carry(&mut self) -> Value {
        let (a, b) = (self.flag_word(FLAG_A), self.flag_word(FLAG_B));
        self.compare(Relation::Below, 8, a, b)
    }
}

impl Machine for Recorder {
    fn gpr(&mut self, number: u8) -> Value {
        self.field(slots::home(number as usize).0, 8)
    }

    fn replace_gpr(&mut self, number: u8, value: Value) {
        self.set_field(slots::home(number as usize).0, 8, value);
    }

    fn address_registers(&mut self, op: &Op) -> Value {
        let size = op.address_size;
        let base = match op.base {
            NO_REGISTER => NONE,
            RIP => self.next_ip(),
            base => self.field(slots::home(base as usize).0, size),
        };
        if op.index == NO_REGISTER {
            return base;
        }
        let index = self.field(slots::home(op.index as usize).0, size);
        if base == NONE {
            self.with(Binary::Shl, size, index, op.scale as u64)
        } else {
            self.push(Action::Index(op.scale), size, &[base, index])
        }
    }

    fn next_ip(&mut self) -> Value {
        let page = self.field(offset_of!(Cpu, running.bias), 8);
        self.with(Binary::Add, 8, page, self.next_offset)
    }

    fn stack_size(&self) -> u8 {
        if self.long { 8 } else { 4 }
    }

    fn load(&mut self, segment: u8, offset: Value, size: u8, update: bool) -> Result<Value> {
        let host = self.translate(segment, offset, size, update);
        Ok(self.push(Action::Load(0), size, &[host]))
    }

    fn store(&mut self, segment: u8, offset: Value, size: u8, value: Value) -> Result<()> {
        let inputs = [self.input(value, size), self.translate(segment, offset, size, true)];
        self.push(Action::Store(0), size, &[inputs[1], inputs[0]]);
        Ok(())
    }

    fn fault_if(&mut self, condition: Value, _: Fault) -> Result<()> {
        self.require(condition, false);
        Ok(())
    }

    fn divide(&mut self, _: bool, _: Option<Value>, low: Value, _: Value) -> Result<Value> {
        self.gave_up = true;
        Ok(low)
    }

    fn flags_matter(&self) -> bool {
        self.flags_matter
    }

    fn set_flags(&mut self, flags: Flags<Value>, _: Option<Value>) {
        if !self.flags_matter {
            return;
        }
        let carries = !flags.kind.keeps_carry();
        for (slot, word, used) in [
            (FLAG_A, flags.a, carries),
            (FLAG_B, flags.b, carries),
            (FLAG_RESULT, flags.result, flags.kind.has_result()),
        ] {
            self.words[slot - FLAG_A] = used.then(|| self.input(word, 8));
            self.words[slot - FLAG_A].into_iter().for_each(|word| self.set_field(slots::home(slot).0, 8, word));
        }
        self.set_field(slots::home(FLAG_KIND).0, 4, Value::Constant(slots::kind_word(flags.kind, flags.size)));
        self.kind = Some((flags.kind, flags.size));
    }

    fn set_flags_if(&mut self, condition: Value, flags: Flags<Value>) {
        let kind = Value::Constant(slots::kind_word(flags.kind, flags.size));
        for (slot, new) in [(FLAG_A, flags.a), (FLAG_B, flags.b), (FLAG_RESULT, flags.result), (FLAG_KIND, kind)] {
            let (offset, size) = slots::home(slot);
            let old = self.field(offset, size);
            let chosen = self.select(condition, size, new, old);
            self.set_field(offset, size, chosen);
        }
        (self.kind, self.words) = (None, [None; 3]);
    }

    fn direction_flag(&mut self) -> Value {
        let flags = self.field(offset_of!(Cpu, control_flags), 4);
        self.bit(4, flags, flag::DF.ilog2() as u64)
    }

    fn set_direction_flag(&mut self, _: bool) {
        self.gave_up = true;
    }

    fn check_target(&mut self, target: Value) -> Result<()> {
        if self.long {
            let canonical = self.is_canonical(target);
            self.require(canonical, true);
        }
        Ok(())
    }

    fn jump(&mut self, target: Value) {
        self.ending = Some((Action::Jump, 8, [self.input(target, 8), NONE]));
    }

    fn branch(&mut self, op: &Op, condition: Option<(Value, bool)>) -> Result<()> {
        let reach = (op.immediate as i64).saturating_add(self.next_offset as i64);
        self.gave_up |= op.shape.size == 2 || i32::try_from(reach).is_err();
        self.ending = condition.map(|(condition, truth)| {
            let (relation, size, inputs) = self.comparison(condition);
            (Action::Branch(relation, truth), size, inputs)
        });
        Ok(())
    }
}
