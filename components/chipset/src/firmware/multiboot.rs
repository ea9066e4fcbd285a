//! The Multiboot Specification, version 0.6.96.

use super::bytes::{get, pack};
use super::elf;
use super::handover::{Arguments, Handover, Information, Segment};
use super::memory_map::{MemoryMap, Region};
use crate::i440fx::EXTENDED;

const HEADER_MAGIC: u64 = 0x1bad_b002;
const LOADER_MAGIC: u64 = 0x2bad_b002;
const SEARCHED: usize = 8192;
/// Requirements that a loader must refuse if it does not know them.
const UNKNOWN_REQUIREMENTS: u64 = 0xfff8;
const WANTS_VIDEO: u64 = 4;
const HAS_ADDRESSES: u64 = 1 << 16;
/// The memory sizes, command line, modules, memory map and loader name are valid.
const INFORMATION_FLAGS: u64 = 0x24d;
const HAS_FRAME_BUFFER: u64 = 1 << 12;
const INFORMATION_SIZE: usize = 128;

/// Where the header is in an image.
pub fn find_header(image: &[u8]) -> Option<usize> {
    (0..image.len().min(SEARCHED)).step_by(4).find(|&offset| {
        let [magic, flags, checksum] = [0, 4, 8].map(|field| get(image, offset + field, 4));
        magic == HEADER_MAGIC && (magic + flags + checksum) as u32 == 0
    })
}

/// The one segment that the header's address fields describe, and the entry.
fn addressed_segment(image: &[u8], header: usize) -> Option<(Vec<Segment<'_>>, u64)> {
    let [header_address, address, load_end, bss_end, entry] = [12, 16, 20, 24, 28].map(|at| get(image, header + at, 4));
    let rest = &image[header.checked_sub(header_address.checked_sub(address)? as usize)?..];
    let bytes = if load_end == 0 { rest } else { rest.get(..load_end.checked_sub(address)? as usize)? };
    let size = if bss_end == 0 { 0 } else { bss_end.checked_sub(address)? };
    Some((vec![Segment { address, bytes: bytes.into(), size: size.max(bytes.len() as u64) }], entry))
}

fn information(
    address: u64,
    module: Option<&Segment>,
    arguments: &Arguments,
    map: &MemoryMap,
    flags: u64,
) -> Information {
    let mut information = Information::new(address, INFORMATION_SIZE);
    let entry = |region: &Region| [pack(&[(4, Region::SIZE as u64)]), region.to_bytes()].concat();
    let regions: Vec<u8> = map.0.iter().flat_map(entry).collect();
    let (lower_kib, upper_kib) = (map.free_until(0) >> 10, (map.free_until(EXTENDED) - EXTENDED) >> 10);
    information.set(&[(0, INFORMATION_FLAGS), (4, lower_kib), (8, upper_kib), (44, regions.len() as u64)]);
    information.attach(16, format!("{} {}", arguments.name, arguments.cmdline).trim_end().as_bytes());
    information.attach(48, &regions);
    information.attach(64, b"faum");
    if let (Some(module), Some((name, _))) = (module, &arguments.initrd) {
        let name = information.append(name.as_bytes());
        information.set(&[(20, 1)]);
        information.attach(24, &pack(&[(4, module.address), (4, module.end()), (4, name), (4, 0)]));
    }
    if flags & WANTS_VIDEO != 0 {
        // The header's mode is only a preference. The screen is in text mode: type 2, with 16 bits for a character.
        let screen = [(88, 0xb_8000), (96, 160), (100, 80), (104, 25), (108, 2 << 8 | 16)];
        information.set(&[&[(0, INFORMATION_FLAGS | HAS_FRAME_BUFFER)], &screen[..]].concat());
    }
    information
}

pub fn prepare<'a>(
    image: &'a [u8],
    header: usize,
    arguments: &'a Arguments,
    map: &MemoryMap,
) -> Result<Handover<'a>, String> {
    let flags = get(image, header + 4, 4);
    if flags & UNKNOWN_REQUIREMENTS != 0 {
        return Err(format!("its Multiboot header has the unknown flags {:#x}", flags & UNKNOWN_REQUIREMENTS));
    }
    let (segments, entry) = if flags & HAS_ADDRESSES != 0 {
        addressed_segment(image, header).ok_or("the addresses in its Multiboot header do not fit the file")?
    } else if elf::is_elf(image) {
        elf::parse(image, map.free_until(EXTENDED)).map(|program| (program.segments, program.entry))?
    } else {
        return Err("it is not an ELF file, and its Multiboot header has no addresses".into());
    };
    let handover = Handover::place(segments, entry, 0, arguments, map, |address, module| {
        information(address, module, arguments, map, flags)
    })?;
    Ok(Handover { eax: LOADER_MAGIC, ..handover })
}
