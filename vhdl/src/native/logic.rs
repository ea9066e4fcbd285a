//! Vectors of `std_ulogic`, one byte to an element: logic operators, and packing into numbers.

use crate::memory;

/// The positions of `'0'` and `'1'` differ in the last bit only.
pub(crate) const ZERO: u8 = 2;
pub(crate) const ONE: u8 = 3;

const LAST_BITS: u64 = 0x0101_0101_0101_0101;

/// A function of one element, or with [`CLASSES`] of two. It has 16 entries so that a byte shuffle can apply it.
pub(crate) type Table = [u8; 16];

/// A table from its results, written as in VHDL.
const fn table(letters: &str) -> Table {
    let (mut table, mut index) = ([1; 16], 0);
    while index < letters.len() {
        table[index] = match letters.as_bytes()[index] {
            b'U' => 0,
            b'0' => ZERO,
            b'1' => ONE,
            b'Z' => 4,
            _ => 1,
        };
        index += 1;
    }
    table
}

pub(crate) static NOT: Table = table("UX10XX10X");
pub(crate) static TO_X01: Table = table("XX01XX01X");
pub(crate) static TO_X01Z: Table = table("XX01ZX01X");
/// `TO_UX01`. The table of a binary operator is indexed by four times the class of one operand plus that of the other.
pub(crate) static CLASSES: Table = table("UX01XX01X");
pub(crate) static AND: Table = table("UU0UUX0X0000UX01");
pub(crate) static OR: Table = table("UUU1UXX1UX011111");
pub(crate) static XOR: Table = table("UUUUUXXXUX01UX10");
pub(crate) static NAND: Table = table("UU1UUX1X1111UX10");
pub(crate) static NOR: Table = table("UUU0UXX0UX100000");
pub(crate) static XNOR: Table = table("UUUUUXXXUX10UX01");

fn apply(table: &Table, a: u8, b: u8) -> u8 {
    let class = |element: u8| CLASSES[usize::from(element & 15)];
    table[usize::from((class(a) * 4 + class(b)) & 15)]
}

/// Up to 64 elements as a number, if they are all `'0'` or `'1'`.
#[inline]
pub(crate) fn pack(elements: &[u8]) -> Option<u64> {
    let (head, groups) = elements.as_rchunks::<8>();
    let (mut value, mut strays) = (0, 0);
    for &element in head {
        value = value << 1 | u64::from(element & 1);
        strays |= u64::from(element ^ ZERO);
    }
    for group in groups {
        let word = u64::from_le_bytes(*group) ^ (LAST_BITS * u64::from(ZERO));
        // The product has the last bit of each byte in its top byte, the first byte's foremost.
        value = value << 8 | word.wrapping_mul(0x8040_2010_0804_0201) >> 56;
        strays |= word;
    }
    (strays & !LAST_BITS == 0).then_some(value)
}

/// The last bits of a number as up to 64 elements.
#[inline]
pub(crate) fn unpack(elements: &mut [u8], mut value: u64) {
    let (head, groups) = elements.as_rchunks_mut::<8>();
    for group in groups.iter_mut().rev() {
        let spread = (value & 0xff).wrapping_mul(0x8040_2010_0804_0201) >> 7;
        *group = (spread & LAST_BITS | (LAST_BITS * u64::from(ZERO))).to_le_bytes();
        value >>= 8;
    }
    for element in head.iter_mut().rev() {
        *element = ZERO | (value & 1) as u8;
        value >>= 1;
    }
}

/// An array in the design's memory, as generated code passes it.
#[derive(Clone, Copy)]
pub(super) struct Vector {
    pub address: usize,
    pub length: usize,
}

impl Vector {
    /// # Safety
    /// It must be an object of the design, and not be written while the slice is in use.
    pub unsafe fn elements<'a>(self) -> &'a [u8] {
        // SAFETY: the caller's promise.
        unsafe { memory::bytes(self.address, self.length) }
    }

    /// # Safety
    /// It must be an object of the design that nothing else refers to while the slice is in use.
    pub unsafe fn elements_mut<'a>(self) -> &'a mut [u8] {
        if self.length == 0 {
            return &mut [];
        }
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.address as *mut u8, self.length) }
    }
}

/// The entry points for generated code. Each address is that of `length` elements, and `to` overlaps no operand.
pub(crate) mod calls {
    use super::{ONE, Table, Vector, apply};

    /// At most 63 elements as a number, or -1.
    pub unsafe extern "C" fn pack(address: usize, length: usize) -> i64 {
        // SAFETY: the module's contract, here and below.
        super::pack(unsafe { Vector { address, length }.elements() }).map_or(-1, |value| value as i64)
    }

    /// Elements beyond the 64 of the number get its sign.
    pub unsafe extern "C" fn unpack(address: usize, length: usize, value: i64) {
        // SAFETY: as above.
        let (sign, bits) = unsafe { Vector { address, length }.elements_mut() }.split_at_mut(length.saturating_sub(64));
        sign.fill(super::ZERO | u8::from(value < 0));
        super::unpack(bits, value as u64);
    }

    pub unsafe extern "C" fn translate(to: usize, address: usize, length: usize, table: &Table) {
        // SAFETY: as above.
        let (to, from) =
            unsafe { (Vector { address: to, length }.elements_mut(), Vector { address, length }.elements()) };
        to.iter_mut().zip(from).for_each(|(to, from)| *to = table[usize::from(from & 15)]);
    }

    pub unsafe extern "C" fn combine(to: usize, a: usize, b: usize, length: usize, table: &Table) {
        let [to, a, b] = [to, a, b].map(|address| Vector { address, length });
        // SAFETY: as above.
        let (to, a, b) = unsafe { (to.elements_mut(), a.elements(), b.elements()) };
        to.iter_mut().zip(a).zip(b).for_each(|((to, &a), &b)| *to = apply(table, a, b));
    }

    /// Folds the elements with an operator, from its neutral element.
    pub unsafe extern "C" fn reduce(address: usize, length: usize, table: &Table, neutral: i64) -> i64 {
        // SAFETY: as above.
        let elements = unsafe { Vector { address, length }.elements() };
        elements.iter().fold(neutral as u8, |all, &element| apply(table, all, element)).into()
    }

    /// `IS_X`: whether an element is other than `'0'`, `'1'`, `'L'` and `'H'`.
    pub unsafe extern "C" fn has_metavalue(address: usize, length: usize) -> i64 {
        // SAFETY: as above.
        let elements = unsafe { Vector { address, length }.elements() };
        (elements.iter().fold(ONE, |all, element| all & element) & super::ZERO == 0).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packing_undoes_unpacking_at_every_length() {
        let value = 0xc3a5_0f96_1e78_d2b4;
        for length in 1..=64 {
            let mut elements = vec![0; length];
            unpack(&mut elements, value);
            let bits: Vec<u8> = (0..length).rev().map(|bit| ZERO + (value >> bit & 1) as u8).collect();
            assert_eq!(elements, bits);
            assert_eq!(pack(&elements), Some(value & (u64::MAX >> (64 - length))));
            for other in [0, 1, 4, 5, 6, 7, 8] {
                elements[length / 3] = other;
                assert_eq!(pack(&elements), None);
            }
        }
    }
}
