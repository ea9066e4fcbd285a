//! What a boot protocol makes of a kernel: the bytes to load and the state in which to enter it.

use std::borrow::Cow;

use super::bytes::put;
use super::memory_map::MemoryMap;
use crate::i440fx::{EXTENDED, HIGH_MEMORY};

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

    pub fn contains(&self, address: u64) -> bool {
        (self.address..self.end()).contains(&address)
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

pub fn stray_entry(entry: u64) -> String {
    format!("its entry point {entry:#x} is not in what it loads")
}

pub fn too_little_memory(needed: u64) -> String {
    format!("it needs at least {} MiB of memory below 3 GiB; raise `memory`", needed.div_ceil(1 << 20))
}

/// A structure for the kernel, followed by what it points to.
pub struct Information {
    address: u64,
    bytes: Vec<u8>,
}

impl Information {
    pub fn new(address: u64, size: usize) -> Information {
        Information { address, bytes: vec![0; size] }
    }

    /// Sets fields of four bytes, each an offset and a value.
    pub fn set(&mut self, fields: &[(usize, u64)]) {
        fields.iter().for_each(|&(offset, value)| put(&mut self.bytes, offset, 4, value));
    }

    /// Adds bytes and at least one zero, and returns their address.
    pub fn append(&mut self, part: &[u8]) -> u64 {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(part);
        self.bytes.resize((self.bytes.len() + 1).next_multiple_of(8), 0);
        self.address + start as u64
    }

    /// Adds bytes, and points the field at `offset` to them.
    pub fn attach(&mut self, offset: usize, part: &[u8]) {
        let address = self.append(part);
        self.set(&[(offset, address)]);
    }
}

impl<'a> Handover<'a> {
    /// For a kernel at fixed addresses: puts the initrd `gap` bytes after it, and passes in EBX what `inform` makes
    /// for an address and that initrd.
    pub fn place(
        mut segments: Vec<Segment<'a>>,
        entry: u64,
        gap: u64,
        arguments: &'a Arguments,
        map: &MemoryMap,
        inform: impl FnOnce(u64, Option<&Segment>) -> Information,
    ) -> Result<Handover<'a>, String> {
        if !segments.iter().any(|segment| segment.contains(entry)) {
            return Err(stray_entry(entry));
        }
        let end = segments.iter().map(Segment::end).fold(EXTENDED, u64::max).min(1 << 48) + gap;
        let module = arguments.initrd.as_ref().map(|(_, bytes)| Segment::new(end.next_multiple_of(4096), &bytes[..]));
        segments.extend(module.clone());
        // The hole below 1 MiB is no error: linkers put an ELF file's own headers just below the text.
        let fits = |segment: &&Segment| segment.end() <= map.free_until(segment.address.clamp(EXTENDED, HIGH_MEMORY));
        if let Some(needed) = segments.iter().filter(|segment| !fits(segment)).map(Segment::end).max() {
            return Err(too_little_memory(needed));
        }
        let overlaps =
            |at: u64| segments.iter().any(|segment| segment.address < at + SCRATCH_SIZE && at < segment.end());
        let scratch = (SCRATCH..0x9_8000).step_by(SCRATCH_SIZE as usize).find(|&address| !overlaps(address));
        let scratch = scratch.ok_or("it leaves no room below 640 KiB for the boot information")?;
        let Information { address, bytes } = inform(scratch + TRAMPOLINE_SIZE, module.as_ref());
        if bytes.len() as u64 > SCRATCH_SIZE - TRAMPOLINE_SIZE {
            return Err(format!("the command line of {} bytes is too long", arguments.cmdline.len()));
        }
        segments.push(Segment::new(address, bytes));
        Ok(Handover { segments, scratch, entry, code_selector: 8, eax: 0, ebx: address, esi: 0 })
    }
}
