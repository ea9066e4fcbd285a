//! The ACPI tables of the PC board (ACPI specification 2.0, chapter 5).
//!
//! They are made without addresses. Either firmware places them by a script from fw_cfg, or [`Tables::place`] does.

mod aml;
mod dsdt;

use super::bytes::{checksum, get, pack, padded, put, put_slice};
use super::memory_map::InstalledMemory;
use crate::io_apic::{self, TIMER_PIN};
use crate::mc146818::CENTURY;
use crate::piix4_isa::{HARD_RESET, RESET_CONTROL};
use crate::piix4_power::{CONTROL, GENERAL_STATUS, SCI_IRQ, STATUS, TIMER};

/// Where the power management registers are put, by SeaBIOS as well.
pub const POWER_PORTS: u64 = 0x600;

const OEM: &[u8; 6] = b"FAUM  ";
const HEADER_SIZE: usize = 36;
const HEADER_CHECKSUM: usize = 9;
const FADT_FACS: usize = 36;
const FADT_DSDT: usize = 40;
const ROOT_CHECKSUM: usize = 8;
const ROOT_RSDT: usize = 16;
const ROOT_SIZE: usize = 20;

/// The parts that are placed one by one.
#[derive(Clone, Copy)]
enum Part {
    RootPointer,
    Tables,
    Facs,
}

impl Part {
    const ALL: [Part; 3] = [Part::RootPointer, Part::Tables, Part::Facs];

    fn file(self) -> &'static str {
        ["etc/acpi/rsdp", "etc/acpi/tables", "etc/acpi/facs"][self as usize]
    }
}

/// What is left to do once the parts have their addresses.
enum Fixup {
    /// Adds the address of `target` to four bytes of `part`.
    Pointer {
        part: Part,
        offset: usize,
        target: Part,
    },
    Checksum {
        part: Part,
        offset: usize,
        start: usize,
        length: usize,
    },
}

pub struct Tables {
    parts: [Vec<u8>; 3],
    fixups: Vec<Fixup>,
}

fn fadt() -> Vec<u8> {
    const WBINVD_C1_AND_NO_SLEEP_BUTTON_OR_RTC_WAKE: u64 = 0x65;
    const HAS_RESET_REGISTER: u64 = 1 << 10;
    const HAS_ISA_DEVICES_AND_8042: u64 = 3;
    const NO_C2_OR_C3: u64 = 0x0fff_0fff;
    const ONE_BYTE_PORT: u64 = 0x0801;
    let mut table = vec![0; 244];
    // Each block of registers has a field for its port and one for its length.
    for (port, length, offset, size) in
        [(56, 88, STATUS, 4), (64, 89, CONTROL, 2), (76, 91, TIMER, 4), (80, 92, GENERAL_STATUS, 4)]
    {
        put(&mut table, port, 4, POWER_PORTS + offset as u64);
        table[length] = size;
    }
    put(&mut table, 46, 2, SCI_IRQ.into());
    put(&mut table, 96, 4, NO_C2_OR_C3);
    put(&mut table, 108, 1, CENTURY as u64);
    put(&mut table, 109, 2, HAS_ISA_DEVICES_AND_8042);
    put(&mut table, 112, 4, WBINVD_C1_AND_NO_SLEEP_BUTTON_OR_RTC_WAKE | HAS_RESET_REGISTER);
    put_slice(&mut table, 116, &pack(&[(4, ONE_BYTE_PORT), (8, RESET_CONTROL), (1, HARD_RESET.into())]));
    table.split_off(HEADER_SIZE)
}

fn madt() -> Vec<u8> {
    const LEVEL_AND_HIGH: u64 = 0x0d;
    let entry = |kind: u8, fields: &[(usize, u64)]| [vec![kind, pack(fields).len() as u8 + 2], pack(fields)].concat();
    let wire = |irq: u8, pin: u8, flags: u64| entry(2, &[(1, 0), (1, irq.into()), (4, pin.into()), (2, flags)]);
    let mut entries = vec![
        // The local APIC's address, and that there are 8259s too.
        pack(&[(4, io_apic::MESSAGE_BASE), (4, 1)]),
        // Processor 0 is enabled.
        entry(0, &[(2, 0), (4, 1)]),
        entry(1, &[(2, 0), (4, io_apic::BASE), (4, 0)]),
        wire(0, TIMER_PIN, 0),
    ];
    entries.extend(dsdt::PCI_IRQS.into_iter().chain([SCI_IRQ]).map(|irq| wire(irq, irq, LEVEL_AND_HIGH)));
    // Every processor has its NMI on LINT1.
    entries.push(entry(4, &[(1, 0xff), (2, 0), (1, 1)]));
    entries.concat()
}

