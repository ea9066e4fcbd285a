//! The interval timer (Intel 8254 data sheet), with the PC's port 0x61 that gates and shows its counters.
//!
//! Counts and outputs are worked out from the time. There are events only for edges that someone listens to.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports};

const HERTZ: u64 = 1_193_182;
const CONTROL: u64 = 0x43;
const PORT_B: u64 = 0x61;

const GATE_2: u8 = 1;
const SPEAKER_ENABLE: u8 = 2;
const REFRESH_TOGGLE: u8 = 0x10;
const OUT_2: u8 = 0x20;
/// Counter 1 asks for a memory refresh after this many ticks, until it is programmed otherwise.
const REFRESH_PERIOD: i64 = 18;

const LOW_BYTE: u8 = 1;
const HIGH_BYTE: u8 = 2;

/// A count that the counting element took at tick `start`.
#[derive(Clone, Copy)]
struct Run {
    start: i64,
    count: i64,
}

#[derive(Default)]
struct Counter {
    /// The low six bits of the control word; 0 if it has had none.
    control: u8,
    gate: bool,
    /// The count register, in binary.
    count: Option<i64>,
    run: Option<Run>,
    /// A run that takes over at a tick, for a count that was written in the middle of a period.
    next: Option<(i64, Run)>,
    /// When a low gate stopped the run.
    paused: Option<i64>,
    /// What the counter reads as until it runs.
    held: u16,
    /// The tick from which the count register is known to have been loaded.
    loaded: i64,
    written_low: Option<u8>,
    read_high_next: bool,
    latched_count: Option<u16>,
    latched_status: Option<u8>,
}

impl Counter {
    fn mode(&self) -> u8 {
        match self.control >> 1 & 7 {
            mode @ 6.. => mode - 4,
            mode => mode,
        }
    }

    fn access(&self) -> u8 {
        self.control >> 4
    }

    fn is_bcd(&self) -> bool {
        self.control & 1 != 0
    }

    fn modulus(&self) -> i64 {
        if self.is_bcd() { 10_000 } else { 0x1_0000 }
    }

    fn run_at(&self, now: i64) -> Option<Run> {
        self.next.filter(|&(tick, _)| tick <= now).map(|(_, run)| run).or(self.run)
    }

    /// The ticks counted so far and the count, if the counter has been loaded.
    fn progress(&self, now: i64) -> Option<(i64, i64)> {
        let run = self.run_at(now)?;
        let elapsed = self.paused.unwrap_or(now) - run.start;
        (elapsed >= 0).then_some((elapsed, run.count))
    }

    fn output(&self, now: i64) -> bool {
        let Some((elapsed, count)) = self.progress(now) else { return self.mode() != 0 };
        match self.mode() {
            0 | 1 => elapsed >= count,
            2 => elapsed % count != count - 1,
            3 => elapsed % count < (count + 1) / 2,
            _ => elapsed != count,
        }
    }

    /// The next tick at which the output may change.
    fn next_edge(&self, now: i64) -> Option<i64> {
        let Run { start, count } = self.run_at(now).filter(|_| self.paused.is_none())?;
        let elapsed = now - start;
        let period = elapsed.max(0) / count * count;
        let edges = match self.mode() {
            2 | 3 if count == 1 => return self.next.map(|(tick, _)| tick).filter(|&tick| tick > now),
            0 | 1 => [0, count],
            2 => [period + count - 1, period + count],
            3 => [period + (count + 1) / 2, period + count],
            _ => [count, count + 1],
        };
        edges.into_iter().find(|&edge| edge > elapsed).map(|edge| start + edge)
    }

    fn value(&self, now: i64) -> u16 {
        let Some((elapsed, count)) = self.progress(now) else { return self.held };
        let value = match self.mode() {
            2 => count - elapsed % count,
            3 => (count & !1) - 2 * (elapsed % count % ((count + 1) / 2)),
            _ => count - elapsed,
        };
        if self.is_bcd() {
            (0..4).map(|digit| (value.rem_euclid(10_000) / 10i64.pow(digit) % 10) << (4 * digit)).sum::<i64>() as u16
        } else {
            value as u16
        }
    }

