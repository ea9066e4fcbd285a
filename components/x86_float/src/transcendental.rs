//! The x87's transcendental instructions and constants.
//!
//! Each is a power series evaluated to more than 80 bits and rounded once, which is within the one unit in
//! the last place that the manual allows. Processors differ from each other by as much.

use crate::env::{Env, exception};
use crate::format::F80;
use crate::real::Real;
use crate::value::{Class, Operation, Value};
use crate::x87::nan_result;

const PI: Real = Real::new(false, 1, 0xc90f_daa2_2168_c234_c4c6_628b_80dc_1cd1);
const LN_2: Real = Real::new(false, -1, 0xb172_17f7_d1cf_79ab_c9e3_b398_03f2_f6af);
const LOG2_E: Real = Real::new(false, 0, 0xb8aa_3b29_5c17_f0bb_be87_fed0_691d_3e88);
const LOG2_10: Real = Real::new(false, 1, 0xd49a_784b_cd1b_8afe_492b_f6ff_4daf_db4c);
const LOG10_2: Real = Real::new(false, -2, 0x9a20_9a84_fbcf_f798_8f89_59ac_0b7c_9178);

/// A constant that an instruction loads.
#[derive(Clone, Copy, Debug)]
pub enum Constant {
    Pi,
    Ln2,
    Log2E,
    Log2Of10,
    Log10Of2,
}

/// A constant rounded by the rounding control, which raises nothing.
pub fn constant(which: Constant, env: &Env) -> F80 {
    let real = match which {
        Constant::Pi => PI,
        Constant::Ln2 => LN_2,
        Constant::Log2E => LOG2_E,
        Constant::Log2Of10 => LOG2_10,
        Constant::Log10Of2 => LOG10_2,
    };
    F80::round(Value::finite(real), &mut { *env })
}

fn round_inexact(real: Real, env: &mut Env) -> F80 {
    F80::round(Value::finite(real.inexact()), env)
}

/// Raises the flags of an inexact result, even for one that the format holds.
fn round_and_call_inexact(real: Real, env: &mut Env) -> F80 {
    const SMALLEST_EXPONENT: i32 = -16382;
    env.raised |= exception::PRECISION | if real.exponent < SMALLEST_EXPONENT { exception::UNDERFLOW } else { 0 };
    F80::round(Value::finite(real), env)
}

/// Coefficients of series, as fractions of 2^128: 1/3, 1/5, 1/7, ... and 1/2!, 1/3!, 1/4!, ...
const INVERSE_ODDS: [u128; 48] = inverses(3, 2, false);
const INVERSE_FACTORIALS: [u128; 28] = inverses(2, 1, true);

const fn inverses<const N: usize>(first: u128, step: u128, cumulative: bool) -> [u128; N] {
    let (mut table, mut index) = ([0; N], 0);
    while index < N {
        let dividend = if cumulative && index > 0 { table[index - 1] } else { u128::MAX };
        table[index] = dividend / (first + step * index as u128);
        index += 1;
    }
    table
}

/// `first * (1 + c0*x + c1*x^2 + ...)` for `|x| < 1`, with every `stride`th of these falling coefficients.
fn series(first: Real, x: Real, coefficients: &[u128], stride: usize) -> Real {
    /// Terms below 2 to minus this power are left out.
    const BITS: u32 = 88;
    let zeros = (-1 - x.exponent).clamp(0, 128) as u32;
    let fraction = x.significand.unbounded_shr(zeros);
    let terms = coefficients.iter().step_by(stride);
    let count = terms.clone().zip(0..).take_while(|(term, power)| term.leading_zeros() + power * zeros < BITS).count();
    let tail = (0..count).rev().fold(0, |sum: u128, index| {
        let (term, rest) = (coefficients[index * stride], sum.carrying_mul(fraction, 0).1);
        if x.negative { term - rest } else { term + rest }
    });
    first + first * x * Real::new(false, -1, tail)
}

/// `x + x*ratio/3 + x*ratio^2/5 + ...`: artanh if `ratio` is `x^2`, arctan if it is `-x^2`.
fn odd_series(x: Real, ratio: Real) -> Real {
    series(x, ratio, &INVERSE_ODDS, 1)
}

/// F2XM1. Outside -1 to 1, where the result is undefined, processors return the operand.
pub fn exp2_minus_1(a: Value, env: &mut Env) -> F80 {
    a.note_denormal(env);
    match a.class {
        Class::Infinity if a.negative() => F80::exact(Value::from_int(-1)),
        Class::Normal if a.real.compare_magnitude(Real::ONE).is_ge() => {
            env.raised |= exception::PRECISION;
            let minus_one = a.negative() && a.real.compare_magnitude(Real::ONE).is_eq();
            F80::exact(Value::finite(a.real.scaled(-i32::from(minus_one))))
        }
        Class::Normal | Class::Denormal => {
            let x = a.real * LN_2;
            round_inexact(series(x, x, &INVERSE_FACTORIALS, 1), env)
        }
        _ => F80::exact(a.quieted(env)),
    }
}

/// `log2(1 + x)` for small `x`.
fn log2_near_1(x: Real) -> Real {
    let z = x / (x + Real::from_int(2));
    (odd_series(z, z * z) * LOG2_E).scaled(1)
}

