//! The algebraic x87 operations, loads and stores.

use crate::env::{Env, exception};
use crate::format::{F80, Format};
use crate::real::Real;
use crate::value::{Class, Operation, Value};

/// The x87's result if either operand is no number: the NaN with the larger significand.
#[inline]
pub(crate) fn nan_result(a: Value, b: Value, env: &mut Env) -> Option<F80> {
    if !a.is_nan() && !b.is_nan() {
        return None;
    }
    let rank = |x: Value| (x.class == Class::Unsupported, x.is_nan(), x.real.significand, !x.negative());
    let (first, second) = (a.quieted(env), b.quieted(env));
    Some(F80::exact(if rank(a) >= rank(b) { first } else { second }))
}

/// FADD, FSUB, FMUL and FDIV.
pub fn arithmetic(operation: Operation, a: Value, b: Value, env: &mut Env) -> F80 {
    nan_result(a, b, env).unwrap_or_else(|| F80::round_to(a.apply(operation, b, env), env.precision, env))
}

/// FSQRT.
pub(crate) fn sqrt(a: Value, env: &mut Env) -> F80 {
    F80::round_to(a.sqrt(env), env.precision, env)
}

/// FLD of a single or double, and FILD.
pub(crate) fn load(a: Value, env: &mut Env) -> F80 {
    a.note_denormal(env);
    F80::exact(a.quieted(env))
}

/// FST to a single or double.
pub fn store(format: Format, a: Value, env: &mut Env) -> u64 {
    let bits = format.round(a.quieted(env), env);
    if env.unmasked() & (exception::OVERFLOW | exception::UNDERFLOW) != 0 {
        // Nothing is stored, so nothing was rounded.
        env.raised &= !exception::PRECISION;
        env.rounded_up = false;
    }
    bits
}

/// FRNDINT.
pub fn round_to_integer(a: Value, env: &mut Env) -> F80 {
    if a.is_nan() || a.real.exponent >= 63 {
        return F80::exact(a.quieted(env));
    }
    a.note_denormal(env);
    let magnitude = a.to_magnitude(env, |_| true).unwrap_or_default();
    F80::exact(Value::finite(Real::new(a.negative(), 127, magnitude)))
}

/// FSCALE: `a` times two to the power of `b` truncated.
pub fn scale(a: Value, b: Value, env: &mut Env) -> F80 {
    if let Some(nan) = nan_result(a, b, env) {
        return nan;
    }
    let result = match (a.class, b.class) {
        (Class::Zero, Class::Infinity) if !b.negative() => Value::invalid(env),
        (Class::Infinity, Class::Infinity) if b.negative() => Value::invalid(env),
        (Class::Zero | Class::Infinity, _) => a,
        (_, Class::Infinity) if b.negative() => Value::zero(a.negative()),
        (_, Class::Infinity) => Value::infinity(a.negative()),
        _ => {
            let power = if b.real.exponent < 20 { b.real.split(b.real.exponent + 1).0 as i32 } else { 1 << 20 };
            Value::finite(a.real.scaled(if b.negative() { -power } else { power }))
        }
    };
    a.note_denormal(env);
    b.note_denormal(env);
    if b.class == Class::Zero { F80::exact(result) } else { F80::round(result, env) }
}

/// FXTRACT: the exponent and the significand.
pub(crate) fn extract(a: Value, env: &mut Env) -> (F80, F80) {
    a.note_denormal(env);
    let (exponent, significand) = match a.class {
        _ if a.is_nan() => (a.quieted(env), a.quieted(env)),
        Class::Infinity => (Value::infinity(false), a),
        Class::Zero => {
            env.raised |= exception::ZERO_DIVIDE;
            (Value::infinity(true), a)
        }
        _ => (Value::from_int(a.real.exponent.into()), Value::finite(a.real.scaled(-a.real.exponent))),
    };
    (F80::exact(exponent), F80::exact(significand))
}

/// How far FPREM or FPREM1 came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The result is the remainder; these are the low three bits of the quotient.
    Complete(u8),
    /// The instruction must be repeated.
    Partial,
    /// The result is a NaN.
    Undefined,
}

/// FPREM, or with `nearest` FPREM1.
pub fn remainder(a: Value, b: Value, nearest: bool, env: &mut Env) -> (F80, Reduction) {
    if let Some(nan) = nan_result(a, b, env) {
        return (nan, Reduction::Undefined);
    }
    if a.class == Class::Infinity || b.class == Class::Zero {
        return (F80::exact(Value::invalid(env)), Reduction::Undefined);
    }
    a.note_denormal(env);
    b.note_denormal(env);
    if a.class == Class::Zero || b.class == Class::Infinity {
        return (F80::exact(a), Reduction::Complete(0));
    }
    let distance = a.real.exponent - b.real.exponent;
    if distance < -1 {
        return (F80::round(a, env), Reduction::Complete(0));
    }
    let partial = distance >= 64;
    let steps = if partial { distance & 31 | 32 } else { distance };
    // Both carry one bit more than they need, so that `steps` may be -1.
    let (dividend, divisor) = (a.real.significand >> (63 - steps), b.real.significand >> 63);
    let (mut quotient, mut rest, mut negative) = (dividend / divisor, dividend % divisor, a.negative());
    if nearest && !partial && (2 * rest > divisor || (2 * rest == divisor && quotient & 1 != 0)) {
        (quotient, rest, negative) = (quotient + 1, divisor - rest, !negative);
    }
    let result = F80::round(Value::finite(Real::new(negative, a.real.exponent - steps + 63, rest)), env);
    (result, if partial { Reduction::Partial } else { Reduction::Complete(quotient as u8 & 7) })
}

const BCD_DIGITS: u32 = 18;

/// FBLD from the low 80 bits.
pub(crate) fn from_bcd(bits: u128) -> F80 {
    let magnitude = (0..BCD_DIGITS).rev().fold(0, |sum, digit| sum * 10 + (bits >> (4 * digit) & 15));
    F80::exact(Value::finite(Real::new(bits >> 79 & 1 != 0, 127, magnitude)))
}

/// FBSTP.
pub(crate) fn to_bcd(a: Value, env: &mut Env) -> u128 {
    let Some(magnitude) = a.to_magnitude(env, |magnitude| magnitude < 10u128.pow(BCD_DIGITS)) else {
        return F80::INDEFINITE.to_bits();
    };
    let digits = (0..BCD_DIGITS).map(|digit| u128::from(magnitude as u64 / 10u64.pow(digit) % 10) << (4 * digit));
    digits.sum::<u128>() | u128::from(a.negative()) << 79
}
