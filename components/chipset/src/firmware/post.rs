//! What firmware would do before it starts a kernel, for a machine that has none. It takes no simulated time.

use faum_kernel::{BusPort, Line, Space, pci_interrupt_line};

use super::acpi::{POWER_PORTS, Tables};
use super::bytes::{pack, put, put_slice};
use super::memory_map::{EBDA, InstalledMemory};
use super::{smbios, stubs};
use crate::i440fx::{CONFIG_ADDRESS, CONFIG_DATA, CONFIG_ENABLE, PAM};
use crate::io_apic;
use crate::piix4_isa::INTERRUPT_ROUTES;
use crate::piix4_power::{POWER_BASE, POWER_ENABLE, SMBUS_BASE, SMBUS_ENABLE};

const ROM: u64 = 0xf_0000;
const SMBIOS_IN_ROM: usize = 0x20;
const TABLES_IN_ROM: usize = 0x200;
/// The one ACPI table that is written to.
const FACS: u64 = EBDA + 0x200;
/// The IRQs of the four PCI interrupt lines.
const PCI_IRQS: [u8; 4] = [10, 10, 11, 11];
/// Away from the round numbers that guests pick for the cards that they map themselves.
const FIRST_PCI_PORT: u64 = 0x9600;

const COMMAND: usize = 4;
const IO_AND_MEMORY: u64 = 3;
const CLASS: usize = 0x0a;
const HEADER_TYPE: usize = 0x0e;
const MULTIFUNCTION: u64 = 0x80;
const INTERRUPT_LINE: usize = 0x3c;
const INTERRUPT_PIN: usize = 0x3d;
const IDE_CLASS: u64 = 0x0101;
const VGA_CLASS: u64 = 0x0300;

/// Writes to ports, each a port and its bytes.
const ISA_SETUP: [(u64, &[u8]); 12] = [
    // The timer ticks 18.2 times a second. It comes first, since the 8259 forgets the edge that this makes.
    (0x43, &[0x34]),
    (0x40, &[0, 0]),
    // The 8259s give vectors 8 and 0x70 on, with all but the timer and the keyboard masked.
    (0x20, &[0x11]),
    (0x21, &[0x08, 0x04, 0x01, 0xf8]),
    (0xa0, &[0x11]),
    (0xa1, &[0x70, 0x02, 0x01, 0xff]),
    // IRQ 10 and 11 are level-triggered, for PCI.
    (0x4d1, &[0x0c]),
    // The first DMA controller cascades into the second.
    (0xd6, &[0xc0]),
    (0xd4, &[0]),
    // The keyboard interrupts and is translated to scan code set 1, and the mouse is off.
    (0x64, &[0x60]),
    (0x60, &[0x65]),
    // The POST code for booting.
    (0x80, &[0]),
];

/// The ROM of a machine with no firmware: the ACPI and SMBIOS tables, and the reset code.
pub fn rom(tables: &Tables) -> Vec<u8> {
    let mut rom = vec![0; 0x1_0000];
    let [pointer, tables] = tables.place(ROM + TABLES_IN_ROM as u64, FACS);
    put_slice(&mut rom, 0, &pointer);
    put_slice(&mut rom, SMBIOS_IN_ROM, &smbios::tables(ROM + SMBIOS_IN_ROM as u64));
    put_slice(&mut rom, TABLES_IN_ROM, &tables);
    stubs::add_reset_code(&mut rom);
    rom
}

/// The interrupt vectors and the BIOS data area.
fn low_memory() -> Vec<u8> {
    let mut bytes = pack(&[(2, stubs::INTERRUPT_RETURN as u64), (2, ROM >> 4)]).repeat(256);
    bytes.resize(0x500, 0);
    let serial_ports = [(0x400, 0x3f8), (0x402, 0x2f8)];
    let equipment_and_memory = [(0x40e, EBDA >> 4), (0x410, 0x0427), (0x413, EBDA >> 10)];
    let text_screen = [(0x449, 3), (0x44a, 80), (0x463, 0x3d4), (0x484, 24), (0x485, 16)];
    for (address, value) in [&serial_ports[..], &equipment_and_memory, &text_screen].concat() {
        put(&mut bytes, address, 2, value);
    }
    bytes
}

/// A PCI function on bus 0.
struct Function<'a> {
    host: &'a BusPort,
    slot: u8,
    number: u8,
}

