//! The Cranelift instructions for each vector operation.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32, F64, I8X16, I32, I64, I64X2};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Opcode, Type, Value};
use iced_x86::OpKind;

use super::operation::{Operation, ZERO_BYTE};
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Relation};
use crate::bits::flag;
use crate::flags::{Flags, Kind};
use crate::jit::emitter::Emitter;
use crate::jit::float_status::{DEFAULT_MODES, FLAG_BITS};
use crate::jit::link::SINKS;
use crate::jit::slots::XMM0;
use crate::jit::term::{Term, type_of};
use crate::op::Op;
use crate::operand::needs_alignment;
use crate::semantics::{Machine, effective_address, write_register};

fn float_of(size: u8) -> Type {
    if size == 4 { F32 } else { F64 }
}

fn vector_of(lane: Type) -> Type {
    lane.by(128 / lane.bits()).expect("a lane fits a vector")
}

impl Emitter<'_> {
    fn cast(&mut self, value: Value, to: Type) -> Value {
        if self.function.dfg.value_type(value) == to {
            return value;
        }
        self.ins().bitcast(to, MemFlagsData::new().with_endianness(Endianness::Little), value)
    }

    /// Loaded, so that Cranelift folds no operation whose exception flags are wanted.
    fn opaque_zero(&mut self, size: u8) -> Value {
        self.load_field(offset_of!(Cpu, running.zero), size)
    }

    fn vector_address(&mut self, op: &Op) -> Term {
        let offset = effective_address(self, op);
        if needs_alignment(op.instruction()) {
            let address = self.linear(op.segment, offset);
            let low = self.with(Binary::And, 4, address, 15);
            let aligned = self.is(Relation::Equal, 4, low, 0);
            self.require(aligned, true);
        }
        offset
    }

    fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// An operand as it comes: a register's vector or integer, or so many bytes of memory as `narrow` has.
    fn raw_operand(&mut self, op: &Op, number: u32, narrow: fn(u8) -> Type) -> Value {
        let register = op.instruction().op_register(number);
        if register.is_xmm() || register.is_gpr() {
            let term = self.slot(register.number() + if register.is_xmm() { XMM0 } else { 0 });
            return self.value(term, register.size() as u8);
        }
        let size = op.instruction().memory_size().size() as u8;
        let offset = self.vector_address(op);
        self.load_guest(op.segment, offset, if size == 16 { I8X16 } else { narrow(size) }, false)
    }

    /// An integer in the lowest lane, with zeros above.
    fn spread(&mut self, value: Value) -> Value {
        let lanes = vector_of(self.type_of(value));
        let vector = self.ins().scalar_to_vector(lanes, value);
        self.cast(vector, I8X16)
    }

    /// An operand as a vector type, or the lowest lane of it as a scalar type.
    fn operand_as(&mut self, op: &Op, number: u32, wanted: Type) -> Value {
        let mut value = self.raw_operand(op, number, if wanted.is_float() { float_of } else { type_of });
        let is_vector = self.type_of(value).is_vector();
        if is_vector && !wanted.is_vector() {
            if let Some(&(_, low)) = self.scalars.get(&value).filter(|parts| self.type_of(parts.1) == wanted) {
                return low;
            }
            let lanes = self.cast(value, vector_of(wanted));
            return self.ins().extractlane(lanes, 0);
        }
        if !is_vector && wanted.is_vector() {
            value = self.spread(value);
        }
        self.cast(value, wanted)
    }

    /// Sets the first operand to an integer or a vector.
    fn set_result(&mut self, op: &Op, value: Value) {
        let (register, size) = (op.instruction().op0_register(), self.function.dfg.value_type(value).bytes() as u8);
        if register.is_xmm() {
            let vector = if size == 16 { self.cast(value, I8X16) } else { self.spread(value) };
            self.set_slot(XMM0 + register.number(), Term::of(vector, 16));
        } else if register.is_gpr() {
            write_register(self, register.number() as u8, register.size() as u8, Term::of(value, size));
        } else {
            let offset = self.vector_address(op);
            self.store_guest(op.segment, offset, value);
        }
    }

    /// Makes the host run an operation, and so raise its flags, even if nothing uses the result. Cranelift
    /// drops a store that the next one overwrites, so each goes to another place.
    fn force(&mut self, value: Value) {
        self.store_field(offset_of!(Cpu, running.sink) + 16 * (self.float_operations % SINKS), value);
    }

    fn set_float_result(&mut self, op: &Op, value: Value) {
        self.force(value);
        let lane = self.type_of(value);
        if lane.is_vector() {
            return self.set_result(op, value);
        }
        let old = self.operand_as(op, 0, I8X16);
        let upper = self.scalars.get(&old).filter(|parts| self.type_of(parts.1) == lane).map_or(old, |parts| parts.0);
        let lanes = self.cast(upper, vector_of(lane));
        let new = self.ins().insertlane(lanes, value, 0);
        let new = self.cast(new, I8X16);
        self.scalars.insert(new, (upper, value));
        self.set_result(op, new);
    }

    fn apply(&mut self, opcode: Opcode, a: Value, b: Value) -> Value {
        let control = self.function.dfg.value_type(a);
        let (inst, graph) = self.ins().Binary(opcode, control, a, b);
        graph.first_result(inst)
    }

    /// Both operands, neither of them a NaN.
    fn ordered_operands(&mut self, op: &Op, lane: Type) -> (Value, Value) {
        let (a, b) = (self.operand_as(op, 0, lane), self.operand_as(op, 1, lane));
        let ordered = self.ins().fcmp(FloatCC::Ordered, a, b);
        self.require(Term::of(ordered, 1), true);
        (a, b)
    }

    pub fn emit_vector(&mut self, op: &Op, operation: Operation) {
        self.uses_vectors = true;
        if operation.is_float() {
            return self.emit_float(op, operation);
        }
        let result = match operation {
            Operation::Move(size) if size < 16 && op.instruction().op0_kind() == OpKind::Memory => {
                self.operand_as(op, 1, float_of(size))
            }
            Operation::Move(size) => self.operand_as(op, 1, type_of(size)),
            Operation::StoreHigh => {
                let halves = self.operand_as(op, 1, I64X2);
                self.ins().extractlane(halves, 1)
            }
            Operation::Shuffle(bytes) => {
                let shifts = op.instruction().op1_kind() == OpKind::Immediate8;
                let a = self.operand_as(op, 0, I8X16);
                let b = if shifts { self.opaque_zero(16) } else { self.operand_as(op, 1, I8X16) };
                let bytes = bytes.map(|byte| if byte == ZERO_BYTE { 16 } else { byte });
                let mask = self.function.dfg.immediates.push(bytes.as_slice().into());
                self.ins().shuffle(a, b, mask)
            }
            Operation::Zero => self.opaque_zero(16),
            Operation::Signs(lanes) => {
                let vector = self.operand_as(op, 1, lanes);
                self.ins().vhigh_bits(I32, vector)
            }
            Operation::Shift(opcode, lanes) => match op.instruction().immediate8() as u32 {
                count if count >= lanes.lane_bits() && opcode != Opcode::Sshr => self.opaque_zero(16),
                count => {
                    let (vector, count) = (self.operand_as(op, 0, lanes), count.min(lanes.lane_bits() - 1));
                    let count = self.integer(4, count as u64);
                    self.apply(opcode, vector, count)
                }
            },
            _ => self.combine_lanes(op, operation),
        };
        self.set_result(op, result);
    }

    fn combine_lanes(&mut self, op: &Op, operation: Operation) -> Value {
        let lanes = match operation {
            Operation::Lanes(_, lanes) | Operation::CompareLanes(_, lanes) => lanes,
            _ => I64X2,
        };
        let (a, b) = (self.operand_as(op, 0, lanes), self.operand_as(op, 1, lanes));
        match operation {
            Operation::Lanes(opcode, _) => self.apply(opcode, a, b),
            Operation::CompareLanes(code, _) => self.ins().icmp(code, a, b),
            Operation::AndNot => {
                let inverted = self.ins().bnot(a);
                self.ins().band(b, inverted)
            }
            _ => {
                let low_half = self.integer(8, 0xffff_ffff);
                let low_halves = self.ins().splat(I64X2, low_half);
                let (a, b) = (self.ins().band(a, low_halves), self.ins().band(b, low_halves));
                self.ins().imul(a, b)
            }
        }
    }

    fn emit_float(&mut self, op: &Op, operation: Operation) {
        self.float_operations += 1;
        if !std::mem::replace(&mut self.path.default_float, true) {
            let mxcsr = Term::of(self.load_field(offset_of!(Cpu, mxcsr), 4), 4);
            let modes = self.with(Binary::And, 4, mxcsr, !FLAG_BITS as u64);
            let default = self.is(Relation::Equal, 4, modes, DEFAULT_MODES as u64);
            self.require(default, true);
        }
        let result = match operation {
            Operation::Float(Opcode::Sqrt, shape) => {
                let value = self.operand_as(op, 1, shape);
                self.ins().sqrt(value)
            }
            Operation::Float(opcode, shape) => {
                let (a, b) = (self.operand_as(op, 0, shape), self.operand_as(op, 1, shape));
                self.apply(opcode, a, b)
            }
            Operation::Choose(code, lane) => {
                let (a, b) = self.ordered_operands(op, lane);
                let keeps = self.ins().fcmp(code, a, b);
                self.ins().select(keeps, a, b)
            }
            Operation::CompareToFlags(lane) => {
                let (a, b) = self.ordered_operands(op, lane);
                let less = Term::of(self.ins().fcmp(FloatCC::UnorderedOrLessThan, a, b), 1);
                let equal = Term::of(self.ins().fcmp(FloatCC::UnorderedOrEqual, a, b), 1);
                let zero = self.with(Binary::Shl, 4, equal, flag::ZF.ilog2() as u64);
                let (a, b) =
                    (self.binary(Binary::Or, 4, zero, less), self.binary(Binary::Sub, 8, Term::constant(0), less));
                return self.set_flags(Flags { kind: Kind::Bits, size: 8, a, b, result: a }, Some(less));
            }
            Operation::FromInteger(lane) => {
                let integer = self.raw_operand(op, 1, type_of);
                let zero = self.opaque_zero(self.function.dfg.value_type(integer).bytes() as u8);
                let integer = self.ins().bor(integer, zero);
                self.ins().fcvt_from_sint(lane, integer)
            }
            Operation::Truncate(lane) => return self.emit_truncation(op, lane),
            _ => {
                let from = if matches!(operation, Operation::Convert(F32)) { F32 } else { F64 };
                let value = self.operand_as(op, 1, from);
                if from == F32 { self.ins().fpromote(F64, value) } else { self.ins().fdemote(F32, value) }
            }
        };
        self.set_float_result(op, result);
    }

    /// CVTTSS2SI and CVTTSD2SI, of numbers that are well within range.
    fn emit_truncation(&mut self, op: &Op, lane: Type) {
        let (register, value) = (op.instruction().op0_register(), self.operand_as(op, 1, lane));
        let (size, fraction, bias) = if lane == F32 { (4, 23, 127) } else { (8, 52, 1023) };
        let bits = Term::of(self.cast(value, lane.as_int()), size);
        let magnitude = self.with(Binary::Shl, size, bits, 1);
        let exponent = self.with(Binary::Shr, size, magnitude, fraction + 1);
        let fits = self.is(Relation::Below, 4, exponent, bias + 8 * register.size() as u64 - 2);
        self.require(fits, true);
        let integer = self.ins().fcvt_to_sint_sat(if register.size() == 4 { I32 } else { I64 }, value);
        self.force(integer);
        self.set_result(op, integer);
    }
}
