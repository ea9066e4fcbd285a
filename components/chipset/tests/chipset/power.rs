use faum_kernel::*;

use crate::rig::Rig;

fn mapped() -> Rig {
    let rig = Rig::mainboard("1 MiB").started();
    rig.configure(0xb40, 4, 0xb000);
    assert_eq!(rig.input(0xb004), 0xff, "it is not yet enabled");
    rig.configure(0xb80, 1, 1);
    rig
}

#[test]
fn the_timer_has_24_bits_and_interrupts_when_the_top_one_changes() {
    let rig = mapped();
    rig.run_for(Time::from_secs(5));
    assert_eq!(rig.port().read(Space::Io, 0xb008, 4), Ok(5 * 3_579_545 - (1 << 24)));
    assert_eq!(rig.input(0xb000), 1);
    let edges = rig.record("isa.irq9");
    rig.output(0xb000, &[1]);
    rig.output(0xb002, &[1]);
    assert!(rig.is_idle());
    assert_eq!(edges.take(), [(Time::of_tick(3 << 23, 3_579_545), true)]);
}

#[test]
fn soft_off_ends_the_run() {
    let rig = mapped();
    rig.port().write(Space::Io, 0xb004, 2, 0x2001).unwrap();
    assert_eq!(rig.sim().outcome(), Some(Outcome::success("power off")));
}

#[test]
fn the_button_asks_the_guest_and_after_four_seconds_does_not() {
    let rig = mapped();
    let button = rig.signal::<bool>("power.power_button").driver();
    rig.output(0xb003, &[1]);
    button.set(true);
    button.set(false);
    assert!(rig.level("isa.irq9"));
    rig.output(0xb001, &[1]);
    assert_eq!((rig.run_for(Time::from_secs(5)), rig.level("isa.irq9")), (None, false));
    button.set(true);
    assert_eq!(rig.run_for(Time::from_secs(5)), Some(Outcome::success("power off")));
}

#[test]
fn nobody_answers_on_the_smbus() {
    let rig = mapped();
    [(0xb90, 0xb100), (0xbd2, 1), (0xb04, 1)]
        .into_iter()
        .for_each(|(register, value)| rig.configure(register, 2, value));
    rig.output(0xb102, &[0x48]);
    assert_eq!(rig.input(0xb100), 4);
}
