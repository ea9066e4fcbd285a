use std::process::Command;

use faum_kernel::*;

use crate::rig::{Pairs, Rig};

fn machine(memory: &str, kernel: &[u8], more: Pairs) -> Result<Rig> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("guest");
    std::fs::write(&path, kernel).unwrap();
    let (rig, parameters) = (Rig::mainboard(memory), [&[("kernel", path.to_str().unwrap())], more].concat());
    rig.fit("mc146818", "rtc", &[], &[("bus", "isa")])?;
    rig.fit("pc_firmware", "rom", &parameters, &[("host", "host"), ("isa", "isa")])?;
    Ok(rig.started())
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A Multiboot image that is only its header, with the address fields, and is followed by zeros up to `end`.
fn flat_kernel(flags: u32, address: u32, end: u32) -> Vec<u8> {
    let flags = flags | 1 << 16;
    words(&[0x1bad_b002, flags, (0x1bad_b002 + flags).wrapping_neg(), address, address, 0, end, address])
}

/// An ELF file of one segment at 1 MiB, with a Multiboot header.
fn elf_kernel() -> Vec<u8> {
    let header = [0x464c_457f, 0x1_0101, 0, 0, 3 << 16 | 2, 1, 0xc010_0000, 52, 0, 0, 32 << 16 | 52, 1, 0];
    let segment = [1, 84, 0xc010_0000, 1 << 20, 12, 0x1000, 7, 4];
    words(&[&header[..], &segment, &[0x1bad_b002, 0, 0x1bad_b002u32.wrapping_neg()]].concat())
}

fn bzimage() -> Vec<u8> {
    let mut image = vec![0; 0x800];
    let fields = [(0x1f1, 1), (0x1f4, 0x40), (0x201, 0x6a), (0x202, 0x5372_6448), (0x206, 0x20f), (0x211, 1)];
    for (offset, value) in
        fields.into_iter().chain([(0x214, 1 << 20), (0x22c, 0x7fff_ffff), (0x238, 16), (0x260, 8 << 20)])
    {
        image[offset..][..4].copy_from_slice(&u32::to_le_bytes(value));
    }
    image
}

fn bytes(rig: &Rig, address: u64, length: u64) -> Vec<u8> {
    (address..address + length).map(|address| rig.load(address, 1) as u8).collect()
}

/// Does what the reset code does, and returns the address of the boot information.
fn load(rig: &Rig) -> Result<u64, Abort> {
    rig.port().read(Space::Io, 0x51e, 2).map(|segment| (segment << 4) + 0x1000)
}

#[test]
fn a_kernel_is_loaded_anew_after_each_reset_and_only_then() {
    let rig = machine("2 MiB", &elf_kernel(), &[]).unwrap();
    for _ in 0..2 {
        rig.store(0x10_0ff8, 8, !0);
        load(&rig).unwrap();
        assert_eq!((rig.load(0x10_0000, 4), rig.load(0x10_0ff8, 8)), (0x1bad_b002, 0));
        assert_eq!(load(&rig), Err(Abort::Master));
        rig.output(0xcf9, &[6]);
        rig.run_for(Time::from_ms(2));
    }
}

#[test]
fn the_boot_information_keeps_clear_of_a_low_kernel() {
    let rig = machine("2 MiB", &flat_kernel(0, 0x7000, 0x1_1000), &[("cmdline", "a b")]).unwrap();
    let information = load(&rig).unwrap();
    assert!(information > 0x1_1000);
    assert_eq!(bytes(&rig, rig.load(information + 16, 4), 10), b"guest a b\0");
}

#[test]
fn cmos_and_the_memory_map_count_the_memory_above_4_gib() {
    let rig = machine("5 GiB", &elf_kernel(), &[]).unwrap();
    let cmos = [0x30, 0x31, 0x34, 0x35, 0x5b, 0x5c, 0x5d].map(|index| {
        rig.output(0x70, &[index]);
        rig.input(0x71)
    });
    assert_eq!(cmos, [0xff, 0xff, 0x00, 0xbf, 0x00, 0x80, 0x00]);
    let information = load(&rig).unwrap();
    let last = rig.load(information + 48, 4) + rig.load(information + 44, 4) - 20;
    assert_eq!([rig.load(last, 8), rig.load(last + 8, 8), rig.load(last + 16, 4)], [4 << 30, 2 << 30, 1]);
}

#[test]
fn kernels_that_cannot_run_are_refused_with_the_reason() {
    let patched = |mut image: Vec<u8>, offset: usize, value: u32| {
        image[offset..][..4].copy_from_slice(&value.to_le_bytes());
        image
    };
    let any_file = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let cases: [(Vec<u8>, Pairs, &str); 12] = [
        (b"text".to_vec(), &[], "no Multiboot 1 header"),
        (flat_kernel(0, 1 << 20, 100 << 20), &[], "at least 100 MiB"),
        (flat_kernel(8, 1 << 20, 0), &[], "unknown flags 0x8"),
        (flat_kernel(0, 1 << 20, 4), &[], "do not fit the file"),
        (bzimage()[..0x600].to_vec(), &[], "cut short"),
        (bzimage(), &[("cmdline", "seventeen letters")], "up to 16 bytes"),
        (bzimage(), &[], "at least 8 MiB"),
        (patched(bzimage(), 0x214, 0x9000), &[], "entry point 0x9000"),
        (patched(bzimage(), 0x22c, 0xf_ffff), &[("initrd", any_file)], "initrd below 0x100000"),
        ([patched(elf_kernel(), 44, 200), vec![0; 6400]].concat(), &[], "200 program headers"),
        (elf_kernel(), &[("firmware", any_file), ("video_firmware", any_file)], "not an expansion ROM"),
        (elf_kernel(), &[("firmware", "/usr/share/seabios/none.bin")], "package seabios"),
    ];
    for (kernel, parameters, reason) in cases {
        let error = machine("4 MiB", &kernel, parameters).err().expect(reason);
        assert!(error.diagnostics()[0].render(false).contains(reason), "{error}");
    }
}

#[test]
fn the_acpi_tables_pass_the_reference_compiler() {
    let rig = machine("64 MiB", &elf_kernel(), &[]).unwrap();
    let sum = |bytes: &[u8]| bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    assert_eq!((bytes(&rig, 0xf_0000, 8), sum(&bytes(&rig, 0xf_0000, 20))), (b"RSD PTR ".to_vec(), 0));
    let rsdt = rig.load(0xf_0010, 4);
    let (fadt, madt) = (rig.load(rsdt + 36, 4), rig.load(rsdt + 40, 4));
    let folder = tempfile::tempdir().unwrap();
    for (name, address) in [("RSDT", rsdt), ("FACP", fadt), ("APIC", madt), ("DSDT", rig.load(fadt + 40, 4))] {
        let table = bytes(&rig, address, rig.load(address + 4, 4));
        assert_eq!((&table[..4], sum(&table)), (name.as_bytes(), 0));
        std::fs::write(folder.path().join(name), table).unwrap();
        for arguments in [["-d", name], ["-we", &format!("{name}.dsl")]] {
            let output =
                Command::new("iasl").args(arguments).current_dir(&folder).output().expect("install acpica-tools");
            let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            assert!(output.status.success() && !said.contains("Firmware"), "{name}: {said}");
        }
    }
}
