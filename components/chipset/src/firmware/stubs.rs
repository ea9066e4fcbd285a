//! The few machine instructions between the reset vector or the firmware and a kernel.

use super::bytes::{checksum, pack, put, put_slice};
use super::handover::{Handover, TRAMPOLINE_SIZE};
use super::memory_map::{MemoryMap, Region};
use crate::piix4_isa::{HARD_RESET, RESET_CONTROL};

pub const LOADER_PORT: u16 = 0x51e;
/// Where the option ROM collects the memory map: the place of a boot sector, which is free.
pub const MAP_BUFFER: u16 = 0x7c00;

/// Machine code in the making.
#[derive(Default)]
struct Code(Vec<u8>);

impl Code {
    fn op(&mut self, opcode: &[u8]) {
        self.0.extend_from_slice(opcode);
    }

    fn op16(&mut self, opcode: &[u8], operand: u16) {
        self.op(&[opcode, &operand.to_le_bytes()].concat());
    }

    fn op32(&mut self, opcode: &[u8], operand: u64) {
        self.op(&[opcode, &operand.to_le_bytes()[..4]].concat());
    }

    /// A short jump over the instructions that `skipped` adds.
    fn skip(&mut self, opcode: u8, skipped: impl FnOnce(&mut Code)) {
        self.op(&[opcode, 0]);
        let start = self.0.len();
        skipped(self);
        self.0[start - 1] = (self.0.len() - start) as u8;
    }

    fn jump_back(&mut self, opcode: u8, target: usize) {
        self.op(&[opcode, target.wrapping_sub(self.0.len() + 2) as u8]);
    }

    /// Has the kernel loaded and goes to its trampoline. The port is gone if the processor alone was restarted,
    /// and the rest of the machine is then reset too.
    fn start_kernel(&mut self) {
        self.op(&[0xfa]); // cli
        self.op16(&[0xba], LOADER_PORT); // mov dx, LOADER_PORT
        self.op(&[0xed]); // in ax, dx
        self.op(&[0x83, 0xf8, 0xff]); // cmp ax, -1
        self.skip(JE, |code| {
            code.op(&[0x8e, 0xd0]); // mov ss, ax
            code.op16(&[0xbc], TRAMPOLINE_SIZE as u16); // mov sp, TRAMPOLINE_SIZE
            code.op(&[0x50, 0x6a, 0, 0xcb]); // push ax; push 0; retf
        });
        self.op16(&[0xba], RESET_CONTROL as u16); // mov dx, RESET_CONTROL
        self.op(&[0xb0, HARD_RESET, 0xee]); // mov al, HARD_RESET; out dx, al
        self.op(&[0xf4, JMP, 0xfd]); // hlt, for ever
    }
}

const JC: u8 = 0x72;
const JE: u8 = 0x74;
const JNE: u8 = 0x75;
const JMP: u8 = 0xeb;

/// The offset in the built-in ROM of a handler for real-mode interrupts, which does nothing.
pub const INTERRUPT_RETURN: usize = 0xff53;

/// Puts the code for the reset vector into the top of a ROM of 64 KiB.
pub fn add_reset_code(rom: &mut [u8]) {
    const START: usize = 0xff80;
    const RESET_VECTOR: usize = 0xfff0;
    let mut code = Code::default();
    code.op(&[0x0f, 0x20, 0xc0]); // mov eax, cr0
    code.op32(&[0x66, 0x25], 0x9fff_ffff); // and eax, ~(CD | NW): caches on
    code.op(&[0x0f, 0x22, 0xc0]); // mov cr0, eax
    code.op32(&[0x66, 0xb9], 0x2ff); // mov ecx, IA32_MTRR_DEF_TYPE
    code.op32(&[0x66, 0xb8], 0x806); // mov eax, enabled and write-back
    code.op(&[0x66, 0x31, 0xd2, 0x0f, 0x30]); // xor edx, edx; wrmsr
    code.start_kernel();
    put_slice(rom, START, &code.0);
    put_slice(rom, RESET_VECTOR, &[JMP, START.wrapping_sub(RESET_VECTOR + 2) as u8]);
    rom[INTERRUPT_RETURN] = 0xcf; // iret
}

