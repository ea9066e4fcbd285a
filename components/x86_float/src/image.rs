//! The x87's state in memory, as FNSTENV, FNSAVE and FXSAVE lay it out (volume 1, 8.1.10 and 10.5).

use crate::format::F80;
use crate::fpu::{Fpu, Pointer};
use crate::value::Class;

fn field(bytes: &[u8], offset: usize, size: usize) -> u128 {
    let mut wide = [0; 16];
    wide[..size].copy_from_slice(&bytes[offset..offset + size]);
    u128::from_le_bytes(wide)
}

fn set_field(bytes: &mut [u8], offset: usize, size: usize, value: u128) {
    bytes[offset..offset + size].copy_from_slice(&value.to_le_bytes()[..size]);
}

impl Fpu {
    fn tag_word(&self) -> u16 {
        let tag = |number: usize| match self.registers[number].value().class() {
            _ if self.occupied >> number & 1 == 0 => 3,
            Class::Normal => 0,
            Class::Zero => 1,
            _ => 2,
        };
        (0..8).map(|number| tag(number) << (2 * number)).sum()
    }

    /// Fills in an environment of 14 or 28 bytes. Real and virtual-8086 mode store `linear` pointers.
    pub fn save_environment(&self, bytes: &mut [u8], linear: bool) {
        const UNUSED: u32 = 0xffff_0000;
        let size = bytes.len() / 7;
        let pointer = |pointer: Pointer, opcode: u32, filler: u32| {
            if linear {
                let address = (u32::from(pointer.selector) << 4).wrapping_add(pointer.offset as u32);
                [address | UNUSED, address >> 16 << 12 | opcode]
            } else {
                [pointer.offset as u32, u32::from(pointer.selector) | opcode << 16 | filler]
            }
        };
        let words = [self.control, self.status_word(), self.tag_word()].map(|word| u32::from(word) | UNUSED);
        let code = pointer(self.last_instruction, self.last_opcode.into(), 0);
        for (index, word) in words.into_iter().chain(code).chain(pointer(self.last_operand, 0, UNUSED)).enumerate() {
            set_field(bytes, index * size, size, word.into());
        }
    }

    /// The inverse of [`Self::save_environment`].
    pub fn load_environment(&mut self, bytes: &[u8], linear: bool) {
        let size = bytes.len() / 7;
        let word = |index: usize| field(bytes, index * size, size) as u32;
        let pointer = |index: usize| {
            if linear {
                Pointer { selector: 0, offset: (word(index) & 0xffff | word(index + 1) >> 12 << 16).into() }
            } else {
                Pointer { selector: word(index + 1) as u16, offset: word(index).into() }
            }
        };
        self.set_control_word(word(0) as u16);
        self.set_status_word(word(1) as u16);
        self.occupied = (0..8).map(|number| u8::from(word(2) >> (2 * number) & 3 != 3) << number).sum();
        (self.last_instruction, self.last_operand) = (pointer(3), pointer(5));
        self.last_opcode = (if linear { word(4) } else { word(4) >> 16 }) as u16 & 0x7ff;
    }

    /// Writes ST(0) to ST(7), each into an eighth of `bytes`.
    pub fn save_registers(&self, bytes: &mut [u8]) {
        let size = bytes.len() / 8;
        for index in 0..8 {
            set_field(bytes, index * size, size, self.registers[self.physical(index)].to_bits());
        }
    }

    /// The inverse of [`Self::save_registers`].
    pub fn load_registers(&mut self, bytes: &[u8]) {
        for index in 0..8 {
            self.registers[self.physical(index)] = F80::from_bits(field(bytes, index * (bytes.len() / 8), 10));
        }
    }

    /// Fills in the x87's share of the first 160 bytes of an FXSAVE area, with 64-bit offsets if `wide`.
    pub fn save_extended(&self, bytes: &mut [u8], wide: bool) {
        let words = [self.control, self.status_word(), self.occupied.into(), self.last_opcode];
        for (index, word) in words.into_iter().enumerate() {
            set_field(bytes, 2 * index, 2, word.into());
        }
        for (place, Pointer { selector, offset }) in [(8, self.last_instruction), (16, self.last_operand)] {
            let bits = if wide { offset } else { u64::from(selector) << 32 | offset & 0xffff_ffff };
            set_field(bytes, place, 8, bits.into());
        }
        self.save_registers(&mut bytes[32..160]);
    }

    /// The inverse of [`Self::save_extended`].
    pub fn load_extended(&mut self, bytes: &[u8], wide: bool) {
        let pointer = |place: usize| match field(bytes, place, 8) as u64 {
            offset if wide => Pointer { selector: 0, offset },
            bits => Pointer { selector: (bits >> 32) as u16, offset: bits & 0xffff_ffff },
        };
        self.set_control_word(field(bytes, 0, 2) as u16);
        self.set_status_word(field(bytes, 2, 2) as u16);
        self.occupied = bytes[4];
        self.last_opcode = field(bytes, 6, 2) as u16 & 0x7ff;
        (self.last_instruction, self.last_operand) = (pointer(8), pointer(16));
        self.load_registers(&bytes[32..160]);
    }
}
