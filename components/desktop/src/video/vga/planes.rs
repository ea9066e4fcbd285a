//! The CPU's way into the four planes: addressing, the latches, and the read and write modes.

use faum_kernel::Memory;

use super::registers::{Registers, gr, sr};

const CHAIN_4: u8 = 8;
const SEQUENTIAL_WRITES: u8 = 4;
const ODD_EVEN_READS: u8 = 0x10;
const CHAIN_ODD_EVEN: u8 = 2;
const READ_COMPARES: u8 = 8;

pub struct Planes {
    pub memory: Memory,
    latches: u32,
}

/// A byte of ones for each of the four low bits that is set.
fn expand(bits: u8) -> u32 {
    u32::from_le_bytes([0, 1, 2, 3].map(|plane| (bits >> plane & 1) * 0xff))
}

fn repeat(byte: u8) -> u32 {
    u32::from_le_bytes([byte; 4])
}

fn chained(registers: &Registers) -> bool {
    registers.sequencer[sr::MEMORY_MODE] & CHAIN_4 != 0
}

/// Whether the window is plain memory, as in mode 13h, so that the CPU can reach it directly.
pub fn is_linear(registers: &Registers) -> bool {
    let graphics = &registers.graphics;
    chained(registers)
        && (registers.sequencer[sr::MAP_MASK], graphics[gr::BIT_MASK]) == (0x0f, 0xff)
        && graphics[gr::ENABLE_SET_RESET] | graphics[gr::ROTATE] | graphics[gr::MODE] & 0x0b == 0
}

/// Where in the planes an offset into the window leads.
fn locate(registers: &Registers, offset: u32) -> u32 {
    if chained(registers) {
        offset >> 2
    } else if registers.graphics[gr::MISCELLANEOUS] & CHAIN_ODD_EVEN != 0 {
        offset & !1
    } else {
        offset
    }
}

impl Planes {
    pub fn new(memory: Memory) -> Planes {
        Planes { memory, latches: 0 }
    }

    /// One byte of each plane.
    pub fn fetch(&self, address: u32) -> [u8; 4] {
        let mut bytes = [0; 4];
        self.memory.read(u64::from(address) * 4, &mut bytes);
        bytes
    }

    pub fn store(&self, address: u32, bytes: [u8; 4]) {
        self.memory.write(u64::from(address) * 4, &bytes);
    }

    pub fn read(&mut self, registers: &Registers, offset: u32) -> u8 {
        self.latches = u32::from_le_bytes(self.fetch(locate(registers, offset)));
        self.peek(registers, offset)
    }

    /// A read that leaves the latches alone.
    pub fn peek(&self, registers: &Registers, offset: u32) -> u8 {
        let graphics = &registers.graphics;
        let bytes = self.fetch(locate(registers, offset));
        if graphics[gr::MODE] & READ_COMPARES != 0 {
            let differences = u32::from_le_bytes(bytes) ^ expand(graphics[gr::COLOUR_COMPARE]);
            let differences = differences & expand(graphics[gr::COLOUR_CARE]);
            return !differences.to_le_bytes().into_iter().fold(0, |all, plane| all | plane);
        }
        let plane = if chained(registers) {
            offset as u8 & 3
        } else if graphics[gr::MODE] & ODD_EVEN_READS != 0 {
            graphics[gr::READ_MAP] & 2 | offset as u8 & 1
        } else {
            graphics[gr::READ_MAP]
        };
        bytes[usize::from(plane)]
    }

    pub fn write(&self, registers: &Registers, offset: u32, value: u8) {
        let addressed = if chained(registers) {
            1 << (offset & 3)
        } else if registers.sequencer[sr::MEMORY_MODE] & SEQUENTIAL_WRITES == 0 {
            0b0101 << (offset & 1)
        } else {
            0b1111
        };
        let written = expand(addressed & registers.sequencer[sr::MAP_MASK]);
        let address = locate(registers, offset);
        let kept = u32::from_le_bytes(self.fetch(address)) & !written;
        self.store(address, (kept | self.combine(&registers.graphics, value) & written).to_le_bytes());
    }

    /// What the write mode makes of the CPU's byte and the latches.
    fn combine(&self, graphics: &[u8; 9], value: u8) -> u32 {
        let rotated = repeat(value.rotate_right(u32::from(graphics[gr::ROTATE] & 7)));
        let (colour, forced) = (expand(graphics[gr::SET_RESET]), expand(graphics[gr::ENABLE_SET_RESET]));
        let mask = repeat(graphics[gr::BIT_MASK]);
        let (data, mask) = match graphics[gr::MODE] & 3 {
            0 => (rotated & !forced | colour & forced, mask),
            1 => return self.latches,
            2 => (expand(value), mask),
            _ => (colour, mask & rotated),
        };
        let data = match graphics[gr::ROTATE] >> 3 {
            0 => data,
            1 => data & self.latches,
            2 => data | self.latches,
            _ => data ^ self.latches,
        };
        data & mask | self.latches & !mask
    }
}
