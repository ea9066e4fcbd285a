//! The functions that compiled code calls.

use super::float_status;
use crate::Cpu;
use crate::flags::LazyFlags;
use crate::op::Op;

/// Turns the record of the flags into plain bits, and gives those.
pub(super) extern "C" fn spell_out_flags(cpu: &mut Cpu, _: u64) -> u64 {
    cpu.lazy = LazyFlags::from_bits(cpu.lazy.bits());
    cpu.lazy.a
}

/// The time-stamp counter after so many instructions.
pub(super) extern "C" fn time_stamp(cpu: &mut Cpu, instructions: u64) -> u64 {
    crate::system::time_stamp_after(cpu, instructions)
}

/// Interprets the instruction at RIP, and gives the budget that is left; after a fault, none.
pub(super) extern "C" fn interpret(cpu: &mut Cpu, op: &Op) -> i64 {
    let lends = cpu.lends_float_status();
    if lends {
        cpu.mxcsr |= float_status::collected();
    }
    if let Err(fault) = cpu.interpret_one(op) {
        cpu.jit.fault = Some(fault);
        cpu.leave_block();
    }
    if lends {
        float_status::prepare(cpu.mxcsr);
    }
    cpu.left
}

impl Cpu {
    /// Whether compiled code that sets floating-point flags may run before the engine is next left.
    #[inline]
    pub(super) fn lends_float_status(&self) -> bool {
        self.jit.has_float[self.mode.user as usize]
    }
}
