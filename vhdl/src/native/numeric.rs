//! The inner loops of `numeric_std` and `numeric_bit`, on magnitudes of any length.
//!
//! Generated code calls these. Each address is that of so many elements, no result overlaps an operand,
//! and `zero` is the position of `'0'`.

use smallvec::SmallVec;

use super::logic::{UNKNOWN, ZERO, has_metavalue, pack, unpack};
use crate::memory::{bytes, bytes_mut};

/// A number, least significant word first.
type Words = SmallVec<[u64; 4]>;

fn words(elements: &[u8]) -> Words {
    elements.rchunks(64).map(pack).collect()
}

fn store(elements: &mut [u8], words: &[u64], zero: u8) {
    elements.rchunks_mut(64).zip(words).for_each(|(group, &word)| unpack(group, word, zero));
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

unsafe fn calculate([to, a, b]: [usize; 3], length: usize, zero: u8, operation: impl FnOnce(Words, &[u64]) -> Words) {
    // SAFETY: the module's contract, here and below.
    let (to, a, b) = unsafe { (bytes_mut(to, length), bytes(a, length), bytes(b, length)) };
    if zero == ZERO && (has_metavalue(a) || has_metavalue(b)) {
        to.fill(UNKNOWN);
    } else {
        store(to, &operation(words(a), &words(b)), zero);
    }
}

pub(crate) unsafe extern "C" fn sum(to: usize, a: usize, b: usize, length: usize, zero: u8, subtracts: i64) {
    let operation = |mut a: Words, b: &[u64]| {
        if subtracts != 0 {
            subtract(&mut a, b)
        } else {
            accumulate(&mut a, b, 1)
        }
        a
    };
    // SAFETY: as above.
    unsafe { calculate([to, a, b], length, zero, operation) }
}

/// The low half of the product.
pub(crate) unsafe extern "C" fn product(to: usize, a: usize, b: usize, length: usize, zero: u8, _: i64) {
    let operation = |a: Words, b: &[u64]| {
        let mut product = Words::from_elem(0, a.len());
        a.iter().enumerate().for_each(|(index, &factor)| accumulate(&mut product[index..], b, factor));
        product
    };
    // SAFETY: as above.
    unsafe { calculate([to, a, b], length, zero, operation) }
}

/// -1, 0 or 1 as `a` is below, at or above `b`.
pub(crate) unsafe extern "C" fn order(a: usize, b: usize, length: usize) -> i64 {
    // SAFETY: as above.
    let [a, b] = [a, b].map(|address| unsafe { bytes(address, length) }.chunks(64).map(pack));
    a.cmp(b) as i64
}

/// The quotient is as long as `a`, and the remainder as `b`. Dividing by zero gives all ones, and `a`.
pub(crate) unsafe extern "C" fn divide(
    quotient: usize,
    remainder: usize,
    a: usize,
    a_length: usize,
    b: usize,
    b_length: usize,
    zero: u8,
) {
    // SAFETY: as above.
    let (mut bits, mut divisor) = unsafe { (words(bytes(a, a_length)), words(bytes(b, b_length))) };
    divisor.push(0);
    let mut rest = Words::from_elem(0, divisor.len());
    if let ([dividend], [divisor @ (1..), 0]) = (&mut bits[..], &divisor[..]) {
        (*dividend, rest[0]) = (*dividend / divisor, *dividend % divisor);
    } else {
        for position in (0..a_length).rev() {
            let (word, shift) = (&mut bits[position / 64], position % 64);
            rest.iter_mut().fold(*word >> shift & 1, |carry, part| std::mem::replace(part, *part << 1 | carry) >> 63);
            let goes = rest.iter().rev().ge(divisor.iter().rev());
            if goes {
                subtract(&mut rest, &divisor);
            }
            *word = *word & !(1 << shift) | u64::from(goes) << shift;
        }
    }
    // SAFETY: as above.
    unsafe {
        store(bytes_mut(quotient, a_length), &bits, zero);
        store(bytes_mut(remainder, b_length), &rest, zero);
    }
}
