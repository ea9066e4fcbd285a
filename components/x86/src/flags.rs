//! The status flags, kept as a record of the last operation and worked out only when read.
//!
//! Whatever the kind of record, CF is `a < b`. So INC and DEC keep it by leaving those two words alone,
//! and code that only needs CF need not know the kind.

use crate::arithmetic::Binary::{Add, And, Or, Shl, Shr, Sub, Xor};
use crate::arithmetic::{Arithmetic, Computes, Relation, Unary};
use crate::bits::flag;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    /// `a` holds the flags as in RFLAGS; `b` is all ones for a carry.
    Bits = 0,
    /// `a` less `b`.
    Sub,
    /// `a` is the sum and `b` an addend.
    Add,
    /// `a` is the result and `b` zero.
    Logic,
    /// The kinds from here on have their result in `result`.
    Inc,
    Dec,
    /// `a` holds OF and AF as in RFLAGS; `b` is all ones for a carry.
    Chained,
    /// For the last three, `a` is zero and `b` the carry.
    Product,
    LeftShift,
    RightShift,
}

impl Kind {
    /// By their numbers.
    pub const ALL: [Kind; 10] = {
        use Kind::*;
        [Bits, Sub, Add, Logic, Inc, Dec, Chained, Product, LeftShift, RightShift]
    };

    pub fn has_result(self) -> bool {
        self as u8 >= Kind::Inc as u8
    }

    pub fn keeps_carry(self) -> bool {
        matches!(self, Kind::Inc | Kind::Dec)
    }
}

/// The words are zero-extended from `size`, where the kind does not say otherwise.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Flags<V> {
    pub a: V,
    pub b: V,
    pub result: V,
    pub kind: Kind,
    pub size: u8,
}

pub(crate) type LazyFlags = Flags<u64>;

impl LazyFlags {
    pub fn from_bits(bits: u64) -> Self {
        Flags { a: bits & flag::STATUS, b: (bits & flag::CF).wrapping_neg(), result: 0, kind: Kind::Bits, size: 8 }
    }

    pub fn bits(mut self) -> u64 {
        // With the kind a constant, each of the common cases folds to a few instructions.
        match self.kind {
            Kind::Bits => self.a,
            Kind::Sub => spelled_out(&mut Flags { kind: Kind::Sub, ..self }),
            Kind::Add => spelled_out(&mut Flags { kind: Kind::Add, ..self }),
            Kind::Logic => spelled_out(&mut Flags { kind: Kind::Logic, ..self }),
            _ => spelled_out(&mut self),
        }
    }
}

pub(crate) trait ReadsFlags: Arithmetic + Sized {
    fn flags(&mut self) -> Flags<Self::Value>;
    fn carry(&mut self) -> Self::Value;

    /// All six status flags, as in RFLAGS.
    fn status(&mut self) -> Self::Value {
        spelled_out(self)
    }
}

impl Computes for LazyFlags {}

impl ReadsFlags for LazyFlags {
    #[inline(always)]
    fn flags(&mut self) -> LazyFlags {
        *self
    }

    #[inline(always)]
    fn carry(&mut self) -> u64 {
        (self.a < self.b) as u64
    }
}

/// A condition code without its negating bit, in the order of the encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Overflow,
    Below,
    Equal,
    BelowOrEqual,
    Sign,
    Parity,
    Less,
    LessOrEqual,
}

impl Condition {
    /// For a condition code as encoded.
    #[inline(always)]
    pub fn from_code(code: u8) -> Condition {
        use Condition::*;
        [Overflow, Below, Equal, BelowOrEqual, Sign, Parity, Less, LessOrEqual][code as usize >> 1 & 7]
    }
}

#[inline(always)]
fn result<M: Arithmetic>(m: &mut M, f: &Flags<M::Value>) -> M::Value {
    match f.kind {
        Kind::Sub => m.binary(Sub, f.size, f.a, f.b),
        kind if kind.has_result() => f.result,
        _ => f.a,
    }
}

/// ZF, SF or PF.
#[inline(always)]
fn result_flag<M: Arithmetic>(m: &mut M, f: &Flags<M::Value>, which: u64) -> M::Value {
    if f.kind == Kind::Bits {
        return m.bit(4, f.a, which.ilog2() as u64);
    }
    let result = result(m, f);
    match which {
        flag::ZF => m.is(Relation::Equal, f.size, result, 0),
        flag::SF => m.is_negative(f.size, result),
        _ => {
            let ones = m.unary(Unary::CountOnes, 1, result);
            let odd = m.with(And, 1, ones, 1);
            m.with(Xor, 1, odd, 1)
        }
    }
}

/// Whether `x + y = sum`, with or without a carry in, overflows as a signed addition.
#[inline(always)]
pub(crate) fn sum_overflows<M: Arithmetic>(m: &mut M, size: u8, x: M::Value, y: M::Value, sum: M::Value) -> M::Value {
    let (from_x, from_y) = (m.binary(Xor, size, sum, x), m.binary(Xor, size, sum, y));
    let both = m.binary(And, size, from_x, from_y);
    m.is_negative(size, both)
}

/// AF in its place, for `x + y = sum`.
#[inline(always)]
pub(crate) fn half_carry<M: Arithmetic>(m: &mut M, x: M::Value, y: M::Value, sum: M::Value) -> M::Value {
    let addends = m.binary(Xor, 1, x, y);
    let carries = m.binary(Xor, 1, addends, sum);
    m.with(And, 1, carries, flag::AF)
}

