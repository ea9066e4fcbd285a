use faum_kernel::*;

use crate::rig::{Rig, take_values};

fn pics(icw4: u8) -> Rig {
    let rig = Rig::new("isa");
    rig.fit("i8259", "master", &[], &[("bus", "isa"), ("intr", "intr"), ("cascade", "cascade")]).unwrap();
    rig.fit("i8259", "slave", &[("role", "slave")], &[("bus", "isa"), ("intr", "cascade")]).unwrap();
    let rig = rig.started();
    for (port, vector, cascade) in [(0x20, 0x20, 4), (0xa0, 0x28, 2)] {
        rig.output(port, &[0x11]);
        rig.output(port + 1, &[vector, cascade, icw4]);
    }
    rig
}

fn pulse(rig: &Rig, irqs: &[u8]) {
    for driver in irqs.iter().map(|&irq| rig.irq(irq)) {
        driver.set(true);
        driver.set(false);
    }
}

fn acknowledge(rig: &Rig) -> Option<u64> {
    rig.level("intr").then(|| rig.port().read(Space::InterruptAcknowledge, 0, 1).unwrap())
}

#[test]
fn interrupts_come_in_priority_order_through_the_cascade() {
    let rig = pics(1);
    pulse(&rig, &[7, 14, 3, 8, 1]);
    for vector in [0x21, 0x28, 0x2e, 0x23, 0x27] {
        assert_eq!((acknowledge(&rig), acknowledge(&rig)), (Some(vector), None));
        rig.output(0xa0, &[0x20]);
        rig.output(0x20, &[0x20]);
    }
    assert_eq!(rig.port().read(Space::InterruptAcknowledge, 0, 1), Ok(0x27), "a spurious interrupt");
}

#[test]
fn a_higher_interrupt_nests_and_the_registers_show_it() {
    let rig = pics(1);
    pulse(&rig, &[5]);
    assert_eq!(acknowledge(&rig), Some(0x25));
    pulse(&rig, &[6, 4]);
    assert_eq!(acknowledge(&rig), Some(0x24));
    assert_eq!(rig.input(0x20), 0x40);
    rig.output(0x20, &[0x0b]);
    assert_eq!(rig.input(0x20), 0x30);
    rig.output(0x20, &[0x65]);
    assert_eq!((rig.input(0x20), acknowledge(&rig)), (0x10, None));
    // In special mask mode, masking the one in service lets lower ones in.
    rig.output(0x21, &[0x10]);
    rig.output(0x20, &[0x68]);
    assert_eq!(acknowledge(&rig), Some(0x26));
}

#[test]
fn priorities_rotate_and_a_poll_acknowledges() {
    let rig = pics(3);
    rig.output(0x20, &[0xc4, 0x80]);
    pulse(&rig, &[0, 4, 5]);
    assert_eq!(acknowledge(&rig), Some(0x25));
    pulse(&rig, &[5]);
    assert_eq!([(); 4].map(|()| acknowledge(&rig)), [Some(0x20), Some(0x24), Some(0x25), None]);
    pulse(&rig, &[6]);
    rig.output(0x20, &[0x0c]);
    assert_eq!((rig.input(0x20), rig.level("intr")), (0x86, false));
}

#[test]
fn only_the_special_fully_nested_mode_lets_the_slave_interrupt_itself() {
    for (icw4, second) in [(0x01, None), (0x11, Some(0x29))] {
        let rig = pics(icw4);
        pulse(&rig, &[12]);
        assert_eq!(acknowledge(&rig), Some(0x2c));
        pulse(&rig, &[9]);
        assert_eq!(acknowledge(&rig), second);
    }
}

#[test]
fn a_level_triggered_input_asks_for_as_long_as_it_is_high() {
    let rig = pics(3);
    rig.output(0x4d0, &[0xff]);
    assert_eq!(rig.input(0x4d0), 0xf8);
    let (level, edge) = (rig.irq(5), rig.irq(1));
    edge.set(true);
    level.set(true);
    assert_eq!([(); 3].map(|()| acknowledge(&rig)), [Some(0x21), Some(0x25), Some(0x25)]);
    level.set(false);
    assert_eq!(acknowledge(&rig), None);
}

#[test]
fn the_io_apic_sends_edges_once_and_levels_again_after_the_eoi() {
    let rig = Rig::new("host");
    rig.fit("io_apic", "apic", &[], &[("host", "host"), ("isa", "isa")]).unwrap();
    let messages = rig.listen(Window::new(Space::Memory, 0xfee0_0000, 1 << 20));
    let register = |number: u64| {
        rig.store(0xfec0_0000, 4, number);
        0xfec0_0010
    };
    assert_eq!(rig.load(register(1), 4), 0x17_0020);

    pulse(&rig, &[0]);
    rig.store(register(0x15), 4, 3 << 24);
    rig.store(register(0x14), 4, 0x830);
    pulse(&rig, &[0]);
    assert_eq!(take_values(&messages), [(0xfee0_3004, 0x4030)], "IRQ 0 is pin 2, and a masked edge is lost");

    let line = rig.irq(10);
    line.set(true);
    rig.store(register(0x24), 4, 0x8041);
    assert_eq!(rig.load(register(0x24), 4), 0xc041);
    rig.store(0xfec0_0040, 4, 0x41);
    line.set(false);
    rig.store(0xfec0_0040, 4, 0x41);
    assert_eq!(take_values(&messages), [(0xfee0_0000, 0xc041); 2]);
    assert_eq!(rig.load(register(0x24), 4), 0x8041);
}