fn log2(x: Real) -> Real {
    let power = x.exponent + i32::from(x.significand >> 126 == 3);
    Real::from_int(power.into()) + log2_near_1(x.scaled(-power) - Real::ONE)
}

/// `y * log2(x)`, or with `plus_one` `y * log2(x + 1)`: FYL2X and FYL2XP1.
pub fn scaled_log2(y: Value, x: Value, plus_one: bool, env: &mut Env) -> F80 {
    if let Some(nan) = nan_result(x, y, env) {
        return nan;
    }
    let argument = if plus_one { x.real + Real::ONE } else { x.real };
    let logarithm = match x.class {
        Class::Zero if plus_one => x,
        _ if argument.is_zero() => {
            if matches!(y.class, Class::Normal | Class::Denormal) {
                env.raised |= exception::ZERO_DIVIDE;
                return F80::exact(Value::infinity(!y.negative()));
            }
            Value::infinity(true)
        }
        _ if argument.negative => return F80::exact(Value::invalid(env)),
        Class::Infinity => x,
        _ if plus_one && x.real.exponent < -1 => Value::finite(log2_near_1(x.real)),
        _ => Value::finite(log2(argument)),
    };
    let product = y.apply(Operation::Multiply, logarithm, env);
    x.note_denormal(env);
    // Processors report even the logarithm of a power of two as inexact.
    if product.class == Class::Normal { round_and_call_inexact(product.real, env) } else { F80::round(product, env) }
}

/// The arctangent of `x` between 0 and 1.
fn arctangent(x: Real) -> Real {
    if x.exponent < -1 {
        return odd_series(x, -(x * x));
    }
    let z = (x - Real::ONE) / (x + Real::ONE);
    PI.scaled(-2) + odd_series(z, -(z * z))
}

/// FPATAN: the angle of the point (`x`, `y`).
pub fn angle(y: Value, x: Value, env: &mut Env) -> F80 {
    if let Some(nan) = nan_result(x, y, env) {
        return nan;
    }
    x.note_denormal(env);
    y.note_denormal(env);
    let first_quadrant = match (y.class, x.class) {
        (Class::Infinity, Class::Infinity) => PI.scaled(-2),
        (Class::Zero, _) | (_, Class::Infinity) => Real::from_int(0),
        (Class::Infinity, _) | (_, Class::Zero) => PI.scaled(-1),
        _ if y.real.compare_magnitude(x.real).is_le() => arctangent((y.real / x.real).with_sign(false)),
        _ => PI.scaled(-1) - arctangent((x.real / y.real).with_sign(false)),
    };
    let upper_half = if x.negative() { PI - first_quadrant } else { first_quadrant };
    round_inexact(upper_half.with_sign(y.negative()), env)
}

/// A trigonometric function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Circular {
    Sine,
    Cosine,
    Tangent,
}

/// Takes quarter turns off `|x|`, which is below 2^63; returns their number and what is left.
///
/// Processors reduce with a pi of only 66 bits (volume 1, 8.3.8), and programs see the difference.
fn reduce(x: Real) -> (u128, Real) {
    if x.exponent < -1 {
        return (0, x.with_sign(false));
    }
    let quarter_turn = PI.significand >> 62;
    let fixed = x.significand >> (62 - x.exponent);
    let (turns, rest) = (fixed / quarter_turn, fixed % quarter_turn);
    if 2 * rest > quarter_turn {
        (turns + 1, Real::new(true, 62, quarter_turn - rest))
    } else {
        (turns, Real::new(false, 62, rest))
    }
}

/// The sine of `x` plus `turns` quarter turns.
fn sine(x: Real, turns: u128) -> Real {
    let (first, degree) = if turns & 1 == 0 { (x, 1) } else { (Real::ONE, 0) };
    let sum = series(first, -(x * x), &INVERSE_FACTORIALS[degree..], 2);
    if turns & 2 == 0 { sum } else { -sum }
}

/// FSIN, FCOS and FPTAN; `None` if the operand is out of their range.
pub fn circular(function: Circular, a: Value, env: &mut Env) -> Option<F80> {
    Some(match a.class {
        _ if a.is_nan() => F80::exact(a.quieted(env)),
        Class::Infinity => F80::exact(Value::invalid(env)),
        Class::Zero if function == Circular::Cosine => F80::ONE,
        Class::Zero => F80::exact(a),
        _ if a.real.exponent >= 63 => return None,
        // So close to zero, processors give the first term of the series in every rounding mode.
        _ if a.real.exponent < -68 => {
            a.note_denormal(env);
            round_and_call_inexact(if function == Circular::Cosine { Real::ONE } else { a.real }, env)
        }
        _ => {
            a.note_denormal(env);
            let (turns, x) = reduce(a.real);
            let result = match function {
                Circular::Sine => sine(x, turns),
                Circular::Cosine => sine(x, turns + 1),
                Circular::Tangent => sine(x, turns) / sine(x, turns + 1),
            };
            round_inexact(if a.negative() && function != Circular::Cosine { -result } else { result }, env)
        }
    })
}
