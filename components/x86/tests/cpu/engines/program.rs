//! Random programs with loops, calls, jump tables, stack frames and self-modifying code, which run for ever.

use iced_x86::{
    CpuidFeature, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory, OpAccess, Register,
};

use crate::random::Random;

/// Offsets from the start of the program's 64 KiB. Code, data and stack each straddle pages.
pub const ENTRY: u64 = 0xe80;
pub const DATA: u64 = 0x8000;
pub const STACK: u64 = 0xc020;

const FUNCTIONS: usize = 5;
const BLOCKS: usize = 8;

#[derive(Clone, Copy)]
enum Reference {
    Relative,
    /// As wide as an operand, and so at most four bytes.
    Absolute,
}

pub struct Program<'a> {
    random: &'a mut Random,
    bits: u32,
    /// The address of offset zero, as the program sees it.
    origin: u64,
    vectors: bool,
    x87: bool,
    bytes: Vec<u8>,
    labels: Vec<u64>,
    references: Vec<(usize, usize, Reference)>,
}

/// BX and BP always point into the data, and SP into the stack.
fn is_reserved(register: Register) -> bool {
    matches!(register.full_register(), Register::RBX | Register::RBP | Register::RSP) || register.is_segment_register()
}

impl Program<'_> {
    /// The bytes from `ENTRY` on.
    pub fn generate(random: &mut Random, bits: u32, origin: u64) -> Vec<u8> {
        let (vectors, x87, labels) = (random.one_in(2), random.one_in(2), vec![0; FUNCTIONS * (BLOCKS + 1)]);
        let mut program =
            Program { random, bits, origin, vectors, x87, bytes: Vec::new(), labels, references: Vec::new() };
        (0..FUNCTIONS).for_each(|function| program.function(function));
        let width = program.width();
        for (place, label, reference) in program.references {
            let value = match reference {
                Reference::Relative => program.labels[label].wrapping_sub((place + width) as u64),
                Reference::Absolute => origin + ENTRY + program.labels[label],
            };
            program.bytes[place..place + width].copy_from_slice(&value.to_le_bytes()[..width]);
        }
        program.bytes
    }

    fn width(&self) -> usize {
        (self.bits as usize / 8).min(4)
    }

    fn refer(&mut self, opcode: &[u8], label: usize, reference: Reference) {
        self.bytes.extend(opcode);
        self.references.push((self.bytes.len(), label, reference));
        self.bytes.resize(self.bytes.len() + self.width(), 0);
    }

    fn with_address(&mut self, opcode: &[u8], offset: u64) {
        self.bytes.extend(opcode);
        self.bytes.extend(&(self.origin + offset).to_le_bytes()[..self.width()]);
    }

    fn on_word(&mut self, bytes: &[u8]) {
        self.bytes.extend((self.bits != 16).then_some(0x66).iter().chain(bytes));
    }

    fn function(&mut self, function: usize) {
        let first = function * (BLOCKS + 1);
        let blocks = if function == FUNCTIONS - 1 { 2 } else { BLOCKS };
        for block in 0..blocks {
            self.labels[first + block] = self.bytes.len() as u64;
            for _ in 0..self.random.below(6) {
                self.statement();
            }
            self.transfer(function, first + block + 1..first + blocks + 1, first);
        }
        self.labels[first + blocks] = self.bytes.len() as u64;
        if function == 0 { self.refer(&[0xe9], 0, Reference::Relative) } else { self.bytes.push(0xc3) }
    }

    fn transfer(&mut self, function: usize, later: std::ops::Range<usize>, first: usize) {
        let forward = |program: &mut Self| later.start + program.random.below(later.len() as u64) as usize;
        let callee = (BLOCKS + 1) * (function + 1 + self.random.below(3) as usize).min(FUNCTIONS - 1);
        match self.random.below(10) {
            0..4 => {
                let (condition, target) = (0x80 + self.random.below(16) as u8, forward(self));
                self.refer(&[0x0f, condition], target, Reference::Relative);
            }
            4 | 5 => {
                // A counter in memory ends the loop: add byte [counter], 37; jnc
                let target = first + self.random.below((later.start - first) as u64) as usize;
                self.absolute(0x80, 0, DATA + 0x2800 + later.start as u64);
                self.bytes.push(37);
                self.refer(&[0x0f, 0x83], target, Reference::Relative);
            }
            6 | 7 if function < FUNCTIONS - 1 => self.refer(&[0xe8], callee, Reference::Relative),
            8 if function < FUNCTIONS - 1 => {
                self.refer(&[0xba], callee, Reference::Absolute);
                self.bytes.extend([0xff, 0xd2]);
            }
            9 => {
                // Conditional moves choose the target: mov dx, a; (mov si, b; cmovcc dx, si)...; jmp dx
                for choice in 0..7 {
                    let target = forward(self);
                    self.refer(&[if choice == 0 { 0xba } else { 0xbe }], target, Reference::Absolute);
                    let condition = 0x40 + self.random.below(16) as u8;
                    self.bytes.extend(if choice == 0 { vec![] } else { vec![0x0f, condition, 0xd6] });
                }
                self.bytes.extend([0xff, 0xe2]);
            }
            _ => {}
        }
    }

    /// An opcode with a memory operand at a fixed offset.
    fn absolute(&mut self, opcode: u8, register: u8, offset: u64) {
        match self.bits {
            16 => self.with_address(&[opcode, register << 3 | 6], offset),
            _ => self.with_address(&[opcode, register << 3 | 4, 0x25], offset),
        }
    }

    fn statement(&mut self) {
        match self.random.below(60) {
            0..3 => {
                // add bx, n; and bx, 0x1fff; or bx, DATA, or the same for BP
                let (register, step) = (self.random.pick(&[3, 5]), self.random.pick(&[1, 4, 16, 0x70, 0xf0]));
                self.on_word(&[0x83, 0xc0 | register, step]);
                self.on_word(&[0x81, 0xe0 | register, 0xff, 0x1f]);
                self.on_word(&[0x81, 0xc8 | register, 0, (DATA >> 8) as u8]);
            }
            3 => {
                let offset = DATA + 0x1000 + 16 * self.random.small(6).wrapping_add(8) - 128;
                self.with_address(&[0xbb], offset);
            }
            4..8 => {
                let (pushed, popped) =
                    (self.random.pick(&[0x50, 0x51, 0x53, 0x54, 0x9c]), self.random.pick(&[0x58, 0x5a]));
                self.bytes.push(pushed);
                self.statement();
                self.bytes.push(popped);
            }
            8 => self.string(),
            16 if self.bits != 64 => {
                // PUSHA and POPA
                self.bytes.push(0x60);
                self.statement();
                self.bytes.push(0x61);
            }
            9 if self.random.one_in(6) => {
                // Rewrites the immediate of the instruction after it: mov [next + 1], al; mov cl, 0
                let length = if self.bits == 16 { 4 } else { 7 };
                self.absolute(0x88, 0, ENTRY + self.bytes.len() as u64 + length + 1);
                self.bytes.extend([0xb1, 0]);
            }
            10 if self.random.one_in(3) => self.absolute(0x89, 1, self.random.0 % 0x40),
            11 if self.random.one_in(3) => self.bytes.push(self.random.pick(&[0xfa, 0xfb, 0xfb, 0xec, 0xee])),
            // Rotations and bit tests keep some flags, which compiled code tracks apart.
            12..16 => {
                let forms: [&[u8]; 6] =
                    [&[0xd3, 0xc0], &[0xc1, 0xc8, 7], &[0xd0, 0xd0], &[0x0f, 0xa3, 0xc8], &[0xf5], &[0xff, 0xc0]];
                self.bytes.extend(self.random.pick(&forms));
            }
            _ => self.instruction(),
        }
    }

    fn string(&mut self) {
        for register in [0xbe, 0xbf] {
            let offset = DATA + 0xfe0 + self.random.below(0x40);
            self.with_address(&[register], offset);
        }
        let count = self.random.below(40);
        self.bytes.push(0xb9);
        self.bytes.extend(&count.to_le_bytes()[..self.width()]);
        self.bytes.extend(self.random.pick(&[&[][..], &[0xf2], &[0xf3], &[0xf3]]));
        self.bytes.push(self.random.pick(&[0xa4, 0xa5, 0xa6, 0xa7, 0xaa, 0xab, 0xac, 0xad, 0xae, 0xaf]));
    }

    fn candidate(&mut self) -> Vec<u8> {
        let (random, mut bytes) = (&mut *self.random, Vec::new());
        let vector = self.vectors && random.one_in(2);
        let prefixes: &[&[u8]] =
            if vector { &[&[], &[0x66], &[0x66], &[0xf2], &[0xf3]] } else { &[&[], &[], &[], &[0x66], &[], &[0x64]] };
        bytes.extend(random.pick(prefixes));
        if self.bits == 64 && !random.one_in(3) {
            bytes.push(0x40 | random.bits() as u8 & 0xd);
        }
        match random.below(8) {
            _ if vector => bytes.extend([0x0f, random.bits() as u8]),
            _ if self.x87 && random.one_in(2) => {
                bytes.push(random.pick(&[0xd8, 0xd9, 0xda, 0xdb, 0xdc, 0xdd, 0xde, 0xdf, 0x9b]))
            }
            0 | 1 => bytes.extend([0x0f, random.pick(&[0x40, 0x90, 0xa0, 0xb0, 0xb0, 0xc0]) + random.below(16) as u8]),
            2 => bytes.push(random.pick(&[0xc0, 0xc1, 0xd1, 0xd2, 0xd3, 0xf6, 0xf7, 0xfe, 0xff, 0x8b, 0x89, 0x8d])),
            _ => bytes.push(random.bits() as u8),
        }
        let register = random.bits() as u8 & 0x38;
        let displacement = random.bits() as u8 & if vector { 0x30 } else { 0xbf };
        match random.below(8) {
            0..3 if self.bits == 16 => bytes.extend([0x46 | register | random.below(2) as u8, displacement]),
            0..3 => bytes.extend([0x40 | register | random.pick(&[3, 3, 5]), displacement]),
            // Below the stack pointer, so that no return address is lost.
            3 if self.bits != 16 => bytes.extend([0x44 | register, 0x24, 0xa0 | displacement & 0x3c]),
            _ => bytes.push(0xc0 | register | random.below(8) as u8),
        }
        bytes.extend(random.integer().to_le_bytes());
        bytes
    }

    fn is_harmless(&mut self, instruction: &Instruction) -> bool {
        use CpuidFeature::*;
        let mut factory = InstructionInfoFactory::new();
        let info = factory.info(instruction);
        let reads = |access| matches!(access, OpAccess::Read | OpAccess::CondRead);
        let known =
            [INTEL8086, INTEL186, INTEL386, INTEL486, X64, CMOV, POPCNT, FPU, FPU287, FPU387, MMX, SSE, SSE2, SSE3];
        // Nearly all divisions of random numbers fault.
        let divides = matches!(instruction.mnemonic(), iced_x86::Mnemonic::Div | iced_x86::Mnemonic::Idiv);
        instruction.flow_control() == FlowControl::Next
            && !instruction.is_privileged()
            && instruction.memory_size().size() <= 16
            && instruction.cpuid_features().iter().all(|feature| known.contains(feature))
            && info.used_registers().iter().all(|used| reads(used.access()) || !is_reserved(used.register()))
            && info.used_memory().iter().all(|used| is_reserved(used.base()) && used.index() == Register::None)
            && (!divides || self.random.one_in(4))
    }

    fn instruction(&mut self) {
        loop {
            let bytes = self.candidate();
            let instruction = Decoder::new(self.bits, &bytes, DecoderOptions::NONE).decode();
            if self.is_harmless(&instruction) {
                return self.bytes.extend(&bytes[..instruction.len()]);
            }
        }
    }
}
