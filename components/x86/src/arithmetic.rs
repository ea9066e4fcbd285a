//! The pure operations in which the meaning of instructions is written.

use crate::bits::{mask, signed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Sub,
    And,
    Or,
    Xor,
    Mul,
    MulHigh,
    MulHighSigned,
    /// Shifts and rotations take their count modulo the width.
    Shl,
    Shr,
    Sar,
    Rol,
    Ror,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Truncate,
    /// From the given size to eight bytes.
    SignExtend,
    LeadingZeros,
    TrailingZeros,
    CountOnes,
    SwapBytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Below,
    BelowOrEqual,
    Less,
    LessOrEqual,
}

/// Operations on unsigned 64-bit values. Each looks at the low `size` bytes of its operands and gives a
/// zero-extended result. The interpreter computes them, and the JIT emits them.
pub(crate) trait Arithmetic {
    type Value: Copy;

    fn constant(&mut self, value: u64) -> Self::Value;
    fn binary(&mut self, operation: Binary, size: u8, a: Self::Value, b: Self::Value) -> Self::Value;
    fn unary(&mut self, operation: Unary, size: u8, a: Self::Value) -> Self::Value;
    /// Gives 0 or 1.
    fn compare(&mut self, relation: Relation, size: u8, a: Self::Value, b: Self::Value) -> Self::Value;
    /// `a` if `condition` is 1, and `b` if it is 0.
    fn select(&mut self, condition: Self::Value, size: u8, a: Self::Value, b: Self::Value) -> Self::Value;

    #[inline(always)]
    fn with(&mut self, operation: Binary, size: u8, a: Self::Value, b: u64) -> Self::Value {
        let b = self.constant(b);
        self.binary(operation, size, a, b)
    }

    #[inline(always)]
    fn is(&mut self, relation: Relation, size: u8, a: Self::Value, b: u64) -> Self::Value {
        let b = self.constant(b);
        self.compare(relation, size, a, b)
    }

    /// Bit number `bit` of `a`.
    #[inline(always)]
    fn bit(&mut self, size: u8, a: Self::Value, bit: u64) -> Self::Value {
        let shifted = self.with(Binary::Shr, size, a, bit);
        self.with(Binary::And, 1, shifted, 1)
    }

    fn is_canonical(&mut self, address: Self::Value) -> Self::Value {
        let top = self.with(Binary::Sar, 8, address, 47);
        let moved = self.with(Binary::Add, 8, top, 1);
        self.is(Relation::BelowOrEqual, 8, moved, 1)
    }

    #[inline(always)]
    fn is_negative(&mut self, size: u8, a: Self::Value) -> Self::Value {
        self.is(Relation::Less, size, a, 0)
    }
}

/// Marks a type that computes operations at once.
pub(crate) trait Computes {}

/// Computes operations on constants.
pub(crate) struct Immediate;

impl Computes for Immediate {}

impl<T: Computes> Arithmetic for T {
    type Value = u64;

    #[inline(always)]
    fn constant(&mut self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn binary(&mut self, operation: Binary, size: u8, a: u64, b: u64) -> u64 {
        let (mask, width) = (mask(size), 8 * size as u32);
        let count = b as u32 & width.wrapping_sub(1) & 63;
        let back = count.wrapping_neg() & width.wrapping_sub(1) & 63;
        mask & match operation {
            Binary::Add => a.wrapping_add(b),
            Binary::Sub => a.wrapping_sub(b),
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::Mul => a.wrapping_mul(b),
            Binary::MulHigh => (((a & mask) as u128).wrapping_mul((b & mask) as u128) >> (width & 127)) as u64,
            Binary::MulHighSigned => {
                ((signed(size, a) as i128).wrapping_mul(signed(size, b) as i128) >> (width & 127)) as u64
            }
            Binary::Shl => a << count,
            Binary::Shr => (a & mask) >> count,
            Binary::Sar => (signed(size, a) >> count) as u64,
            Binary::Rol => a << count | (a & mask) >> back,
            Binary::Ror => (a & mask) >> count | a << back,
        }
    }

    #[inline(always)]
    fn unary(&mut self, operation: Unary, size: u8, a: u64) -> u64 {
        let (a, unused) = (a & mask(size), 64 - 8 * size as u32);
        match operation {
            Unary::Truncate => a,
            Unary::SignExtend => signed(size, a) as u64,
            Unary::LeadingZeros => (a.leading_zeros() - unused) as u64,
            Unary::TrailingZeros => (a | !mask(size)).trailing_zeros() as u64,
            Unary::CountOnes => a.count_ones() as u64,
            Unary::SwapBytes => a.swap_bytes() >> unused,
        }
    }

    #[inline(always)]
    fn compare(&mut self, relation: Relation, size: u8, a: u64, b: u64) -> u64 {
        let unused = 64u32.wrapping_sub(8 * size as u32) & 63;
        let (a, b) = (a << unused, b << unused);
        (match relation {
            Relation::Equal => a == b,
            Relation::NotEqual => a != b,
            Relation::Below => a < b,
            Relation::BelowOrEqual => a <= b,
            Relation::Less => (a as i64) < b as i64,
            Relation::LessOrEqual => a as i64 <= b as i64,
        }) as u64
    }

    #[inline(always)]
    fn select(&mut self, condition: u64, size: u8, a: u64, b: u64) -> u64 {
        mask(size) & if condition != 0 { a } else { b }
    }
}
