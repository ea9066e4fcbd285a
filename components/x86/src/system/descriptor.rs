//! Selectors, and the entries of descriptor tables (volume 3, 3.4, 3.5 and 5.8).

use crate::Cpu;
use crate::bits::is_canonical;
use crate::fault::{Fault, Result};
use crate::segment::Segment;

/// The type field of a system descriptor. Long mode has only the 32-bit ones, widened to 64.
pub(super) mod kind {
    pub const TSS_16: u8 = 1;
    pub const LDT: u8 = 2;
    pub const BUSY_TSS_16: u8 = 3;
    pub const CALL_GATE_16: u8 = 4;
    pub const TASK_GATE: u8 = 5;
    pub const INTERRUPT_GATE_16: u8 = 6;
    pub const TRAP_GATE_16: u8 = 7;
    pub const TSS: u8 = 9;
    pub const BUSY_TSS: u8 = 11;
    pub const CALL_GATE: u8 = 12;
    pub const INTERRUPT_GATE: u8 = 14;
    pub const TRAP_GATE: u8 = 15;
    /// The bit that marks a TSS as busy.
    pub const BUSY: u8 = 2;
    /// The bit that tells 32-bit gates and TSSs from 16-bit ones.
    pub const WIDE: u8 = 8;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Selector(pub u16);

impl Selector {
    pub fn is_null(self) -> bool {
        self.error() == 0
    }

    pub fn is_local(self) -> bool {
        self.0 & 4 != 0
    }

    pub fn rpl(self) -> u8 {
        self.0 as u8 & 3
    }

    pub fn with_rpl(self, rpl: u8) -> Self {
        Self(self.error() | u16::from(rpl))
    }

    /// The error code of a fault that blames this selector.
    pub fn error(self) -> u16 {
        self.0 & !3
    }
}

/// Eight bytes of a descriptor table, and where they came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Descriptor {
    pub bits: u64,
    pub address: u64,
    pub selector: Selector,
}

impl Descriptor {
    pub fn has(&self, attribute: u16) -> bool {
        (self.bits >> 40) as u16 & attribute != 0
    }

    pub fn dpl(&self) -> u8 {
        (self.bits >> 45) as u8 & 3
    }

    /// One of `kind`, or 16 and more for code and data.
    pub fn kind(&self) -> u8 {
        (self.bits >> 40) as u8 & 31
    }

    pub fn is_code(&self) -> bool {
        self.has(Segment::NON_SYSTEM) && self.has(Segment::CODE)
    }

    pub fn is_conforming(&self) -> bool {
        self.is_code() && self.has(Segment::DOWN_CONFORMING)
    }

    pub fn is_readable(&self) -> bool {
        self.has(Segment::NON_SYSTEM) && (!self.has(Segment::CODE) || self.has(Segment::READ_WRITE))
    }

    pub fn is_writable(&self) -> bool {
        self.has(Segment::NON_SYSTEM) && !self.has(Segment::CODE) && self.has(Segment::READ_WRITE)
    }

    /// Whether code at `cpl` may use the descriptor through its selector.
    pub fn is_visible(&self, cpl: u8) -> bool {
        self.is_conforming() || self.dpl() >= cpl.max(self.selector.rpl())
    }

    /// Whether this is a code segment that can run at `cpl`.
    pub fn runs_at(&self, cpl: u8) -> bool {
        self.is_code() && if self.is_conforming() { self.dpl() <= cpl } else { self.dpl() == cpl }
    }

    pub fn is_64_bit_code(&self) -> bool {
        self.has(Segment::LONG) && !self.has(Segment::BIG)
    }

    /// Raises #GP against the selector unless a condition holds.
    pub fn require(&self, condition: bool) -> Result<()> {
        Fault::gp(self.selector.error()).unless(condition)
    }

    pub fn require_present(&self) -> Result<()> {
        Fault::np(self.selector.error()).unless(self.has(Segment::PRESENT))
    }

    pub fn segment(&self) -> Segment {
        let limit = (self.bits & 0xffff | self.bits >> 32 & 0xf_0000) as u32;
        Segment {
            base: self.bits >> 16 & 0xff_ffff | self.bits >> 32 & 0xff00_0000,
            limit: if self.has(Segment::GRANULAR) { limit << 12 | 0xfff } else { limit },
            selector: self.selector.0,
            attributes: (self.bits >> 40) as u16 & 0xf0ff,
        }
    }

    pub fn gate_selector(&self) -> Selector {
        Selector((self.bits >> 16) as u16)
    }

    /// The low 32 bits of where a gate leads.
    pub fn gate_offset(&self) -> u64 {
        self.bits & 0xffff | if self.kind() & kind::WIDE != 0 { self.bits >> 48 << 16 } else { 0 }
    }

