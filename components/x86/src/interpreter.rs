//! The processor as a `Machine` that carries instructions out at once.

use std::mem::offset_of;

use crate::Cpu;
use crate::arithmetic::Computes;
use crate::bits::{CS, flag, is_canonical, mask};
use crate::fault::{Fault, Result};
use crate::flags::{Flags, LazyFlags, ReadsFlags};
use crate::memory::HostAddress;
use crate::op::{Op, RIP};
use crate::semantics::Machine;

impl Computes for Cpu {}

impl ReadsFlags for Cpu {
    #[inline(always)]
    fn flags(&mut self) -> LazyFlags {
        self.lazy
    }

    #[inline(always)]
    fn carry(&mut self) -> u64 {
        self.lazy.carry()
    }

    fn status(&mut self) -> u64 {
        self.lazy.bits()
    }
}

impl Cpu {
    /// The host address for an access that neither its segment nor the TLB has doubts about.
    #[inline(always)]
    fn shortcut(&self, segment: u8, offset: u64, size: u8, write: bool) -> Option<HostAddress> {
        let window = &self.windows[segment as usize & 7];
        if offset.wrapping_add(size as u64) > window.end[write as usize] {
            return None;
        }
        self.tlb.find(self.mode.user, write, window.base.wrapping_add(offset) & window.mask, size as u64)
    }

    #[cold]
    fn read_missed(&mut self, segment: u8, offset: u64, size: u8, update: bool) -> Result<u64> {
        if update {
            self.check_write(segment as usize, offset, size as u64)?;
        }
        self.read(segment as usize, offset, size)
    }

    #[cold]
    fn write_missed(&mut self, segment: u8, offset: u64, size: u8, value: u64) -> Result<()> {
        self.write(segment as usize, offset, size, value)
    }

    /// A base or index register, by its number in an `Op`.
    #[inline(always)]
    fn address_register(&self, number: u8) -> u64 {
        const { assert!(offset_of!(Cpu, gpr) == 0 && offset_of!(Cpu, rip) == 8 * RIP as usize) };
        // SAFETY: the decoder gives no number above `RIP`, and `rip` directly follows the registers.
        unsafe { std::ptr::from_ref(self).cast::<u64>().add(number as usize).read() }
    }

    /// Runs instructions that follow one another from `rip`, until one faults or `left` runs out.
    /// Says whether the last of them has run.
    #[inline(always)]
    pub(crate) fn interpret(&mut self, ops: &[Op]) -> Result<bool> {
        for op in ops {
            if self.left <= 0 {
                return Ok(false);
            }
            self.interpret_one(op)?;
        }
        Ok(true)
    }

    #[inline(always)]
    pub(crate) fn interpret_one(&mut self, op: &Op) -> Result<()> {
        self.rip = self.rip.wrapping_add(op.length as u64);
        let outcome = (op.run)(self, op);
        self.left = self.left.wrapping_sub(1);
        if outcome.is_err() {
            self.rip = self.rip.wrapping_sub(op.length as u64);
        }
        outcome
    }
}

impl Machine for Cpu {
    #[inline(always)]
    fn gpr(&mut self, number: u8) -> u64 {
        self.gpr[number as usize & 15]
    }

    #[inline(always)]
    fn replace_gpr(&mut self, number: u8, value: u64) {
        self.gpr[number as usize & 15] = value;
    }

    #[inline(always)]
    fn address_registers(&mut self, op: &Op) -> u64 {
        self.address_register(op.base).wrapping_add(self.address_register(op.index).wrapping_shl(op.scale as u32))
    }

    #[inline(always)]
    fn next_ip(&mut self) -> u64 {
        self.rip
    }

    #[inline(always)]
    fn stack_size(&self) -> u8 {
        self.mode.stack_size
    }

    #[inline(always)]
    fn load(&mut self, segment: u8, offset: u64, size: u8, update: bool) -> Result<u64> {
        match self.shortcut(segment, offset, size, update) {
            Some(host) => Ok(host.load(size)),
            None => self.read_missed(segment, offset, size, update),
        }
    }

    #[inline(always)]
    fn store(&mut self, segment: u8, offset: u64, size: u8, value: u64) -> Result<()> {
        let Some(host) = self.shortcut(segment, offset, size, true) else {
            return self.write_missed(segment, offset, size, value);
        };
        host.store(size, value);
        Ok(())
    }

    #[inline(always)]
    fn fault_if(&mut self, condition: u64, fault: Fault) -> Result<()> {
        if condition != 0 { Err(fault) } else { Ok(()) }
    }

    fn divide(&mut self, signed: bool, high: Option<u64>, low: u64, by: u64) -> Result<u64> {
        let wide = |high| (high as u128) << 64 | low as u128;
        let quotient = match (signed, high) {
            (false, None | Some(0)) => low.checked_div(by),
            (true, None) => (low as i64).checked_div(by as i64).map(|quotient| quotient as u64),
            (false, Some(high)) => wide(high).checked_div(by as u128).and_then(|quotient| quotient.try_into().ok()),
            (true, Some(high)) => (wide(high) as i128)
                .checked_div(by as i64 as i128)
                .and_then(|quotient| Some(i64::try_from(quotient).ok()? as u64)),
        };
        quotient.ok_or(Fault::DE)
    }

    #[inline(always)]
    fn flags_matter(&self) -> bool {
        true
    }

    #[inline(always)]
    fn set_flags(&mut self, flags: Flags<u64>, _: Option<u64>) {
        (self.lazy.kind, self.lazy.size) = (flags.kind, flags.size);
        if !flags.kind.keeps_carry() {
            (self.lazy.a, self.lazy.b) = (flags.a, flags.b);
        }
        if flags.kind.has_result() {
            self.lazy.result = flags.result;
        }
    }

    #[inline(always)]
    fn set_flags_if(&mut self, condition: u64, flags: Flags<u64>) {
        if condition != 0 {
            self.set_flags(flags, None);
        }
    }

    #[inline(always)]
    fn direction_flag(&mut self) -> u64 {
        self.control_flag(flag::DF) as u64
    }

    fn set_direction_flag(&mut self, set: bool) {
        self.control_flags = self.control_flags & !flag::DF | if set { flag::DF } else { 0 };
    }

    #[inline(always)]
    fn check_target(&mut self, target: u64) -> Result<()> {
        let legal = if self.is_64() { is_canonical(target) } else { target <= self.segments[CS].limit as u64 };
        if legal { Ok(()) } else { Err(Fault::GP0) }
    }

    #[inline(always)]
    fn jump(&mut self, target: u64) {
        self.rip = target;
    }

    #[inline(always)]
    fn branch(&mut self, op: &Op, condition: Option<(u64, bool)>) -> Result<()> {
        if condition.is_none_or(|(value, truth)| (value != 0) == truth) {
            let mut target = self.rip.wrapping_add(op.immediate);
            if op.shape.size != 8 {
                target &= mask(op.shape.size);
                self.check_target(target)?;
            }
            self.rip = target;
        }
        Ok(())
    }
}
