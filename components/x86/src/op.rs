//! The pre-decoded form of an instruction, which every tier starts from.

use crate::Cpu;
use crate::fault::Result;
use crate::meaning::Meaning;

/// In place of a base or index register: none, or the address of the next instruction.
pub(crate) const NO_REGISTER: u8 = 16;
pub(crate) const RIP: u8 = 17;
/// Added to the number of a register for AH, CH, DH and BH.
pub(crate) const HIGH_BYTE: u8 = 16;

/// Where the destination and the source are: register, memory or immediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    RR,
    RI,
    RM,
    MR,
    MI,
}

impl Form {
    #[inline(always)]
    pub fn writes_memory(self) -> bool {
        matches!(self, Form::MR | Form::MI)
    }

    #[inline(always)]
    pub fn has_immediate(self) -> bool {
        matches!(self, Form::RI | Form::MI)
    }
}

/// The part of an instruction that the interpreter's handlers are specialised for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The operand size in bytes.
    pub size: u8,
    pub form: Form,
}

/// Interprets one instruction; `cpu.rip` is already past it.
pub(crate) type Run = fn(&mut Cpu, &Op) -> Result<()>;

/// Nothing in it depends on the address at which the code is mapped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Op {
    pub run: Run,
    /// The immediate, the distance of a relative jump, or an address that is too wide for `displacement`.
    pub immediate: u64,
    pub displacement: i32,
    pub meaning: Meaning,
    pub shape: Shape,
    pub length: u8,
    pub destination: u8,
    pub source: u8,
    /// A condition code, the size of a narrower source, or whatever else the meaning needs.
    pub detail: u8,
    pub base: u8,
    pub index: u8,
    /// The index is shifted left by this much.
    pub scale: u8,
    pub segment: u8,
    pub address_size: u8,
}
