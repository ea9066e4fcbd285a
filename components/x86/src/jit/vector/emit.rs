//! The Cranelift instructions for each vector operation.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32, F32X4, F64, F64X2, I8X16, I16X8, I32, I32X4, I64, I64X2};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Opcode, Type, Value};
use faum_x86_float::F80;
use faum_x86_float::fpu::Fpu;
use iced_x86::{OpKind, Register};

use super::operation::{Operation, ZERO_BYTE};
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Relation};
use crate::bits::flag;
use crate::flags::{Flags, Kind};
use crate::jit::emitter::{Emitter, fact};
use crate::jit::float_status::{DEFAULT_MODES, FLAG_BITS};
use crate::jit::link::SINKS;
use crate::jit::slots::XMM0;
use crate::jit::term::{Term, type_of};
use crate::jit::x87::FPU;
use crate::op::Op;
use crate::operand::{needs_alignment, uses_mmx};
use crate::semantics::{Machine, effective_address, write_register};

fn mmx_home(register: Register) -> usize {
    FPU + Fpu::REGISTERS + register.number() * size_of::<F80>()
}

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
        if register.is_mm() {
            let known = self.path.mmx[register.number()];
            let vector = known.unwrap_or_else(|| {
                let low = self.load_field(mmx_home(register) + offset_of!(F80, significand), 8);
                self.spread(low)
            });
            self.path.mmx[register.number()] = Some(vector);
            return vector;
        }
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
        if register.is_xmm() || register.is_mm() {
            let vector = if size == 16 { self.cast(value, I8X16) } else { self.spread(value) };
            match register.is_mm() {
                true => self.set_mmx(register, vector),
                false => self.set_slot(XMM0 + register.number(), Term::of(vector, 16)),
            }
        } else if register.is_gpr() {
            write_register(self, register.number() as u8, register.size() as u8, Term::of(value, size));
        } else {
            let offset = self.vector_address(op);
            self.store_guest(op.segment, offset, value);
        }
    }

    fn set_mmx(&mut self, register: Register, vector: Value) {
        let halves = self.cast(vector, F64X2);
        // With the padding after it, because a 16-bit immediate stalls the host's decoder.
        let (low, ones) = (self.ins().extractlane(halves, 0), self.integer(4, 0xffff));
        self.store_field(mmx_home(register) + offset_of!(F80, significand), low);
        self.store_field(mmx_home(register) + offset_of!(F80, sign_exponent), ones);
        self.path.mmx[register.number()] = Some(vector);
        self.path.commit();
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
        if operation.is_float() { self.emit_float(op, operation) } else { self.emit_integer(op, operation) }
    }

    pub fn emit_mmx(&mut self, op: &Op, operation: Operation) {
        self.require_quiet_x87();
        self.emit_integer(op, operation);
        if self.path.learn(fact::IN_MMX) {
            for (field, value) in [(Fpu::TOP, 0), (Fpu::OCCUPIED, 0xff)] {
                let value = self.integer(1, value);
                self.store_field(FPU + field, value);
            }
            self.path.commit();
        }
    }

    fn emit_integer(&mut self, op: &Op, operation: Operation) {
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
                let signs = self.ins().vhigh_bits(I32, vector);
                if uses_mmx(op.instruction()) { self.resize(signs, 1) } else { signs }
            }
            Operation::InsertWord(lane) => {
                let (words, word) = (self.operand_as(op, 0, I16X8), self.raw_operand(op, 1, type_of));
                let word = self.resize(word, 2);
                self.ins().insertlane(words, word, lane)
            }
            Operation::ExtractWord(lane) => {
                let words = self.operand_as(op, 1, I16X8);
                self.ins().extractlane(words, lane)
            }
            Operation::Shift(opcode, lanes) if op.instruction().op1_kind() != OpKind::Immediate8 => {
                self.shift_by_operand(op, opcode, lanes)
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

    fn shift_by_operand(&mut self, op: &Op, opcode: Opcode, lanes: Type) -> Value {
        let (vector, count) = (self.operand_as(op, 0, lanes), Term::of(self.operand_as(op, 1, I64), 8));
        let most = Term::constant(lanes.lane_bits() as u64 - 1);
        let fits = self.compare(Relation::BelowOrEqual, 8, count, most);
        let count = self.select(fits, 4, count, most);
        let count = self.value(count, 4);
        let shifted = self.apply(opcode, vector, count);
        if opcode == Opcode::Sshr {
            return shifted;
        }
        let kept = self.binary(Binary::Sub, 8, Term::constant(0), fits);
        self.mask_halves(shifted, kept)
    }

    /// Keeps the same bits of both 64-bit lanes.
    fn mask_halves(&mut self, vector: Value, mask: Term) -> Value {
        let (halves, mask) = (self.cast(vector, I64X2), self.value(mask, 8));
        let masks = self.ins().splat(I64X2, mask);
        self.ins().band(halves, masks)
    }

    fn shift_lanes(&mut self, opcode: Opcode, vector: Value, lanes: Type, count: u64) -> Value {
        let (vector, count) = (self.cast(vector, lanes), self.integer(4, count));
        self.apply(opcode, vector, count)
    }

    /// The 32-bit products of the low four pairs of words, and of the high four.
    fn word_products(&mut self, a: Value, b: Value, signed: bool) -> [Value; 2] {
        let [a, b] = [a, b].map(|words| match signed {
            true => [self.ins().swiden_low(words), self.ins().swiden_high(words)],
            false => [self.ins().uwiden_low(words), self.ins().uwiden_high(words)],
        });
        [0, 1].map(|half| self.ins().imul(a[half], b[half]))
    }

    fn sum_of_differences(&mut self, a: Value, b: Value) -> Value {
        let (above, below) = (self.ins().usub_sat(a, b), self.ins().usub_sat(b, a));
        let bytes = self.ins().bor(above, below);
        let even = self.mask_halves(bytes, Term::constant(0x00ff_00ff_00ff_00ff));
        let odd = self.shift_lanes(Opcode::Ushr, bytes, I16X8, 8);
        let odd = self.cast(odd, I64X2);
        let mut sums = self.ins().iadd(even, odd);
        for count in [16, 32] {
            let moved = self.shift_lanes(Opcode::Ishl, sums, I64X2, count);
            sums = self.ins().iadd(sums, moved);
        }
        self.shift_lanes(Opcode::Ushr, sums, I64X2, 48)
    }

    fn combine_lanes(&mut self, op: &Op, operation: Operation) -> Value {
        let lanes = match operation {
            Operation::Lanes(_, lanes) | Operation::CompareLanes(_, lanes) | Operation::Pack(_, lanes) => lanes,
            Operation::MultiplyAdd | Operation::MultiplyHigh(_) => I16X8,
            _ => I8X16,
        };
        let (a, b) = (self.operand_as(op, 0, lanes), self.operand_as(op, 1, lanes));
        match operation {
            Operation::Pack(opcode, _) if uses_mmx(op.instruction()) => {
                let (a, b) = (self.cast(a, I8X16), self.cast(b, I8X16));
                let low_halves: Vec<u8> = (0..8).chain(16..24).collect();
                let mask = self.function.dfg.immediates.push(low_halves.into());
                let both = self.ins().shuffle(a, b, mask);
                let both = self.cast(both, lanes);
                self.apply(opcode, both, both)
            }
            Operation::Lanes(opcode, _) | Operation::Pack(opcode, _) => self.apply(opcode, a, b),
            Operation::CompareLanes(code, _) => self.ins().icmp(code, a, b),
            Operation::AndNot => {
                let inverted = self.ins().bnot(a);
                self.ins().band(b, inverted)
            }
            Operation::MultiplyAdd => {
                let [low, high] = self.word_products(a, b, true);
                self.ins().iadd_pairwise(low, high)
            }
            Operation::MultiplyHigh(signed) => {
                let products = self.word_products(a, b, signed);
                let [low, high] = products.map(|products| self.shift_lanes(Opcode::Sshr, products, I32X4, 16));
                self.ins().snarrow(low, high)
            }
            Operation::SumOfDifferences => self.sum_of_differences(a, b),
            _ => {
                let [a, b] = [a, b].map(|vector| self.mask_halves(vector, Term::constant(0xffff_ffff)));
                self.ins().imul(a, b)
            }
        }
    }

    fn emit_float(&mut self, op: &Op, operation: Operation) {
        self.float_operations += 1;
        if self.path.learn(fact::DEFAULT_MXCSR) {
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
            Operation::Choose(code, shape) if shape.is_vector() => {
                let (a, b) = (self.operand_as(op, 0, shape), self.operand_as(op, 1, shape));
                // It raises the flags that MIN and MAX do.
                let keeps = self.ins().fcmp(code, a, b);
                self.force(keeps);
                self.float_operations += 1;
                let keeps = self.cast(keeps, shape);
                self.ins().bitselect(keeps, a, b)
            }
            Operation::CompareToMask(code, shape) => {
                let lanes = vector_of(shape.lane_type());
                let [a, b] = [0, 1].map(|number| match self.operand_as(op, number, shape) {
                    vector if shape.is_vector() => vector,
                    scalar => self.ins().splat(lanes, scalar),
                });
                let masks = self.ins().fcmp(code, a, b);
                let masks = self.cast(masks, lanes);
                if shape.is_vector() { masks } else { self.ins().extractlane(masks, 0) }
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
            Operation::FromInteger(shape) if shape.is_vector() => {
                let integers = self.operand_as(op, 1, I32X4);
                let integers = if shape == F64X2 { self.ins().swiden_low(integers) } else { integers };
                self.ins().fcvt_from_sint(shape, integers)
            }
            Operation::FromInteger(lane) => {
                let integer = self.raw_operand(op, 1, type_of);
                let zero = self.opaque_zero(self.function.dfg.value_type(integer).bytes() as u8);
                let integer = self.ins().bor(integer, zero);
                self.ins().fcvt_from_sint(lane, integer)
            }
            Operation::ToInteger(F32X4, truncates) => {
                let value = self.operand_as(op, 1, F32X4);
                let value = if truncates { value } else { self.ins().nearest(value) };
                self.ins().x86_cvtt2dq(I32X4, value)
            }
            Operation::ToInteger(lane, truncates) => return self.emit_to_integer(op, lane, truncates),
            Operation::Convert(from) => {
                let value = self.operand_as(op, 1, from);
                match from {
                    F32 => self.ins().fpromote(F64, value),
                    F64 => self.ins().fdemote(F32, value),
                    F32X4 => self.ins().fvpromote_low(value),
                    _ => self.ins().fvdemote(value),
                }
            }
            _ => unreachable!("the operation is one on floating-point numbers"),
        };
        self.set_float_result(op, result);
    }

    /// CVTSS2SI, CVTSD2SI and their truncating twins, of numbers that are well within range.
    fn emit_to_integer(&mut self, op: &Op, lane: Type, truncates: bool) {
        let (register, value) = (op.instruction().op0_register(), self.operand_as(op, 1, lane));
        let (size, fraction, bias) = if lane == F32 { (4, 23, 127) } else { (8, 52, 1023) };
        let bits = Term::of(self.cast(value, lane.as_int()), size);
        let magnitude = self.with(Binary::Shl, size, bits, 1);
        let exponent = self.with(Binary::Shr, size, magnitude, fraction + 1);
        let fits = self.is(Relation::Below, 4, exponent, bias + 8 * register.size() as u64 - 2);
        self.require(fits, true);
        let value = if truncates { value } else { self.ins().nearest(value) };
        let integer = self.ins().fcvt_to_sint_sat(if register.size() == 4 { I32 } else { I64 }, value);
        self.force(integer);
        self.set_result(op, integer);
    }
}
