//! The delivery of interrupts and exceptions (volume 3, chapter 6).

use iced_x86::{Instruction, Mnemonic};

use super::descriptor::{Descriptor, Selector, kind};
use super::stack::Stack;
use super::task::{self, Cause};
use super::transfer::gate_target;
use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, GS, RSP, SS, cr0, dr7, flag};
use crate::fault::{Fault, Result};
use crate::mode::Activity;

/// Where the interrupt stack table would have its entry 0 in a 64-bit TSS.
const STACK_TABLE: u64 = 0x1c;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    /// INT n, INT3 and INTO, which need the gate's privilege.
    Software,
    External,
    /// The instruction will be restarted, so its image of the flags has RF set.
    Restart,
}

/// The classes that decide whether two exceptions make a double fault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Severity {
    Benign,
    Contributory,
    PageFault,
    DoubleFault,
}

fn severity(fault: Fault) -> Severity {
    match fault.vector {
        0 | 10..=13 => Severity::Contributory,
        14 => Severity::PageFault,
        8 => Severity::DoubleFault,
        _ => Severity::Benign,
    }
}

/// Sets the EXT bit in the error code of a fault that an event from outside the program met.
fn blame_outside(fault: Fault) -> Fault {
    match fault.vector {
        10..=13 => Fault { error: fault.error.map(|error| error | 1), ..fault },
        _ => fault,
    }
}

/// Delivers an exception that returns to `cpu.rip`, escalating to a double fault or to shutdown.
pub(crate) fn deliver_fault(cpu: &mut Cpu, mut fault: Fault) {
    if fault == Fault::MF && cpu.cr0 & cr0::NE == 0 {
        // As in the first PCs, the board is to answer with an interrupt; the instruction waits for that.
        cpu.drive_numeric_error(true);
        return cpu.stop(Activity::Halted);
    }
    if fault == Fault::DB {
        cpu.dr[7] &= !dr7::GD;
    }
    // Delivery itself raises nothing benign, so each round is more severe than the last.
    loop {
        let source = if fault == Fault::DB || fault == Fault::DF { Source::External } else { Source::Restart };
        let Err(next) = deliver(cpu, fault.vector, fault.error, source) else { return };
        fault = match severity(fault) {
            Severity::DoubleFault => return cpu.stop(Activity::Shutdown),
            first if first >= severity(next) => Fault::DF,
            _ => blame_outside(next),
        };
    }
}

/// Delivers a hardware interrupt or NMI.
pub(super) fn deliver_external(cpu: &mut Cpu, vector: u8) {
    cpu.activity = Activity::Running;
    if let Err(fault) = deliver(cpu, vector, None, Source::External) {
        deliver_fault(cpu, blame_outside(fault));
    }
}

/// INT n, INT1, INT3 and INTO.
pub(super) fn software(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let vector = match instruction.mnemonic() {
        Mnemonic::Int1 => {
            // A trap that a load of SS has held back merges with this one.
            cpu.debug_trap = 0;
            return deliver(cpu, 1, None, Source::External).map_err(blame_outside);
        }
        Mnemonic::Int3 => 3,
        Mnemonic::Into if cpu.rflags() & flag::OF == 0 => return Ok(()),
        Mnemonic::Into => 4,
        _ if cpu.is_v86() && cpu.iopl() < 3 => return Err(Fault::GP0),
        _ => instruction.immediate8(),
    };
    deliver(cpu, vector, None, Source::Software)
}

fn deliver(cpu: &mut Cpu, vector: u8, error: Option<u16>, source: Source) -> Result<()> {
    if !cpu.is_protected() {
        return deliver_real(cpu, vector);
    }
    let gate = gate(cpu, vector, source)?;
    let flags = cpu.rflags() | if source == Source::Restart { flag::RF } else { 0 };
    if gate.kind() == kind::TASK_GATE {
        return task::switch(cpu, gate.gate_selector(), Cause::Call, flags, error);
    }
    let (target, cpl) = gate_target(cpu, &gate, true)?;
    let (long, v86, switches) = (cpu.is_long(), cpu.is_v86(), cpl < cpu.cpl);
    target.require(!v86 || cpl == 0)?;
    let mut stack = if switches { Stack::inner(cpu, cpl)? } else { Stack::current(cpu) };
    let (mut size, mut offset) = (gate.gate_size(), gate.gate_offset());
    if long {
        (size, stack.flat) = (8, true);
        offset |= cpu.read_system(gate.address.wrapping_add(8), 4)? << 32;
        if let slot @ 1.. = gate.bits >> 32 & 7 {
            stack.pointer = cpu.task_field(STACK_TABLE + 8 * slot, 8)?;
        }
        stack.pointer &= !15;
    }
    let selectors = cpu.segments.map(|segment| u64::from(segment.selector));
    if v86 {
        stack.push(cpu, size, &[GS, FS, DS, ES].map(|index| selectors[index]))?;
    }
    if switches || long {
        stack.push(cpu, size, &[selectors[SS], cpu.gpr[RSP]])?;
    }
    stack.push(cpu, size, &[flags, selectors[CS], cpu.rip])?;
    stack.push(cpu, size, error.map(u64::from).as_slice())?;
    let code = cpu.code_segment(&target, offset, cpl)?;

    let masks = if matches!(gate.kind(), kind::INTERRUPT_GATE | kind::INTERRUPT_GATE_16) { flag::IF } else { 0 };
    cpu.set_control_flags(cpu.control_flags & !(flag::TF | flag::NT | flag::RF | flag::VM | masks));
    if v86 {
        for index in [ES, DS, FS, GS] {
            cpu.set_segment(index, cpu.null_segment(index, Selector(0)));
        }
    }
    stack.enter(cpu, code, offset);
    Ok(())
}

/// A vector's entry in the IDT, checked.
fn gate(cpu: &mut Cpu, vector: u8, source: Source) -> Result<Descriptor> {
    let size = if cpu.is_long() { 16 } else { 8 };
    let (place, error) = (u16::from(vector) * size, u16::from(vector) << 3 | 2);
    Fault::gp(error).unless(place + size - 1 <= cpu.idtr.limit)?;
    let address = cpu.system_address(cpu.idtr.base, place.into());
    let gate = Descriptor { bits: cpu.read_system(address, 8)?, address, selector: Selector(0) };
    let suitable = match gate.kind() {
        kind::INTERRUPT_GATE | kind::TRAP_GATE => true,
        kind::INTERRUPT_GATE_16 | kind::TRAP_GATE_16 | kind::TASK_GATE => !cpu.is_long(),
        _ => false,
    };
    Fault::gp(error).unless(suitable && (source != Source::Software || gate.dpl() >= cpu.cpl))?;
    gate.require_present().map_err(|_| Fault::np(error))?;
    Ok(gate)
}

fn deliver_real(cpu: &mut Cpu, vector: u8) -> Result<()> {
    let place = u16::from(vector) * 4;
    Fault::GP0.unless(place + 3 <= cpu.idtr.limit)?;
    let mut stack = Stack::current(cpu);
    stack.push(cpu, 2, &[cpu.rflags(), cpu.segments[CS].selector.into(), cpu.rip])?;
    let entry = cpu.read_system(cpu.system_address(cpu.idtr.base, place.into()), 4)?;
    cpu.set_control_flags(cpu.control_flags & !(flag::IF | flag::TF | flag::AC | flag::RF));
    stack.enter(cpu, cpu.real_segment(CS, (entry >> 16) as u16), entry & 0xffff);
    Ok(())
}
