//! What a boot protocol makes of a kernel: the bytes to load and the state in which to enter it.

use std::borrow::Cow;

/// The bytes that a boot protocol may use for its structures, from [`Handover::scratch`] on.
pub const SCRATCH_SIZE: u64 = 0x8000;
/// The first bytes of the scratch area are for the code that enters the kernel, and its stack.
pub const TRAMPOLINE_SIZE: u64 = 0x1000;
/// Where the scratch area is unless the kernel is in the way.
pub const SCRATCH: u64 = 0x8000;

/// Bytes at an address, followed by zeros up to `size`.
#[derive(Clone)]
pub struct Segment<'a> {
    pub address: u64,
    pub bytes: Cow<'a, [u8]>,
    pub size: u64,
}

impl<'a> Segment<'a> {
    pub fn new(address: u64, bytes: impl Into<Cow<'a, [u8]>>) -> Segment<'a> {
        let bytes = bytes.into();
        Segment { address, size: bytes.len() as u64, bytes }
    }

    pub fn end(&self) -> u64 {
        self.address.saturating_add(self.size)
    }
}

/// The kernel is entered in 32-bit protected mode with flat segments and no paging.
pub struct Handover<'a> {
    pub segments: Vec<Segment<'a>>,
    pub scratch: u64,
    pub entry: u64,
    /// The data selector is the next one.
    pub code_selector: u8,
    pub eax: u64,
    pub ebx: u64,
    pub esi: u64,
}

/// What a kernel gets besides its own image.
pub struct Arguments {
    /// The kernel's file name, without its folder.
    pub name: String,
    pub cmdline: String,
    /// The file name and the contents.
    pub initrd: Option<(String, Vec<u8>)>,
}

pub fn too_little_memory(needed: u64) -> String {
    format!("it needs at least {} MiB of memory below 3 GiB; raise `memory`", needed.div_ceil(1 << 20))
}
