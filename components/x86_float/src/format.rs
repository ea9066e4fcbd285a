//! The three storage formats: decoding them, and rounding into them.

use crate::env::{DEFAULT_CONTROL, Env, exception};
use crate::real::Real;
use crate::value::{Class, Value};

/// The bits of an x87 register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct F80 {
    pub significand: u64,
    pub sign_exponent: u16,
}

/// The IEEE single or double format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Single,
    Double,
}

/// What the x87 adds to or takes from an exponent that is out of range while that is unmasked.
const WRAP: i32 = 24576;

/// The fields of an encoding, with the significand left-aligned and its integer bit explicit.
struct Fields {
    negative: bool,
    exponent: i32,
    significand: u64,
}

impl Fields {
    #[inline(always)]
    fn decode(self, bias: i32) -> Value {
        let Self { negative, exponent, significand } = self;
        let wide = u128::from(significand) << 64;
        let special = |class| Value { class, real: Real { negative, exponent: 0, significand: wide } };
        if exponent == 0 {
            let class = if significand == 0 { Class::Zero } else { Class::Denormal };
            Value { class, real: Real::new(negative, 1 - bias, wide) }
        } else if significand >> 63 == 0 {
            special(Class::Unsupported)
        } else if exponent <= 2 * bias {
            Value { class: Class::Normal, real: Real { negative, exponent: exponent - bias, significand: wide } }
        } else if significand << 1 == 0 {
            Value::infinity(negative)
        } else {
            special(if significand >> 62 == 3 { Class::QuietNan } else { Class::SignallingNan })
        }
    }

    /// Rounds to `precision` bits. With `wraps`, a result whose range exception is unmasked gets a
    /// wrapped exponent; without, the caller must discard it.
    #[inline(always)]
    fn encode(value: Value, bias: i32, precision: u32, wraps: bool, env: &mut Env) -> Self {
        let Real { negative, exponent, significand } = value.real;
        match value.class {
            Class::Zero => return Self { negative, exponent: 0, significand: 0 },
            Class::Normal | Class::Denormal => {}
            _ => {
                return Self { negative, exponent: 2 * bias + 1, significand: (significand >> 64) as u64 };
            }
        }
        let (kept, rest) = value.real.split(precision as i32);
        let up = env.rounding.increments(negative, kept & 1 != 0, rest);
        let kept = kept + u128::from(up);
        let carry = (kept >> precision) as u32;
        let significand = ((kept >> carry) as u64) << (64 - precision);
        let rounded = Self { negative, exponent: exponent + bias + carry as i32, significand };
        env.rounded_up = up;
        if (1..=2 * bias).contains(&rounded.exponent) {
            env.raised |= if rest != 0 { exception::PRECISION } else { 0 };
            return rounded;
        }
        let overflows = rounded.exponent > 0;
        let range = if overflows { exception::OVERFLOW } else { exception::UNDERFLOW };
        if env.masked & range == 0 {
            env.raised |= range | if rest != 0 { exception::PRECISION } else { 0 };
            let exponent = rounded.exponent + if overflows { -WRAP } else { WRAP };
            if !wraps || (1..=2 * bias).contains(&exponent) {
                return Self { exponent: exponent & (2 * bias + 1), ..rounded };
            }
            env.raised |= exception::PRECISION;
            env.rounded_up = overflows;
            let exponent = if overflows { 2 * bias + 1 } else { 0 };
            return Self { negative, exponent, significand: u64::from(overflows) << 63 };
        }
        if overflows {
            Self::overflow(negative, bias, precision, env)
        } else {
            Self::underflow(value.real, bias, precision, env)
        }
    }

    #[cold]
    fn overflow(negative: bool, bias: i32, precision: u32, env: &mut Env) -> Self {
        env.raised |= exception::OVERFLOW | exception::PRECISION;
        env.rounded_up = env.rounding.increments(negative, true, u128::MAX);
        if env.rounded_up {
            Self { negative, exponent: 2 * bias + 1, significand: 1 << 63 }
        } else {
            Self { negative, exponent: 2 * bias, significand: u64::MAX << (64 - precision) }
        }
    }