    fn stop(&mut self, now: i64) {
        self.held = self.value(now);
        (self.run, self.next, self.paused) = (None, None, None);
    }

    /// Loads the count register at the next tick.
    fn start(&mut self, now: i64) {
        let Some(count) = self.count else { return };
        let run = Run { start: now + 1, count };
        self.loaded = self.loaded.min(run.start);
        if self.mode() == 1 {
            // A retriggered one-shot stays low.
            (self.run, self.next) = (self.run_at(now), Some((run.start, run)));
            self.run.get_or_insert(run);
        } else {
            self.stop(now);
            self.run = Some(run);
            self.paused = (!self.gate).then_some(run.start);
        }
    }

    fn set_control(&mut self, control: u8, now: i64) {
        *self = Counter { control, gate: self.gate, held: self.value(now), loaded: i64::MAX, ..Counter::default() };
    }

    fn set_gate(&mut self, gate: bool, now: i64) {
        if std::mem::replace(&mut self.gate, gate) == gate {
            return;
        }
        match (self.mode(), gate) {
            (0 | 4, false) => self.paused = self.run.map(|run| now.max(run.start)),
            (0 | 4, true) => {
                if let (Some(run), Some(paused)) = (&mut self.run, self.paused.take()) {
                    run.start += (now - paused).max(0);
                }
            }
            (2 | 3, false) => self.stop(now),
            (_, true) => self.start(now),
            (_, false) => {}
        }
    }

    fn write(&mut self, byte: u8, now: i64) {
        let written = match (self.access(), self.written_low.take()) {
            (0, _) => return,
            (LOW_BYTE, _) => i64::from(byte),
            (HIGH_BYTE, _) => i64::from(byte) << 8,
            (_, Some(low)) => i64::from(byte) << 8 | i64::from(low),
            (_, None) => {
                self.written_low = Some(byte);
                if self.mode() == 0 {
                    self.stop(now);
                }
                return;
            }
        };
        let decimal = || (0..4).map(|digit| (written >> (4 * digit) & 15) * 10i64.pow(digit)).sum();
        let count = if self.is_bcd() { decimal() } else { written };
        let count = if count == 0 { self.modulus() } else { count };
        (self.count, self.loaded) = (Some(count), i64::MAX);
        match (self.mode(), self.progress(now)) {
            (1 | 5, _) => {}
            (mode @ (2 | 3), Some((elapsed, old))) => {
                let (phase, half) = (elapsed % old, (old + 1) / 2);
                let (tick, skipped) = if mode == 3 && phase < half {
                    (now + half - phase, (count + 1) / 2)
                } else {
                    (now + old - phase, 0)
                };
                (self.run, self.loaded) = (self.run_at(now), tick);
                self.next = Some((tick, Run { start: tick - skipped, count }));
            }
            _ => self.start(now),
        }
    }

    fn latch_count(&mut self, now: i64) {
        self.latched_count = self.latched_count.or(Some(self.value(now)));
    }

    fn latch_status(&mut self, now: i64) {
        let status = u8::from(self.output(now)) << 7 | u8::from(now < self.loaded) << 6 | self.control;
        self.latched_status.get_or_insert(status);
    }

    fn read(&mut self, now: i64) -> u8 {
        if let Some(status) = self.latched_status.take() {
            return status;
        }
        let [low, high] = self.latched_count.unwrap_or_else(|| self.value(now)).to_le_bytes();
        let gives_high = self.access() == HIGH_BYTE || self.read_high_next;
        self.read_high_next = !gives_high && self.access() != LOW_BYTE;
        if !self.read_high_next {
            self.latched_count = None;
        }
        if gives_high { high } else { low }
    }
}

fn counters_at_reset() -> [Counter; 3] {
    [true, true, false].map(|gate| Counter { gate, ..Counter::default() })
}

struct Pit {
    counters: [Counter; 3],
    port_b: u8,
    irq: Driver<bool>,
    irq_timer: Timer,
    /// Whether anybody would notice an edge on `irq`.
    awaited: bool,
    speaker: Option<Driver<bool>>,
    speaker_timer: Timer,
}

fn schedule(timer: &Timer, tick: Option<i64>) {
    match tick {
        Some(tick) => timer.arm_at(Time::of_tick(tick as u64, HERTZ)),
        None => timer.cancel(),
    }
}

