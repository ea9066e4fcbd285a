use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{Bench, BusPort, Keyboard, Line, Pointer, Random, Time};

use crate::rig::{Ports, bench};

struct Desk {
    bench: Bench,
    bus: BusPort,
}

impl Desk {
    fn new() -> Desk {
        let bench = bench(&[
            ("i8042", &[("bus", "isa"), ("keyboard", "keys"), ("mouse", "aux")]),
            ("keyboard", &[("ps2", "keys")]),
            ("mouse", &[("ps2", "aux")]),
        ]);
        Desk { bus: bench.bus("isa"), bench }
    }

    fn drain(&self) -> Vec<u8> {
        let next = || {
            self.bench.run_for(Time::from_ms(3));
            (self.bus.input(0x64, 1) & 1 != 0).then(|| self.bus.input(0x60, 1) as u8)
        };
        std::iter::from_fn(next).collect()
    }

    /// Sends each byte after `command`, or straight to the keyboard, and returns all answers.
    fn send(&self, command: Option<u64>, bytes: &[u8]) -> Vec<u8> {
        let exchange = |&byte: &u8| {
            command.inspect(|&command| self.bus.output(0x64, 1, command));
            self.bus.output(0x60, 1, byte.into());
            self.drain()
        };
        bytes.iter().flat_map(exchange).collect()
    }

    fn keyboard(&self) -> Rc<dyn Keyboard> {
        self.bench.root().service("keyboard").unwrap()
    }

    fn mouse(&self) -> Rc<dyn Pointer> {
        self.bench.root().service("mouse").unwrap()
    }

    fn stroke(&self, usage: u8) -> Vec<u8> {
        self.keyboard().key(usage, true);
        self.keyboard().key(usage, false);
        self.drain()
    }
}

#[test]
fn keys_come_in_set_1_or_set_2() {
    let desk = Desk::new();
    assert_eq!(desk.stroke(4), [0x1e, 0x9e]);
    assert_eq!(desk.stroke(0x52), [0xe0, 0x48, 0xe0, 0xc8]);
    assert_eq!(desk.stroke(0x48), [0xe1, 0x1d, 0x45, 0xe1, 0x9d, 0xc5]);
    let function_keys: Vec<u8> = (0x3a..=0x43).map(|usage| desk.stroke(usage)[0]).collect();
    assert_eq!(function_keys, (0x3b..=0x44).collect::<Vec<u8>>());
    assert_eq!(desk.send(None, &[0xf2]), [0xfa, 0xab, 0x41]);
    desk.send(Some(0x60), &[0]);
    assert_eq!(desk.stroke(4), [0x1c, 0xf0, 0x1c]);
    assert_eq!(desk.send(None, &[0xf0, 1, 0xf0, 0]), [0xfa, 0xfa, 0xfa, 0xfa, 1]);
    assert_eq!(desk.stroke(0xe4), [0xe0, 0x1d, 0xe0, 0x9d]);
}

#[test]
fn the_keyboard_obeys_commands() {
    let desk = Desk::new();
    assert_eq!(desk.send(None, &[0xff, 0xee, 0xed, 5, 0xfe, 0xf5]), [0xfa, 0xaa, 0xee, 0xfa, 0xfa, 0xfa, 0xfa]);
    assert_eq!(desk.bench.signal::<i64>("keyboard.leds").get(), 5);
    assert_eq!(desk.stroke(4), b"");
}

#[test]
fn a_held_key_repeats() {
    let desk = Desk::new();
    desk.keyboard().key(4, true);
    let mut bytes = Vec::new();
    while desk.bench.sim().now() < Time::from_secs(1) {
        bytes.extend(desk.drain());
    }
    assert_eq!(bytes, [0x1e; 7]);
}

#[test]
fn a_disabled_interface_keeps_its_keys_for_later() {
    let desk = Desk::new();
    desk.bus.output(0x64, 1, 0xad);
    assert_eq!(desk.stroke(5), b"");
    desk.bus.output(0x64, 1, 0xae);
    desk.bench.run_for(Time::from_ms(1));
    assert!(desk.bus.line(Line::Interrupt(1)).get());
    assert_eq!(desk.drain(), [0x30, 0xb0]);
}

#[test]
fn the_mouse_splits_long_movements() {
    let desk = Desk::new();
    assert_eq!(desk.send(Some(0xd4), &[0xff, 0xf4, 0xe9]), [0xfa, 0xaa, 0, 0xfa, 0xfa, 0x20, 2, 100]);
    desk.mouse().motion(200, 5);
    desk.mouse().buttons(1);
    desk.bench.run_for(Time::from_ms(1));
    assert_eq!((desk.bus.input(0x64, 1) & 0x21, desk.bus.line(Line::Interrupt(12)).get()), (0x21, true));
    assert_eq!(desk.drain(), [0x28, 127, 0xfb, 8, 73, 0, 9, 0, 0]);
}

#[test]
fn an_empty_socket_times_out() {
    let bench = bench(&[("i8042", &[("bus", "isa")])]);
    let bus = bench.bus("isa");
    bus.output(0x60, 1, 0xf2);
    bench.run_for(Time::from_ms(5));
    assert_eq!((bus.input(0x64, 1) & 0x41, bus.input(0x60, 1)), (0x41, 0xfe));
    bench.run_for(Time::from_ms(5));
    assert_eq!(bus.input(0x64, 1) & 1, 0);
}

#[test]
fn the_controller_drives_a20_and_reset() {
    let desk = Desk::new();
    let (a20, pulses) = (desk.bench.signal::<bool>("i8042.a20"), Rc::new(Cell::new(0)));
    let count = pulses.clone();
    desk.bench.signal::<bool>("i8042.reset").observe(move |&level| count.set(count.get() + u32::from(level)));
    assert!(!a20.get());
    desk.send(Some(0xd1), &[0xdf]);
    desk.bus.output(0x64, 1, 0xff);
    assert_eq!((a20.get(), pulses.get()), (true, 0));
    desk.bus.output(0x64, 1, 0xfe);
    assert_eq!(pulses.get(), 1);
}

#[test]
fn survives_random_accesses() {
    let (desk, mut random) = (Desk::new(), Random::new(1, "ps2"));
    for _ in 0..100_000 {
        let (port, value) = (0x60 + 4 * random.below(2), random.bits());
        match random.below(10) {
            0 => drop(desk.bench.run_for(Time::from_us(value % 3000))),
            1 => desk.keyboard().key(value as u8, value > 1 << 63),
            2 => desk.mouse().motion(value as i16 as i32 / 16, (value >> 32) as i32 % 900),
            3 => desk.bus.output(0x64, 1, 0xd4),
            4..7 => drop(desk.bus.input(port, 1)),
            _ => desk.bus.output(port, 1, value & 0xff),
        }
    }
    desk.bus.line(Line::Reset).driver().set(true);
    desk.bus.output(0x64, 1, 0xaa);
    assert_eq!(desk.bus.input(0x60, 1), 0x55);
}
