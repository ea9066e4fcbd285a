//! Kernels, initial RAM disks, firmware and ROMs.

use std::fs;

use faum::kernel::{Bench, Space};

use super::harness::{binary, fuzz};
use super::rig::{Pairs, name, started};
use crate::support::{Run, Scratch, repo};

const LOADER_PORT: u64 = 0x51e;
/// The beginning of an expansion ROM, which is long enough to be firmware too.
const ROM: &[u8] = b"\x55\xaa\x01\xcb and code up to the reset vector";

fn machine(firmware: Pairs) -> Option<Bench> {
    started(&[
        ("ram", &[("size", "16 MiB")], &[("bus", "memory")]),
        ("i440fx", &[], &[("host", "host"), ("memory", "memory"), ("pci", "pci")]),
        ("piix4_isa", &[], &[("pci", "pci"), ("isa", "isa")]),
        ("pc_firmware", firmware, &[("host", "host"), ("isa", "isa")]),
    ])
}

/// A kernel that was taken must also load when the reset code asks for it.
fn loads(firmware: Pairs) -> bool {
    machine(firmware).is_some_and(|bench| bench.bus("host").read(Space::Io, LOADER_PORT, 2).map(|_| true).unwrap())
}

fn kernels() -> [Vec<u8>; 6] {
    let (scratch, source) = (Scratch::new(), repo("tests/e2e/kernels/protocols.S"));
    let (elf, flat) = ("-Wl,-n,-s,--build-id=none,-Ttext=0x100000", "-Wl,--oformat=binary");
    let kinds: [&[&str]; 6] = [
        &["-DMULTIBOOT", "-m32"],
        &["-DMULTIBOOT"],
        &["-DPVH", "-m32"],
        &["-DPVH"],
        &["-DFLAT", "-m32", flat],
        &["-DLINUX", "-m32", flat],
    ];
    kinds.map(|flags| {
        let mut cc = scratch.command("cc", &[&source, "-nostdlib", "-static", "-no-pie", elf, "-o", "kernel"]);
        Run::new(cc.args(flags).output().unwrap(), scratch.path("")).exits(0).file("kernel")
    })
}

#[test]
fn kernels_of_every_protocol() {
    fuzz("kernel", 3000, &kernels(), binary, |path| {
        let (kernel, initrd) = (("kernel", name(path)), ("initrd", name(path)));
        loads(&[kernel]) | loads(&[kernel, initrd, ("cmdline", "a b")])
    })
    .is_mixed();
}

#[test]
fn memory_maps_from_firmware() {
    let scratch = Scratch::new();
    for (index, kernel) in kernels().iter().enumerate() {
        scratch.write(&index.to_string(), kernel);
    }
    scratch.write("bios", ROM);
    let region = |(base, size): (u64, u64)| [&base.to_le_bytes()[..], &size.to_le_bytes(), &[1, 0, 0, 0]].concat();
    let map = [(0, 0x9_fc00), (1 << 20, 15 << 20)].map(region).concat();
    fuzz("memory-map", 200, &[map], binary, move |path| {
        let (map, bios) = (fs::read(path).unwrap(), scratch.path("bios"));
        let loads = |index: &usize| {
            let kernel = scratch.path(&index.to_string());
            let bench =
                machine(&[("firmware", name(&bios)), ("kernel", name(&kernel)), ("initrd", name(&bios))]).unwrap();
            let host = bench.bus("host");
            host.write_block(0x7c00, &map).unwrap();
            host.write(Space::Io, LOADER_PORT, 2, map.len() as u64).unwrap();
            host.read(Space::Io, LOADER_PORT, 2).is_ok()
        };
        (0..6).filter(loads).count() == 6
    })
    .is_mixed();
}

#[test]
fn firmware_and_roms() {
    fuzz("rom", 200, &[ROM.into(), ROM.repeat(6)], binary, |path| {
        let (image, file) = (fs::read(path).unwrap(), name(path));
        let shows = |bench: Bench, bus: &str, address: u64| {
            let mut shown = vec![0; image.len()];
            bench.bus(bus).read_block(address, &mut shown).unwrap();
            assert_eq!(shown, image);
        };
        let map_card = |bench: &Bench| {
            bench.bus("pci").write(Space::Config, 2 << 11 | 0x30, 4, 0xd000_0001).unwrap();
            bench.bus("pci").write(Space::Config, 2 << 11 | 4, 2, 2).unwrap();
        };
        let firmware = machine(&[("firmware", file), ("video_firmware", file), ("disk", file)]);
        let rom = started(&[("rom", &[("image", file), ("base", "0")], &[("bus", "isa")])]);
        let card = started(&[("vga", &[("rom", file)], &[("pci", "pci")])]).inspect(map_card);
        let taken = [
            firmware.map(|bench| shows(bench, "host", (1 << 32) - image.len() as u64)),
            rom.map(|bench| shows(bench, "isa", 0)),
            card.map(|bench| shows(bench, "pci", 0xd000_0000)),
            started(&[("i2c_eeprom", &[("image", file)], &[("i2c", "i2c")])]).map(drop),
        ];
        taken.iter().all(Option::is_some)
    })
    .is_mixed();
}
