//! What a loader needs from an ELF file.

use std::ops::Range;

use object::Endianness;
use object::elf::{EM_386, EM_X86_64, FileHeader32, FileHeader64, PF_R, PT_LOAD, PT_NOTE};
use object::read::elf::{FileHeader, ProgramHeader};

use super::bytes::get;
use super::handover::Segment;

/// The type of the Xen note that gives a 32-bit entry point.
const PVH_ENTRY: u32 = 18;
/// Each can name the whole file and all of memory, so their number bounds the time that loading takes.
const MAX_HEADERS: usize = 128;

/// All addresses are physical ones.
pub struct Program<'a> {
    pub segments: Vec<Segment<'a>>,
    pub entry: u64,
    pub pvh_entry: Option<u64>,
}

pub fn is_elf(image: &[u8]) -> bool {
    image.starts_with(b"\x7fELF")
}

/// Whether the bytes at `offset` in the file hold anything but the `metadata` ranges and padding.
fn has_contents(bytes: &[u8], offset: u64, metadata: &[Range<u64>]) -> bool {
    (offset..).zip(bytes).any(|(at, &byte)| byte != 0 && !metadata.iter().any(|range| range.contains(&at)))
}

/// Linkers leave the file's headers and notes at their usual address when told to move the text. A segment of only
/// those is left out if it is past `memory_end`.
pub fn parse(image: &[u8], memory_end: u64) -> Result<Program<'_>, String> {
    if image.get(4) == Some(&2) {
        parse_as::<FileHeader64<Endianness>>(image, memory_end)
    } else {
        parse_as::<FileHeader32<Endianness>>(image, memory_end)
    }
}

fn parse_as<Elf: FileHeader<Endian = Endianness>>(image: &[u8], memory_end: u64) -> Result<Program<'_>, String> {
    let damaged = |cause: object::Error| format!("its ELF file is damaged: {cause}");
    let elf = Elf::parse(image).map_err(damaged)?;
    let endian = elf.endian().map_err(damaged)?;
    if ![EM_386, EM_X86_64].contains(&elf.e_machine(endian)) {
        return Err("it is not for an x86 processor".into());
    }
    let virtual_entry: u64 = elf.e_entry(endian).into();
    let mut program = Program { segments: Vec::new(), entry: virtual_entry, pvh_entry: None };
    let headers = elf.program_headers(endian, image).map_err(damaged)?;
    if headers.len() > MAX_HEADERS {
        return Err(format!("its ELF file has {} program headers, and the limit is {MAX_HEADERS}", headers.len()));
    }
    let notes =
        headers.iter().filter(|header| header.p_type(endian) == PT_NOTE).map(|header| header.file_range(endian));
    let own = (0, (size_of::<Elf>() + size_of_val(headers)) as u64);
    let metadata: Vec<_> = notes.chain([own]).map(|(start, size)| start..start.saturating_add(size)).collect();
    for header in headers {
        for note in header.notes(endian, image).ok().flatten().into_iter().flatten().map_while(Result::ok) {
            if note.name() == b"Xen" && note.n_type(endian) == PVH_ENTRY {
                program.pvh_entry = Some(get(note.desc(), 0, 4));
            }
        }
        let (address, size): (u64, u64) = (header.p_paddr(endian).into(), header.p_memsz(endian).into());
        if header.p_type(endian) != PT_LOAD || size == 0 {
            continue;
        }
        let bytes = header.data(endian, image).ok().filter(|bytes| bytes.len() as u64 <= size);
        let (bytes, offset) = (bytes.ok_or("its ELF file is cut short")?, header.file_range(endian).0);
        let is_read_only = header.p_flags(endian) == PF_R && bytes.len() as u64 == size;
        if address >= memory_end && is_read_only && !has_contents(bytes, offset, &metadata) {
            continue;
        }
        program.segments.push(Segment { address, bytes: bytes.into(), size });
        if let Some(offset) = virtual_entry.checked_sub(header.p_vaddr(endian).into()).filter(|&offset| offset < size) {
            program.entry = address.saturating_add(offset);
        }
    }
    Ok(program)
}
