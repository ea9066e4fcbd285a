//! Hardware task switches (volume 3, 8.3).

use super::descriptor::{Selector, kind};
use super::segments::data_segment;
use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, GS, SS, cr0, flag, little_endian};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

const CR3_FIELD: usize = 0x1c;
const TRAP_FIELD: usize = 0x64;
const LOCAL_BREAKPOINTS: u64 = 0x155;
const TASK_SWITCH_TRAP: u64 = 1 << 15;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Jump,
    /// CALL or an interrupt, which nests the new task in the old.
    Call,
    Return,
}

/// The shape of a TSS. From `first` on it has slots of `size` bytes for EIP, EFLAGS, the eight
/// general registers, the segment registers and the LDT.
struct Layout {
    size: usize,
    first: usize,
    segments: usize,
    length: usize,
}

impl Layout {
    const GENERAL: usize = 2;
    const SEGMENTS: usize = 10;

    fn of(tss: &Segment) -> Self {
        if tss.has(kind::WIDE.into()) {
            Self { size: 4, first: 0x20, segments: 6, length: 0x68 }
        } else {
            Self { size: 2, first: 0xe, segments: 4, length: 0x2c }
        }
    }

    fn place(&self, slot: usize) -> usize {
        self.first + slot * self.size
    }
}

fn field(image: &[u8], place: usize, size: usize) -> u64 {
    little_endian(&image[place..place + size]) as u64
}

fn set_busy(cpu: &mut Cpu, selector: u16, busy: bool) -> Result<()> {
    let address = cpu.system_address(cpu.gdtr.base, u64::from(selector & !7) + 5);
    let access = cpu.read_system(address, 1)? as u8;
    cpu.write_system(address, 1, (access & !kind::BUSY | if busy { kind::BUSY } else { 0 }).into())
}

fn save(cpu: &mut Cpu, flags: u64) -> Result<()> {
    let layout = Layout::of(&cpu.tr);
    let length = layout.place(Layout::SEGMENTS + layout.segments) - layout.first;
    Fault::ts(cpu.tr.selector & !3).unless(layout.first + length - 1 <= cpu.tr.limit as usize)?;
    let address = cpu.system_address(cpu.tr.base, layout.first as u64);
    let image = &mut [0; 64][..length];
    cpu.load_bytes(address, image, false)?;
    let registers = [cpu.rip, flags].into_iter().chain(cpu.gpr[..8].iter().copied()).map(|value| (value, layout.size));
    let selectors = cpu.segments.iter().map(|segment| (segment.selector.into(), 2));
    for (slot, (value, size)) in image.chunks_mut(layout.size).zip(registers.chain(selectors)) {
        slot[..size].copy_from_slice(&value.to_le_bytes()[..size]);
    }
    cpu.store_bytes(address, image, false)
}

/// Saves the running task with these `flags`, and resumes the one at `selector`, which gets `error` pushed.
pub(super) fn switch(cpu: &mut Cpu, selector: Selector, cause: Cause, flags: u64, error: Option<u16>) -> Result<()> {
    let (fault, busy): (fn(u16) -> Fault, _) =
        if cause == Cause::Return { (Fault::ts, kind::BUSY) } else { (Fault::gp, 0) };
    fault(selector.error()).unless(!selector.is_local())?;
    let descriptor = cpu.descriptor(selector, fault)?;
    fault(selector.error()).unless(descriptor.kind() & !kind::WIDE == kind::TSS_16 | busy)?;
    descriptor.require_present()?;
    let tss = descriptor.segment();
    let layout = Layout::of(&tss);
    Fault::ts(selector.error()).unless(tss.limit as usize >= layout.length - 1)?;

    // The first reading only makes sure that no page fault comes after the old task is left.
    let image = &mut [0; 0x68][..layout.length];
    cpu.load_bytes(tss.base, image, false)?;
    save(cpu, flags)?;
    if cause == Cause::Call {
        cpu.write_system(tss.base, 2, cpu.tr.selector.into())?;
    } else {
        set_busy(cpu, cpu.tr.selector, false)?;
    }
    if cause != Cause::Return {
        set_busy(cpu, selector.0, true)?;
    }
    cpu.load_bytes(tss.base, image, false)?;
    cpu.tr = Segment { attributes: tss.attributes | u16::from(kind::BUSY), ..tss };
    load_registers(cpu, image, &layout, cause == Cause::Call);
    load_descriptors(cpu)?;

    if let Some(error) = error {
        let mut top = cpu.stack_pointer();
        cpu.push_at(&mut top, layout.size as u8, error.into())?;
        cpu.set_stack_pointer(top);
    }
    if layout.size == 4 && image[TRAP_FIELD] & 1 != 0 {
        cpu.debug_trap |= TASK_SWITCH_TRAP;
    }
    Fault::GP0.unless(cpu.rip <= cpu.segments[CS].limit.into())
}

/// Commits to the new task. Its segments have selectors, but are not yet usable.
fn load_registers(cpu: &mut Cpu, image: &[u8], layout: &Layout, nested: bool) {
    let slot = |slot: usize| field(image, layout.place(slot), layout.size);
    cpu.set_control(cpu.cr0 | cr0::TS, cpu.cr4, cpu.efer);
    if layout.size == 4 && cpu.cr0 & cr0::PG != 0 {
        cpu.set_cr3(field(image, CR3_FIELD, 4));
    }
    cpu.dr[7] &= !LOCAL_BREAKPOINTS;
    cpu.breakpoints_changed();
    (cpu.rip, cpu.fault_rip) = (slot(0), slot(0));
    cpu.set_rflags(slot(1) | if nested { flag::NT } else { 0 });
    for number in 0..8 {
        cpu.gpr[number] = slot(Layout::GENERAL + number) | if layout.size == 2 { 0xffff_0000 } else { 0 };
    }
    for index in 0..6 {
        let selector = if index < layout.segments { slot(Layout::SEGMENTS + index) as u16 } else { 0 };
        let segment =
            if cpu.is_v86() { cpu.real_segment(index, selector) } else { cpu.null_segment(index, Selector(selector)) };
        cpu.set_segment(index, segment);
    }
    cpu.ldtr = Segment { selector: slot(Layout::SEGMENTS + layout.segments) as u16, ..Segment::default() };
    cpu.set_cpl(if cpu.is_v86() { 3 } else { Selector(cpu.segments[CS].selector).rpl() });
}

/// Checks and loads the new task's descriptors. Faults here are the new task's.
fn load_descriptors(cpu: &mut Cpu) -> Result<()> {
    let ldt = Selector(cpu.ldtr.selector);
    if !ldt.is_null() {
        let descriptor = cpu.descriptor(ldt, Fault::ts)?;
        Fault::ts(ldt.error()).unless(descriptor.kind() == kind::LDT && descriptor.has(Segment::PRESENT))?;
        cpu.ldtr = descriptor.segment();
    }
    if cpu.is_v86() {
        return Ok(());
    }
    let selectors = cpu.segments.map(|segment| Selector(segment.selector));
    let stack = cpu.stack_segment(selectors[SS], cpu.cpl, Fault::ts)?;
    cpu.set_segment(SS, stack);
    let code = cpu.descriptor(selectors[CS], Fault::ts)?;
    Fault::ts(selectors[CS].error()).unless(code.runs_at(cpu.cpl))?;
    code.require_present()?;
    let code = cpu.access(&code)?;
    cpu.set_segment(CS, code);
    for index in [ES, DS, FS, GS] {
        let segment = data_segment(cpu, index, selectors[index], Fault::ts)?;
        cpu.set_segment(index, segment);
    }
    Ok(())
}