/// An option ROM that firmware can boot (BIOS Boot Specification 1.01, appendix A).
pub fn option_rom() -> Vec<u8> {
    const HEADER: usize = 0x20;
    const NAME: usize = 0x40;
    const START: usize = 0x60;
    let mut code = Code::default();
    code.op(&[0x66, 0x31, 0xdb, 0x8e, 0xc3]); // xor ebx, ebx; mov es, bx
    code.op16(&[0xbf], MAP_BUFFER); // mov di, MAP_BUFFER
    let next_region = code.0.len();
    code.op32(&[0x66, 0xb8], 0xe820); // mov eax, 0xe820
    code.op32(&[0x66, 0xb9], Region::SIZE as u64); // mov ecx, Region::SIZE
    code.op32(&[0x66, 0xba], u32::from_be_bytes(*b"SMAP").into()); // mov edx, 'SMAP'
    code.op(&[0xcd, 0x15]); // int 0x15
    code.skip(JC, |code| {
        code.op(&[0x83, 0xc7, Region::SIZE as u8]); // add di, Region::SIZE
        code.op16(&[0x81, 0xff], MAP_BUFFER + (MemoryMap::MAX_REGIONS * Region::SIZE) as u16); // cmp di, the end
        code.skip(JE, |code| {
            code.op(&[0x66, 0x85, 0xdb]); // test ebx, ebx
            code.jump_back(JNE, next_region);
        });
    });
    code.op16(&[0x8d, 0x85], MAP_BUFFER.wrapping_neg()); // lea ax, [di - MAP_BUFFER]
    code.op16(&[0xba], LOADER_PORT); // mov dx, LOADER_PORT
    code.op(&[0xef]); // out dx, ax
    code.start_kernel();

    let mut rom = vec![0; 512];
    put_slice(&mut rom, 0, &[0x55, 0xaa, 1, 0xcb]); // one block, whose initialization is a retf
    put(&mut rom, 0x1a, 2, HEADER as u64);
    put_slice(&mut rom, HEADER, b"$PnP\x01\x02");
    put(&mut rom, HEADER + 0x10, 2, NAME as u64);
    put(&mut rom, HEADER + 0x1a, 2, START as u64);
    rom[HEADER + 9] = checksum(&rom[HEADER..NAME]);
    put_slice(&mut rom, NAME, b"faum kernel loader");
    put_slice(&mut rom, START, &code.0);
    rom[511] = checksum(&rom);
    rom
}

/// Real-mode code for the start of the scratch area that enters the kernel, with its descriptor table.
pub fn trampoline(handover: &Handover) -> Vec<u8> {
    const PROTECTED: usize = 0x20;
    const TABLE: usize = 0x80;
    let (base, selector) = (handover.scratch, handover.code_selector);
    let mut code = Code::default();
    code.op16(&[0x2e, 0x0f, 0x01, 0x16], TABLE as u16); // lgdt cs:[TABLE]
    code.op(&[0x0f, 0x20, 0xc0, 0x0c, 1, 0x0f, 0x22, 0xc0]); // mov eax, cr0; or al, PE; mov cr0, eax
    code.op32(&[0x66, 0xea], base + PROTECTED as u64); // jmp selector:PROTECTED
    code.op(&[selector, 0]);

    code.0.resize(PROTECTED, 0);
    code.op32(&[0xb8], u64::from(selector) + 8); // mov eax, the data selector
    [0xd8, 0xc0, 0xd0, 0xe0, 0xe8].into_iter().for_each(|to| code.op(&[0x8e, to])); // mov ds, es, ss, fs and gs, eax
    let Handover { eax, ebx, esi, entry, .. } = *handover;
    for (register, value) in [eax, entry, 0, ebx, base + TRAMPOLINE_SIZE, 0, esi, 0].into_iter().enumerate() {
        code.op32(&[0xb8 + register as u8], value); // mov eax, ecx, edx, ebx, esp, ebp, esi and edi, value
    }
    code.op(&[0x6a, 2, 0x9d, 0xff, 0xe1]); // push 2; popfd; jmp ecx

    // The unused first entry of the table holds the operand of LGDT.
    code.0.resize(TABLE, 0);
    code.op(&pack(&[(2, u64::from(selector) + 15), (4, base + TABLE as u64)]));
    code.0.resize(TABLE + usize::from(selector), 0);
    code.op(&pack(&[(8, 0x00cf_9b00_0000_ffff), (8, 0x00cf_9300_0000_ffff)]));
    code.0
}
