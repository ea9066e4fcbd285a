use faum_kernel::*;

use crate::rig::{Rig, take_values};

#[test]
fn configuration_cycles_find_the_functions() {
    let rig = Rig::mainboard("1 MiB").started();
    let identities = [0, 0x800, 0xb00, 0x1000, 0x1_0000].map(|function| rig.config(function, 4));
    assert_eq!(identities, [0x1237_8086, 0x7110_8086, 0x7113_8086, 0xffff_ffff, 0xffff_ffff]);
    assert_eq!(rig.config(0x80a, 2), 0x0601);
    assert_eq!(rig.port().write(Space::Io, 0xcfb, 1, 1), Err(Abort::Master), "only whole addresses are taken");
    assert_eq!(rig.port().read(Space::Io, 0xcf8, 4), Ok(0x8000_0808));
}

#[test]
fn the_attribute_registers_shadow_a_rom() {
    let image = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&image, [0x55; 0x8000]).unwrap();
    let rig = Rig::mainboard("1 MiB");
    rig.fit("rom", "rom", &[("image", image.path().to_str().unwrap()), ("base", "0xc0000")], &[("bus", "isa")])
        .unwrap();
    let rig = rig.started();
    for (attributes, written, read) in [(0x00, 1, 0x55), (0x20, 2, 0x55), (0x10, 3, 2), (0x30, 4, 4)] {
        rig.configure(0x5a, 1, attributes);
        rig.store(0xc_4000, 1, written);
        assert_eq!((rig.load(0xc_4000, 1), rig.load(0xc_3fff, 1)), (read, 0x55));
    }
}

#[test]
fn memory_goes_round_the_holes_for_the_processor_and_for_pci() {
    let rig = Rig::mainboard("4 GiB").started();
    for (address, offset) in [(0x9_ffff, 0x9_ffff), (0xbfff_ffff, 0xbfff_ffff), (0x1_3fff_ffff, 0xffff_ffff)] {
        rig.store(address, 2, 0x1234);
        assert_eq!(rig.load(address, 2), 0xff34);
        assert_eq!(rig.bus("pci").read(Space::Memory, address, 1), Ok(0x34));
        assert_eq!(rig.bus("memory").read(Space::Memory, offset, 1), Ok(0x34));
    }
}

#[test]
fn pci_interrupts_follow_their_routes() {
    let rig = Rig::mainboard("1 MiB").started();
    rig.bus("pci").line(Line::Interrupt(1)).driver().set(true);
    for (route, levels) in [(0x8a, [false, false]), (10, [true, false]), (11, [false, true])] {
        rig.configure(0x861, 1, route);
        assert_eq!([rig.level("isa.irq10"), rig.level("isa.irq11")], levels);
    }
}

#[test]
fn a_soft_reset_restarts_the_processor_and_a_hard_one_everything() {
    let rig = Rig::mainboard("1 MiB").started();
    let (init, resets) = (rig.record("south.init"), ["south.cpu_reset", "isa.reset"].map(|name| rig.record(name)));
    rig.configure(0x59, 1, 0x30);
    rig.output(0xcf9, &[4]);
    rig.output(0x92, &[1, 1]);
    assert_eq!((take_values(&init), rig.level("south.a20")), (vec![true, false, true, false], false));
    assert_eq!(rig.config(0x59, 1), 0x30);
    rig.output(0xcf9, &[2, 6]);
    rig.run_for(Time::from_ms(2));
    assert_eq!(
        resets.map(|history| history.take()),
        [(); 2].map(|()| vec![(Time::ZERO, true), (Time::from_ms(1), false)])
    );
    assert_eq!((rig.config(0x59, 1), rig.level("south.a20")), (0, true));
}

#[test]
fn an_x87_error_is_irq_13_until_port_0xf0_is_written() {
    let rig = Rig::mainboard("1 MiB").started();
    let (ferr, levels) =
        (rig.signal::<bool>("south.ferr").driver(), || [rig.level("isa.irq13"), rig.level("south.ignne")]);
    ferr.set(true);
    assert_eq!(levels(), [true, false]);
    rig.output(0xf0, &[0]);
    assert_eq!(levels(), [false, true]);
    ferr.set(false);
    assert_eq!(levels(), [false, false]);
}
