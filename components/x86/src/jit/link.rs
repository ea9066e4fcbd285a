//! The table through which compiled code finds the region for an address, and what a running region shares
//! with the run loop.

use crate::arithmetic::{Arithmetic, Binary, Computes};

const LINK_BITS: u64 = 14;
pub(super) const SINKS: usize = 32;

/// A way into a region, good for as long as its stamp is.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Link {
    pub rip: u64,
    pub code: usize,
    /// How far the code is from where it was when it was planned.
    pub bias: u64,
    /// Zero for an empty link.
    pub stamp: u32,
    /// The region's pages that are mapped.
    pub pages: u32,
    pub entry: u16,
    /// The least budget to enter with.
    pub need: u16,
}

#[repr(transparent)]
pub(crate) struct Links(pub(super) [Link; 1 << LINK_BITS]);

/// The offset in the table, in bytes, of the link for an address.
pub(super) fn offset<M: Arithmetic>(m: &mut M, rip: M::Value, stamp: M::Value) -> M::Value {
    let key = m.binary(Binary::Add, 4, rip, stamp);
    let mixed = m.with(Binary::Mul, 4, key, 0x61c8_8647);
    let index = m.with(Binary::Shr, 4, mixed, 32 - LINK_BITS);
    m.with(Binary::Shl, 4, index, size_of::<Link>().ilog2() as u64)
}

pub(super) fn index(rip: u64, stamp: u32) -> usize {
    struct Now;
    impl Computes for Now {}
    offset(&mut Now, rip, stamp as u64) as usize / size_of::<Link>()
}

/// Fields that compiled code addresses.
#[repr(C)]
pub(crate) struct Running {
    /// Always zero.
    pub(super) zero: u128,
    /// These three come from the link by which a region that checks its pages was entered.
    pub(super) bias: u64,
    pub(super) link: usize,
    pub(super) pages: u32,
    /// How many times a region has been entered.
    pub(super) transitions: u64,
    /// Where floating-point results are stored so that Cranelift keeps their operations.
    pub(super) sink: [u128; SINKS],
}
