//! One instruction with the state before it, and what came of it.

use iced_x86::Instruction;

pub const PAGE: usize = 4096;
/// The only two pages that a case can reach, at the same addresses on both processors.
pub const CODE_PAGE: u64 = 0x2_0000;
pub const DATA_PAGE: u64 = 0x3_0000;

/// The x87 and SSE state as FXSAVE64 writes it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(16))]
pub struct Extended(pub [u8; 512]);

impl Extended {
    pub const CONTROL: usize = 0;
    pub const STATUS: usize = 2;
    pub const TAGS: usize = 4;
    pub const MXCSR: usize = 24;
    pub const STACK: usize = 32;
    pub const XMM: usize = 160;

    pub fn get(&self, place: usize, size: usize) -> u128 {
        self.0[place..place + size].iter().rfold(0, |value, &byte| value << 8 | u128::from(byte))
    }

    pub fn set(&mut self, place: usize, size: usize, value: u128) {
        self.0[place..place + size].copy_from_slice(&value.to_le_bytes()[..size]);
    }
}

#[derive(Clone)]
pub struct State {
    pub general: [u64; 16],
    pub flags: u64,
    pub extended: Extended,
    pub data: [u8; PAGE],
}

pub struct Case {
    /// 32 or 64.
    pub bits: u32,
    pub bytes: Vec<u8>,
    pub instruction: Instruction,
    /// Where the first memory operand is.
    pub operand: Option<u64>,
    pub state: State,
}

impl Case {
    pub const START: u64 = CODE_PAGE + 0x800;

    /// The instruction amid INT3s.
    pub fn code_page(&self) -> [u8; PAGE] {
        let mut page = [0xcc; PAGE];
        page[(Self::START - CODE_PAGE) as usize..][..self.bytes.len()].copy_from_slice(&self.bytes);
        page
    }
}

/// The exception that ended a case, which is the breakpoint if the instruction completed.
pub struct Outcome {
    pub vector: u8,
    pub error_code: u64,
    pub fault_address: u64,
    pub rip: u64,
    pub state: State,
}

impl Outcome {
    pub const COMPLETED: u8 = 3;
    pub const PAGE_FAULT: u8 = 14;

    pub fn starting_from(case: &Case) -> Self {
        Self { vector: 0, error_code: 0, fault_address: 0, rip: 0, state: case.state.clone() }
    }
}
