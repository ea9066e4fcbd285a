//! The SMBIOS 2.4 tables that name the machine, for a PC with no firmware.

use super::bytes::{checksum, pack, put_slice};

const ENTRY_SIZE: usize = 0x20;
/// Operating systems choose their workarounds by the firmware's date. A fixed one keeps runs alike across releases.
const DATE: &str = "01/01/2025";

/// A structure with its fields after the header, and the strings that they refer to, counting from 1.
fn structure(kind: u8, fields: &[(usize, u64)], strings: &[&str]) -> Vec<u8> {
    let fields = pack(fields);
    [&[kind, fields.len() as u8 + 4, kind, 0], &fields[..], strings.join("\0").as_bytes(), &[0, 0]].concat()
}

/// The entry point and the structures after it, for this address.
pub fn tables(address: u64) -> Vec<u8> {
    const HAS_ISA_AND_PCI: u64 = 0x90;
    const ACPI_AND_VIRTUAL_MACHINE: u64 = 0x1001;
    const POWER_SWITCH: u64 = 6;
    let bios = [
        (1, 1),
        (1, 2),
        (2, 0xf000),
        (1, 3),
        (1, 0),
        (8, HAS_ISA_AND_PCI),
        (2, ACPI_AND_VIRTUAL_MACHINE),
        (4, 0xffff_0001),
    ];
    let system = [(1, 1), (1, 2), (2, 0), (8, 0), (8, 0), (1, POWER_SWITCH), (2, 0)];
    let structures =
        [structure(0, &bios, &["faum", "1.0", DATE]), structure(1, &system, &["faum", "PC"]), structure(127, &[], &[])];
    let (largest, all) = (structures.iter().map(Vec::len).max().unwrap_or(0), structures.concat());

    let mut entry = vec![0; ENTRY_SIZE];
    put_slice(&mut entry, 0, &[b"_SM_\0\x1f\x02\x04", &pack(&[(2, largest as u64)])[..]].concat());
    let table = [(2, all.len() as u64), (4, address + ENTRY_SIZE as u64), (2, structures.len() as u64), (1, 0x24)];
    put_slice(&mut entry, 0x10, &[b"_DMI_\0", &pack(&table)[..]].concat());
    entry[0x15] = checksum(&entry[0x10..]);
    entry[4] = checksum(&entry);
    [entry, all].concat()
}
