//! Exceptions that an instruction raises in place of completing.

/// An exception, with the error code that it pushes outside real mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub vector: u8,
    pub error: Option<u16>,
}

/// The outcome of anything that can raise an exception.
pub(crate) type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub const DE: Fault = Fault::new(0);
    pub const DB: Fault = Fault::new(1);
    pub const BR: Fault = Fault::new(5);
    pub const UD: Fault = Fault::new(6);
    pub const NM: Fault = Fault::new(7);
    pub const DF: Fault = Fault::with_error(8, 0);
    pub const GP0: Fault = Fault::gp(0);
    pub const MF: Fault = Fault::new(16);
    pub const AC: Fault = Fault::with_error(17, 0);
    pub const XM: Fault = Fault::new(19);

    pub const fn new(vector: u8) -> Fault {
        Fault { vector, error: None }
    }

    pub const fn with_error(vector: u8, error: u16) -> Fault {
        Fault { vector, error: Some(error) }
    }

    pub const fn ts(error: u16) -> Fault {
        Fault::with_error(10, error)
    }

    pub const fn np(error: u16) -> Fault {
        Fault::with_error(11, error)
    }

    pub const fn ss(error: u16) -> Fault {
        Fault::with_error(12, error)
    }

    pub const fn gp(error: u16) -> Fault {
        Fault::with_error(13, error)
    }

    pub const fn pf(error: u16) -> Fault {
        Fault::with_error(14, error)
    }

    /// Raises this fault if a condition does not hold.
    #[inline]
    pub fn unless(self, condition: bool) -> Result<()> {
        if condition { Ok(()) } else { Err(self) }
    }
}
