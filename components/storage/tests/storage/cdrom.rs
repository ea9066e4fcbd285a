use faum_kernel::*;

use crate::image::{Image, random_bytes};
use crate::rig::*;

fn drive(image: &Image) -> Rig {
    Rig::ide(Config::default(), "atapi_cdrom", &[("image", image.path())]).unwrap()
}

fn send(rig: &Rig, packet: &[u8], dma: bool) {
    // At most 1000 bytes at a time.
    rig.command([dma.into(), 0, 0, 0xe8, 3, 0xa0, 0xa0]);
    assert_eq!((rig.status(), rig.input(0x1f2)), ((DATA_REQUEST, false), 1));
    rig.write_data(&[packet, &[0; 12][packet.len()..]].concat());
}

/// The reply by PIO, or the sense key and the additional code.
fn ask(rig: &Rig, packet: &[u8]) -> Result<Vec<u8>, (u8, u8)> {
    send(rig, packet, false);
    let mut reply = Vec::new();
    loop {
        match (rig.status(), rig.input(0x1f2)) {
            ((DATA_REQUEST, true), 2) => {
                let length = u16::from_le_bytes([rig.input(0x1f4), rig.input(0x1f5)]);
                assert!(length <= 1000);
                reply.extend(rig.read_data(length.into()));
            }
            ((READY, true), 3) => return Ok(reply),
            other => {
                assert_eq!(other, ((ERROR, true), 3));
                return Err((rig.input(0x1f1) >> 4, ask(rig, &[0x03, 0, 0, 0, 18]).unwrap()[12]));
            }
        }
    }
}

fn read(block: u8, count: u8) -> [u8; 9] {
    [0x28, 0, 0, 0, 0, block, 0, 0, count]
}

#[test]
fn it_describes_itself_and_its_disc() {
    let rig = drive(&Image::new(&[0; 100 * 2048]));
    rig.command([0, 0, 0, 0, 0, 0xa0, 0xec]);
    assert_eq!((rig.outcome(), rig.input(0x1f4), rig.input(0x1f5)), (Err(4), 0x14, 0xeb));
    assert_eq!(ask(&rig, &[0x12, 0, 0, 0, 5]), Ok(vec![5, 0x80, 0, 0x21, 31]));
    assert_eq!(ask(&rig, &[0x25]), Ok(vec![0, 0, 0, 99, 0, 0, 8, 0]));
    let contents = [0, 18, 1, 1, 0, 0x14, 1, 0, 0, 0, 2, 0, 0, 0x14, 0xaa, 0, 0, 0, 3, 25];
    assert_eq!(ask(&rig, &[0x43, 2, 0, 0, 0, 0, 0, 0, 99]), Ok(contents.to_vec()));
    assert_eq!(ask(&rig, &[0x46, 0, 0, 0, 0, 0, 0, 0, 8]), Ok(vec![0, 0, 0, 44, 0, 0, 0, 8]));
    assert_eq!(ask(&rig, &[0x52, 1, 0, 0, 0, 1, 0, 0, 99]).unwrap()[24..28], [0, 0, 0, 100]);
    assert_eq!(ask(&rig, &[0x2a]), Err((5, 0x20)));
}

#[test]
fn it_reads_by_pio_and_by_dma() {
    let data = random_bytes(1, 50 * 2048);
    let rig = drive(&Image::new(&data));
    assert!(ask(&rig, &read(48, 2)).unwrap() == data[48 * 2048..]);
    assert_eq!(ask(&rig, &read(49, 2)), Err((5, 0x21)));
    send(&rig, &read(1, 40), true);
    rig.start_dma(&[(0x1_0000, 0x1_0000), (0x2_0000, 0x4000)], true);
    assert_eq!(rig.outcome(), Ok(()));
    assert!(rig.memory(0x1_0000, 40 * 2048) == data[2048..41 * 2048]);
    rig.inject("drive", "bad-sectors", &[("sector", "3")], true).unwrap();
    assert_eq!(ask(&rig, &read(2, 2)), Err((3, 0x11)));
}

#[test]
fn the_host_hears_of_a_changed_disc_once() {
    let rig = drive(&Image::new(&[1; 2048]));
    let event = || ask(&rig, &[0x4a, 1, 0, 0, 0x10, 0, 0, 0, 8]).unwrap()[4..6].to_vec();
    rig.change_medium(None).unwrap();
    assert_eq!((event(), ask(&rig, &[0])), (vec![3, 0], Err((2, 0x3a))));
    rig.change_medium(Some(&Image::new(&[2; 2048]))).unwrap();
    assert_eq!((event(), event()), (vec![2, 2], vec![0, 2]));
    assert_eq!((ask(&rig, &read(0, 1)), ask(&rig, &read(0, 1))), (Err((6, 0x28)), Ok(vec![2; 2048])));

    for (lock, ejected) in [(1, Err((5, 0x53))), (0, Ok(vec![]))] {
        ask(&rig, &[0x1e, 0, 0, 0, lock]).unwrap();
        assert_eq!(ask(&rig, &[0x1b, 0, 0, 0, 2]), ejected);
    }
    assert_eq!(event(), [3, 1]);
}
