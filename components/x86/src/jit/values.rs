//! Arithmetic as Cranelift instructions, with constants and constant offsets folded on the way.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::emitter::Emitter;
use super::term::{Term, type_of};
use crate::arithmetic::{Arithmetic, Binary, Immediate, Relation, Unary};
use crate::bits::mask;

impl Emitter<'_> {
    pub fn integer(&mut self, size: u8, value: u64) -> Value {
        self.ins().iconst(type_of(size), (value & mask(size)) as i64)
    }

    pub fn resize(&mut self, value: Value, size: u8) -> Value {
        match self.function.dfg.value_type(value).bytes() as u8 {
            own if own < size => self.ins().uextend(type_of(size), value),
            own if own > size => self.ins().ireduce(type_of(size), value),
            _ => value,
        }
    }

    /// The term as a Cranelift value of `size` bytes.
    pub fn value(&mut self, term: Term, size: u8) -> Value {
        let Some(base) = term.base else { return self.integer(size, term.offset) };
        if size == 16 {
            return base;
        }
        let width = term.size.min(size);
        let mut value = self.resize(base, width);
        if term.offset & mask(width) != 0 {
            let offset = self.integer(width, term.offset);
            value = self.ins().iadd(value, offset);
        }
        self.resize(value, size)
    }

    /// The same number in a form to which offsets can be added modulo `size` bytes.
    pub fn widened(&mut self, term: Term, size: u8) -> Term {
        match term.base {
            Some(base) if term.size < size => {
                let plain = term.offset == 0 && self.function.dfg.value_type(base).bytes() <= term.size as u32;
                Term::of(if plain { base } else { self.value(term, term.size) }, size)
            }
            _ => term.truncated(size),
        }
    }

    fn simplified(&mut self, operation: Binary, size: u8, a: Term, b: u64) -> Option<Term> {
        use Binary::*;
        let (b, possible) = (b & mask(size), mask(a.size.min(size)));
        match operation {
            Add | Sub | Or | Xor | Shl | Shr | Sar | Rol | Ror if b == 0 => Some(a.truncated(size)),
            Add | Sub => {
                let (a, b) = (self.widened(a, size), if operation == Add { b } else { b.wrapping_neg() });
                Some(Term { offset: a.offset.wrapping_add(b), ..a }.truncated(size))
            }
            And if b & possible == 0 => Some(Term::constant(0)),
            And if b & possible == possible => Some(a.truncated(size)),
            And => [1, 2, 4].into_iter().find(|&part| b == mask(part)).map(|part| a.truncated(part)),
            _ => None,
        }
    }
}

impl Arithmetic for Emitter<'_> {
    type Value = Term;

    fn constant(&mut self, value: u64) -> Term {
        Term::constant(value)
    }

    fn binary(&mut self, operation: Binary, size: u8, a: Term, b: Term) -> Term {
        use Binary::*;
        let folded = match (a.as_constant(), b.as_constant()) {
            (Some(a), Some(b)) => Some(Term::constant(Immediate.binary(operation, size, a, b))),
            (None, Some(b)) => self.simplified(operation, size, a, b),
            (Some(a), None) if matches!(operation, Add | And | Or | Xor) => self.simplified(operation, size, b, a),
            _ => (a == b && matches!(operation, And | Or)).then(|| a.truncated(size)),
        };
        if let Some(term) = folded {
            return term;
        }
        if matches!(operation, MulHigh | MulHighSigned) && size < 8 {
            let widening = if operation == MulHigh { Unary::Truncate } else { Unary::SignExtend };
            let (a, b) = (self.unary(widening, size, a), self.unary(widening, size, b));
            let product = self.binary(Mul, 8, a, b);
            return self.with(Shr, 8, product, 8 * size as u64).truncated(size);
        }
        let (x, y) = (self.value(a, size), self.value(b, size));
        let value = match operation {
            Add => self.ins().iadd(x, y),
            Sub => self.ins().isub(x, y),
            And => self.ins().band(x, y),
            Or => self.ins().bor(x, y),
            Xor => self.ins().bxor(x, y),
            Mul => self.ins().imul(x, y),
            MulHigh => self.ins().umulhi(x, y),
            MulHighSigned => self.ins().smulhi(x, y),
            Shl => self.ins().ishl(x, y),
            Shr => self.ins().ushr(x, y),
            Sar => self.ins().sshr(x, y),
            Rol => self.ins().rotl(x, y),
            Ror => self.ins().rotr(x, y),
        };
        Term::of(value, size)
    }

    fn unary(&mut self, operation: Unary, size: u8, a: Term) -> Term {
        if let Some(a) = a.as_constant() {
            return Term::constant(Immediate.unary(operation, size, a));
        }
        if operation == Unary::Truncate || operation == Unary::SignExtend && (size == 8 || a.size < size) {
            return a.truncated(size);
        }
        let x = self.value(a, size);
        let value = match operation {
            Unary::LeadingZeros => self.ins().clz(x),
            Unary::TrailingZeros => self.ins().ctz(x),
            Unary::CountOnes => self.ins().popcnt(x),
            Unary::SwapBytes => self.ins().bswap(x),
            _ => return Term::of(self.ins().sextend(types::I64, x), 8),
        };
        Term::of(value, size)
    }

    fn compare(&mut self, relation: Relation, size: u8, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (a.as_constant(), b.as_constant()) {
            return Term::constant(Immediate.compare(relation, size, a, b));
        }
        let code = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::NotEqual => IntCC::NotEqual,
            Relation::Below => IntCC::UnsignedLessThan,
            Relation::BelowOrEqual => IntCC::UnsignedLessThanOrEqual,
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessOrEqual => IntCC::SignedLessThanOrEqual,
        };
        let (x, y) = (self.value(a, size), self.value(b, size));
        Term::of(self.ins().icmp(code, x, y), 1)
    }

    fn select(&mut self, condition: Term, size: u8, a: Term, b: Term) -> Term {
        if let Some(condition) = condition.as_constant().or((a == b).then_some(1)) {
            return if condition != 0 { a } else { b }.truncated(size);
        }
        let (condition, x, y) = (self.value(condition, 1), self.value(a, size), self.value(b, size));
        Term::of(self.ins().select(condition, x, y), size)
    }
}
