//! Finite numbers with 128 significant bits, the working precision of all operations.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// `significand * 2^(exponent - 127)`, where the significand is zero or has its top bit set.
///
/// An operation that loses bits sets the lowest one. With operands of at most 64 significant bits
/// the result therefore rounds to 64 bits or fewer exactly as the infinitely precise one would.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Real {
    pub negative: bool,
    pub exponent: i32,
    pub significand: u128,
}

/// Shifts right, and sets the lowest bit if any that was shifted out was set.
#[inline(always)]
pub(crate) fn shift_sticky(bits: u128, count: u32) -> u128 {
    match count {
        0 => bits,
        1..128 => bits >> count | u128::from(bits << (128 - count) != 0),
        _ => u128::from(bits != 0),
    }
}

impl Real {
    pub const ONE: Self = Self::new(false, 127, 1);

    /// Normalises `significand * 2^(exponent - 127)`.
    #[inline(always)]
    pub const fn new(negative: bool, exponent: i32, significand: u128) -> Self {
        if significand == 0 {
            return Self { negative, exponent: i32::MIN / 4, significand };
        }
        let shift = significand.leading_zeros();
        Self { negative, exponent: exponent - shift as i32, significand: significand << shift }
    }

    #[inline(always)]
    pub const fn from_int(value: i64) -> Self {
        Self::new(value < 0, 127, value.unsigned_abs() as u128)
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.significand == 0
    }

    #[inline(always)]
    pub fn with_sign(self, negative: bool) -> Self {
        Self { negative, ..self }
    }

    /// Multiplies by `2^power`.
    #[inline(always)]
    pub fn scaled(self, power: i32) -> Self {
        Self { exponent: self.exponent + power, ..self }
    }

    /// Marks the number as standing for one that no format holds exactly.
    pub fn inexact(self) -> Self {
        Self { significand: self.significand | u128::from(!self.is_zero()), ..self }
    }

    #[inline(always)]
    pub fn compare_magnitude(self, other: Self) -> Ordering {
        let key = |x: Self| if x.is_zero() { (i32::MIN, 0) } else { (x.exponent, x.significand) };
        key(self).cmp(&key(other))
    }

    /// The top `bits` bits (at most 127; may be negative) and the left-aligned rest.
    #[inline(always)]
    pub fn split(self, bits: i32) -> (u128, u128) {
        if bits > 0 {
            (self.significand >> (128 - bits), self.significand << bits)
        } else {
            (0, shift_sticky(self.significand, bits.unsigned_abs()))
        }
    }

    #[inline]
    fn divide_by_upper_half(self, other: Self) -> Self {
        let (dividend, divisor) = (shift_sticky(self.significand, 1), other.significand >> 64);
        let (high, rest) = (dividend / divisor, (dividend % divisor) << 64);
        let quotient = high << 64 | (rest / divisor) | u128::from(rest % divisor != 0);
        Self::new(self.negative != other.negative, self.exponent - other.exponent, quotient)
    }

    /// The square root of a positive number of at most 64 significant bits.
    #[inline]
    pub fn sqrt(self) -> Self {
        let square = if self.exponent & 1 == 0 { self.significand >> 1 } else { self.significand };
        let root = square.isqrt();
        let rest = square - root * root;
        let significand = root << 64 | u128::from(rest > root) << 63 | u128::from(rest != 0);
        Self::new(false, self.exponent >> 1, significand)
    }
}

impl Neg for Real {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with_sign(!self.negative)
    }
}

impl Add for Real {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (big, small) = if self.compare_magnitude(other).is_lt() { (other, self) } else { (self, other) };
        if small.is_zero() {
            return big;
        }
        let a = shift_sticky(big.significand, 1);
        let b = shift_sticky(small.significand, big.exponent.abs_diff(small.exponent) + 1);
        Self::new(big.negative, big.exponent + 1, if big.negative == small.negative { a + b } else { a - b })
    }
}

impl Sub for Real {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (low, high) = self.significand.carrying_mul(other.significand, 0);
        let significand = high | u128::from(low != 0);
        Self::new(self.negative != other.negative, self.exponent + other.exponent + 1, significand)
    }
}

impl Div for Real {
    type Output = Self;

    /// The divisor must not be zero.
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let quotient = self.divide_by_upper_half(other);
        if other.significand as u64 == 0 {
            return quotient;
        }
        // 1/(h + l) is (1 - l/h)/h, to within the last bits.
        let lower_half = Self::new(other.negative, other.exponent, other.significand & u128::from(u64::MAX));
        (quotient - quotient * lower_half.divide_by_upper_half(other)).inexact()
    }
}
