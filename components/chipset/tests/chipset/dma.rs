use faum_kernel::*;

use crate::rig::{History, Rig, take_values};

/// The controllers behind the bridges, with a device on every channel.
fn controllers() -> (Rig, History<(u64, u64)>) {
    let rig = Rig::mainboard("16 MiB");
    rig.fit("i8237_pair", "dma", &[], &[("bus", "isa")]).unwrap();
    rig.bus("isa").decoder().set([Window::new(Space::Dma, 0, 32).to_bus(&rig.port(), 0)]);
    let cycles = rig.listen(Window::new(Space::Dma, 0, 32));
    (rig, cycles)
}

fn request(rig: &Rig, channel: u8, microseconds: u64) {
    rig.bus("isa").line(Line::DmaRequest(channel)).driver().set(true);
    rig.run_for(Time::from_us(microseconds));
}

#[test]
fn bytes_reach_memory_through_the_cascade_and_wrap_in_their_page() {
    let (rig, cycles) = controllers();
    rig.output(0x0b, &[0x46]);
    rig.output(0x04, &[0xfe, 0xff]);
    rig.output(0x05, &[2, 0]);
    rig.output(0x81, &[0x12]);
    rig.output(0x0a, &[2]);
    request(&rig, 2, 10);
    assert!(cycles.borrow().is_empty(), "channel 4 is still masked");
    rig.output(0xd6, &[0xc0]);
    rig.output(0xd4, &[0]);
    rig.run_for(Time::from_us(10));
    assert_eq!(take_values(&cycles), [(4, 1), (4, 2), (20, 3)]);
    assert_eq!((rig.load(0x12_fffe, 2), rig.load(0x12_0000, 1)), (0x0201, 3));
    assert_eq!([0x08, 0x08, 0x0f, 0x05, 0x05].map(|port| rig.input(port)), [0x44, 0x40, 0x0f, 0xff, 0xff]);
}

#[test]
fn words_leave_memory_downwards_and_start_again() {
    let (rig, cycles) = controllers();
    rig.store(0x24_2000, 4, 0xaaaa_bbbb);
    rig.output(0xd6, &[0x79]);
    rig.output(0xc4, &[0x01, 0x10]);
    rig.output(0xc6, &[1, 0]);
    rig.output(0x8b, &[0x25]);
    rig.output(0xd4, &[1]);
    request(&rig, 5, 3);
    assert_eq!(take_values(&cycles), [(10, 0xaaaa), (26, 0xbbbb), (10, 0xaaaa)]);
}
