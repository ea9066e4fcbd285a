//! The table through which compiled code finds the code for an address, and what running code shares with
//! the run loop.

use crate::arithmetic::{Arithmetic, Binary, Immediate};

pub(super) const BITS: u8 = 18;
pub(super) const MULTIPLIER: u32 = 0x61c8_8647;
pub(super) const SINKS: usize = 32;

/// Compiled code holds a pointer this far into the `Cpu`, so that one byte reaches twice as many fields.
pub(super) const CPU_POINTER_OFFSET: usize = 128;

/// From that pointer to the field at an offset in the `Cpu`.
pub(super) fn displacement(offset: usize) -> i32 {
    offset as i32 - CPU_POINTER_OFFSET as i32
}

/// A way into compiled code, good for as long as its stamp is.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Link {
    pub rip: u64,
    /// For a region, how far it is from where it was planned; for baseline code, the address of its page.
    pub bias: u64,
    /// Zero for an empty link.
    pub stamp: u32,
    /// An offset in the executable memory.
    pub code: u32,
    /// The region's pages that are mapped.
    pub pages: u32,
    pub entry: u16,
    /// The least budget to enter the region with; zero for baseline code.
    pub need: u16,
}

#[repr(transparent)]
pub(crate) struct Links(pub(super) [Link; 1 << BITS]);

/// The offset in the table, in bytes, of the link for an address.
pub(super) fn offset<M: Arithmetic>(m: &mut M, rip: M::Value, stamp: M::Value) -> M::Value {
    let key = m.binary(Binary::Add, 4, rip, stamp);
    let mixed = m.with(Binary::Mul, 4, key, MULTIPLIER as u64);
    let index = m.with(Binary::Shr, 4, mixed, 32 - BITS as u64);
    m.with(Binary::Shl, 4, index, size_of::<Link>().ilog2() as u64)
}

pub(super) fn index(rip: u64, stamp: u32) -> usize {
    offset(&mut Immediate, rip, stamp as u64) as usize / size_of::<Link>()
}

/// Where baseline code goes on after a call that it has made. The links of a large program are too many for the
/// host's caches, but these are used again and again like the guest's stack, whose pointer selects one.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Return {
    pub rip: u64,
    /// Zero once it has been used, so that it does not keep a region that replaces the caller from being found.
    pub stamp: u32,
    /// An offset in the executable memory.
    pub code: u32,
}

const RETURNS: usize = 256;
/// The bits of the stack pointer after a return that are the offset of its entry.
pub(super) const RETURN_MASK: usize = (RETURNS - 1) * size_of::<Return>();

/// Fields that compiled code addresses.
#[repr(C)]
pub(crate) struct Running {
    /// From the link by which the running code was entered.
    pub(super) bias: u64,
    /// The address of the executable memory.
    pub(super) code: usize,
    pub(super) stamp: u32,
    /// These two are set by a region that checks its pages.
    pub(super) pages: u32,
    pub(super) link: usize,
    /// How many times a region has been entered.
    pub(super) transitions: u64,
    /// A patch to the flags that a side exit has left.
    pub(super) patch: u32,
    /// Always zero.
    pub(super) zero: u128,
    /// Where floating-point results are stored so that Cranelift keeps their operations.
    pub(super) sink: [u128; SINKS],
    pub(super) returns: [Return; RETURNS],
}