impl Function<'_> {
    /// Returns the register's data port.
    fn select(&self, register: usize) -> u64 {
        let address = CONFIG_ENABLE | u32::from(self.slot) << 11 | u32::from(self.number) << 8 | register as u32;
        self.host.write(Space::Io, CONFIG_ADDRESS, 4, address.into()).ok();
        CONFIG_DATA + register as u64 % 4
    }

    fn read(&self, register: usize, size: u8) -> u64 {
        self.host.read(Space::Io, self.select(register), size).unwrap_or(!0)
    }

    fn write(&self, register: usize, size: u8, value: u64) {
        self.host.write(Space::Io, self.select(register), size, value).ok();
    }

    /// Gives the base address registers addresses from `free`, which has the free range of ports and of memory.
    fn assign_addresses(&self, free: &mut [(u64, u64); 2]) {
        let mut registers = (0x10..0x28).step_by(4);
        while let Some(register) = registers.next() {
            self.write(register, 4, 0xffff_ffff);
            let bits = self.read(register, 4);
            let ((next, end), flags) = if bits & 1 != 0 { (&mut free[0], 3) } else { (&mut free[1], 15) };
            if bits & !flags != 0 {
                let size = 1 << (bits & !flags).trailing_zeros();
                let address = next.next_multiple_of(if bits & 1 != 0 { size } else { size.max(4096) });
                let fits = address + size <= *end;
                self.write(register, 4, if fits { address } else { 0 });
                *next = if fits { address + size } else { *next };
            }
            if bits & 7 == 4 {
                // The upper half of a 64-bit address stays zero.
                registers.next();
            }
        }
    }

    /// Cards get addresses and an IRQ, but only what stands at fixed ISA addresses is enabled.
    fn set_up(&self, identity: u64, free: &mut [(u64, u64); 2]) {
        self.assign_addresses(free);
        if let pin @ 1..=4 = self.read(INTERRUPT_PIN, 1) as u8
            && let Line::Interrupt(line) = pci_interrupt_line(self.slot, pin)
        {
            self.write(INTERRUPT_LINE, 1, PCI_IRQS[usize::from(line)].into());
        }
        if [IDE_CLASS, VGA_CLASS].contains(&self.read(CLASS, 2)) {
            self.write(COMMAND, 2, IO_AND_MEMORY);
        }
        let registers: &[(usize, u8, u64)] = match identity {
            // RAM from 0xc0000 to 0xeffff.
            0x1237_8086 => &[(PAM + 1, 2, 0x3333), (PAM + 3, 4, 0x3333_3333)],
            0x7110_8086 => &[(INTERRUPT_ROUTES, 4, u32::from_le_bytes(PCI_IRQS).into())],
            // Both IDE channels decode their ports.
            0x7111_8086 => &[(0x40, 4, 0x8000_8000)],
            0x7113_8086 => &[
                (POWER_BASE, 4, POWER_PORTS),
                (POWER_ENABLE, 1, 1),
                (SMBUS_BASE, 4, POWER_PORTS + 0x100),
                (SMBUS_ENABLE, 1, 1),
                (COMMAND, 2, IO_AND_MEMORY),
            ],
            _ => &[],
        };
        registers.iter().for_each(|&(register, size, value)| self.write(register, size, value));
    }
}

fn set_up_pci(host: &BusPort, memory: InstalledMemory) {
    let mut free = [(FIRST_PCI_PORT, 0x1_0000), (memory.low.max(0xd000_0000), io_apic::BASE)];
    for slot in 0..32 {
        for number in 0..8 {
            let function = Function { host, slot, number };
            let identity = function.read(0, 4);
            let header_type = (identity as u16 != 0xffff).then(|| function.read(HEADER_TYPE, 1));
            if header_type.is_some_and(|header_type| header_type & !MULTIFUNCTION == 0) {
                function.set_up(identity, &mut free);
            }
            if number == 0 && header_type.is_none_or(|header_type| header_type & MULTIFUNCTION == 0) {
                break;
            }
        }
    }
    host.write(Space::Io, CONFIG_ADDRESS, 4, 0).ok();
}

pub fn run(host: &BusPort, memory: InstalledMemory) {
    set_up_pci(host, memory);
    for (port, bytes) in ISA_SETUP {
        for &byte in bytes {
            host.write(Space::Io, port, 1, byte.into()).ok();
        }
    }
    // The first byte of the extended data area is its size in KiB.
    for (address, bytes) in [(0, low_memory()), (EBDA, vec![1]), (FACS, Tables::facs())] {
        host.write_block(address, &bytes).ok();
    }
}
