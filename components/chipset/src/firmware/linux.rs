//! The 32-bit boot protocol of Linux, version 2.06 and later (the kernel's x86 boot documentation).

use super::bytes::{get, put, put_slice};
use super::handover::{
    Arguments, Handover, SCRATCH, SCRATCH_SIZE, Segment, TRAMPOLINE_SIZE, stray_entry, too_little_memory,
};
use super::memory_map::MemoryMap;
use crate::i440fx::EXTENDED;

/// Offsets in the image and in the zero page, which starts as a copy of the image's setup header.
const EXTENDED_KIB: usize = 0x1e0;
const REGION_COUNT: usize = 0x1e8;
const SETUP_SECTORS: usize = 0x1f1;
const SYSTEM_PARAGRAPHS: usize = 0x1f4;
const VIDEO_MODE: usize = 0x1fa;
const HEADER_LENGTH: usize = 0x201;
const MAGIC: usize = 0x202;
const VERSION: usize = 0x206;
const LOADER_TYPE: usize = 0x210;
const LOAD_FLAGS: usize = 0x211;
const ENTRY: usize = 0x214;
const INITRD: usize = 0x218;
const INITRD_SIZE: usize = 0x21c;
const CMDLINE: usize = 0x228;
const INITRD_LIMIT: usize = 0x22c;
const CMDLINE_LIMIT: usize = 0x238;
const PREFERRED_ADDRESS: usize = 0x258;
const WORKING_SIZE: usize = 0x260;
const REGIONS: usize = 0x2d0;

const LOADS_HIGH: u64 = 1;
const PAGE: u64 = 4096;
/// The screen fields for a VGA in 80 by 25 colour text: mode, columns, rows, that it is a VGA, and the font's height.
const TEXT_SCREEN: [(usize, u8); 5] = [(6, 3), (7, 80), (0xe, 25), (0xf, 1), (0x10, 16)];

pub fn is_bzimage(image: &[u8]) -> bool {
    image.get(MAGIC..MAGIC + 4) == Some(b"HdrS")
}

pub fn prepare<'a>(image: &'a [u8], arguments: &'a Arguments, map: &MemoryMap) -> Result<Handover<'a>, String> {
    let field = |offset: usize, size: usize| get(image, offset, size);
    let version = field(VERSION, 2);
    if version < 0x206 || field(LOAD_FLAGS, 1) & LOADS_HIGH == 0 {
        return Err("it is older than boot protocol 2.06 or not a bzImage; boot it from a medium".into());
    }
    let setup_sectors = if field(SETUP_SECTORS, 1) == 0 { 4 } else { field(SETUP_SECTORS, 1) };
    let system = image.get((setup_sectors as usize + 1) * 512..);
    let whole = |system: &&[u8]| system.len().div_ceil(16) as u64 >= field(SYSTEM_PARAGRAPHS, 4).max(1);
    let system = Segment::new(EXTENDED, system.filter(whole).ok_or("the file is cut short")?);
    let entry = field(ENTRY, 4);
    if !system.contains(entry) {
        return Err(stray_entry(entry));
    }

    let limit = field(CMDLINE_LIMIT, 4).min(SCRATCH_SIZE - TRAMPOLINE_SIZE - PAGE - 1);
    if arguments.cmdline.len() as u64 > limit {
        return Err(format!("it takes a command line of up to {limit} bytes, not {}", arguments.cmdline.len()));
    }
    let unpacked_end = if version >= 0x20a { field(PREFERRED_ADDRESS, 4) + field(WORKING_SIZE, 4) } else { 0 };
    let initrd = arguments.initrd.as_ref().map_or(&[][..], |(_, bytes)| bytes);
    let initrd_space = (initrd.len() as u64).next_multiple_of(PAGE);
    let needed = system.end().max(unpacked_end).next_multiple_of(PAGE) + initrd_space;
    let (memory_end, initrd_end) = (map.free_until(EXTENDED), field(INITRD_LIMIT, 4) + 1);
    if !initrd.is_empty() && needed > initrd_end {
        return Err(format!("it wants its initrd below {initrd_end:#x}, where {} bytes do not fit", initrd.len()));
    }
    if needed > memory_end {
        return Err(too_little_memory(needed));
    }
    let top = memory_end.min(initrd_end) / PAGE * PAGE;
    let initrd = Segment::new(if initrd.is_empty() { 0 } else { top - initrd_space }, initrd);

    let (zero_page, cmdline) = (SCRATCH + TRAMPOLINE_SIZE, SCRATCH + TRAMPOLINE_SIZE + PAGE);
    let mut page = vec![0; PAGE as usize];
    put_slice(&mut page, SETUP_SECTORS, &image[SETUP_SECTORS..MAGIC + field(HEADER_LENGTH, 1) as usize]);
    TEXT_SCREEN.into_iter().for_each(|(offset, value)| page[offset] = value);
    put(&mut page, EXTENDED_KIB, 4, (map.free_until(EXTENDED) - EXTENDED) >> 10);
    put(&mut page, VIDEO_MODE, 2, 0xffff);
    put(&mut page, LOADER_TYPE, 1, 0xff);
    put(&mut page, INITRD, 4, initrd.address);
    put(&mut page, INITRD_SIZE, 4, initrd.size);
    put(&mut page, CMDLINE, 4, cmdline);
    put(&mut page, REGION_COUNT, 1, map.0.len() as u64);
    put_slice(&mut page, REGIONS, &map.to_bytes());

    let cmdline = Segment::new(cmdline, [arguments.cmdline.as_bytes(), &[0]].concat());
    let segments = vec![system, initrd, Segment::new(zero_page, page), cmdline];
    Ok(Handover { segments, scratch: SCRATCH, entry, code_selector: 0x10, eax: 0, ebx: 0, esi: zero_page })
}
