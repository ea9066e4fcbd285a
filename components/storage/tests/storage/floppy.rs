use faum_kernel::*;

use crate::image::{Image, random_bytes};
use crate::rig::*;

const SIZE: usize = 1_474_560;

/// Sends a command, and returns its result if it has one at once.
fn command(rig: &Rig, bytes: &[u8]) -> Vec<u8> {
    for &byte in bytes {
        assert_eq!(rig.input(0x3f4) & 0xc0, 0x80);
        rig.output(0x3f5, byte);
    }
    result(rig)
}

fn result(rig: &Rig) -> Vec<u8> {
    rig.run_for(Time::from_ms(1));
    std::iter::from_fn(|| (rig.input(0x3f4) == 0xd0).then(|| rig.input(0x3f5))).collect()
}

/// The controller out of reset, at 500 kbit/s, with the heads on cylinder 5.
fn drive(parameters: Pairs) -> Rig {
    let rig = Rig::floppy(parameters).unwrap();
    rig.output(0x3f2, 0x1c);
    rig.output(0x3f7, 0);
    let sensed = [(); 5].map(|()| command(&rig, &[8]));
    assert_eq!(sensed, [&[0xc0, 0][..], &[0xc1, 0], &[0xc2, 0], &[0xc3, 0], &[0x80]]);
    command(&rig, &[0x0f, 0, 5]);
    assert!(rig.signal::<bool>("isa.irq6").get());
    assert_eq!(command(&rig, &[8]), [0x20, 5]);
    rig
}

/// Acts as the DMA controller. It sends `bytes` if `writes` is set, and else overwrites them.
fn transfer(rig: &Rig, bytes: &mut [u8], writes: bool) -> Vec<u8> {
    let (request, last) = (rig.signal::<bool>("isa.drq2"), bytes.len() - 1);
    for (index, byte) in bytes.iter_mut().enumerate() {
        rig.run_for(Time::from_us(100));
        assert!(request.get());
        let address = if index == last { 20 } else { 4 };
        if writes {
            rig.port.write(Space::Dma, address, 1, (*byte).into()).unwrap();
        } else {
            *byte = rig.port.read(Space::Dma, address, 1).unwrap() as u8;
        }
    }
    result(rig)
}

#[test]
fn a_transfer_goes_on_to_the_second_side() {
    let data = random_bytes(1, SIZE);
    let image = Image::new(&data);
    let rig = drive(&[("image", image.path()), ("write_through", "true")]);
    let (mut bytes, offset) = (vec![0; 1024], (5 * 36 + 17) * 512);
    command(&rig, &[0xe6, 0, 5, 0, 18, 2, 18, 0x1b, 0xff]);
    assert_eq!(transfer(&rig, &mut bytes, false), [4, 0, 0, 5, 1, 2, 2]);
    assert!(bytes == data[offset..][..1024]);

    command(&rig, &[0x45, 0, 5, 0, 18, 2, 18, 0x1b, 0xff]);
    assert_eq!(transfer(&rig, &mut [7; 100], true), [0, 0, 0, 6, 0, 1, 2]);
    assert!(image.contents()[offset..][..513] == [&[7; 100][..], &[0; 412], &[data[offset + 512]]].concat());

    command(&rig, &[0x4d, 4, 2, 18, 0x54, 0xf6]);
    assert_eq!(transfer(&rig, &mut [0; 72], true)[..3], [4, 0, 0]);
    assert!(image.contents()[offset + 512..][..18 * 512] == [0xf6; 18 * 512]);
}

#[test]
fn it_works_without_dma_and_pads_a_short_image() {
    let data = random_bytes(2, 5 * 36 * 512 + 10);
    let rig = drive(&[("image", Image::new(&data).path())]);
    command(&rig, &[3, 0xdf, 3]);
    command(&rig, &[0x46, 0, 5, 0, 1, 2, 1, 0x1b, 0xff]);
    let bytes: Vec<u8> = std::iter::from_fn(|| (rig.input(0x3f4) == 0xf0).then(|| rig.input(0x3f5))).collect();
    assert_eq!(bytes, [&data[data.len() - 10..], &[0; 502]].concat());
    assert_eq!(result(&rig), [0x40, 0x80, 0, 6, 0, 1, 2], "with no terminal count, it runs off the cylinder");
}

#[test]
fn errors_have_their_status_bits() {
    let rig = drive(&[("image", Image::new(&[]).path()), ("write_protected", "true")]);
    rig.inject("drive", "bad-sectors", &[("sector", "181")], true).unwrap();
    let errors = |opcode: u8, cylinder: u8, sector: u8| {
        command(&rig, &[opcode, 0, cylinder, 0, sector, 2, 18, 0, 0])[..3].to_vec()
    };
    assert_eq!(errors(0x45, 5, 1), [0x40, 2, 0]);
    assert_eq!(errors(0x46, 5, 19), [0x40, 4, 0]);
    assert_eq!(errors(0x46, 6, 1), [0x40, 4, 0x10]);
    assert_eq!(errors(0x46, 5, 2), [0x40, 0x20, 0x20]);
    rig.output(0x3f7, 2);
    assert_eq!(errors(0x46, 5, 1), [0x40, 1, 0], "the data rate is wrong");
    assert_eq!([command(&rig, &[0x10]), command(&rig, &[0x18]), command(&rig, &[4, 0])], [[0x90], [0x80], [0x68]]);
}

#[test]
fn the_change_line_stays_until_a_step_with_a_diskette() {
    let rig = drive(&[]);
    assert_eq!(rig.input(0x3f7), 0x80);
    assert!(rig.change_medium(Some(&Image::new(&vec![0; 2 * SIZE + 1]))).is_err());
    rig.change_medium(Some(&Image::new(&[0; 512]))).unwrap();
    assert_eq!(rig.input(0x3f7), 0x80);
    command(&rig, &[7, 0]);
    assert_eq!((command(&rig, &[8]), rig.input(0x3f7)), (vec![0x20, 0], 0));
}
