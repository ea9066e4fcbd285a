//! The few x86-64 encodings that baseline code needs.

use crate::jit::link::displacement;

pub(super) type Register = u8;

/// Scratch registers, which no value stays in from one step to the next.
pub(super) const RAX: Register = 0;
pub(super) const RCX: Register = 1;
pub(super) const RDX: Register = 2;
/// Free between blocks.
pub(super) const RBX: Register = 3;
/// These two are the first arguments of a region, so that each tier can jump to the other.
pub(super) const LEFT: Register = 6;
pub(super) const CPU: Register = 7;

/// Condition codes; the lowest bit negates one.
pub(super) const BELOW: u8 = 2;
pub(super) const EQUAL: u8 = 4;
pub(super) const NOT_EQUAL: u8 = 5;
pub(super) const BELOW_OR_EQUAL: u8 = 6;
pub(super) const SIGN: u8 = 8;
pub(super) const LESS: u8 = 12;
pub(super) const LESS_OR_EQUAL: u8 = 14;

/// The operations that share the encodings of ADD, by their numbers there.
#[derive(Clone, Copy)]
pub(super) enum Alu {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Xor = 6,
    Cmp = 7,
}

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(Register),
    /// Base, index with its shift, and displacement.
    Memory(Register, Option<(Register, u8)>, i32),
}

pub(super) fn at(base: Register, offset: usize) -> Operand {
    Operand::Memory(base, None, offset as i32)
}

/// A field of the `Cpu`, by its offset.
pub(super) fn field(offset: usize) -> Operand {
    Operand::Memory(CPU, None, displacement(offset))
}

/// An element of an array in the `Cpu`, at a distance in bytes that a register holds.
pub(super) fn element(offset: usize, distance: Register) -> Operand {
    Operand::Memory(CPU, Some((distance, 0)), displacement(offset))
}

/// Code that will be copied to `origin`, an offset in the executable memory.
#[derive(Default)]
pub(super) struct Assembler {
    pub origin: u32,
    pub bytes: Vec<u8>,
}

impl Assembler {
    pub fn restart(&mut self, origin: u32) {
        self.origin = origin;
        self.bytes.clear();
    }

    pub fn here(&self) -> u32 {
        self.origin + self.bytes.len() as u32
    }

    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// An instruction with a ModRM byte. A size of one also gives access to the low byte of every register.
    pub fn encode(&mut self, size: u8, opcode: &[u8], register: Register, operand: Operand) {
        let (base, index) = match operand {
            Operand::Register(base) => (base, None),
            Operand::Memory(base, index, _) => (base, index),
        };
        if size == 2 {
            self.bytes.push(0x66);
        }
        let rex =
            ((size == 8) as u8) << 3 | register >> 3 << 2 | index.map_or(0, |index| index.0 >> 3 << 1) | base >> 3;
        if rex != 0 || size == 1 {
            self.bytes.push(0x40 | rex);
        }
        self.raw(opcode);
        let middle = (register & 7) << 3;
        let Operand::Memory(_, _, displacement) = operand else { return self.bytes.push(0xc0 | middle | base & 7) };
        let (mode, length) = match displacement {
            0 if base & 7 != 5 => (0, 0),
            -128..128 => (0x40, 1),
            _ => (0x80, 4),
        };
        match index {
            Some((index, shift)) => self.raw(&[mode | middle | 4, shift << 6 | (index & 7) << 3 | base & 7]),
            None if base & 7 == 4 => self.raw(&[mode | middle | 4, 0x24]),
            None => self.bytes.push(mode | middle | base & 7),
        }
        self.raw(&displacement.to_le_bytes()[..length]);
    }

    /// For the pairs of opcodes in which the even one is for bytes.
    pub fn sized(&mut self, size: u8, opcode: u8, register: Register, operand: Operand) {
        self.encode(size, &[opcode | (size != 1) as u8], register, operand);
    }

    /// Zero-extends.
    pub fn load(&mut self, size: u8, to: Register, from: Operand) {
        match size {
            1 => self.encode(1, &[0x0f, 0xb6], to, from),
            2 => self.encode(4, &[0x0f, 0xb7], to, from),
            _ => self.encode(size, &[0x8b], to, from),
        }
    }

    pub fn store(&mut self, size: u8, to: Operand, from: Register) {
        self.sized(size, 0x88, from, to);
    }

    pub fn store_immediate(&mut self, size: u8, to: Operand, value: i32) {
        self.sized(size, 0xc6, 0, to);
        self.raw(&value.to_le_bytes()[..size.min(4) as usize]);
    }

    pub fn copy(&mut self, to: Register, from: Register) {
        if to != from {
            self.load(8, to, Operand::Register(from));
        }
    }

    /// Leaves the flags alone.
    pub fn constant(&mut self, to: Register, value: u64) {
        let wide = value >> 32 != 0;
        if wide && let Ok(value) = i32::try_from(value as i64) {
            return self.store_immediate(8, Operand::Register(to), value);
        }
        if wide || to >= 8 {
            self.bytes.push(0x40 | (wide as u8) << 3 | to >> 3);
        }
        self.bytes.push(0xb8 | to & 7);
        self.raw(&value.to_le_bytes()[..if wide { 8 } else { 4 }]);
    }

    pub fn lea(&mut self, size: u8, to: Register, address: Operand) {
        self.encode(size, &[0x8d], to, address);
    }

    pub fn alu(&mut self, operation: Alu, size: u8, to: Register, from: Operand) {
        self.sized(size, (operation as u8) << 3 | 2, to, from);
    }

    pub fn alu_immediate(&mut self, operation: Alu, size: u8, to: Operand, value: i32) {
        let short = size == 1 || i8::try_from(value).is_ok();
        self.sized(size, if short && size != 1 { 0x82 } else { 0x80 }, operation as u8, to);
        self.raw(&value.to_le_bytes()[..if short { 1 } else { size.min(4) as usize }]);
    }

    /// A shift or rotation, by its number in the encoding; without a count, by CL.
    pub fn shift(&mut self, number: u8, size: u8, register: Register, count: Option<u8>) {
        self.sized(size, if count.is_some() { 0xc0 } else { 0xd2 }, number, Operand::Register(register));
        self.bytes.extend(count);
    }

    fn relative(&mut self, opcode: &[u8], target: u32) {
        self.raw(opcode);
        self.raw(&target.wrapping_sub(self.here() + 4).to_le_bytes());
    }

    pub fn call(&mut self, target: u32) {
        self.relative(&[0xe8], target);
    }

    pub fn jump(&mut self, target: u32) {
        self.relative(&[0xe9], target);
    }

    pub fn jump_if(&mut self, condition: u8, target: u32) {
        self.relative(&[0x0f, 0x80 | condition], target);
    }

    pub fn jump_to(&mut self, register: Register) {
        self.encode(4, &[0xff], 4, Operand::Register(register));
    }

    pub fn call_to(&mut self, register: Register) {
        self.encode(4, &[0xff], 2, Operand::Register(register));
    }

    pub fn push(&mut self, register: Register) {
        self.bytes.extend((register >= 8).then_some(0x41).into_iter().chain([0x50 | register & 7]));
    }

    pub fn pop(&mut self, register: Register) {
        self.bytes.extend((register >= 8).then_some(0x41).into_iter().chain([0x58 | register & 7]));
    }

    pub fn ret(&mut self) {
        self.bytes.push(0xc3);
    }
}
