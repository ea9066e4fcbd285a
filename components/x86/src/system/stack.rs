//! The stack that a far call or an interrupt builds its frame on, which need not be the current one.

use super::descriptor::{Selector, kind};
use crate::Cpu;
use crate::bits::{CS, RSP, SS, is_canonical};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

/// A stack and the privilege of its user. The processor's registers change only in `enter`.
pub(super) struct Stack {
    segment: Segment,
    pub pointer: u64,
    cpl: u8,
    /// The stack is 64-bit mode's, which has neither base nor limit.
    pub flat: bool,
    /// The error code of #SS.
    error: u16,
}

impl Stack {
    pub fn current(cpu: &Cpu) -> Self {
        Self { segment: cpu.segments[SS], pointer: cpu.gpr[RSP], cpl: cpu.cpl, flat: cpu.is_64(), error: 0 }
    }

    /// The stack that the TSS holds for a more privileged level.
    pub fn inner(cpu: &mut Cpu, cpl: u8) -> Result<Self> {
        let level = u64::from(cpl);
        if cpu.is_long() {
            let pointer = cpu.task_field(4 + 8 * level, 8)?;
            return Ok(Self {
                segment: cpu.null_segment(SS, Selector(cpl.into())),
                pointer,
                cpl,
                flat: true,
                error: 0,
            });
        }
        let size = if cpu.tr.has(kind::WIDE.into()) { 4 } else { 2 };
        let place = u64::from(size) * (1 + 2 * level);
        let selector = Selector(cpu.task_field(place + u64::from(size), 2)? as u16);
        let pointer = cpu.task_field(place, size)?;
        let segment = cpu.stack_segment(selector, cpl, Fault::ts)?;
        Ok(Self { segment, pointer, cpl, flat: false, error: selector.error() })
    }

    /// Pushes the values in order, each `size` bytes long.
    pub fn push(&mut self, cpu: &mut Cpu, size: u8, values: &[u64]) -> Result<()> {
        for value in values {
            self.pointer = self.pointer.wrapping_sub(size.into());
            let address = if self.flat {
                Fault::ss(0).unless(is_canonical(self.pointer))?;
                self.pointer
            } else {
                self.pointer &= if self.segment.has(Segment::BIG) { 0xffff_ffff } else { 0xffff };
                let fits = cpu.segment_permits(&self.segment, true) && self.segment.contains(self.pointer, size.into());
                Fault::ss(self.error).unless(fits)?;
                self.segment.base.wrapping_add(self.pointer) & 0xffff_ffff
            };
            cpu.store_bytes(address, &value.to_le_bytes()[..size.into()], self.cpl == 3)?;
        }
        Ok(())
    }

    /// Goes on at `code`:`offset` with this stack and its privilege.
    pub fn enter(self, cpu: &mut Cpu, code: Segment, offset: u64) {
        cpu.set_segment(SS, self.segment);
        if self.flat {
            cpu.gpr[RSP] = self.pointer;
        } else {
            cpu.set_stack_pointer(self.pointer);
        }
        cpu.continue_at(code, offset, self.cpl);
    }
}

impl Cpu {
    /// Reads from the current TSS.
    pub(super) fn task_field(&mut self, offset: u64, size: u8) -> Result<u64> {
        Fault::ts(self.tr.selector & !3).unless(offset + u64::from(size) - 1 <= self.tr.limit.into())?;
        self.read_system(self.system_address(self.tr.base, offset), size)
    }

    pub(super) fn continue_at(&mut self, code: Segment, offset: u64, cpl: u8) {
        self.set_segment(CS, code);
        self.set_cpl(cpl);
        self.rip = offset;
    }
}