impl Tables {
    pub fn new(memory: InstalledMemory) -> Tables {
        let mut tables = Tables { parts: [vec![0; ROOT_SIZE], Vec::new(), Tables::facs()], fixups: Vec::new() };
        let dsdt = tables.add(b"DSDT", 1, &dsdt::definitions(memory), &[]);
        let fadt = tables.add(b"FACP", 3, &fadt(), &[(FADT_FACS, Part::Facs, 0), (FADT_DSDT, Part::Tables, dsdt)]);
        let madt = tables.add(b"APIC", 1, &madt(), &[]);
        let listed = [(HEADER_SIZE, Part::Tables, fadt), (HEADER_SIZE + 4, Part::Tables, madt)];
        let rsdt = tables.add(b"RSDT", 1, &[0; 8], &listed);

        let part = Part::RootPointer;
        put_slice(&mut tables.parts[part as usize], 0, &[&b"RSD PTR \0"[..], OEM].concat());
        tables.point(part, ROOT_RSDT, Part::Tables, rsdt);
        tables.fixups.push(Fixup::Checksum { part, offset: ROOT_CHECKSUM, start: 0, length: ROOT_SIZE });
        tables
    }

    pub fn facs() -> Vec<u8> {
        let mut table = padded("FACS", 64);
        put(&mut table, 4, 4, 64);
        table
    }

    fn point(&mut self, part: Part, offset: usize, target: Part, target_offset: usize) {
        put(&mut self.parts[part as usize], offset, 4, target_offset as u64);
        self.fixups.push(Fixup::Pointer { part, offset, target });
    }

    /// Adds a table and returns its offset. Each pointer is an offset in it, a part and an offset in that.
    fn add(&mut self, signature: &[u8; 4], revision: u8, body: &[u8], pointers: &[(usize, Part, usize)]) -> usize {
        let (part, length) = (Part::Tables, HEADER_SIZE + body.len());
        let bytes = &mut self.parts[part as usize];
        let start = bytes.len().next_multiple_of(16);
        bytes.resize(start, 0);
        let (size, version) = (pack(&[(4, length as u64)]), pack(&[(4, 1)]));
        bytes.extend(
            [signature, &size[..], &[revision, 0], OEM, b"FAUM PC ", &version, b"FAUM", &version, body].concat(),
        );
        pointers.iter().for_each(|&(offset, target, at)| self.point(part, start + offset, target, at));
        self.fixups.push(Fixup::Checksum { part, offset: start + HEADER_CHECKSUM, start, length });
        start
    }

    /// The root pointer and the tables, for these addresses of the tables and the FACS.
    pub fn place(&self, tables: u64, facs: u64) -> [Vec<u8>; 2] {
        let (mut parts, addresses) = (self.parts.clone(), [0, tables, facs]);
        for fixup in &self.fixups {
            match *fixup {
                Fixup::Pointer { part, offset, target } => {
                    let address = get(&parts[part as usize], offset, 4) + addresses[target as usize];
                    put(&mut parts[part as usize], offset, 4, address);
                }
                Fixup::Checksum { part, offset, start, length } => {
                    parts[part as usize][offset] = checksum(&parts[part as usize][start..][..length]);
                }
            }
        }
        let [pointer, tables, _] = parts;
        [pointer, tables]
    }

    /// The files for fw_cfg: the parts, and the script that places them.
    pub fn files(&self) -> Vec<(&'static str, Vec<u8>)> {
        const HIGH_MEMORY: u64 = 1;
        const BIOS_SEGMENT: u64 = 2;
        let command = |code: u64, parts: &[Part], fields: &[(usize, u64)]| {
            let names = parts.iter().flat_map(|part| padded(part.file(), 56));
            let bytes = pack(&[(4, code)]).into_iter().chain(names).chain(pack(fields));
            bytes.chain(std::iter::repeat(0)).take(128).collect::<Vec<u8>>()
        };
        let allocations = Part::ALL.map(|part| {
            let zone = if matches!(part, Part::RootPointer) { BIOS_SEGMENT } else { HIGH_MEMORY };
            command(1, &[part], &[(4, 64), (1, zone)])
        });
        let fixups = self.fixups.iter().map(|fixup| match *fixup {
            Fixup::Pointer { part, offset, target } => command(2, &[part, target], &[(4, offset as u64), (1, 4)]),
            Fixup::Checksum { part, offset, start, length } => {
                command(3, &[part], &[offset, start, length].map(|field| (4, field as u64)))
            }
        });
        let script = ("etc/table-loader", allocations.into_iter().chain(fixups).flatten().collect());
        Part::ALL.into_iter().map(|part| (part.file(), self.parts[part as usize].clone())).chain([script]).collect()
    }
}
