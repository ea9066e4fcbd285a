//! Short cuts for the x87 operands that programs nearly always have: zeros and normal numbers.
//! Each gives `None` where the general path must decide.

use crate::env::{Env, exception};
use crate::format::{F80, Format};
use crate::real::Real;
use crate::value::Operation;

const BIAS: i32 = F80::BIAS;

#[inline(always)]
fn real(number: F80) -> Option<Real> {
    let field = i32::from(number.sign_exponent & !F80::SIGN);
    let normal = number.significand >> 63 != 0 && (1..=2 * BIAS).contains(&field);
    let significand = u128::from(number.significand) << 64;
    (normal || (field == 0 && significand == 0)).then_some(Real {
        negative: number.is_negative(),
        exponent: field - BIAS,
        significand,
    })
}

/// Rounds to `precision` bits, left-aligned, and gives the exponent field, if that is normal under `bias`.
#[inline(always)]
fn round(real: Real, precision: u32, bias: i32, env: &mut Env) -> Option<(u64, u64)> {
    let (high, low, unit) = ((real.significand >> 64) as u64, real.significand as u64, 1 << (64 - precision));
    let rest = if precision == 64 { low } else { high << precision | u64::from(low != 0) };
    let up = env.rounding.increments(real.negative, high & unit != 0, u128::from(rest) << 64);
    let (significand, carry) = (high & unit.wrapping_neg()).overflowing_add(u64::from(up) * unit);
    let field = real.exponent + bias + i32::from(carry);
    if high == 0 || !(1..=2 * bias).contains(&field) {
        return None;
    }
    env.rounded_up = up;
    env.raised |= if rest != 0 { exception::PRECISION } else { 0 };
    Some((significand | 1 << 63, field as u64))
}

#[inline(always)]
pub(crate) fn arithmetic(operation: Operation, a: F80, b: F80, env: &mut Env) -> Option<F80> {
    let (a, b) = (real(a)?, real(b)?);
    let result = match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide if b.is_zero() => return None,
        Operation::Divide => a / b,
    };
    let (significand, field) = round(result, env.precision, BIAS, env)?;
    Some(F80 { significand, sign_exponent: u16::from(result.negative) << 15 | field as u16 })
}

#[inline(always)]
pub(crate) fn widen(format: Format, bits: u64) -> Option<F80> {
    let ((bias, precision), field) = (format.shape(), format.exponent_field(bits));
    let (sign, fraction) = ((bits >> (format.bits() - 1)) as u16 * F80::SIGN, bits << (65 - precision) >> 1);
    if (1..=2 * bias).contains(&field) {
        return Some(F80 { significand: 1 << 63 | fraction, sign_exponent: sign | (field - bias + BIAS) as u16 });
    }
    (field == 0 && fraction == 0).then_some(F80 { significand: 0, sign_exponent: sign })
}

#[inline(always)]
pub(crate) fn narrow(format: Format, number: F80, env: &mut Env) -> Option<u64> {
    let (bias, precision) = format.shape();
    let (significand, field) = round(real(number)?, precision, bias, env)?;
    Some(
        u64::from(number.is_negative()) << (format.bits() - 1)
            | field << (precision - 1)
            | significand << 1 >> (65 - precision),
    )
}
