//! The description of the PC board's devices, interrupt routing and power-off.

use faum_kernel::{Line, pci_interrupt_line};

use super::aml::*;
use crate::firmware::memory_map::InstalledMemory;
use crate::i440fx::CONFIG_ADDRESS;
use crate::io_apic;
use crate::piix4_isa::{INTERRUPT_ROUTES, ROUTE_DISABLED};
use crate::piix4_power::SOFT_OFF;

/// The IRQs that an operating system may route PCI interrupts to.
pub const PCI_IRQS: [u8; 3] = [5, 10, 11];

const LINES: [char; 4] = ['A', 'B', 'C', 'D'];

fn isa_devices() -> Vec<Aml> {
    let devices = [
        ("KBD", 0x0303, vec![io(0x60, 1), io(0x64, 1), irq(1)]),
        ("MOU", 0x0f13, vec![irq(12)]),
        ("RTC", 0x0b00, vec![io(0x70, 2), irq(8)]),
        ("FDC", 0x0700, vec![io(0x3f2, 4), io(0x3f7, 1), irq(6), dma(2)]),
        ("COM1", 0x0501, vec![io(0x3f8, 8), irq(4)]),
        ("COM2", 0x0501, vec![io(0x2f8, 8), irq(3)]),
        // The debug console, the edge/level registers and fw_cfg.
        ("MISC", 0x0c02, vec![io(0x402, 1), io(0x4d0, 2), io(0x510, 16)]),
    ];
    let describe = |(label, product, resources): (&str, u16, Vec<Aml>)| {
        let unit = integer(if label == "COM2" { 2 } else { 1 });
        device(label, &[name("_HID", pnp_id(product)), name("_UID", unit), name("_CRS", resource_template(&resources))])
    };
    devices.into_iter().map(describe).collect()
}

/// The device through which the IRQ of a PCI interrupt line is read and set.
fn link(line: char) -> Aml {
    const PRESENT: u32 = 9;
    const ENABLED: u32 = 2;
    let route = &format!("PRQ{line}");
    let when_routed = |term: Aml| when(less(path(route), integer(ROUTE_DISABLED)), &[term]);
    let current = [
        name("BUF", resource_template(&[shared_interrupt(&[0])])),
        create_dword_field(&path("BUF"), INTERRUPT_NUMBER, "IRQN"),
        when_routed(store(path(route), "IRQN")),
        returns(path("BUF")),
    ];
    let terms = [
        name("_HID", pnp_id(0x0c0f)),
        name("_UID", integer(line.into())),
        name("_PRS", resource_template(&[shared_interrupt(&PCI_IRQS)])),
        method("_STA", 0, &[when_routed(returns(integer(PRESENT | ENABLED))), returns(integer(PRESENT))]),
        method("_DIS", 0, &[store(or(path(route), integer(ROUTE_DISABLED)), route)]),
        method("_CRS", 0, &current),
        method("_SRS", 1, &[create_dword_field(ARG0, INTERRUPT_NUMBER, "IRQN"), store(path("IRQN"), route)]),
    ];
    device(&format!("LNK{line}"), &terms)
}

fn routing_table() -> Aml {
    let entry = |slot: u8, pin: u8| {
        let Line::Interrupt(line) = pci_interrupt_line(slot, pin + 1) else { return None };
        let link = path(&format!("\\_SB.PCI0.ISA.LNK{}", LINES[usize::from(line)]));
        Some(package(&[integer(u32::from(slot) << 16 | 0xffff), integer(pin.into()), link, integer(0)]))
    };
    package(&(4..128).filter_map(|number| entry(number / 4, number % 4)).collect::<Vec<_>>())
}

pub fn definitions(memory: InstalledMemory) -> Aml {
    let mut isa = vec![name("_ADR", integer(1 << 16))];
    isa.extend(isa_devices());
    isa.push(config_bytes("PIRQ", INTERRUPT_ROUTES as u32, &LINES.map(|line| format!("PRQ{line}"))));
    isa.extend(LINES.map(link));
    let windows = [
        bridge_window(Range::Bus, 0, 0xff),
        io(CONFIG_ADDRESS, 8),
        bridge_window(Range::Io, 0, CONFIG_ADDRESS - 1),
        bridge_window(Range::Io, CONFIG_ADDRESS + 8, 0xffff),
        bridge_window(Range::Memory, 0xa_0000, 0xb_ffff),
        bridge_window(Range::Memory, memory.low, io_apic::BASE - 1),
    ];
    let host_bridge = [
        name("_HID", pnp_id(0x0a03)),
        name("_UID", integer(0)),
        name("_CRS", resource_template(&windows)),
        device("ISA", &isa),
        name("_PRT", routing_table()),
    ];
    let processor = device("CPU0", &[name("_HID", string("ACPI0007")), name("_UID", integer(0))]);
    let soft_off = package(&[SOFT_OFF, SOFT_OFF, 0, 0].map(|value| integer(value.into())));
    [scope("\\_SB", &[device("PCI0", &host_bridge), processor]), name("_S5", soft_off)].concat()
}