impl Pit {
    fn now(&self) -> i64 {
        self.irq_timer.now().ticks(HERTZ) as i64
    }

    fn update_irq(&mut self) {
        let now = self.now();
        let level = self.counters[0].output(now);
        // The line rests high, so that taking up the count again never makes a false edge.
        schedule(&self.irq_timer, self.counters[0].next_edge(now).filter(|_| self.awaited || !level));
        self.irq.set(level);
    }

    fn update_speaker(&mut self) {
        let Some(speaker) = &self.speaker else { return };
        let (now, enabled) = (self.now(), self.port_b & SPEAKER_ENABLE != 0);
        schedule(&self.speaker_timer, self.counters[2].next_edge(now).filter(|_| enabled));
        speaker.set(enabled && self.counters[2].output(now));
    }

    fn control(&mut self, value: u8, now: i64) {
        match usize::from(value >> 6) {
            3 => {
                for (_, counter) in self.counters.iter_mut().enumerate().filter(|(n, _)| value & 2 << n != 0) {
                    if value & 0x20 == 0 {
                        counter.latch_count(now);
                    }
                    if value & 0x10 == 0 {
                        counter.latch_status(now);
                    }
                }
            }
            n if value & 0x30 == 0 => self.counters[n].latch_count(now),
            n => {
                self.counters[n].set_control(value & 0x3f, now);
                self.changed(n);
            }
        }
    }

    fn changed(&mut self, counter: usize) {
        match counter {
            0 => self.update_irq(),
            2 => self.update_speaker(),
            _ => {}
        }
    }

    fn read_port_b(&self, now: i64) -> u8 {
        let (elapsed, period) = self.counters[1].progress(now).unwrap_or((now, REFRESH_PERIOD));
        let refresh = if elapsed / period % 2 != 0 { REFRESH_TOGGLE } else { 0 };
        self.port_b | refresh | if self.counters[2].output(now) { OUT_2 } else { 0 }
    }

    fn reset(&mut self) {
        (self.counters, self.port_b) = (counters_at_reset(), 0);
        self.update_irq();
        self.update_speaker();
    }
}

impl Target for Pit {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let now = self.now();
        Ok(u64::from(match access.address {
            PORT_B => self.read_port_b(now),
            CONTROL => 0xff,
            _ => self.counters[access.offset as usize].read(now),
        }))
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let (now, value) = (self.now(), value as u8);
        match access.address {
            PORT_B => {
                self.port_b = value & 0x0f;
                self.counters[2].set_gate(value & GATE_2 != 0, now);
                self.update_speaker();
            }
            CONTROL => self.control(value, now),
            _ => {
                self.counters[access.offset as usize].write(value, now);
                self.changed(access.offset as usize);
            }
        }
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        (access.address == PORT_B).then(|| self.read_port_b(self.now()).into())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, bus) = (setup.model::<Pit>(), setup.bus("bus"));
    bus.attach(&model).set([byte_ports(0x40, 4), byte_ports(PORT_B, 1)]);
    bus.on_reset(&model, Pit::reset);
    setup.input("awaited").on_change(&model, |pit, awaited| {
        pit.awaited = awaited;
        pit.update_irq();
    });
    model.install(Pit {
        counters: counters_at_reset(),
        port_b: 0,
        irq: bus.line(Line::Interrupt(0)).driver(),
        irq_timer: model.timer(Pit::update_irq),
        awaited: !setup.is_connected("awaited"),
        speaker: setup.is_connected("speaker").then(|| setup.output("speaker")),
        speaker_timer: model.timer(Pit::update_speaker),
    });
    Ok(())
}

pub fn component_type() -> ComponentType {
    let awaited = "While this is connected and false, IRQ 0 rests high and costs no events.";
    ComponentType::new("i8254", "The Intel 8254 interval timer at port 0x40, with port 0x61.", build)
        .port(bus_port("bus", BusKind::Isa, "Its ports, and IRQ 0 for counter 0."))
        .port(Port::output("speaker", SignalType::Boolean, "Counter 2, while port 0x61 enables it.").optional())
        .port(Port::input("awaited", SignalType::Boolean, awaited).optional())
}
