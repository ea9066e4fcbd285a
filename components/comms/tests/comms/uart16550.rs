use faum_kernel::{Bench, BusPort, Line, Random, Space, Time};

use crate::rig::{Pairs, add, terminal};

/// A little over one character at 115200 baud.
const CHARACTER: Time = Time::from_us(87);

struct Com {
    bench: Bench,
    bus: BusPort,
}

impl Com {
    fn new(parameters: Pairs) -> Com {
        let bench = Bench::default();
        add(&bench, "uart16550", "uart", parameters, &[("bus", "isa"), ("serial", "line")]);
        add(&bench, "terminal", "console", &[], &[("serial", "line")]);
        bench.run_for(Time::ZERO);
        Com { bus: bench.bus("isa"), bench }
    }

    fn get(&self, register: u64) -> u8 {
        self.bus.read(Space::Io, 0x3f8 + register, 1).unwrap() as u8
    }

    fn set(&self, writes: &[(u64, u8)]) {
        for &(register, value) in writes {
            self.bus.write(Space::Io, 0x3f8 + register, 1, value.into()).unwrap();
        }
    }

    fn irq(&self) -> bool {
        self.bus.line(Line::Interrupt(4)).get()
    }
}

#[test]
fn starts_with_the_values_of_the_data_sheet_and_the_terminals_lines() {
    let com = Com::new(&[]);
    assert_eq!([1, 2, 4, 5, 6].map(|register| com.get(register)), [0, 1, 0, 0x60, 0xb0]);
}

#[test]
fn shows_all_text_of_a_guest_that_never_waits() {
    let com = Com::new(&[]);
    let text = b"far more than the sixteen bytes that the FIFO holds";
    text.iter().for_each(|&byte| com.set(&[(0, byte)]));
    assert_eq!(com.bench.output(None).unwrap(), text);
}

#[test]
fn takes_the_time_of_the_frame_format() {
    let com = Com::new(&[]);
    // 9600 baud with 8 data bits, parity and 2 stop bits is 1250 us a character.
    com.set(&[(3, 0x80), (0, 12), (3, 0x0f), (2, 1), (0, b'a'), (0, b'b'), (0, b'c'), (1, 2)]);
    com.bench.run_for(Time::from_us(2499));
    assert_eq!((com.get(5), com.irq()), (0, false));
    com.bench.run_for(Time::from_us(1));
    assert_eq!((com.get(5), com.irq()), (0x20, true));
    assert_eq!((com.get(2), com.get(2), com.irq()), (0xc2, 0xc1, false));
    com.bench.run_for(Time::from_us(1250));
    assert_eq!(com.get(5), 0x60);
}

#[test]
fn an_unpaced_transmitter_is_always_idle() {
    let com = Com::new(&[("paced", "false")]);
    com.set(&[(1, 2), (0, b'a'), (0, b'b')]);
    assert_eq!((com.get(5), com.get(2)), (0x60, 2));
}

#[test]
fn interrupts_at_the_trigger_level_and_after_four_quiet_characters() {
    let com = Com::new(&[]);
    com.set(&[(2, 0x41), (1, 1)]);
    terminal(&com.bench, "console").type_bytes(b"abcd");
    com.bench.run_for(CHARACTER * 3);
    assert!(!com.irq());
    com.bench.run_for(CHARACTER);
    assert_eq!((com.get(2), com.get(0), com.irq()), (0xc4, b'a', false));
    com.bench.run_for(CHARACTER * 4);
    assert_eq!((com.get(2), com.get(0), com.irq()), (0xcc, b'b', false));
}

#[test]
fn typed_text_survives_a_slow_guest_that_clears_the_fifo() {
    let com = Com::new(&[]);
    let text: Vec<u8> = (0..=255).collect();
    terminal(&com.bench, "console").type_bytes(&text);
    let mut read = Vec::new();
    for round in 0..60 {
        com.bench.run_for(Time::from_ms(5));
        if round % 3 == 0 {
            com.set(&[(2, 7)]);
            com.get(0);
        }
        while com.get(5) == 0x61 {
            read.push(com.get(0));
        }
    }
    assert_eq!(read, text);
}

#[test]
fn reports_overruns_and_flaws() {
    let com = Com::new(&[]);
    let line = com.bench.link("line");
    line.send(b"\0xy");
    com.bench.run_for(CHARACTER * 2);
    assert_eq!((com.get(5), com.get(5), com.get(0)), (0x63, 0x61, b'y'));
    com.set(&[(2, 1), (1, 4)]);
    line.send(b"\0x");
    line.send(&[3, b'y', 4]);
    com.bench.run_for(CHARACTER * 2);
    assert_eq!((com.get(5), com.irq(), com.get(0)), (0xe1, false, b'x'));
    assert_eq!((com.get(2), com.get(5), com.get(5)), (0xc6, 0xe5, 0x61));
}

#[test]
fn loops_back_data_and_modem_lines() {
    let com = Com::new(&[]);
    com.set(&[(4, 0x1e), (0, 0xae)]);
    assert_eq!((com.get(0), com.get(6)), (0xae, 0xd2));
    com.set(&[(1, 8), (4, 0x1a)]);
    assert_eq!((com.irq(), com.get(2), com.get(6), com.irq()), (true, 0, 0x94, false));
    assert_eq!(com.bench.output(None).unwrap(), b"");
}

#[test]
fn survives_random_accesses_and_messages() {
    let com = Com::new(&[]);
    let (mut random, line) = (Random::new(1, "uart"), com.bench.link("line"));
    for _ in 0..100_000 {
        let (address, size) = (0x3f8 + random.below(8), 1 << random.below(3));
        match random.below(8) {
            0 => drop(com.bench.run_for(Time::from_us(random.below(500)))),
            1 => line.send(&[random.below(5) as u8, random.bits() as u8, 0xff][..random.below(4) as usize]),
            2..5 => drop(com.bus.read(Space::Io, address, size)),
            _ => drop(com.bus.write(Space::Io, address, size, random.bits())),
        }
    }
    com.bus.line(Line::Reset).driver().set(true);
    assert_eq!((com.get(1), com.get(2), com.irq()), (0, 1, false));
}

#[test]
fn a_modems_answers_overrun_a_guest_that_never_reads() {
    let com = Com::new(&[]);
    add(&com.bench, "modem", "modem", &[("number", "1")], &[("serial", "line"), ("phone", "phone")]);
    com.bench.start().unwrap();
    let overruns_after = |text: &str| {
        text.bytes().for_each(|byte| com.set(&[(0, byte)]));
        com.get(5) & 2 != 0
    };
    // The answer to this line has 3,506 characters, and `A/` asks for it again.
    assert!(!overruns_after(&format!("AT{}\r{}", "I".repeat(250), "A/".repeat(4700))));
    assert!(overruns_after(&"A/".repeat(100)));
}
