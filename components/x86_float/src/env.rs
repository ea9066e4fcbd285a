//! The control bits that steer an operation and the flags that it raises.

/// Exception bits, at their places in the x87 status word and in MXCSR.
pub mod exception {
    pub const INVALID: u8 = 1;
    pub const DENORMAL: u8 = 2;
    pub const ZERO_DIVIDE: u8 = 4;
    pub const OVERFLOW: u8 = 8;
    pub const UNDERFLOW: u8 = 16;
    pub const PRECISION: u8 = 32;
    /// The exceptions that are detected before a result is computed.
    pub const OF_OPERANDS: u8 = INVALID | DENORMAL | ZERO_DIVIDE;
    pub const ALL: u8 = 63;
}

/// The x87's control word after FNINIT, which nearly all programs keep.
pub(crate) const DEFAULT_CONTROL: u16 = 0x37f;

/// A rounding direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Nearest,
    Down,
    Up,
    Zero,
}

impl Rounding {
    #[inline]
    fn from_field(field: u32) -> Self {
        [Self::Nearest, Self::Down, Self::Up, Self::Zero][field as usize & 3]
    }

    /// Whether a magnitude goes up, given its last kept bit and the left-aligned bits cut off.
    #[inline(always)]
    pub(crate) fn increments(self, negative: bool, odd: bool, rest: u128) -> bool {
        match self {
            Self::Nearest => rest | u128::from(odd) > 1 << 127,
            Self::Down => rest != 0 && negative,
            Self::Up => rest != 0 && !negative,
            Self::Zero => false,
        }
    }
}

/// The surroundings of one instruction.
#[derive(Clone, Copy, Debug)]
pub struct Env {
    pub(crate) rounding: Rounding,
    /// The exceptions raised so far.
    pub(crate) raised: u8,
    /// Whether the last rounding increased the magnitude (the x87's C1).
    pub(crate) rounded_up: bool,
    pub(crate) masked: u8,
    /// Significand bits under the x87's precision control.
    pub(crate) precision: u32,
    pub(crate) denormals_are_zero: bool,
    pub(crate) flush_to_zero: bool,
    /// Rounding is to nearest, and an inexact result would change neither flags nor control flow.
    pub(crate) inexact_is_silent: bool,
}

impl Env {
    /// The surroundings given by an x87 control word.
    #[inline]
    pub fn x87(control: u16) -> Self {
        Self {
            rounding: Rounding::from_field(u32::from(control) >> 10),
            raised: 0,
            rounded_up: false,
            masked: control as u8 & exception::ALL,
            precision: [24, 64, 53, 64][usize::from(control >> 8) & 3],
            denormals_are_zero: false,
            flush_to_zero: false,
            inexact_is_silent: false,
        }
    }

    /// The surroundings given by MXCSR. If its precision flag is already set and masked,
    /// operations need not raise it again.
    #[inline]
    pub fn sse(mxcsr: u32) -> Self {
        Self {
            rounding: Rounding::from_field(mxcsr >> 13),
            raised: 0,
            rounded_up: false,
            masked: (mxcsr >> 7) as u8 & exception::ALL,
            precision: 64,
            denormals_are_zero: mxcsr & 0x40 != 0,
            flush_to_zero: mxcsr & 0x8000 != 0,
            inexact_is_silent: mxcsr & 0x7020 == 0x1020,
        }
    }

    /// The raised exceptions that are not masked.
    #[inline]
    pub fn unmasked(&self) -> u8 {
        self.raised & !self.masked
    }

    /// The flags to record. An unmasked exception of the operands stops an instruction before it
    /// has a result that could raise others.
    #[inline]
    pub fn flags(&self) -> u8 {
        if self.unmasked() & exception::OF_OPERANDS != 0 { self.raised & exception::OF_OPERANDS } else { self.raised }
    }
}
