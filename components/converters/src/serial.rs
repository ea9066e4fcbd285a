//! The far end of a UART's pins: turns their bits into the characters of `link(serial)`, and back.

use std::collections::VecDeque;

use faum_kernel::{
    ComponentType, Direction, Driver, LinkEnd, Logic, Parameter, ParameterType, Port, Result, Setup, Signal,
    SignalType, Time, Timer,
};

use crate::pin::{self, Levels, Warning, wire};

/// The kinds of message on the link, and the flaws that a character can have.
const DATA: u8 = 0;
const TYPED: u8 = 1;
const FLAWED: u8 = 3;
const PARITY_ERROR: u8 = 4;
const FRAMING_ERROR: u8 = 8;
const BREAK: u8 = 16;

pub fn component() -> ComponentType {
    let integer = |name, default, doc| Parameter::new(name, ParameterType::Integer, doc).default(default);
    let parities = ParameterType::choice(&["none", "even", "odd"]);
    ComponentType::new("serial_pins", "Joins a UART's pins to a serial link.", build)
        .port(Port::inout("serial", SignalType::link("serial"), "To a terminal or another UART."))
        .port(wire("txd", Direction::In, "From the UART's transmitter.").optional())
        .port(wire("rxd", Direction::Out, "To the UART's receiver.").optional())
        .parameter(integer("baud", "115200", "Bits a second.").range(1, 1_000_000_000))
        .parameter(integer("data_bits", "8", "In a character.").range(5, 8))
        .parameter(Parameter::new("parity", parities, "The bit after the data.").default("none"))
        .parameter(integer("stop_bits", "1", "After each character on `rxd`.").range(1, 100))
}

#[derive(Clone, Copy)]
struct Format {
    baud: u64,
    data_bits: u32,
    /// Whether it is odd, if there is one.
    parity: Option<bool>,
    stop_bits: u32,
}

impl Format {
    /// The bits from the start bit to before the stop bit.
    fn length(&self) -> u32 {
        1 + self.data_bits + u32::from(self.parity.is_some())
    }

    /// A character's bits in the order they are sent, the first lowest, followed by ones.
    fn frame(&self, character: u8) -> u32 {
        let data = u32::from(character) & ((1 << self.data_bits) - 1);
        let parity = self.parity.map_or(1, |odd| (data.count_ones() + u32::from(odd)) % 2);
        (!0 << 1 | parity) << (1 + self.data_bits) | data << 1
    }
}

/// A character on its way, bit by bit.
struct Shifter {
    timer: Timer,
    start: Time,
    bits: u32,
    done: u32,
}

impl Shifter {
    /// Has the timer fire when this many half bits of the character have passed.
    fn wait(&self, format: &Format, halves: u32) {
        self.timer.arm_at(self.start + Time::of_tick(halves.into(), 2 * format.baud));
    }
}

struct Line {
    link: LinkEnd,
    format: Format,
    txd: Signal<Logic>,
    rxd: Driver<Logic>,
    was_idle: bool,
    incoming: Shifter,
    outgoing: Shifter,
    waiting: VecDeque<u8>,
    garbled: Warning,
}

impl Line {
    fn txd_changed(&mut self, level: Logic) {
        let was_idle = std::mem::replace(&mut self.was_idle, level.to_bool() == Some(true));
        if was_idle && level.to_bool() == Some(false) && self.incoming.timer.deadline().is_none() {
            (self.incoming.start, self.incoming.bits, self.incoming.done) = (self.incoming.timer.now(), 0, 0);
            self.incoming.wait(&self.format, 1);
        }
    }

    fn sample_bit(&mut self) {
        let (incoming, format) = (&mut self.incoming, &self.format);
        incoming.bits |= u32::from(self.txd.is_high()) << incoming.done;
        incoming.done += 1;
        if incoming.bits & 1 != 0 {
            return;
        }
        if incoming.done <= format.length() {
            return incoming.wait(format, 2 * incoming.done + 1);
        }
        let character = (incoming.bits >> 1 & ((1 << format.data_bits) - 1)) as u8;
        let wrong = incoming.bits ^ format.frame(character);
        let flaws = [
            (wrong & ((1 << format.length()) - 1) != 0, PARITY_ERROR),
            (wrong >> format.length() & 1 != 0, FRAMING_ERROR),
            (incoming.bits == 0, BREAK),
        ];
        match flaws.iter().filter(|flaw| flaw.0).map(|flaw| flaw.1).sum() {
            0 => self.link.send(&[DATA, character]),
            flaws => {
                if flaws & BREAK == 0 {
                    self.garbled.give("a character on `txd` is garbled; do `baud`, `data_bits` and `parity` fit?");
                }
                self.link.send(&[FLAWED, character, flaws]);
            }
        }
    }

    fn receive(&mut self, message: &[u8]) {
        match message {
            [DATA | TYPED, characters @ ..] => self.waiting.extend(characters),
            [FLAWED, character, flaws, ..] if flaws & BREAK == 0 => self.waiting.push_back(*character),
            _ => {}
        }
        if self.outgoing.timer.deadline().is_none() {
            self.send_bit();
        }
    }

    fn send_bit(&mut self) {
        let (outgoing, format) = (&mut self.outgoing, &self.format);
        if outgoing.done == 0 {
            let Some(character) = self.waiting.pop_front() else { return };
            (outgoing.start, outgoing.bits) = (outgoing.timer.now(), format.frame(character));
        }
        self.rxd.set((outgoing.bits >> outgoing.done & 1 != 0).into());
        let stops = outgoing.done == format.length();
        outgoing.wait(format, 2 * (outgoing.done + if stops { format.stop_bits } else { 1 }));
        outgoing.done = if stops { 0 } else { outgoing.done + 1 };
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, link, txd) = (setup.model::<Line>(), setup.link("serial"), setup.input::<Logic>("txd"));
    let parity: String = setup.parameter("parity")?;
    let format = Format {
        baud: setup.parameter("baud")?,
        data_bits: setup.parameter("data_bits")?,
        parity: (parity != "none").then_some(parity == "odd"),
        stop_bits: setup.parameter("stop_bits")?,
    };
    link.on_message(&model, Line::receive);
    txd.on_change(&model, Line::txd_changed);
    let shifter = |step: fn(&mut Line)| Shifter { timer: model.timer(step), start: Time::ZERO, bits: 0, done: 0 };
    model.install(Line {
        link,
        format,
        txd,
        rxd: pin::output(setup, "rxd", Logic::One),
        was_idle: false,
        incoming: shifter(Line::sample_bit),
        outgoing: shifter(Line::send_bit),
        waiting: VecDeque::new(),
        garbled: Warning::new(setup),
    });
    Ok(())
}
