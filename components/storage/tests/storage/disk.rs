use crate::image::{Image, random_bytes};
use crate::rig::*;

const HUGE: Pairs = &[("size", "4 TiB")];

#[test]
fn it_identifies_itself() {
    let rig = Rig::disk(HUGE);
    rig.command([0, 0, 0, 0, 0, 0xa0, 0xec]);
    assert_eq!(rig.status(), (DATA_REQUEST, true));
    let data = rig.read_data(512);
    assert_eq!(rig.status(), (READY, false));
    assert_eq!(&data[54..62], b"AFMUH RA");
    assert_eq!(
        (&data[120..124], &data[200..208]),
        (&0x0fff_ffffu32.to_le_bytes()[..], &(1u64 << 33).to_le_bytes()[..])
    );
    assert_eq!(data.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)), 0);
}

#[test]
fn pio_interrupts_for_each_block_and_agrees_with_dma() {
    let (rig, data) = (Rig::disk(HUGE), random_bytes(1, 3 * 512));
    // Cylinder 2, head 3 and sector 63, with 16 heads of 63 sectors.
    let sector = (2 * 16 + 3) * 63 + 62;
    rig.command([0, 3, 63, 2, 0, 0xa3, 0x30]);
    for (index, block) in data.chunks(512).enumerate() {
        assert_eq!(rig.status(), (DATA_REQUEST, index > 0));
        rig.write_data(block);
    }
    assert_eq!(rig.outcome(), Ok(()));
    assert_eq!([0x1f3, 0x1f4, 0x1f6].map(|port| rig.input(port)), [2, 2, 0xa4], "the last sector");
    assert_eq!(rig.read_sectors(sector, 3), Ok(data.clone()));

    rig.command([0, 2, 0, 0, 0, 0xa0, 0xc6]);
    assert_eq!(rig.outcome(), Ok(()));
    rig.command48(0x29, sector, 3);
    for block in data.chunks(1024) {
        assert_eq!((rig.status(), rig.read_data(block.len())), ((DATA_REQUEST, true), block.to_vec()));
    }
    assert_eq!(rig.status(), (READY, false));
}

#[test]
fn addresses_have_48_bits_and_end_with_the_disk() {
    let (rig, data, last) = (Rig::disk(HUGE), random_bytes(2, 512), (1 << 33) - 1);
    rig.write_sectors(last, &data).unwrap();
    assert_eq!(rig.read_sectors(last, 1), Ok(data));
    assert_eq!(rig.read_sectors(last & 0xffff_ffff, 1), Ok(vec![0; 512]));
    assert_eq!(rig.read_sectors(last, 2), Err(0x10));
}

#[test]
fn dma_scatters_and_its_status_tells_how_the_lengths_compared() {
    let data = random_bytes(3, 256 * 512);
    let image = Image::new(&data);
    let rig = Rig::disk(&[("image", image.path())]);
    rig.command([0, 0, 0, 0, 0, 0xe0, 0xc8]);
    rig.start_dma(&[(0x3_0002, 6), (0x1_0000, 0x1_0000), (0x4_0000, 0xfffa)], true);
    assert_eq!((rig.status(), rig.input(BUS_MASTER + 2)), ((READY, true), 4));
    assert!([rig.memory(0x3_0002, 6), rig.memory(0x1_0000, 0x1_0000), rig.memory(0x4_0000, 0xfffa)].concat() == data);

    for (region, status) in [((0x1_0000, 1024), 5), ((0x1_0000, 256), 0), ((0x10_0000, 512), 2)] {
        rig.soft_reset();
        rig.command48(0x25, 0, 1);
        rig.start_dma(&[region], true);
        rig.status();
        assert_eq!(rig.input(BUS_MASTER + 2), status);
    }
}

#[test]
fn a_reset_signs_and_missing_drives_read_as_hosts_expect() {
    let rig = Rig::disk(HUGE);
    rig.command([0, 9, 9, 9, 9, 0xb0, 0xec]);
    assert_eq!((rig.status(), rig.input(0x177)), ((0, false), 0x7f));
    rig.output(0x3f6, 4);
    rig.output(0x3f6, 2);
    assert_eq!([0x1f1, 0x1f2, 0x1f3, 0x1f4, 0x1f5, 0x3f6].map(|port| rig.input(port)), [1, 1, 1, 0, 0, READY]);
    rig.command([0, 0, 0, 0, 0, 0xa0, 0xa1]);
    assert_eq!((rig.status(), rig.input(0x1f1)), ((ERROR, false), 4), "interrupts are off");

    let rig = Rig::disk(&[("size", "1 MiB"), ("unit", "1")]);
    rig.command([0, 1, 0, 0, 0, 0xf0, 0x20]);
    assert_eq!(rig.status(), (DATA_REQUEST, true));
}

#[test]
fn faults_fail_or_spoil_commands_while_they_last() {
    let rig = Rig::disk(HUGE);
    let sectors = [("sector", "10"), ("count", "2")];
    rig.inject("drive", "bad-sectors", &sectors, true).unwrap();
    assert_eq!((rig.read_sectors(8, 8), rig.input(0x1f3)), (Err(0x40), 10));
    assert_eq!(rig.write_sectors(11, &[1; 512]), Err(0x10));
    assert!(rig.read_sectors(12, 1).is_ok());
    rig.inject("drive", "bad-sectors", &sectors, false).unwrap();

    rig.inject("drive", "corruption", &[("sector", "11"), ("bit", "17")], true).unwrap();
    let spoilt: Vec<_> = rig.read_sectors(10, 3).unwrap().into_iter().enumerate().filter(|byte| byte.1 != 0).collect();
    assert_eq!(spoilt, [(514, 2)]);

    for (active, result) in [(true, Err(4)), (false, Ok(()))] {
        rig.inject("drive", "failure", &[], active).unwrap();
        assert_eq!(rig.write_sectors(0, &[0; 512]), result);
    }
    assert_eq!(rig.signal::<i64>("drive.writes").get(), 1);
}

/// 64 sectors of ones are flushed and then overwritten with twos.
fn after_power_cut(mode: &str, caches: bool) -> Vec<u8> {
    let rig = Rig::disk(HUGE);
    rig.command([if caches { 0x02 } else { 0x82 }, 0, 0, 0, 0, 0xa0, 0xef]);
    rig.outcome().unwrap();
    rig.write_sectors(0, &[1; 64 * 512]).unwrap();
    rig.flush();
    rig.write_sectors(0, &[2; 64 * 512]).unwrap();
    rig.inject("drive", "power-cut", &[("mode", mode)], true).unwrap();
    rig.read_sectors(0, 64).unwrap()
}

#[test]
fn a_power_cut_harms_only_what_was_not_flushed() {
    assert!(after_power_cut("lose", true) == [1; 64 * 512]);
    assert!(after_power_cut("lose", false) == [2; 64 * 512]);
    let torn = after_power_cut("tear", true);
    let new = torn.iter().take_while(|&&byte| byte == 2).count();
    assert!(new % 512 != 0 && torn[new..].iter().all(|&byte| byte == 1));
    let scattered = after_power_cut("scatter", true);
    let count = |byte: u8| scattered.chunks(512).filter(|sector| **sector == [byte; 512]).count();
    assert!(count(1) > 16 && count(2) > 16 && count(1) + count(2) == 64);
}
