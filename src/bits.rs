//! A signal's name with a bit or a range of bits, as system files and schematics write it: `data[3]`, `data[7:4]`.

use std::fmt;

use faum_kernel::SignalType;

/// The numbers in the brackets. One bit is not the same as a range of one, which is a vector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bits {
    One(u32),
    Range { left: u32, right: u32 },
}

impl Bits {
    /// The name before the brackets, and the bits. `None` unless the text ends in well-formed brackets.
    pub fn split(text: &str) -> Option<(&str, Bits)> {
        let (name, inside) = text.strip_suffix(']')?.split_once('[')?;
        let number = |text: &str| text.trim().parse().ok().filter(|&number| number < SignalType::MAX_WIDTH);
        let bits = match inside.split_once(':') {
            Some((left, right)) => Bits::Range { left: number(left)?, right: number(right)? },
            None => Bits::One(number(inside)?),
        };
        Some((name.trim_end(), bits))
    }

    /// `data` for `data[7:0]`, and any other text as it is.
    pub fn without_range(text: &str) -> &str {
        if let Some((name, Bits::Range { .. })) = Bits::split(text) { name } else { text }
    }

    /// The numbers of the leftmost and the rightmost bit.
    pub fn ends(self) -> (u32, u32) {
        match self {
            Bits::One(bit) => (bit, bit),
            Bits::Range { left, right } => (left, right),
        }
    }

    pub fn signal_type(self) -> SignalType {
        match self {
            Bits::One(_) => SignalType::Logic,
            Bits::Range { left, right } => SignalType::LogicVector(left.abs_diff(right) + 1),
        }
    }

    /// The same bits under other numbers.
    pub fn map(self, renumber: impl Fn(u32) -> u32) -> Bits {
        match self {
            Bits::One(bit) => Bits::One(renumber(bit)),
            Bits::Range { left, right } => Bits::Range { left: renumber(left), right: renumber(right) },
        }
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Bits::One(bit) => write!(f, "[{bit}]"),
            Bits::Range { left, right } => write!(f, "[{left}:{right}]"),
        }
    }
}
