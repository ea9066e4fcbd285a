use faum_kernel::*;

use crate::rig::Rig;

const HERTZ: u64 = 1_193_182;

fn tick(rig: &Rig, count: u64) {
    let now = rig.sim().now();
    rig.run_for(Time::of_tick(now.ticks(HERTZ) + count, HERTZ) - now);
}

/// Counter 2 in a mode, with a count of one byte and its gate high.
fn counter(mode: u8, count: u8) -> Rig {
    let rig = Rig::isa_chip("i8254", &[], &[("speaker", "speaker")]);
    rig.output(0x61, &[3]);
    rig.output(0x43, &[0x90 | mode << 1]);
    rig.output(0x42, &[count]);
    rig
}

/// The counts and the output at the next ticks. The output's events must agree with what port 0x61 shows.
fn watch(rig: &Rig, ticks: usize) -> (Vec<u8>, String) {
    let sample = |_| {
        tick(rig, 1);
        assert_eq!(rig.level("speaker"), rig.input(0x61) & 0x20 != 0);
        (rig.input(0x42), if rig.level("speaker") { '-' } else { '_' })
    };
    (0..ticks).map(sample).unzip()
}

#[test]
fn the_modes_follow_the_data_sheets_diagrams() {
    let diagrams: [(u8, u8, &[u8], &str); 7] = [
        (0, 4, &[4, 3, 2, 1, 0, 0xff, 0xfe], "____---"),
        (1, 3, &[3, 2, 1, 0, 0xff], "___--"),
        (2, 3, &[3, 2, 1, 3, 2, 1, 3], "--_--_-"),
        (3, 4, &[4, 2, 4, 2, 4, 2], "--__--"),
        (3, 5, &[4, 2, 0, 4, 2, 4, 2, 0, 4], "---__---_"),
        (4, 3, &[3, 2, 1, 0, 0xff], "---_-"),
        (5, 3, &[3, 2, 1, 0, 0xff], "---_-"),
    ];
    for (mode, count, counts, output) in diagrams {
        let rig = counter(mode, count);
        if mode == 1 || mode == 5 {
            assert_eq!(watch(&rig, 5).1, "-----", "it waits for a trigger");
            rig.output(0x61, &[2, 3]);
        }
        assert_eq!(watch(&rig, counts.len()), (counts.to_vec(), output.into()), "mode {mode}");
    }
}

#[test]
fn a_new_count_waits_for_the_end_of_the_period() {
    let rig = counter(2, 4);
    tick(&rig, 2);
    rig.output(0x42, &[5]);
    assert_eq!(watch(&rig, 8), (vec![2, 1, 5, 4, 3, 2, 1, 5], "-_----_-".into()));
    let rig = counter(3, 4);
    tick(&rig, 1);
    rig.output(0x42, &[6]);
    assert_eq!(watch(&rig, 8).1, "-___---_");
}

#[test]
fn the_gate_pauses_or_restarts() {
    for (mode, counts) in [(0, [7, 6]), (2, [9, 8])] {
        let rig = counter(mode, 9);
        tick(&rig, 2);
        rig.output(0x61, &[2]);
        assert_eq!(watch(&rig, 2).0, [8, 8]);
        rig.output(0x61, &[3]);
        assert_eq!(watch(&rig, 2).0, counts);
    }
}

#[test]
fn latches_hold_a_decimal_count_and_the_status() {
    let rig = Rig::isa_chip("i8254", &[], &[]);
    rig.output(0x43, &[0x35]);
    rig.output(0x40, &[0x00, 0x12]);
    rig.output(0x43, &[0xe2]);
    assert_eq!(rig.input(0x40), 0xf5, "the count is not yet loaded");
    tick(&rig, 3);
    rig.output(0x43, &[0xc2]);
    tick(&rig, 100);
    rig.output(0x43, &[0x00]);
    assert_eq!([(); 5].map(|()| rig.input(0x40)), [0xb5, 0x98, 0x11, 0x98, 0x10]);
}

#[test]
fn irq_0_does_not_drift_and_costs_nothing_while_nobody_waits() {
    let rig = Rig::isa_chip("i8254", &[], &[("awaited", "awaited")]);
    rig.output(0x43, &[0x34]);
    rig.output(0x40, &[0, 0]);
    let (edges, awaited) = (rig.record("isa.irq0"), rig.signal::<bool>("awaited").driver());
    rig.run_for(Time::from_secs(3600));
    assert!(edges.borrow().is_empty());
    awaited.set(true);
    rig.run_for(Time::from_secs(1));
    let rises: Vec<Time> = edges.take().into_iter().filter(|edge| edge.1).map(|edge| edge.0).collect();
    assert_eq!(rises, (65_544..=65_561).map(|period| Time::of_tick(period * 65_536 + 1, HERTZ)).collect::<Vec<_>>());
    awaited.set(false);
    assert!(rig.is_idle());
}
