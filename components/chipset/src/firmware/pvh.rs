//! Xen's PVH boot protocol, version 1, by which an unpacked Linux kernel (`vmlinux`) starts.

use super::bytes::pack;
use super::handover::{Arguments, Handover, Information, Segment};
use super::memory_map::MemoryMap;

const MAGIC: u64 = 0x336e_c578;
const START_SIZE: usize = 56;

pub fn prepare<'a>(
    segments: Vec<Segment<'a>>,
    entry: u64,
    arguments: &'a Arguments,
    map: &MemoryMap,
) -> Result<Handover<'a>, String> {
    // Linux uses some memory past its end before it reads the memory map.
    const GAP: u64 = 8 << 20;
    Handover::place(segments, entry, GAP, arguments, map, |address, module| {
        let mut start = Information::new(address, START_SIZE);
        let regions: Vec<u8> = map.0.iter().flat_map(|region| [region.to_bytes(), vec![0; 4]].concat()).collect();
        start.set(&[(0, MAGIC), (4, 1), (48, map.0.len() as u64)]);
        start.attach(24, arguments.cmdline.as_bytes());
        start.attach(40, &regions);
        if let Some(module) = module {
            start.set(&[(12, 1)]);
            start.attach(16, &pack(&[(8, module.address), (8, module.size), (8, 0), (8, 0)]));
        }
        start
    })
}
