//! Short cuts for the x87 operands that programs nearly always have: zeros and normal numbers.
//! Each gives `None` where the general path must decide.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use crate::env::{Env, exception};
use crate::format::{F80, Format};
use crate::real::{Real, shift_sticky};
use crate::value::Operation;

const BIAS: i32 = F80::BIAS;

#[inline(always)]
fn field(number: F80) -> i32 {
    i32::from(number.sign_exponent & !F80::SIGN)
}

/// Orders as the magnitudes do.
#[inline(always)]
fn magnitude(number: F80) -> u128 {
    (field(number) as u128) << 64 | u128::from(number.significand)
}

#[inline(always)]
fn check(number: F80) -> Option<F80> {
    let normal = number.significand >> 63 != 0 && (1..=2 * BIAS).contains(&field(number));
    (normal || magnitude(number) == 0).then_some(number)
}

#[inline(always)]
fn real(number: F80) -> Option<Real> {
    let significand = u128::from(check(number)?.significand) << 64;
    Some(Real { negative: number.is_negative(), exponent: field(number) - BIAS, significand })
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
fn encode(real: Real, env: &mut Env) -> Option<F80> {
    let (significand, field) = round(real, env.precision, BIAS, env)?;
    Some(F80 { significand, sign_exponent: u16::from(real.negative) << 15 | field as u16 })
}

/// Signs and sizes follow the data, which no branch predictor knows, so nothing here branches on them.
#[inline(always)]
fn sum(a: F80, b: F80) -> Real {
    let swap = magnitude(a) < magnitude(b);
    let pick = |a: F80, b: F80| F80 {
        significand: select_unpredictable(swap, b.significand, a.significand),
        sign_exponent: select_unpredictable(swap, b.sign_exponent, a.sign_exponent),
    };
    let (big, small) = (pick(a, b), pick(b, a));
    let (distance, addend) = ((field(big) - field(small)) as u32, u128::from(small.significand));
    let addend = if distance < 64 { addend << (63 - distance) } else { shift_sticky(addend, distance - 63) };
    let negation = -i128::from(a.is_negative() != b.is_negative()) as u128;
    let total = (u128::from(big.significand) << 63).wrapping_add((addend ^ negation).wrapping_sub(negation));
    let (negative, exponent) = (big.is_negative(), field(big) - BIAS + 1);
    match (total >> 64) as u64 {
        0 => Real::new(negative, exponent, total),
        high => Real {
            negative,
            exponent: exponent - high.leading_zeros() as i32,
            significand: total << high.leading_zeros(),
        },
    }
}

#[inline(always)]
fn product(a: F80, b: F80) -> Real {
    let exact = u128::from(a.significand) * u128::from(b.significand);
    let carries = exact >> 127 != 0;
    Real {
        negative: a.is_negative() != b.is_negative(),
        exponent: field(a) + field(b) - 2 * BIAS + i32::from(carries),
        significand: select_unpredictable(carries, exact, exact << 1),
    }
}

/// One division gives 64 bits, and its remainder tells how to round them.
#[inline(always)]
fn quotient(a: F80, b: F80) -> Option<Real> {
    let (smaller, divisor) = (a.significand < b.significand, b.significand);
    let dividend = u128::from(a.significand) << 64;
    let dividend = select_unpredictable(smaller, dividend, dividend >> 1);
    let high = dividend.checked_div(divisor.into())? as u64;
    let rest = (dividend as u64).wrapping_sub(high.wrapping_mul(divisor));
    let low = u64::from(rest >= divisor - rest) << 63 | u64::from(rest != 0 && rest != divisor - rest);
    Some(Real {
        negative: a.is_negative() != b.is_negative(),
        exponent: field(a) - field(b) - i32::from(smaller),
        significand: u128::from(high) << 64 | u128::from(low),
    })
}

#[inline(always)]
pub(crate) fn arithmetic(operation: Operation, a: F80, b: F80, env: &mut Env) -> Option<F80> {
    let (a, b) = (check(a)?, check(b)?);
    let result = match operation {
        Operation::Add => sum(a, b),
        Operation::Subtract => sum(a, F80 { sign_exponent: b.sign_exponent ^ F80::SIGN, ..b }),
        Operation::Multiply => product(a, b),
        Operation::Divide => quotient(a, b)?,
    };
    encode(result, env)
}

#[inline(always)]
pub(crate) fn sqrt(a: F80, env: &mut Env) -> Option<F80> {
    encode(real(a).filter(|a| !a.negative && !a.is_zero())?.sqrt(), env)
}

#[inline(always)]
pub(crate) fn compare(a: F80, b: F80) -> Option<Ordering> {
    let signed = |number: F80| {
        let negation = -i128::from(number.is_negative());
        (magnitude(number) as i128 ^ negation) - negation
    };
    Some(signed(check(a)?).cmp(&signed(check(b)?)))
}

#[inline(always)]
pub(crate) fn from_int(value: i64) -> F80 {
    let Some(top) = value.unsigned_abs().checked_ilog2() else { return F80::default() };
    let sign_exponent = u16::from(value < 0) << 15 | (BIAS as u16 + top as u16);
    F80 { significand: value.unsigned_abs() << (63 - top), sign_exponent }
}

/// Rounds to a signed integer of `bits` bits.
#[inline(always)]
pub(crate) fn to_int(number: F80, bits: u32, env: &mut Env) -> Option<i64> {
    let (whole, rest) = match field(check(number)?) - BIAS {
        63.. => return None,
        exponent @ 0.. => (number.significand >> (63 - exponent), number.significand << (exponent + 1)),
        -1 => (0, number.significand),
        _ => (0, u64::from(number.significand != 0)),
    };
    let up = env.rounding.increments(number.is_negative(), whole & 1 != 0, u128::from(rest) << 64);
    let rounded = Some(whole + u64::from(up)).filter(|rounded| rounded >> (bits - 1) == 0)? as i64;
    env.rounded_up = up;
    env.raised |= if rest != 0 { exception::PRECISION } else { 0 };
    Some(select_unpredictable(number.is_negative(), -rounded, rounded))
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
    let real = real(number)?;
    let (significand, field) = if real.is_zero() { (0, 0) } else { round(real, precision, bias, env)? };
    Some(
        u64::from(number.is_negative()) << (format.bits() - 1)
            | field << (precision - 1)
            | significand << 1 >> (65 - precision),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::x87;

    fn numbers() -> Vec<F80> {
        let fractions = [0, 1, 0x400, 0x7ff, 1 << 39, 1 << 62, 0x2aaa_aaaa_aaaa_aaab, 0x3504_f333_f9de_6484, u64::MAX];
        let significands = fractions.map(|fraction| 1 << 63 | fraction).into_iter().chain([0, 1]);
        let fields = [0, 1, 0x3fbe, 0x3fbf, 0x3fc0, 0x3ffd, 0x3ffe, 0x3fff, 0x400d, 0x401d, 0x403d, 0x7ffe, 0x7fff];
        let tops = fields.into_iter().flat_map(|field| [field, field | F80::SIGN]);
        tops.flat_map(|sign_exponent| significands.clone().map(move |significand| F80 { significand, sign_exponent }))
            .collect()
    }

    /// Counts 1 if the short cut was taken.
    fn agree<T: PartialEq + std::fmt::Debug>(
        control: u16,
        operands: &[F80],
        short: impl Fn(&mut Env) -> Option<T>,
        general: impl Fn(&mut Env) -> T,
    ) -> usize {
        let [ours, theirs] = &mut [Env::x87(control); 2];
        let Some(result) = short(ours) else { return 0 };
        let expected = (general(theirs), theirs.raised, theirs.rounded_up);
        assert_eq!((result, ours.raised, ours.rounded_up), expected, "{operands:x?} under {control:x}");
        1
    }

    #[test]
    fn short_cuts_give_the_results_and_flags_of_the_general_path() {
        use Operation::*;
        let (numbers, mut taken) = (numbers(), 0);
        for control in [0x37f, 0x27f, 0x07f, 0x77f, 0xb7f, 0xe7f] {
            for &a in &numbers {
                let x = a.value();
                taken += agree(control, &[a], |env| sqrt(a, env), |env| x87::sqrt(x, env));
                for bits in [16, 32, 64] {
                    taken += agree(control, &[a], |env| to_int(a, bits, env), |env| x.to_int(bits, env));
                }
                for format in [Format::Single, Format::Double] {
                    taken += agree(control, &[a], |env| narrow(format, a, env), |env| x87::store(format, x, env));
                }
                for (&b, y) in numbers.iter().map(|b| (b, b.value())) {
                    taken += agree(control, &[a, b], |_| compare(a, b).map(Some), |env| x.compare(y, false, env));
                    for operation in [Add, Subtract, Multiply, Divide] {
                        let general = |env: &mut Env| x87::arithmetic(operation, x, y, env);
                        taken += agree(control, &[a, b], |env| arithmetic(operation, a, b, env), general);
                    }
                }
            }
        }
        assert!(taken > 1_000_000, "{taken}");
    }
}
