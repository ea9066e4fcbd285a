//! One lane of the SSE and SSE2 floating-point instructions. Operands and results are encodings.

use std::cmp::Ordering;

use crate::env::{Env, Rounding};
use crate::format::Format;
use crate::real::Real;
use crate::value::{Class, Operation, Value};

#[inline]
fn operand(format: Format, bits: u64, env: &Env) -> Value {
    let value = format.decode(bits);
    if env.denormals_are_zero && value.class == Class::Denormal { Value::zero(value.negative()) } else { value }
}

/// Whether an encoding is a normal number, and too large to have been rounded up from a tiny one.
#[inline]
fn is_ordinary(format: Format, bits: u64) -> bool {
    (2..=2 * format.shape().0).contains(&format.exponent_field(bits))
}

#[inline]
fn is_zero(format: Format, bits: u64) -> bool {
    bits << (65 - format.bits()) == 0
}

/// IEEE 754 fixes these results to the bit, so the host may compute them.
#[inline(always)]
fn on_host(format: Format, operation: Operation, a: u64, b: u64) -> u64 {
    macro_rules! apply {
        ($a:expr, $b:expr) => {
            match operation {
                Operation::Add => $a + $b,
                Operation::Subtract => $a - $b,
                Operation::Multiply => $a * $b,
                Operation::Divide => $a / $b,
            }
        };
    }
    match format {
        Format::Single => apply!(f32::from_bits(a as u32), f32::from_bits(b as u32)).to_bits().into(),
        Format::Double => apply!(f64::from_bits(a), f64::from_bits(b)).to_bits(),
    }
}

/// ADD, SUB, MUL and DIV.
#[inline(always)]
pub fn arithmetic(format: Format, operation: Operation, a: u64, b: u64, env: &mut Env) -> u64 {
    let plain = |bits| is_ordinary(format, bits) || is_zero(format, bits);
    if env.inexact_is_silent && plain(a) && plain(b) {
        let result = on_host(format, operation, a, b);
        if is_ordinary(format, result) {
            return result;
        }
    }
    soft_arithmetic(format, operation, a, b, env)
}

fn soft_arithmetic(format: Format, operation: Operation, a: u64, b: u64, env: &mut Env) -> u64 {
    let (a, b) = (operand(format, a, env), operand(format, b, env));
    let result = if a.is_nan() || b.is_nan() {
        let (first, second) = (a.quieted(env), b.quieted(env));
        if a.is_nan() { first } else { second }
    } else {
        a.apply(operation, b, env)
    };
    format.round(result, env)
}

#[inline]
pub fn sqrt(format: Format, a: u64, env: &mut Env) -> u64 {
    if env.inexact_is_silent && is_ordinary(format, a) && a >> (format.bits() - 1) == 0 {
        return match format {
            Format::Single => f32::from_bits(a as u32).sqrt().to_bits().into(),
            Format::Double => f64::from_bits(a).sqrt().to_bits(),
        };
    }
    format.round(operand(format, a, env).sqrt(env), env)
}

/// COMIS, or with `quiet` UCOMIS.
#[inline]
pub fn compare(format: Format, a: u64, b: u64, quiet: bool, env: &mut Env) -> Option<Ordering> {
    operand(format, a, env).compare(operand(format, b, env), quiet, env)
}

/// CMP with the predicate in the low three bits of its immediate.
#[inline]
pub fn satisfies(format: Format, predicate: u8, a: u64, b: u64, env: &mut Env) -> bool {
    let order = compare(format, a, b, matches!(predicate & 3, 0 | 3), env);
    let holds = match predicate & 3 {
        0 => order == Some(Ordering::Equal),
        1 => order == Some(Ordering::Less),
        2 => order.is_some_and(Ordering::is_le),
        _ => order.is_none(),
    };
    holds != (predicate & 4 != 0)
}

/// MIN (`wanted` is `Less`) and MAX: `a` if it compares so, else `b`, even if that is a NaN.
#[inline]
pub fn select(format: Format, wanted: Ordering, a: u64, b: u64, env: &mut Env) -> u64 {
    let chosen = if compare(format, a, b, false, env) == Some(wanted) { a } else { b };
    if operand(format, chosen, env).class == Class::Zero { chosen & 1 << (format.bits() - 1) } else { chosen }
}

/// Converts between the two formats.
#[inline]
pub fn convert(from: Format, to: Format, a: u64, env: &mut Env) -> u64 {
    let value = operand(from, a, env);
    value.note_denormal(env);
    to.round(value.quieted(env), env)
}

#[inline]
pub fn from_int(format: Format, value: i64, env: &mut Env) -> u64 {
    format.round(Value::from_int(value), env)
}

/// Converts to a signed integer of `bits` bits, by the rounding control unless it is to `truncate`.
#[inline]
pub fn to_int(format: Format, a: u64, bits: u32, truncate: bool, env: &mut Env) -> i64 {
    let mut local = Env { rounding: if truncate { Rounding::Zero } else { env.rounding }, ..*env };
    let result = operand(format, a, env).to_int(bits, &mut local);
    env.raised = local.raised;
    result
}

/// RCP, or with `of_root` RSQRT. Processors differ within the allowed error of 1.5 * 2^-12; this
/// one is correct to about 24 bits.
pub fn reciprocal(a: u64, of_root: bool) -> u64 {
    const FLUSHING_AND_MASKED: u32 = 0x9fc0;
    let env = &mut Env::sse(FLUSHING_AND_MASKED);
    let value = operand(Format::Single, a, env);
    let value = if of_root { value.sqrt(env) } else { value.quieted(env) };
    let result = if value.is_nan() { value } else { Value::finite(Real::ONE).apply(Operation::Divide, value, env) };
    Format::Single.round(result, env)
}