#[inline(always)]
fn overflow<M: Arithmetic>(m: &mut M, f: &Flags<M::Value>) -> M::Value {
    let top = 1 << (8 * f.size - 1);
    match f.kind {
        Kind::Bits | Kind::Chained => m.bit(4, f.a, 11),
        // In both, `a` is the sum of `b` and the difference.
        Kind::Sub | Kind::Add => {
            let difference = m.binary(Sub, f.size, f.a, f.b);
            sum_overflows(m, f.size, difference, f.b, f.a)
        }
        Kind::Logic => m.constant(0),
        Kind::Inc => m.is(Relation::Equal, f.size, f.result, top),
        Kind::Dec => m.is(Relation::Equal, f.size, f.result, top - 1),
        Kind::Product => f.b,
        Kind::LeftShift => {
            let sign = m.is_negative(f.size, f.result);
            m.binary(Xor, 1, sign, f.b)
        }
        Kind::RightShift => {
            let doubled = m.with(Shl, f.size, f.result, 1);
            let differ = m.binary(Xor, f.size, doubled, f.result);
            m.is_negative(f.size, differ)
        }
    }
}

/// AF in its place.
#[inline(always)]
fn auxiliary<M: Arithmetic>(m: &mut M, f: &Flags<M::Value>) -> M::Value {
    match f.kind {
        Kind::Bits | Kind::Chained => m.with(And, 1, f.a, flag::AF),
        Kind::Sub | Kind::Add => {
            let difference = m.binary(Sub, 1, f.a, f.b);
            half_carry(m, difference, f.b, f.a)
        }
        Kind::Inc | Kind::Dec => {
            let (before, one) = (m.with(if f.kind == Kind::Inc { Sub } else { Add }, 1, f.result, 1), m.constant(1));
            half_carry(m, before, one, f.result)
        }
        _ => m.constant(0),
    }
}

/// Gives 0 or 1.
#[inline(always)]
pub(crate) fn holds<M: ReadsFlags>(m: &mut M, condition: Condition) -> M::Value {
    if condition == Condition::Below {
        return m.carry();
    }
    let f = m.flags();
    match (condition, f.kind) {
        (Condition::Equal, Kind::Sub) => m.compare(Relation::Equal, f.size, f.a, f.b),
        (Condition::BelowOrEqual, Kind::Sub) => m.compare(Relation::BelowOrEqual, f.size, f.a, f.b),
        (Condition::Less, Kind::Sub) => m.compare(Relation::Less, f.size, f.a, f.b),
        (Condition::LessOrEqual, Kind::Sub) => m.compare(Relation::LessOrEqual, f.size, f.a, f.b),
        (Condition::Less, Kind::Logic) => m.is_negative(f.size, f.a),
        (Condition::LessOrEqual, Kind::Logic) => m.is(Relation::LessOrEqual, f.size, f.a, 0),
        (Condition::Equal, _) => result_flag(m, &f, flag::ZF),
        (Condition::Sign, _) => result_flag(m, &f, flag::SF),
        _ => holds_by_definition(m, condition),
    }
}

#[inline(never)]
fn holds_by_definition<M: ReadsFlags>(m: &mut M, condition: Condition) -> M::Value {
    let f = m.flags();
    let strict = match condition {
        Condition::Overflow => return overflow(m, &f),
        Condition::Parity => return result_flag(m, &f, flag::PF),
        Condition::BelowOrEqual => m.carry(),
        _ => {
            let (sign, overflow) = (result_flag(m, &f, flag::SF), overflow(m, &f));
            m.binary(Xor, 1, sign, overflow)
        }
    };
    if condition == Condition::Less {
        return strict;
    }
    let zero = result_flag(m, &f, flag::ZF);
    m.binary(Or, 1, strict, zero)
}

/// A *patch* has new values for some flags as in RFLAGS, and this far above them a bit for each that it sets.
const PATCH_SHIFT: u64 = 16;

#[inline(always)]
pub(crate) fn patch<M: Arithmetic>(m: &mut M, carry: M::Value, overflow: Option<M::Value>) -> M::Value {
    let Some(overflow) = overflow else { return m.with(Or, 4, carry, flag::CF << PATCH_SHIFT) };
    let placed = m.with(Shl, 4, overflow, flag::OF.ilog2() as u64);
    let both = m.binary(Or, 4, placed, carry);
    m.with(Or, 4, both, (flag::CF | flag::OF) << PATCH_SHIFT)
}

#[inline(always)]
pub(crate) fn apply_patch<M: Arithmetic>(m: &mut M, bits: M::Value, patch: M::Value) -> M::Value {
    let (changed, differences) = (m.with(Shr, 4, patch, PATCH_SHIFT), m.binary(Xor, 4, bits, patch));
    let flips = m.binary(And, 4, differences, changed);
    m.binary(Xor, 4, bits, flips)
}

/// The patch that does what `first` and then `second` do.
pub(crate) fn join_patches<M: Arithmetic>(m: &mut M, first: M::Value, second: M::Value) -> M::Value {
    let applied = apply_patch(m, first, second);
    m.binary(Or, 4, applied, second)
}

#[inline(always)]
fn spelled_out<M: ReadsFlags>(m: &mut M) -> M::Value {
    let f = m.flags();
    if f.kind == Kind::Bits {
        return f.a;
    }
    let mut bits = auxiliary(m, &f);
    for (value, place) in [
        (m.carry(), flag::CF),
        (result_flag(m, &f, flag::PF), flag::PF),
        (result_flag(m, &f, flag::ZF), flag::ZF),
        (result_flag(m, &f, flag::SF), flag::SF),
        (overflow(m, &f), flag::OF),
    ] {
        let placed = m.with(Shl, 4, value, place.ilog2() as u64);
        bits = m.binary(Or, 4, bits, placed);
    }
    bits
}
