//! The page walk, for 32-bit, PAE and four-level paging (Intel SDM, volume 3, chapter 4).

use super::{FrameId, IN_PAGE};
use crate::Cpu;
use crate::bits::{PHYSICAL_BITS, cr0, cr4, efer, is_canonical};
use crate::fault::{Fault, Result};

const PRESENT: u64 = 1;
const WRITABLE: u64 = 1 << 1;
const USER: u64 = 1 << 2;
const ACCESSED: u64 = 1 << 5;
const DIRTY: u64 = 1 << 6;
const LARGE: u64 = 1 << 7;
const NO_EXECUTE: u64 = 1 << 63;
const ADDRESS: u64 = (1 << PHYSICAL_BITS) - (1 << 12);

/// Bits of a page fault's error code.
const PROTECTION: u16 = 1;
const RESERVED: u16 = 1 << 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
    Fetch,
}

/// An entry that a walk has read.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub address: u64,
    pub value: u64,
    pub frame: Option<FrameId>,
    /// The entry maps 2 to this power bytes.
    pub shift: u8,
    /// The accessed and dirty bits that the access has yet to set.
    missing: u8,
}

impl Step {
    pub fn top(address: u64, frame: Option<FrameId>, shift: u8) -> Step {
        Step { address, frame, shift, ..Step::default() }
    }
}

#[derive(Default)]
pub(super) struct Translation {
    pub physical: u64,
    /// A write would neither fault nor set a dirty bit.
    pub writable: bool,
    steps: [Step; 4],
    depth: usize,
}

impl Translation {
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.depth]
    }

    /// Whether every entry on the way can be watched.
    pub fn is_cacheable(&self) -> bool {
        self.steps().iter().all(|step| step.frame.is_some())
    }
}

/// The shape of the page tables.
pub(super) struct Format {
    pub root: u64,
    pub entry_size: u8,
    /// The lowest bit of the linear address that each level decodes.
    pub shifts: &'static [u8],
}

impl Cpu {
    pub(super) fn table_format(&self) -> Format {
        if self.cr0 & cr0::PG == 0 {
            Format { root: 0, entry_size: 4, shifts: &[] }
        } else if self.is_long() {
            Format { root: self.cr3 & ADDRESS, entry_size: 8, shifts: &[39, 30, 21, 12] }
        } else if self.cr4 & cr4::PAE != 0 {
            Format { root: self.cr3 & 0xffff_ffe0, entry_size: 8, shifts: &[30, 21, 12] }
        } else {
            Format { root: self.cr3 & 0xffff_f000, entry_size: 4, shifts: &[22, 12] }
        }
    }

    /// Reads the tables and changes nothing; fails with the low bits of a page fault's error code.
    /// A `quiet` walk also fails where it would need a bus cycle.
    fn walk(&mut self, linear: u64, access: Access, user: bool, quiet: bool) -> std::result::Result<Translation, u16> {
        let Format { root: mut table, entry_size, shifts } = self.table_format();
        let mut translation = Translation { physical: linear, writable: true, ..Translation::default() };
        let wide = entry_size == 8;
        let reserved = ((1 << 52) - (1 << PHYSICAL_BITS)) | if self.efer & efer::NXE == 0 { NO_EXECUTE } else { 0 } | {
            if self.is_long() { 0 } else { 0x7ff << 52 }
        };
        let (mut rights, mut denials) = (WRITABLE | USER, 0);
        self.memory.walks += 1;
        for &shift in shifts {
            let address = table + (linear >> shift & if wide { 511 } else { 1023 }) * entry_size as u64;
            let frame = self.frame(address, false);
            let value = match frame {
                Some(frame) => self.memory.frames[frame].at(address).load(entry_size),
                None if quiet => return Err(0),
                None => self.read_physical(address, entry_size),
            };
            if value & PRESENT == 0 {
                return Err(0);
            }
            let step = &mut translation.steps[translation.depth];
            *step = Step { address, value, frame, shift, missing: 0 };
            translation.depth += 1;
            table = value & ADDRESS;
            // PAE's four top entries have no rights and no accessed bit.
            if shift == 30 && !self.is_long() {
                continue;
            }
            let large = shift != 12 && value & LARGE != 0 && (wide || self.cr4 & cr4::PSE != 0);
            let inside = (1 << shift) - 1;
            let misplaced = match (large, wide) {
                (false, _) => 0,
                (true, true) if shift == 39 => LARGE,
                (true, true) => inside & !0x1fff,
                (true, false) => 1 << 21,
            };
            if value & (reserved | misplaced) != 0 {
                return Err(PROTECTION | RESERVED);
            }
            rights &= value;
            denials |= value;
            step.missing = (!value & ACCESSED) as u8;
            if shift == 12 || large {
                let may_write = rights & WRITABLE != 0 || !user && self.cr0 & cr0::WP == 0;
                let guarded = !user && rights & USER != 0 && self.cr4 & cr4::SMEP != 0;
                if user && rights & USER == 0
                    || access == Access::Write && !may_write
                    || access == Access::Fetch && (denials & NO_EXECUTE != 0 || guarded)
                {
                    return Err(PROTECTION);
                }
                if access == Access::Write {
                    step.missing |= (!value & DIRTY) as u8;
                }
                let high = if large && !wide { (value >> 13 & 0xff) << 32 } else { 0 };
                translation.physical = table & !inside | high | linear & inside;
                translation.writable = may_write && (value & DIRTY != 0 || access == Access::Write);
                break;
            }
        }
        Ok(translation)
    }

    /// Translates an address for an access, setting accessed and dirty bits.
    pub(super) fn translate(&mut self, linear: u64, access: Access, user: bool) -> Result<Translation> {
        if !is_canonical(linear) {
            return Err(Fault::GP0);
        }
        let mut translation = self.walk(linear, access, user, false).map_err(|cause| {
            let reports_fetch = self.cr4 & cr4::SMEP != 0 || self.cr4 & cr4::PAE != 0 && self.efer & efer::NXE != 0;
            let fetch = access == Access::Fetch && reports_fetch;
            self.cr2 = linear;
            Fault::pf(cause | ((access == Access::Write) as u16) << 1 | (user as u16) << 2 | (fetch as u16) << 4)
        })?;
        for step in translation.steps.iter_mut().filter(|step| step.missing != 0) {
            step.value |= step.missing as u64;
            match self.frame(step.address, true).filter(|&frame| Some(frame) == step.frame) {
                Some(frame) => {
                    // Setting these bits spoils no translation, but the byte could also be code.
                    let offset = (step.address & IN_PAGE) as usize;
                    self.code_written(frame, offset..offset + 1);
                    let byte = self.memory.frames[frame].at(step.address);
                    byte.store(1, byte.load(1) | step.missing as u64);
                }
                None => {
                    self.write_physical(step.address, 1, step.value & 0xff);
                    step.frame = None;
                }
            }
        }
        Ok(translation)
    }

    /// Translates an address only if the access would have no effect at all on the tables.
    pub(super) fn translate_quietly(&mut self, linear: u64, access: Access, user: bool) -> Option<Translation> {
        let translation = self.walk(linear, access, user, true).ok().filter(|_| is_canonical(linear))?;
        translation.steps().iter().all(|step| step.missing == 0).then_some(translation)
    }

    /// The physical address that the supervisor would read, whether or not it has been accessed yet.
    pub(crate) fn translate_for_debugger(&mut self, linear: u64) -> Option<u64> {
        let exists = if self.is_long() { is_canonical(linear) } else { linear >> 32 == 0 };
        Some(self.walk(linear, Access::Read, false, true).ok().filter(|_| exists)?.physical)
    }
}
