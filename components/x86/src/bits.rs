//! Names for register numbers and for the bits of RFLAGS and the control registers.

pub const RAX: usize = 0;
pub const RCX: usize = 1;
pub const RDX: usize = 2;
pub const RBX: usize = 3;
pub const RSP: usize = 4;
pub const RBP: usize = 5;
pub const RSI: usize = 6;
pub const RDI: usize = 7;

pub const ES: usize = 0;
pub const CS: usize = 1;
pub const SS: usize = 2;
pub const DS: usize = 3;
pub const FS: usize = 4;
pub const GS: usize = 5;

pub mod flag {
    pub const CF: u64 = 1;
    pub const PF: u64 = 1 << 2;
    pub const AF: u64 = 1 << 4;
    pub const ZF: u64 = 1 << 6;
    pub const SF: u64 = 1 << 7;
    pub const TF: u64 = 1 << 8;
    pub const IF: u64 = 1 << 9;
    pub const DF: u64 = 1 << 10;
    pub const OF: u64 = 1 << 11;
    pub const IOPL: u64 = 3 << 12;
    pub const NT: u64 = 1 << 14;
    pub const RF: u64 = 1 << 16;
    pub const VM: u64 = 1 << 17;
    pub const AC: u64 = 1 << 18;
    pub const VIF: u64 = 1 << 19;
    pub const VIP: u64 = 1 << 20;
    pub const ID: u64 = 1 << 21;
    /// The six flags that arithmetic sets.
    pub const STATUS: u64 = CF | PF | AF | ZF | SF | OF;
    /// Every flag that exists.
    pub const ALL: u64 = STATUS | TF | IF | DF | IOPL | NT | RF | VM | AC | VIF | VIP | ID;
}

pub mod cr0 {
    pub const PE: u64 = 1;
    pub const MP: u64 = 1 << 1;
    pub const EM: u64 = 1 << 2;
    pub const TS: u64 = 1 << 3;
    pub const ET: u64 = 1 << 4;
    pub const NE: u64 = 1 << 5;
    pub const WP: u64 = 1 << 16;
    pub const AM: u64 = 1 << 18;
    pub const NW: u64 = 1 << 29;
    pub const CD: u64 = 1 << 30;
    pub const PG: u64 = 1 << 31;
}

pub mod cr4 {
    pub const TSD: u64 = 1 << 2;
    pub const DE: u64 = 1 << 3;
    pub const PSE: u64 = 1 << 4;
    pub const PAE: u64 = 1 << 5;
    pub const MCE: u64 = 1 << 6;
    pub const PGE: u64 = 1 << 7;
    pub const PCE: u64 = 1 << 8;
    pub const OSFXSR: u64 = 1 << 9;
    pub const OSXMMEXCPT: u64 = 1 << 10;
    pub const SMEP: u64 = 1 << 20;
}

pub mod dr7 {
    /// The local and global enables of the four breakpoints.
    pub const ENABLES: u64 = 0xff;
    /// General detect. DR6 reports it in the same bit.
    pub const GD: u64 = 1 << 13;
}

/// The bits of MXCSR that exist.
pub const MXCSR_MASK: u32 = 0xffff;

pub mod efer {
    pub const SCE: u64 = 1;
    pub const LME: u64 = 1 << 8;
    pub const LMA: u64 = 1 << 10;
    pub const NXE: u64 = 1 << 11;
}

/// The width of a physical address.
pub const PHYSICAL_BITS: u32 = 40;

/// All ones in the low `size` bytes.
#[inline(always)]
pub const fn mask(size: u8) -> u64 {
    u64::MAX >> ((64 - 8 * size as u32) & 63)
}

/// The low `size` bytes of `value` as a signed number.
#[inline(always)]
pub const fn signed(size: u8, value: u64) -> i64 {
    let unused = (64 - 8 * size as u32) & 63;
    (value << unused) as i64 >> unused
}

/// Whether the top 17 bits of a linear address agree.
#[inline(always)]
pub const fn is_canonical(address: u64) -> bool {
    signed(6, address) as u64 == address
}

/// The number in up to 16 little-endian bytes.
pub fn little_endian(bytes: &[u8]) -> u128 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u128::from(byte))
}

/// Whether two ranges of addresses, either of which may wrap round, have one in common.
pub fn overlaps(a: u64, a_length: u64, b: u64, b_length: u64) -> bool {
    a.wrapping_sub(b) < b_length || b.wrapping_sub(a) < a_length
}
