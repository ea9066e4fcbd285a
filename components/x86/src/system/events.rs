//! What connects the interrupt pins, the local APIC and the processor.

use super::apic::Apic;
use super::interrupt::deliver_external;
use crate::Cpu;
use crate::bits::mask;

/// The I/O APIC's register that takes the end of a level-triggered interrupt.
const BROADCAST_ADDRESS: u64 = 0xfec0_0040;
const NMI_VECTOR: u8 = 2;

/// Acts on the APIC as it is at this instant.
fn with_apic<T>(cpu: &mut Cpu, action: impl FnOnce(&mut Apic, u64) -> T) -> T {
    let now = cpu.cycles();
    cpu.system.apic.advance(now);
    let result = action(&mut cpu.system.apic, now);
    cpu.pins.nmi |= cpu.system.apic.take_nmi();
    result
}

/// Whether a maskable interrupt is asking for service, whatever IF says.
pub(crate) fn interrupt_waiting(cpu: &Cpu) -> bool {
    cpu.system.apic.passes_external(cpu.pins.intr) || cpu.system.apic.pending().is_some()
}

/// Acknowledges and delivers the waiting interrupt.
pub(crate) fn take_interrupt(cpu: &mut Cpu) {
    let vector = with_apic(cpu, |apic, _| apic.acknowledge()).unwrap_or_else(|| {
        cpu.system.apic.acknowledge_external();
        cpu.acknowledge_interrupt()
    });
    deliver_external(cpu, vector);
    // The timer has no deadline while its vector is waiting.
    cpu.end_slice();
}

/// Delivers the NMI in `cpu.pins.nmi` and clears that, unless NMIs are blocked; says whether it did.
pub(crate) fn take_nmi(cpu: &mut Cpu) -> bool {
    let takes = cpu.pins.nmi && !cpu.system.nmi_blocked;
    if takes {
        (cpu.pins.nmi, cpu.system.nmi_blocked) = (false, true);
        deliver_external(cpu, NMI_VECTOR);
    }
    takes
}

/// Brings the local APIC's timer up to `cpu.cycles()`, and gives the cycle of its next interrupt.
pub(crate) fn poll_timer(cpu: &mut Cpu) -> Option<u64> {
    with_apic(cpu, |apic, _| apic.deadline())
}

impl Cpu {
    /// The physical address of the local APIC's page while it is enabled.
    pub(crate) fn apic_page(&self) -> Option<u64> {
        self.system.apic.page()
    }
}

pub(crate) fn apic_read(cpu: &mut Cpu, offset: u64, size: u8) -> u64 {
    let register = with_apic(cpu, |apic, now| apic.read(offset & 0xff0, now));
    u64::from(register).unbounded_shr(8 * (offset as u32 & 15)) & mask(size)
}

/// Only aligned writes of whole registers are defined; others are dropped.
pub(crate) fn apic_write(cpu: &mut Cpu, offset: u64, size: u8, value: u64) {
    if size >= 4
        && offset & 15 == 0
        && let Some(vector) = with_apic(cpu, |apic, now| apic.write(offset & 0xff0, value as u32, now))
    {
        cpu.write_physical(BROADCAST_ADDRESS, 4, vector.into());
    }
}

/// Takes an interrupt message that another master wrote to 0xfeexxxxx.
pub(crate) fn apic_message(cpu: &mut Cpu, address: u64, data: u32) {
    cpu.system.apic.receive(address, data);
    cpu.pins.nmi |= cpu.system.apic.take_nmi();
}
