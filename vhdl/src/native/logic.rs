//! Vectors of `std_ulogic`, one byte to an element: logic operators, and packing into numbers.
//!
//! The position of a level (`'0'`, `'1'`, `'L'`, `'H'`) has bit 1 set, and its value in bit 0.

pub(crate) const UNINITIALISED: u8 = 0;
pub(crate) const UNKNOWN: u8 = 1;
pub(crate) const ZERO: u8 = 2;
pub(crate) const ONE: u8 = 3;
pub(crate) const DONT_CARE: u8 = 8;

pub(crate) const LAST_BITS: u64 = 0x0101_0101_0101_0101;
/// Multiplying by this moves the last bit of each byte into the top byte, the first byte's foremost; and back.
pub(crate) const GATHER: u64 = 0x8040_2010_0804_0201;

/// A function of one element or of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub(crate) enum Gate {
    And,
    Or,
    Xor,
    Nand,
    Nor,
    Xnor,
    Not,
    ToX01,
    ToX01Z,
    ToUX01,
    ToBit,
    FromBit,
}

const fn table(letters: &str) -> [u8; 16] {
    let (mut table, mut index) = ([0; 16], 0);
    while index < letters.len() {
        table[index] = match letters.as_bytes()[index] {
            b'U' => UNINITIALISED,
            b'0' => ZERO,
            b'1' => ONE,
            b'Z' => 4,
            _ => UNKNOWN,
        };
        index += 1;
    }
    table
}

static TABLES: [[u8; 16]; 12] = [
    table("UU0UUX0X0000UX01"),
    table("UUU1UXX1UX011111"),
    table("UUUUUXXXUX01UX10"),
    table("UU1UUX1X1111UX10"),
    table("UUU0UXX0UX100000"),
    table("UUUUUXXXUX10UX01"),
    table("UX10XX10X"),
    table("XX01XX01X"),
    table("XX01ZX01X"),
    table("UX01XX01X"),
    [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0],
    table("01"),
];

impl Gate {
    pub fn is_binary(self) -> bool {
        (self as u8) < Gate::Not as u8
    }

    /// It has 16 entries, so that a byte shuffle can apply it. That of a binary gate is indexed by four times the
    /// `ToUX01` of one operand plus that of the other.
    pub fn table(self) -> &'static [u8; 16] {
        &TABLES[self as usize]
    }

    #[inline]
    pub fn apply(self, a: u8, b: u8) -> u8 {
        let class = |element: u8| Gate::ToUX01.table()[usize::from(element & 15)];
        self.table()[usize::from(if self.is_binary() { class(a) * 4 + class(b) } else { a } & 15)]
    }
}

/// The last bits of up to 64 elements, as a number.
#[inline]
pub(crate) fn pack(elements: &[u8]) -> u64 {
    let (head, groups) = elements.as_rchunks::<8>();
    let value = head.iter().fold(0, |value, element| value << 1 | u64::from(element & 1));
    groups
        .iter()
        .fold(value, |value, &group| value << 8 | (u64::from_le_bytes(group) & LAST_BITS).wrapping_mul(GATHER) >> 56)
}

/// Makes up to 64 elements `base` plus a bit of the number.
#[inline]
pub(crate) fn unpack(elements: &mut [u8], mut value: u64, base: u8) {
    let (head, groups) = elements.as_rchunks_mut::<8>();
    for group in groups.iter_mut().rev() {
        *group = (((value & 0xff).wrapping_mul(GATHER) >> 7 & LAST_BITS) + LAST_BITS * u64::from(base)).to_le_bytes();
        value >>= 8;
    }
    for element in head.iter_mut().rev() {
        *element = base + (value & 1) as u8;
        value >>= 1;
    }
}

/// `IS_X`.
#[inline]
pub(crate) fn has_metavalue(elements: &[u8]) -> bool {
    elements.iter().fold(ZERO, |all, element| all & element) == 0
}

/// The entry points for generated code. Each address is that of `length` elements, and `to` overlaps no operand.
pub(crate) mod calls {
    use super::Gate;
    use crate::memory::{bytes, bytes_mut};

    /// Elements beyond the 64 of the number get its sign.
    pub unsafe extern "C" fn unpack(to: usize, value: i64, base: u8, length: usize) {
        // SAFETY: the module's contract, here and below.
        let (sign, bits) = unsafe { bytes_mut(to, length) }.split_at_mut(length.saturating_sub(64));
        sign.fill(base + u8::from(value < 0));
        super::unpack(bits, value as u64, base);
    }

    pub unsafe extern "C" fn has_metavalue(address: usize, length: usize) -> i64 {
        // SAFETY: as above.
        super::has_metavalue(unsafe { bytes(address, length) }).into()
    }

    pub unsafe extern "C" fn gate(gate: Gate, to: usize, a: usize, b: usize, length: usize) {
        // SAFETY: as above.
        let (to, a, b) = unsafe { (bytes_mut(to, length), bytes(a, length), bytes(b, length)) };
        to.iter_mut().zip(a).zip(b).for_each(|((to, &a), &b)| *to = gate.apply(a, b));
    }

    /// Folds the elements with a gate, from its neutral element.
    pub unsafe extern "C" fn reduce(address: usize, length: usize, gate: Gate, neutral: u8) -> i64 {
        // SAFETY: as above.
        unsafe { bytes(address, length) }.iter().fold(neutral, |all, &element| gate.apply(all, element)).into()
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
            unpack(&mut elements, value, ZERO);
            let bits: Vec<u8> = (0..length).rev().map(|bit| ZERO + (value >> bit & 1) as u8).collect();
            assert_eq!(elements, bits);
            assert_eq!(pack(&elements), value & (u64::MAX >> (64 - length)));
            for other in 0..9 {
                elements[length / 3] = other;
                assert_eq!(has_metavalue(&elements), matches!(other, 0 | 1 | 4 | 5 | 8));
            }
        }
    }
}
