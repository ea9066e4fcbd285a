use faum_kernel::*;

use crate::rig::Rig;

fn clock(date: &str) -> Rig {
    Rig::isa_chip("mc146818", &[("date", date)], &[])
}

fn get(rig: &Rig, index: u8) -> u8 {
    rig.output(0x70, &[index]);
    rig.input(0x71)
}

fn set(rig: &Rig, registers: &[(u8, u8)]) {
    for &(index, value) in registers {
        rig.output(0x70, &[index]);
        rig.output(0x71, &[value]);
    }
}

/// The century, year, month, day, weekday, hours, minutes and seconds.
fn date(rig: &Rig) -> [u8; 8] {
    [0x32, 9, 8, 7, 6, 4, 2, 0].map(|index| get(rig, index))
}

#[test]
fn the_calendar_runs_with_no_events() {
    let rig = clock("1999-12-31 23:59:58");
    assert_eq!(date(&rig), [0x19, 0x99, 0x12, 0x31, 6, 0x23, 0x59, 0x58]);
    rig.run_for(Time::from_secs(59 * 86_400 + 3));
    assert_eq!(date(&rig), [0x20, 0x00, 0x02, 0x29, 3, 0, 0, 1]);
    assert!(rig.is_idle());
}

#[test]
fn it_is_set_and_counts_in_binary_and_twelve_hours() {
    let rig = clock("2025-01-01");
    rig.run_for(Time::from_ms(300));
    set(&rig, &[(11, 0x84), (10, 0x76), (4, 0x80 | 11), (2, 59), (0, 59), (7, 28), (8, 2), (9, 25)]);
    rig.run_for(Time::from_secs(5));
    set(&rig, &[(11, 0x04), (10, 0x26)]);
    rig.run_for(Time::from_us(499_900));
    assert_eq!((get(&rig, 10), get(&rig, 0)), (0xa6, 59), "the first update comes after half a second");
    rig.run_for(Time::from_us(200));
    assert_eq!((get(&rig, 10), &date(&rig)[1..]), (0x26, &[25, 3, 1, 5, 12, 0, 0][..]));
}

#[test]
fn each_interrupt_comes_at_its_time_and_waits_to_be_read() {
    let cases: [(&[_], Time, u8); 4] = [
        (&[(11, 0x42)], Time::of_tick(1, 1024), 0xc0),
        (&[(10, 0x20), (11, 0x12)], Time::from_secs(1), 0x90),
        (&[(10, 0x20), (1, 0x30), (3, 0x02), (5, 0xff), (11, 0x22)], Time::from_secs(150), 0xb0),
        (&[(10, 0x20), (5, 0x11), (11, 0x22)], Time::from_secs(23 * 3600), 0xb0),
    ];
    for (registers, time, flags) in cases {
        let rig = clock("2025-01-01 12:00:00");
        let edges = rig.record("isa.irq8");
        set(&rig, registers);
        rig.run_for(time);
        assert_eq!(*edges.borrow(), [(time, true)]);
        assert!(rig.is_idle());
        assert_eq!((get(&rig, 12), get(&rig, 12), rig.level("isa.irq8")), (flags, 0, false));
    }
}

#[test]
fn a_date_that_does_not_exist_is_refused() {
    for date in ["2025-02-29", "2025-13-01", "2025-01-01 24:00:00", "1800-01-01", "today", ""] {
        let error = Rig::new("isa").fit("mc146818", "rtc", &[("date", date)], &[("bus", "isa")]).unwrap_err();
        assert!(error.to_string().contains("is not a date"), "{error}");
    }
}
