//! The nine values of `std_logic`, and vectors of them.

use std::fmt;
use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

/// A `std_logic` value. Its number is its position in the VHDL type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Logic {
    Uninitialised,
    Unknown,
    Zero,
    One,
    HighImpedance,
    WeakUnknown,
    WeakZero,
    WeakOne,
    DontCare,
}

use Logic::*;

const LETTERS: &[u8; 9] = b"UX01ZWLH-";

const RESOLVED: [[Logic; 16]; 16] = {
    const fn strength(value: Logic) -> u8 {
        match value {
            HighImpedance => 0,
            WeakUnknown | WeakZero | WeakOne => 1,
            Unknown | Zero | One | DontCare => 2,
            Uninitialised => 3,
        }
    }
    let mut table = [[Unknown; 16]; 16];
    let mut index = 0;
    while index < 81 {
        let (a, b) = (Logic::ALL[index / 9], Logic::ALL[index % 9]);
        let winner = if strength(a) > strength(b) || a as u8 == b as u8 {
            a
        } else if strength(a) < strength(b) {
            b
        } else if strength(a) == 1 {
            WeakUnknown
        } else {
            Unknown
        };
        table[index / 9][index % 9] = if matches!(winner, DontCare) { Unknown } else { winner };
        index += 1;
    }
    table
};

impl Logic {
    pub const ALL: [Logic; 9] =
        [Uninitialised, Unknown, Zero, One, HighImpedance, WeakUnknown, WeakZero, WeakOne, DontCare];

    /// The value at this position in the VHDL type; `X` for any other number.
    #[inline]
    #[doc(hidden)]
    pub fn from_code(code: u8) -> Logic {
        Logic::ALL.get(usize::from(code)).copied().unwrap_or(Unknown)
    }

    pub fn from_char(letter: char) -> Option<Logic> {
        Logic::ALL.into_iter().find(|value| value.to_char() == letter.to_ascii_uppercase())
    }

    pub fn to_char(self) -> char {
        char::from(LETTERS[self as usize])
    }

    /// The level, strong or weak, if there is one.
    #[inline]
    pub fn to_bool(self) -> Option<bool> {
        (self as u8 & 2 != 0).then_some(self as u8 & 1 != 0)
    }

    /// What a wire shows that two drivers drive.
    #[inline]
    pub fn resolve(self, other: Logic) -> Logic {
        RESOLVED[self as usize][other as usize]
    }
}

impl From<bool> for Logic {
    #[inline]
    fn from(level: bool) -> Logic {
        if level { One } else { Zero }
    }
}

impl fmt::Display for Logic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.to_char())
    }
}

/// A `std_logic_vector`. Element 0 is the leftmost, which as a number is the most significant.
#[derive(PartialEq, Eq)]
pub struct LogicVector(SmallVec<[Logic; 32]>);

impl LogicVector {
    #[inline]
    pub fn filled(width: usize, value: Logic) -> LogicVector {
        LogicVector(SmallVec::from_elem(value, width))
    }

    /// The low `width` bits of `bits`, extended with zeros.
    pub fn from_bits(width: usize, bits: u64) -> LogicVector {
        let mut vector = LogicVector::filled(width, Zero);
        for (bit, element) in vector.iter_mut().rev().take(64).enumerate() {
            *element = Logic::from(bits >> bit & 1 != 0);
        }
        vector
    }

    /// The rightmost 64 elements as a number, if every element has a level.
    pub fn to_bits(&self) -> Option<u64> {
        self.iter().try_fold(0, |bits, element| Some(bits << 1 | u64::from(element.to_bool()?)))
    }
}

impl Clone for LogicVector {
    #[inline]
    fn clone(&self) -> LogicVector {
        LogicVector::from(&**self)
    }
}

impl From<&[Logic]> for LogicVector {
    #[inline]
    fn from(elements: &[Logic]) -> LogicVector {
        LogicVector(SmallVec::from_slice(elements))
    }
}

impl FromIterator<Logic> for LogicVector {
    fn from_iter<I: IntoIterator<Item = Logic>>(elements: I) -> LogicVector {
        LogicVector(elements.into_iter().collect())
    }
}

impl Deref for LogicVector {
    type Target = [Logic];
    #[inline]
    fn deref(&self) -> &[Logic] {
        &self.0
    }
}

impl DerefMut for LogicVector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Logic] {
        &mut self.0
    }
}

impl fmt::Display for LogicVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|element| element.fmt(f))
    }
}

impl fmt::Debug for LogicVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resolution_is_that_of_ieee_1164() {
        let rows = "UUUUUUUUU UXXXXXXXX UX0X0000X UXX11111X UX01ZWLHX UX01WWWWX UX01LWLWX UX01HWWHX UXXXXXXXX";
        for (a, row) in Logic::ALL.into_iter().zip(rows.split(' ')) {
            assert_eq!(Logic::ALL.iter().map(|&b| a.resolve(b).to_char()).collect::<String>(), row);
        }
    }

    #[test]
    fn the_leftmost_element_is_most_significant() {
        assert_eq!(LogicVector::from_bits(6, 0b1101).to_string(), "001101");
        let parse = |text: &str| text.chars().filter_map(Logic::from_char).collect::<LogicVector>();
        assert_eq!(parse("H0L1").to_bits(), Some(9));
        for letter in ["U", "X", "Z", "W", "-"] {
            assert_eq!(parse(letter).to_bits(), None);
        }
    }
}