    #[cold]
    fn underflow(real: Real, bias: i32, precision: u32, env: &mut Env) -> Self {
        let negative = real.negative;
        let (kept, rest) = real.split(precision as i32 - (1 - bias - real.exponent));
        if rest != 0 || env.flush_to_zero {
            env.raised |= exception::UNDERFLOW | exception::PRECISION;
        }
        if env.flush_to_zero {
            return Self { negative, exponent: 0, significand: 0 };
        }
        env.rounded_up = env.rounding.increments(negative, kept & 1 != 0, rest);
        let significand = (kept as u64 + u64::from(env.rounded_up)) << (64 - precision);
        Self { negative, exponent: (significand >> 63) as i32, significand }
    }
}

impl F80 {
    /// The masked response to an invalid operation.
    pub const INDEFINITE: Self = Self { significand: 0xc000 << 48, sign_exponent: 0xffff };
    pub const ONE: Self = Self { significand: 1 << 63, sign_exponent: 0x3fff };
    pub const SIGN: u16 = 0x8000;
    pub(crate) const BIAS: i32 = 0x3fff;

    /// From the low 80 bits.
    #[inline]
    pub fn from_bits(bits: u128) -> Self {
        Self { significand: bits as u64, sign_exponent: (bits >> 64) as u16 }
    }

    #[inline]
    pub fn to_bits(self) -> u128 {
        u128::from(self.sign_exponent) << 64 | u128::from(self.significand)
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.sign_exponent & Self::SIGN != 0
    }

    #[inline]
    pub fn value(self) -> Value {
        let exponent = i32::from(self.sign_exponent & !Self::SIGN);
        Fields { negative: self.is_negative(), exponent, significand: self.significand }.decode(Self::BIAS)
    }

    #[inline]
    pub(crate) fn round_to(value: Value, precision: u32, env: &mut Env) -> Self {
        let Fields { negative, exponent, significand } = Fields::encode(value, Self::BIAS, precision, true, env);
        Self { significand, sign_exponent: u16::from(negative) << 15 | exponent as u16 }
    }

    /// Rounds to the full 64 bits, whatever the precision control says.
    pub(crate) fn round(value: Value, env: &mut Env) -> Self {
        Self::round_to(value, 64, env)
    }

    /// Encodes a value that is known to fit.
    pub(crate) fn exact(value: Value) -> Self {
        Self::round(value, &mut Env::x87(DEFAULT_CONTROL))
    }
}

impl Format {
    /// The width of an encoding in bits.
    #[inline]
    pub const fn bits(self) -> u32 {
        match self {
            Self::Single => 32,
            Self::Double => 64,
        }
    }

    /// The exponent's bias and the number of significant bits.
    #[inline]
    pub(crate) const fn shape(self) -> (i32, u32) {
        match self {
            Self::Single => (127, 24),
            Self::Double => (1023, 53),
        }
    }

    #[inline]
    pub(crate) fn exponent_field(self, bits: u64) -> i32 {
        let (bias, precision) = self.shape();
        (bits >> (precision - 1)) as i32 & (2 * bias + 1)
    }

    #[inline]
    pub fn decode(self, bits: u64) -> Value {
        let (bias, precision) = self.shape();
        let exponent = self.exponent_field(bits);
        let significand = u64::from(exponent != 0) << 63 | bits << (65 - precision) >> 1;
        Fields { negative: bits >> (self.bits() - 1) & 1 != 0, exponent, significand }.decode(bias)
    }

    #[inline]
    pub(crate) fn round(self, value: Value, env: &mut Env) -> u64 {
        let (bias, precision) = self.shape();
        let Fields { negative, exponent, significand } = Fields::encode(value, bias, precision, false, env);
        u64::from(negative) << (self.bits() - 1)
            | (exponent as u64) << (precision - 1)
            | significand << 1 >> (65 - precision)
    }
}
