//! Disk, CD and floppy images, and overlays. A drive that takes an image must give its bytes.

use std::fs;
use std::path::Path;

use faum::kernel::{Bench, Space, Time};

use super::harness::{binary, fuzz};
use super::rig::{Pairs, name, started};
use crate::support::Scratch;

const READ_SECTORS: u8 = 0x20;
const WRITE_SECTORS: u8 = 0x30;
const PACKET: u8 = 0xa0;

/// A drive, and a host right on its cable, where the registers are 8 bytes apart.
struct Ata(Bench);

impl Ata {
    fn new(kind: &str, parameters: Pairs) -> Option<Ata> {
        started(&[(kind, parameters, &[("cable", "cable")])]).map(Ata)
    }

    fn command(&self, sector: usize, command: u8, data: &[u8]) {
        let cable = self.0.bus("cable");
        for (register, byte) in (1..).zip([0, 1, sector as u8, 0, 0, 0xe0, command]) {
            cable.write(Space::Io, 8 * register, 1, byte.into()).unwrap();
        }
        data.as_chunks()
            .0
            .iter()
            .for_each(|&word| cable.write(Space::Io, 0, 2, u16::from_le_bytes(word).into()).unwrap());
        assert_eq!(self.0.run_for(Time::from_ms(1)), None);
    }

    fn data(&self) -> Vec<u8> {
        let cable = self.0.bus("cable");
        std::iter::from_fn(|| cable.read(Space::Io, 0, 8).ok()).flat_map(u64::to_le_bytes).collect()
    }

    fn sector(&self, number: usize) -> Vec<u8> {
        self.command(number, READ_SECTORS, &[]);
        self.data()
    }
}

fn block(image: &[u8], number: usize, size: usize) -> Vec<u8> {
    image.iter().copied().skip(number * size).chain(std::iter::repeat(0)).take(size).collect()
}

fn first_floppy_sector(bench: Bench) -> Vec<u8> {
    let isa = bench.bus("isa");
    // Out of reset and at 500 kbit/s; then no DMA, and a read.
    let commands = [3, 0xdf, 3, 0x46, 0, 0, 0, 1, 2, 1, 0x1b, 0xff].map(|byte| (0x3f5, byte));
    for (port, byte) in [(0x3f2, 0x1c), (0x3f7, 0)].into_iter().chain(commands) {
        isa.write(Space::Io, port, 1, byte).unwrap();
    }
    bench.run_for(Time::from_ms(1));
    (0..512).map(|_| isa.read(Space::Io, 0x3f5, 1).unwrap() as u8).collect()
}

#[test]
fn raw_images() {
    let samples = [vec![1], (0..=250).cycle().take(3000).collect(), [&b"QFI\xfa"[..], &[0; 2044]].concat()];
    fuzz("image", 300, &samples, binary, |path| {
        let (image, file) = (fs::read(path).unwrap(), [("image", name(path))]);
        let last = |size: usize| (image.len() - 1) / size;
        let disk =
            Ata::new("ata_disk", &file).map(|disk| assert_eq!(disk.sector(last(512)), block(&image, last(512), 512)));
        let disc = Ata::new("atapi_cdrom", &file).map(|drive| {
            drive.command(0, PACKET, &[0x28, 0, 0, 0, 0, last(2048) as u8, 0, 0, 1, 0, 0, 0]);
            assert_eq!(drive.data(), block(&image, last(2048), 2048));
        });
        let floppy = started(&[("floppy", &file, &[("bus", "isa")])]);
        let diskette = floppy.map(|bench| assert_eq!(first_floppy_sector(bench), block(&image, 0, 512)));
        disk.and(disc).and(diskette).is_some()
    })
    .is_mixed();
}

#[test]
fn overlays() {
    let open = |path: &Path| Ata::new("ata_disk", &[("size", "15 KiB"), ("overlay", name(path))]);
    let (scratch, written) = (Scratch::new(), block(&[7], 0, 512));
    let disk = open(&scratch.path("sample")).unwrap();
    [29, 0, 9].into_iter().for_each(|sector| disk.command(sector, WRITE_SECTORS, &written));
    fuzz("overlay", 300, &[fs::read(scratch.path("sample")).unwrap()], binary, move |path| {
        let contents = |disk: &Ata| (0..30).map(|number| disk.sector(number)).collect::<Vec<_>>();
        let Some(disk) = open(path) else { return false };
        let mut expected = contents(&disk);
        for sector in [1, 17] {
            disk.command(sector, WRITE_SECTORS, &written);
            expected[sector].clone_from(&written);
        }
        drop(disk);
        assert!(contents(&open(path).unwrap()) == expected);
        true
    })
    .is_mixed();
}
