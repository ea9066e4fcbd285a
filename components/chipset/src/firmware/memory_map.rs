//! How much memory a PC has, and the map of it that operating systems get.

use faum_kernel::{BusPort, PAGE_SIZE};

use super::bytes::{get, pack};
use crate::i440fx::{EXTENDED, HIGH_MEMORY, LOW_MEMORY_LIMIT};

/// The extended BIOS data area, which ends the conventional memory.
pub const EBDA: u64 = 0x9_fc00;

/// The bytes of RAM from address 0, and those from 4 GiB.
#[derive(Clone, Copy)]
pub struct InstalledMemory {
    pub low: u64,
    pub high: u64,
}

impl InstalledMemory {
    /// Looks for the ends of RAM, with no bus cycles.
    pub fn find(host: &BusPort) -> InstalledMemory {
        let is_ram = |address: u64| host.direct(address, true).is_some();
        let end = |mut present: u64, mut absent: u64| {
            while present < absent {
                let middle = present.midpoint(absent) / PAGE_SIZE * PAGE_SIZE;
                if is_ram(middle) { present = middle + PAGE_SIZE } else { absent = middle }
            }
            present
        };
        let low = if is_ram(EBDA) { end(EXTENDED, LOW_MEMORY_LIMIT) } else { 0 };
        InstalledMemory { low, high: end(HIGH_MEMORY, 1 << 40) - HIGH_MEMORY }
    }

    /// The RAM as it is fitted, from which firmware takes what it keeps.
    pub fn fitted(self) -> MemoryMap {
        MemoryMap::of(&[(0, self.low, Region::RAM), (HIGH_MEMORY, self.high, Region::RAM)])
    }

    /// The map of a machine with no firmware image.
    pub fn map(self) -> MemoryMap {
        MemoryMap::of(&[
            (0, EBDA, Region::RAM),
            (EBDA, 0x400, Region::RESERVED),
            (0xf_0000, 0x1_0000, Region::RESERVED),
            (EXTENDED, self.low - EXTENDED, Region::RAM),
            (0xffff_0000, 0x1_0000, Region::RESERVED),
            (HIGH_MEMORY, self.high, Region::RAM),
        ])
    }
}

#[derive(Clone, Copy)]
pub struct Region {
    base: u64,
    size: u64,
    kind: u64,
}

impl Region {
    const RAM: u64 = 1;
    const RESERVED: u64 = 2;
    pub const SIZE: usize = 20;

    /// As function 0xe820 of interrupt 0x15 gives it.
    pub fn to_bytes(self) -> Vec<u8> {
        pack(&[(8, self.base), (8, self.size), (4, self.kind)])
    }
}

pub struct MemoryMap(pub Vec<Region>);

impl MemoryMap {
    pub const MAX_REGIONS: usize = 64;

    fn of(regions: &[(u64, u64, u64)]) -> MemoryMap {
        MemoryMap(
            regions
                .iter()
                .filter(|region| region.1 > 0)
                .map(|&(base, size, kind)| Region { base, size, kind })
                .collect(),
        )
    }

    pub fn from_bytes(bytes: &[u8]) -> MemoryMap {
        let regions =
            bytes.chunks_exact(Region::SIZE).map(|bytes| (get(bytes, 0, 8), get(bytes, 8, 8), get(bytes, 16, 4)));
        MemoryMap::of(&regions.collect::<Vec<_>>())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|region| region.to_bytes()).collect()
    }

    /// Where the free RAM around `address` ends, below 4 GiB; `address` itself if it is not free.
    pub fn free_until(&self, address: u64) -> u64 {
        let free = self.0.iter().filter(|region| region.kind == Region::RAM && region.base <= address);
        free.map(|region| region.base.saturating_add(region.size).min(HIGH_MEMORY)).fold(address, u64::max)
    }
}
