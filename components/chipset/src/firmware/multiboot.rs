//! The Multiboot Specification, version 0.6.96.

use object::Endianness;
use object::elf::{EM_386, EM_X86_64, FileHeader32, FileHeader64, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader};

use super::bytes::{get, pack, put};
use super::handover::{Arguments, Handover, SCRATCH, SCRATCH_SIZE, Segment, TRAMPOLINE_SIZE, too_little_memory};
use super::memory_map::{EXTENDED, MemoryMap, Region};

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

fn elf_segments<Elf: FileHeader<Endian = Endianness>>(image: &[u8]) -> Result<(Vec<Segment<'_>>, u64), String> {
    let damaged = |cause: object::Error| format!("its ELF file is damaged: {cause}");
    let elf = Elf::parse(image).map_err(damaged)?;
    let endian = elf.endian().map_err(damaged)?;
    if ![EM_386, EM_X86_64].contains(&elf.e_machine(endian)) {
        return Err("it is not for an x86 processor".into());
    }
    let virtual_entry: u64 = elf.e_entry(endian).into();
    let (mut segments, mut entry) = (Vec::new(), virtual_entry);
    for header in elf.program_headers(endian, image).map_err(damaged)? {
        let (address, size): (u64, u64) = (header.p_paddr(endian).into(), header.p_memsz(endian).into());
        if header.p_type(endian) != PT_LOAD || size == 0 {
            continue;
        }
        let bytes = header.data(endian, image).ok().filter(|bytes| bytes.len() as u64 <= size);
        segments.push(Segment { address, bytes: bytes.ok_or("its ELF file is cut short")?.into(), size });
        if let Some(offset) = virtual_entry.checked_sub(header.p_vaddr(endian).into()).filter(|&offset| offset < size) {
            entry = address.saturating_add(offset);
        }
    }
    Ok((segments, entry))
}

/// The one segment that the header's address fields describe, and the entry.
fn addressed_segment(image: &[u8], header: usize) -> Option<(Vec<Segment<'_>>, u64)> {
    let [header_address, address, load_end, bss_end, entry] = [12, 16, 20, 24, 28].map(|at| get(image, header + at, 4));
    let rest = &image[header.checked_sub(header_address.checked_sub(address)? as usize)?..];
    let bytes = if load_end == 0 { rest } else { rest.get(..load_end.checked_sub(address)? as usize)? };
    let size = if bss_end == 0 { 0 } else { bss_end.checked_sub(address)? };
    Some((vec![Segment { address, bytes: bytes.into(), size: size.max(bytes.len() as u64) }], entry))
}

/// The information structure at `address`, followed by what it points to.
fn information(address: u64, arguments: &Arguments, module: Option<&Segment>, map: &MemoryMap, flags: u64) -> Vec<u8> {
    let mut bytes = vec![0; INFORMATION_SIZE];
    let mut append = |part: &[u8]| {
        let start = bytes.len();
        bytes.extend_from_slice(part);
        bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
        address + start as u64
    };
    let entry = |region: &Region| [pack(&[(4, Region::SIZE as u64)]), region.to_bytes()].concat();
    let regions: Vec<u8> = map.0.iter().flat_map(entry).collect();
    let mut fields = vec![
        (0, INFORMATION_FLAGS),
        (4, map.free_until(0) >> 10),
        (8, (map.free_until(EXTENDED) - EXTENDED) >> 10),
        (16, append(format!("{} {}", arguments.name, arguments.cmdline).trim_end().as_bytes())),
        (44, regions.len() as u64),
        (48, append(&regions)),
        (64, append(b"faum")),
    ];
    if let (Some(module), Some((name, _))) = (module, &arguments.initrd) {
        let name = append(name.as_bytes());
        fields.extend([(20, 1), (24, append(&pack(&[(4, module.address), (4, module.end()), (4, name), (4, 0)])))]);
    }
    if flags & WANTS_VIDEO != 0 {
        // The header's mode is only a preference. The screen is in text mode: type 2, with 16 bits for a character.
        fields.extend([(0, INFORMATION_FLAGS | HAS_FRAME_BUFFER), (88, 0xb_8000), (96, 160), (100, 80), (104, 25)]);
        fields.push((108, 2 << 8 | 16));
    }
    fields.into_iter().for_each(|(offset, value)| put(&mut bytes, offset, 4, value));
    bytes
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
    let (mut segments, entry) = match image {
        _ if flags & HAS_ADDRESSES != 0 => {
            addressed_segment(image, header).ok_or("the addresses in its Multiboot header do not fit the file")?
        }
        [0x7f, b'E', b'L', b'F', 2, ..] => elf_segments::<FileHeader64<Endianness>>(image)?,
        [0x7f, b'E', b'L', b'F', ..] => elf_segments::<FileHeader32<Endianness>>(image)?,
        _ => return Err("it is not an ELF file, and its Multiboot header has no addresses".into()),
    };
    if !segments.iter().any(|segment| (segment.address..segment.end()).contains(&entry)) {
        return Err(format!("its entry point {entry:#x} is not in what it loads"));
    }
    let end = segments.iter().map(Segment::end).fold(EXTENDED, u64::max).min(1 << 48);
    let module = arguments.initrd.as_ref().map(|(_, bytes)| Segment::new(end.next_multiple_of(4096), &bytes[..]));
    segments.extend(module.clone());
    // Linkers put an ELF file's own headers just below the text, which is often at 1 MiB.
    let fits = |segment: &&Segment| segment.end() <= map.free_until(segment.address.max(EXTENDED));
    if let Some(segment) = segments.iter().filter(|segment| !fits(segment)).max_by_key(|segment| segment.end()) {
        return Err(too_little_memory(segment.end()));
    }
    let overlaps = |at: u64| segments.iter().any(|segment| segment.address < at + SCRATCH_SIZE && at < segment.end());
    let scratch = (SCRATCH..0x9_8000).step_by(SCRATCH_SIZE as usize).find(|&address| !overlaps(address));
    let scratch = scratch.ok_or("it leaves no room below 640 KiB for the boot information")?;
    let information_address = scratch + TRAMPOLINE_SIZE;
    let information = information(information_address, arguments, module.as_ref(), map, flags);
    if information.len() as u64 > SCRATCH_SIZE - TRAMPOLINE_SIZE {
        return Err(format!("the command line of {} bytes is too long", arguments.cmdline.len()));
    }
    segments.push(Segment::new(information_address, information));
    Ok(Handover { segments, scratch, entry, code_selector: 8, eax: LOADER_MAGIC, ebx: information_address, esi: 0 })
}
