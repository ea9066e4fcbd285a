//! Inline code for the common case of the system instructions that kernels run all the time. Every other
//! case takes the side exit, to the instruction's real definition in `system`.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, Value};
use iced_x86::{Instruction, Mnemonic};

use super::emitter::Emitter;
use super::helpers;
use super::term::Term;
use crate::arithmetic::Binary::{Add, And, Or, Shr, Sub};
use crate::arithmetic::{Arithmetic, Relation};
use crate::bits::{RAX, RCX, RDX, RSP, SS, flag};
use crate::flags::ReadsFlags;
use crate::mode::Mode;
use crate::semantics::Machine;
use crate::{Cpu, system};

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Fence,
    Cli,
    Sti,
    Pushf,
    /// Delay loops are made of these.
    Rdtsc,
    Rdtscp,
}

pub(super) fn classify(instruction: &Instruction, mode: Mode) -> Option<Operation> {
    match instruction.mnemonic() {
        Mnemonic::Lfence | Mnemonic::Mfence | Mnemonic::Sfence => Some(Operation::Fence),
        Mnemonic::Cli if !mode.user => Some(Operation::Cli),
        Mnemonic::Sti if !mode.user => Some(Operation::Sti),
        Mnemonic::Rdtsc if !mode.user => Some(Operation::Rdtsc),
        Mnemonic::Rdtscp if !mode.user => Some(Operation::Rdtscp),
        Mnemonic::Pushfq => Some(Operation::Pushf),
        // Not in virtual-8086 mode, then, where it is privileged.
        Mnemonic::Pushfd if (mode.code_size, mode.stack_size) == (4, 4) => Some(Operation::Pushf),
        _ => None,
    }
}

impl Emitter<'_> {
    fn require_zero_byte(&mut self, offset: usize) {
        let byte = Term::of(self.load_field(offset, 1), 1);
        let zero = self.is(Relation::Equal, 1, byte, 0);
        self.require(zero, true);
    }

    /// How many instructions have run before this one, and `more`.
    fn instruction_count(&mut self, more: u64) -> Value {
        let horizon = Term::of(self.load_field(offset_of!(Cpu, horizon), 8), 8);
        let done = self.binary(Sub, 8, horizon, Term::of(self.path.left, 8));
        let count = self.with(Add, 8, done, self.path.spent as u64 + more);
        self.value(count, 8)
    }

    pub fn emit_privileged(&mut self, operation: Operation) {
        match operation {
            Operation::Fence => {}
            Operation::Cli => {
                self.require_zero_byte(offset_of!(Cpu, cpl));
                self.set_control_flag(flag::IF, false);
            }
            Operation::Sti => {
                self.require_zero_byte(offset_of!(Cpu, cpl));
                self.require_zero_byte(offset_of!(Cpu, interrupt_waiting));
                // The slice may end straight after it, with an interrupt that must then wait.
                let (next, flags) = (self.instruction_count(1), self.control_flags());
                let enabled = self.with(And, 4, flags, flag::IF);
                let (enabled, old) = (self.value(enabled, 4), self.load_field(offset_of!(Cpu, shadow), 8));
                let shadow = self.ins().select(enabled, old, next);
                self.store_field(offset_of!(Cpu, shadow), shadow);
                self.set_control_flag(flag::IF, true);
            }
            Operation::Rdtsc | Operation::Rdtscp => {
                self.require_zero_byte(offset_of!(Cpu, cpl));
                let count = self.instruction_count(0);
                let stamp = Term::of(self.call_helper(helpers::time_stamp as *const () as usize, count), 8);
                for (register, half) in
                    [(RAX, self.with(And, 8, stamp, 0xffff_ffff)), (RDX, self.with(Shr, 8, stamp, 32))]
                {
                    self.replace_gpr(register as u8, half);
                }
                if let Operation::Rdtscp = operation {
                    let tag = Term::of(self.load_field(system::TSC_AUX_OFFSET, 8), 8);
                    self.replace_gpr(RCX as u8, tag);
                }
            }
            Operation::Pushf => {
                let (status, control) = (self.status(), self.control_flags());
                let flags = self.binary(Or, 8, status, control);
                let (flags, top) = (self.with(Or, 8, flags, 2), self.gpr(RSP as u8));
                let size = self.stack_size();
                let top = self.with(Sub, size, top, size as u64);
                let flags = self.value(flags, size);
                self.store_guest(SS as u8, top, flags);
                self.replace_gpr(RSP as u8, top);
            }
        }
    }
}
