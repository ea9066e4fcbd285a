//! Well-formed commands with random fields, cut off at random, which get further into a drive than random bytes do.

use faum_kernel::*;

use crate::image::Image;
use crate::rig::*;

fn field(random: &mut Random) -> u8 {
    [0, 0, 0, 1, 2, 18, 0xff, random.bits() as u8][random.below(8) as usize]
}

fn one_of(random: &mut Random, bytes: &[u8]) -> u8 {
    bytes.get(random.below(bytes.len() as u64 + 1) as usize).copied().unwrap_or(random.bits() as u8)
}

#[test]
fn ide_drives_survive_and_work_after_a_reset() {
    const ATA: &[u8] = &[0x20, 0x24, 0x25, 0x30, 0x35, 0x39, 0x42, 0x90, 0x91, 0xc4, 0xc6, 0xc8, 0xca, 0xec, 0xef];
    const PACKETS: &[u8] = &[0x03, 0x12, 0x1b, 0x25, 0x28, 0x28, 0x43, 0x46, 0x4a, 0x51, 0x52, 0x5a, 0xa8, 0xbd, 0xbe];
    let (image, random) = (Image::new(&[3; 1 << 18]), &mut Random::new(1, "ide"));
    for (kind, commands, identify) in [("ata_disk", ATA, 0xec), ("atapi_cdrom", &[0xa0; 9], 0xa1)] {
        let rig = Rig::ide(Config::default(), kind, &[("image", image.path())]).unwrap();
        for _ in 0..10_000 {
            let [a, b, c, d, e] = [(); 5].map(|()| field(random));
            rig.command([a, b, c, d, e, one_of(random, &[0xa0, 0xe0, 0xe0]), one_of(random, commands)]);
            let packet: Vec<u8> =
                [one_of(random, PACKETS)].into_iter().chain([(); 11].map(|()| field(random))).collect();
            rig.write_data(&packet);
            for _ in 0..random.below(6) {
                match random.below(6) {
                    0 => drop(rig.read_data(random.below(2100) as usize)),
                    1 => rig.write_data(&[1; 512]),
                    2 => {
                        rig.start_dma(&[(); 2].map(|()| (random.below(0x11_0000), random.bits())), random.below(2) == 0)
                    }
                    3 => rig.soft_reset(),
                    _ => assert_eq!(rig.run_for(Time::from_us(random.below(5000))), None),
                }
            }
        }
        rig.soft_reset();
        rig.command([0, 0, 0, 0, 0, 0xa0, identify]);
        assert_eq!((rig.status(), rig.read_data(512)[510]), ((DATA_REQUEST, true), 0xa5));
    }
}

#[test]
fn the_floppy_survives_and_works_after_a_reset() {
    const COMMANDS: &[u8] = &[0x03, 0x07, 0x08, 0x0e, 0x0f, 0x13, 0x42, 0x45, 0x4a, 0x4d, 0x56, 0xcf, 0xc5, 0xe6, 0xd6];
    let ([usual, small], random) = ([0, 163_840].map(|size| Image::new(&vec![0; size])), &mut Random::new(1, "floppy"));
    let rig = Rig::floppy(&[("image", usual.path())]).unwrap();
    let reset = || [(0x3f2, 0), (0x3f2, 0x1c), (0x3f7, 0)].into_iter().for_each(|(port, byte)| rig.output(port, byte));
    for _ in 0..10_000 {
        reset();
        let mut command = [one_of(random, COMMANDS), 0, 0, 0, 1, 2, 18, 0, 0];
        command[1 + random.below(8) as usize] = field(random);
        [&[0x07, 0][..], &command].concat().into_iter().for_each(|byte| rig.output(0x3f5, byte));
        for _ in 0..random.below(8) {
            assert_eq!(rig.run_for(Time::from_us(100)), None);
            let (space, address) = [(Space::Io, 0x3f5), (Space::Dma, 4), (Space::Dma, 20)][random.below(3) as usize];
            match random.below(20) {
                0 => rig
                    .change_medium([None, Some(&small), Some(&usual), Some(&usual)][random.below(4) as usize])
                    .unwrap(),
                1..10 => (0..random.below(600)).for_each(|_| rig.port.write(space, address, 1, 1).unwrap()),
                _ => (0..random.below(600)).for_each(|_| rig.port.read(space, address, 1).map(drop).unwrap()),
            }
        }
    }
    reset();
    rig.output(0x3f5, 0x10);
    assert_eq!(rig.input(0x3f5), 0x90);
    assert!(rig.signal::<i64>("drive.writes").get() > 100 && rig.signal::<i64>("drive.reads").get() > 100);
}
