//! Arithmetic on `unsigned` and `signed` of any length, for operands that hold only `'0'` and `'1'`.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::logic::{ONE, Vector, pack, unpack};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Rem,
    Mod,
}

/// A number in two's complement, least significant word first.
type Words = SmallVec<[u64; 4]>;

/// The value of a vector that is not null, extended to `count` words.
fn words(elements: &[u8], signed: bool, count: usize) -> Option<Words> {
    let sign = if *elements.first()? == ONE && signed { u64::MAX } else { 0 };
    let mut words = Words::from_elem(sign, count);
    for (word, group) in words.iter_mut().zip(elements.rchunks(64)) {
        *word = pack(group)? | sign.checked_shl(group.len() as u32).unwrap_or(0);
    }
    Some(words)
}

/// Adds `b` times `factor` to `sum`.
fn accumulate(sum: &mut [u64], b: &[u64], factor: u64) {
    let mut carry = 0;
    for (sum, &b) in sum.iter_mut().zip(b) {
        let wide = u128::from(b) * u128::from(factor) + u128::from(*sum) + carry;
        (*sum, carry) = (wide as u64, wide >> 64);
    }
}

fn subtract(difference: &mut [u64], b: &[u64]) {
    let mut borrow = false;
    for (difference, &b) in difference.iter_mut().zip(b) {
        (*difference, borrow) = difference.borrowing_sub(b, borrow);
    }
}

/// `None` for a division by zero, or of more than 127 bits.
fn calculate(operator: Operator, mut a: Words, b: &[u64]) -> Option<Words> {
    match operator {
        Operator::Add => accumulate(&mut a, b, 1),
        Operator::Subtract => subtract(&mut a, b),
        Operator::Multiply => {
            let factors = std::mem::replace(&mut a, Words::from_elem(0, b.len()));
            factors.iter().enumerate().for_each(|(index, &factor)| accumulate(&mut a[index..], b, factor));
        }
        Operator::Divide | Operator::Rem | Operator::Mod => {
            let wide = |words: &[u64]| match *words {
                [only] => Some(i128::from(only as i64)),
                [low, high] => Some(i128::from(high as i64) << 64 | i128::from(low)),
                _ => None,
            };
            let (dividend, divisor) = (wide(&a)?, wide(b)?);
            let result = match (operator, dividend.checked_rem(divisor)?) {
                (Operator::Divide, _) => dividend / divisor,
                (Operator::Mod, rest) if rest != 0 && (rest < 0) != (divisor < 0) => rest + divisor,
                (_, rest) => rest,
            };
            a = Words::from_slice(&[result as u64, (result >> 64) as u64]);
        }
    }
    Some(a)
}

/// Writes the last bits of `a OPERATOR b` to `to`, or returns 0 to leave the work to the package's own body.
///
/// # Safety
/// Each address must be that of so many elements, and `to` must overlap no operand.
#[expect(clippy::too_many_arguments, reason = "generated code passes only words")]
pub(crate) unsafe extern "C" fn arithmetic(
    to: usize,
    length: usize,
    a: usize,
    a_length: usize,
    b: usize,
    b_length: usize,
    operator: Operator,
    signed: i64,
) -> i64 {
    let count = length.max(a_length).max(b_length) / 64 + 1;
    // SAFETY: the caller's promise.
    let operand = |address, length| words(unsafe { Vector { address, length }.elements() }, signed != 0, count);
    let Some(result) = operand(a, a_length).zip(operand(b, b_length)).and_then(|(a, b)| calculate(operator, a, &b))
    else {
        return 0;
    };
    // SAFETY: the caller's promise.
    let elements = unsafe { Vector { address: to, length }.elements_mut() };
    elements.rchunks_mut(64).zip(result).for_each(|(group, word)| unpack(group, word));
    1
}

/// What [`compare`] returns to leave the work to the package's own body.
pub(crate) const UNORDERED: i64 = 2;

/// -1, 0 or 1 as `a` is below, at or above `b`.
///
/// # Safety
/// Each address must be that of so many elements.
pub(crate) unsafe extern "C" fn compare(a: usize, a_length: usize, b: usize, b_length: usize, signed: i64) -> i64 {
    let count = a_length.max(b_length) / 64 + 1;
    // SAFETY: the caller's promise.
    let operand = |address, length| words(unsafe { Vector { address, length }.elements() }, signed != 0, count);
    let Some((a, b)) = operand(a, a_length).zip(operand(b, b_length)) else { return UNORDERED };
    let order: Ordering = (a[count - 1] as i64).cmp(&(b[count - 1] as i64));
    order.then_with(|| a.iter().rev().cmp(b.iter().rev())) as i64
}
