//! Operands taken apart, and the arithmetic that x87 and SSE share.

use std::cmp::Ordering;

use crate::env::{Env, Rounding, exception};
use crate::real::Real;

/// What kind of number an encoding stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Zero,
    Denormal,
    Normal,
    Infinity,
    QuietNan,
    SignallingNan,
    /// An 80-bit encoding whose integer bit is wrongly clear.
    Unsupported,
}

/// One of the four basic operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// An operand or an unrounded result, in no particular format.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub(crate) class: Class,
    /// For a NaN the significand holds the payload, left-aligned below the integer bit.
    pub(crate) real: Real,
}

const QUIET: u128 = 1 << 126;

impl Value {
    /// The result of an invalid operation.
    pub(crate) const INDEFINITE: Self =
        Self { class: Class::QuietNan, real: Real { negative: true, exponent: 0, significand: 1 << 127 | QUIET } };

    #[inline]
    pub(crate) fn finite(real: Real) -> Self {
        Self { class: if real.is_zero() { Class::Zero } else { Class::Normal }, real }
    }

    #[inline]
    pub(crate) fn zero(negative: bool) -> Self {
        Self::finite(Real::new(negative, 0, 0))
    }

    #[inline]
    pub(crate) fn infinity(negative: bool) -> Self {
        Self { class: Class::Infinity, real: Real { negative, exponent: i32::MAX / 4, significand: 1 << 127 } }
    }

    #[inline]
    pub(crate) fn invalid(env: &mut Env) -> Self {
        env.raised |= exception::INVALID;
        Self::INDEFINITE
    }

    /// The exact value of an integer.
    #[inline]
    pub fn from_int(value: i64) -> Self {
        Self::finite(Real::from_int(value))
    }

    #[inline]
    pub fn class(self) -> Class {
        self.class
    }

    #[inline]
    pub(crate) fn negative(self) -> bool {
        self.real.negative
    }

    /// True for NaNs and unsupported encodings.
    #[inline]
    pub(crate) fn is_nan(self) -> bool {
        matches!(self.class, Class::QuietNan | Class::SignallingNan | Class::Unsupported)
    }

    #[inline]
    fn signals(self) -> bool {
        matches!(self.class, Class::SignallingNan | Class::Unsupported)
    }

    /// Raises the denormal-operand exception if it applies.
    #[inline]
    pub(crate) fn note_denormal(self, env: &mut Env) {
        if self.class == Class::Denormal {
            env.raised |= exception::DENORMAL;
        }
    }

    /// What an operation makes of this operand if it is no number; numbers pass unchanged.
    #[inline]
    pub(crate) fn quieted(self, env: &mut Env) -> Self {
        match self.class {
            Class::Unsupported => Self::invalid(env),
            Class::SignallingNan => {
                env.raised |= exception::INVALID;
                Self { class: Class::QuietNan, real: Real { significand: self.real.significand | QUIET, ..self.real } }
            }
            _ => self,
        }
    }

    /// Applies an operation to two operands that are not NaNs.
    #[inline]
    pub(crate) fn apply(self, operation: Operation, other: Self, env: &mut Env) -> Self {
        use Class::{Infinity, Zero};
        use Operation::{Add, Divide, Multiply, Subtract};
        let other = Self { real: if operation == Subtract { -other.real } else { other.real }, ..other };
        let signs_differ = self.negative() != other.negative();
        let result = match (operation, self.class, other.class) {
            (Add | Subtract, Infinity, Infinity) if signs_differ => return Self::invalid(env),
            (Add | Subtract, Infinity, _) => self,
            (Add | Subtract, _, Infinity) => other,
            (Add | Subtract, _, _) => match self.real + other.real {
                sum if sum.is_zero() && signs_differ => Self::zero(env.rounding == Rounding::Down),
                sum => Self::finite(sum),
            },
            (Multiply, Infinity, Zero)
            | (Multiply, Zero, Infinity)
            | (Divide, Infinity, Infinity)
            | (Divide, Zero, Zero) => return Self::invalid(env),
            (Multiply | Divide, Infinity, _) | (Multiply, _, Infinity) => Self::infinity(signs_differ),
            (Multiply, _, _) => Self::finite(self.real * other.real),
            (Divide, _, Zero) => {
                env.raised |= exception::ZERO_DIVIDE;
                return Self::infinity(signs_differ);
            }
            (Divide, _, Infinity) => Self::zero(signs_differ),
            (Divide, _, _) => Self::finite(self.real / other.real),
        };
        self.note_denormal(env);
        other.note_denormal(env);
        result
    }

    pub(crate) fn sqrt(self, env: &mut Env) -> Self {
        match self.class {
            _ if self.is_nan() => self.quieted(env),
            Class::Zero => self,
            _ if self.negative() => Self::invalid(env),
            Class::Infinity => self,
            _ => {
                self.note_denormal(env);
                Self::finite(self.real.sqrt())
            }
        }
    }

    /// Orders two operands; `None` if they are unordered. A `quiet` comparison accepts quiet NaNs.
    #[inline]
    pub(crate) fn compare(self, other: Self, quiet: bool, env: &mut Env) -> Option<Ordering> {
        if self.is_nan() || other.is_nan() {
            if !quiet || self.signals() || other.signals() {
                env.raised |= exception::INVALID;
            }
            return None;
        }
        self.note_denormal(env);
        other.note_denormal(env);
        Some(match (self.negative(), other.negative()) {
            _ if self.class == Class::Zero && other.class == Class::Zero => Ordering::Equal,
            (false, false) => self.real.compare_magnitude(other.real),
            (true, true) => other.real.compare_magnitude(self.real),
            (a, b) => b.cmp(&a),
        })
    }

    /// The magnitude rounded to an integer, if `fits` accepts it; otherwise the operation is invalid.
    #[inline]
    pub(crate) fn to_magnitude(self, env: &mut Env, fits: impl Fn(u128) -> bool) -> Option<u128> {
        if !self.is_nan() && self.real.exponent < 64 {
            let (whole, rest) = self.real.split(self.real.exponent + 1);
            let up = env.rounding.increments(self.negative(), whole & 1 != 0, rest);
            let magnitude = whole + u128::from(up);
            if fits(magnitude) {
                env.rounded_up = up;
                env.raised |= if rest != 0 { exception::PRECISION } else { 0 };
                return Some(magnitude);
            }
        }
        env.raised |= exception::INVALID;
        None
    }

    /// Rounds to a signed integer of `bits` bits. What does not fit gives the most negative one.
    #[inline]
    pub(crate) fn to_int(self, bits: u32, env: &mut Env) -> i64 {
        let limit = (1 << (bits - 1)) + u128::from(self.negative());
        match self.to_magnitude(env, |magnitude| magnitude < limit) {
            Some(magnitude) if self.negative() => (magnitude as i64).wrapping_neg(),
            Some(magnitude) => magnitude as i64,
            None => -1 << (bits - 1),
        }
    }
}
