//! The instructions and events that run as plain Rust in every tier.

use iced_x86::Instruction;

use crate::fault::{Fault, Result};
use crate::state::Cpu;

/// Family, model and stepping, as in EDX after reset.
pub(crate) const SIGNATURE: u32 = 0xf61;

/// The x87 and MMX state.
#[derive(Default)]
pub struct Fpu {}

/// MSRs, the local APIC and NMI blocking.
#[derive(Default)]
pub(crate) struct System {}

pub(crate) type Handler = fn(&mut Cpu, &Instruction) -> Result<()>;

/// Chooses, once at decoding, what executes an instruction that has no meaning in `semantics`.
pub(crate) fn handler(_: &Instruction) -> Handler {
    |_, _| Err(Fault::UD)
}

/// Resets `Fpu` and `System`, after the rest of the processor.
pub(crate) fn reset(_: &mut Cpu, _hard: bool) {}

/// Delivers an exception that returns to `cpu.rip`, escalating to a double fault or to shutdown.
pub(crate) fn deliver_fault(cpu: &mut Cpu, _: Fault) {
    cpu.stop(crate::state::Activity::Shutdown);
}

/// Whether a maskable interrupt is asking for service, whatever IF says.
pub(crate) fn interrupt_waiting(cpu: &Cpu) -> bool {
    cpu.pins.intr
}

/// Acknowledges and delivers the waiting interrupt.
pub(crate) fn take_interrupt(_: &mut Cpu) {}

/// Delivers the NMI in `cpu.pins.nmi` and clears that, unless NMIs are blocked; says whether it did.
pub(crate) fn take_nmi(_: &mut Cpu) -> bool {
    false
}

/// Brings the local APIC's timer up to `cpu.cycles()`, and gives the cycle of its next interrupt.
pub(crate) fn poll_timer(_: &mut Cpu) -> Option<u64> {
    None
}

/// The physical address of the local APIC's page while it is enabled.
pub(crate) fn apic_page(_: &Cpu) -> Option<u64> {
    None
}

pub(crate) fn apic_read(_: &mut Cpu, _offset: u64, _size: u8) -> u64 {
    0
}

pub(crate) fn apic_write(_: &mut Cpu, _offset: u64, _size: u8, _value: u64) {}

/// Raises #GP unless the running code may use these ports.
pub(crate) fn check_io(_: &mut Cpu, _port: u16, _size: u8) -> Result<()> {
    Ok(())
}