    /// The size of each item that a gate pushes outside long mode.
    pub fn gate_size(&self) -> u8 {
        if self.kind() & kind::WIDE != 0 { 4 } else { 2 }
    }
}

impl Cpu {
    /// The linear address of an item in a system structure.
    pub(super) fn system_address(&self, base: u64, offset: u64) -> u64 {
        base.wrapping_add(offset) & if self.is_long() { u64::MAX } else { 0xffff_ffff }
    }

    /// The address of `size` bytes at a selector, if they are within its table.
    fn entry_address(&self, selector: Selector, size: u32) -> Option<u64> {
        let (base, limit) = match selector.is_local() {
            false => (self.gdtr.base, self.gdtr.limit.into()),
            true if self.ldtr.has(Segment::PRESENT) => (self.ldtr.base, self.ldtr.limit),
            true => return None,
        };
        let offset = u32::from(selector.0 & !7);
        (!selector.is_null() && offset + size - 1 <= limit).then(|| self.system_address(base, offset.into()))
    }

    /// A selector's descriptor, unless it is null or outside its table.
    pub(super) fn find_descriptor(&mut self, selector: Selector) -> Result<Option<Descriptor>> {
        let Some(address) = self.entry_address(selector, 8) else { return Ok(None) };
        Ok(Some(Descriptor { bits: self.read_system(address, 8)?, address, selector }))
    }

    /// A selector's descriptor; if it has none, raises `fault` against it.
    pub(super) fn descriptor(&mut self, selector: Selector, fault: fn(u16) -> Fault) -> Result<Descriptor> {
        self.find_descriptor(selector)?.ok_or(fault(selector.error()))
    }

    /// Completes the base or offset of a system descriptor, which has a second half in long mode.
    pub(super) fn widen(&mut self, descriptor: &Descriptor, low: u64) -> Result<u64> {
        if !self.is_long() {
            return Ok(low);
        }
        descriptor.require(self.entry_address(descriptor.selector, 16).is_some())?;
        let upper = self.read_system(descriptor.address.wrapping_add(8), 8)?;
        descriptor.require(upper >> 40 & 31 == 0)?;
        Ok(upper << 32 | low)
    }

    /// The LDT or TSS that a descriptor describes.
    pub(super) fn system_segment(&mut self, descriptor: &Descriptor) -> Result<Segment> {
        let segment = descriptor.segment();
        let base = self.widen(descriptor, segment.base)?;
        descriptor.require(is_canonical(base))?;
        Ok(Segment { base, ..segment })
    }

    /// Marks a code or data descriptor as accessed, and gives what a segment register gets from it.
    pub(super) fn access(&mut self, descriptor: &Descriptor) -> Result<Segment> {
        let mut segment = descriptor.segment();
        if !segment.has(Segment::ACCESSED) {
            segment.attributes |= Segment::ACCESSED;
            self.write_system(self.system_address(descriptor.address, 5), 1, segment.attributes.into())?;
        }
        Ok(segment)
    }

    /// Checks that execution can go on at `offset` in a code segment, and gives the new CS.
    pub(super) fn code_segment(&mut self, descriptor: &Descriptor, offset: u64, cpl: u8) -> Result<Segment> {
        let is_64 = self.is_long() && descriptor.has(Segment::LONG);
        descriptor.require(!(is_64 && descriptor.has(Segment::BIG)))?;
        Fault::GP0.unless(if is_64 { is_canonical(offset) } else { offset <= descriptor.segment().limit.into() })?;
        Ok(Segment { selector: descriptor.selector.with_rpl(cpl).0, ..self.access(descriptor)? })
    }

    /// Checks a stack for code at `cpl`, and gives the new SS. An unsuitable one raises `fault`.
    pub(super) fn stack_segment(&mut self, selector: Selector, cpl: u8, fault: fn(u16) -> Fault) -> Result<Segment> {
        let descriptor = self.descriptor(selector, fault)?;
        fault(selector.error()).unless(selector.rpl() == cpl && descriptor.dpl() == cpl && descriptor.is_writable())?;
        Fault::ss(selector.error()).unless(descriptor.has(Segment::PRESENT))?;
        self.access(&descriptor)
    }

    /// A segment register after a null selector is loaded. The limit stays, for real mode to use.
    pub(super) fn null_segment(&self, index: usize, selector: Selector) -> Segment {
        let old = self.segments[index];
        Segment { base: 0, selector: selector.0, attributes: old.attributes & !Segment::PRESENT, ..old }
    }

    /// A segment register after a load in real or virtual-8086 mode.
    pub(super) fn real_segment(&self, index: usize, selector: u16) -> Segment {
        let (base, old) = (u64::from(selector) << 4, self.segments[index]);
        if self.is_v86() {
            Segment { base, selector, limit: 0xffff, attributes: 0xf3 }
        } else {
            Segment { base, selector, attributes: old.attributes | Segment::PRESENT, ..old }
        }
    }
}
