//! The real-time clock and its CMOS memory (Motorola MC146818A data sheet), with the PC's century byte.
//!
//! The calendar and the flags are brought up to date when they are looked at. Daylight saving is not applied.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports};

pub const INDEX_PORT: u64 = 0x70;
pub const DATA_PORT: u64 = 0x71;
pub const CENTURY: usize = 0x32;

const HERTZ: u64 = 32_768;
/// UIP is set for this many ticks, 244 µs, before each update.
const UPDATE_WARNING: u64 = 8;
const SECONDS_PER_DAY: u64 = 86_400;

/// Each of the first three is followed by its alarm.
const SECONDS: usize = 0;
const MINUTES: usize = 2;
const HOURS: usize = 4;
const WEEKDAY: usize = 6;
const DAY: usize = 7;
const MONTH: usize = 8;
const YEAR: usize = 9;
const A: usize = 10;
const B: usize = 11;
const C: usize = 12;
const D: usize = 13;

const A_UPDATE_IN_PROGRESS: u8 = 0x80;
const B_24_HOURS: u8 = 2;
const B_BINARY: u8 = 4;
const B_SQUARE_WAVE: u8 = 8;
const B_SET: u8 = 0x80;
/// The same bits are enables in B and flags in C.
const UPDATE: u8 = 0x10;
const ALARM: u8 = 0x20;
const PERIODIC: u8 = 0x40;
const C_INTERRUPT: u8 = 0x80;
const D_VALID: u8 = 0x80;
const PM: u8 = 0x80;
const ANY_TIME: u8 = 0xc0;

fn days_in_month(year: u64, month: u64) -> u64 {
    match month {
        2 => 28 + u64::from(year.is_multiple_of(4)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The registers and the memory.
struct Cmos([u8; 128]);

impl Cmos {
    /// Reads `YYYY-MM-DD`, which `HH:MM:SS` may follow.
    fn at_date(text: &str) -> Option<Cmos> {
        let fields = text.trim().split(['-', ' ', 'T', ':']).map(|field| field.parse().ok());
        let [year, month, day, hours, minutes, seconds] = match fields.collect::<Option<Vec<u64>>>()?[..] {
            [year, month, day] => [year, month, day, 0, 0, 0],
            ref all => all.try_into().ok()?,
        };
        let date = (1901..2100).contains(&year) && (1..=12).contains(&month) && day >= 1;
        if !date || day > days_in_month(year, month) || hours > 23 || minutes > 59 || seconds > 59 {
            return None;
        }
        // The last day of 1900 was a Monday, and the register has 1 for Sunday.
        let days = (year - 1901) * 1461 / 4 + (1..month).map(|month| days_in_month(year, month)).sum::<u64>() + day;
        let mut cmos = Cmos([0; 128]);
        (cmos.0[A], cmos.0[B], cmos.0[D]) = (0x26, B_24_HOURS, D_VALID);
        cmos.set_time(hours * 3600 + minutes * 60 + seconds);
        let date =
            [(WEEKDAY, (days + 1) % 7 + 1), (DAY, day), (MONTH, month), (YEAR, year % 100), (CENTURY, year / 100)];
        date.into_iter().for_each(|(index, value)| cmos.set(index, value));
        Some(cmos)
    }

    fn decode(&self, byte: u8) -> u64 {
        u64::from(if self.0[B] & B_BINARY != 0 { byte } else { (byte >> 4) * 10 + (byte & 15) })
    }

    fn encode(&self, value: u64) -> u8 {
        (if self.0[B] & B_BINARY != 0 { value } else { (value / 10) << 4 | (value % 10) }) as u8
    }

    fn get(&self, index: usize) -> u64 {
        self.decode(self.0[index])
    }

    fn set(&mut self, index: usize, value: u64) {
        self.0[index] = self.encode(value);
    }

    fn encode_hours(&self, hours: u64) -> u8 {
        match self.0[B] & B_24_HOURS {
            0 => self.encode((hours + 11) % 12 + 1) | if hours >= 12 { PM } else { 0 },
            _ => self.encode(hours),
        }
    }

    /// In seconds since midnight.
    fn time(&self) -> u64 {
        let hours = match self.0[B] & B_24_HOURS {
            0 => self.decode(self.0[HOURS] & !PM) % 12 + if self.0[HOURS] & PM != 0 { 12 } else { 0 },
            _ => self.get(HOURS),
        };
        hours * 3600 + self.get(MINUTES) * 60 + self.get(SECONDS)
    }

    fn set_time(&mut self, time: u64) {
        self.0[HOURS] = self.encode_hours(time / 3600 % 24);
        self.set(MINUTES, time / 60 % 60);
        self.set(SECONDS, time % 60);
    }

    fn advance(&mut self, seconds: u64) {
        let time = self.time() + seconds;
        self.set_time(time);
        for _ in 0..time / SECONDS_PER_DAY {
            self.set(WEEKDAY, self.get(WEEKDAY) % 7 + 1);
            let days = days_in_month(self.get(YEAR), self.get(MONTH));
            for (index, first, last) in [(DAY, 1, days), (MONTH, 1, 12), (YEAR, 0, 99), (CENTURY, 0, 99)] {
                let value = self.get(index);
                self.set(index, if value < last { value + 1 } else { first });
                if value < last {
                    break;
                }
            }
        }
    }

    /// After how many updates the time equals the alarm, if it ever does.
    fn updates_to_alarm(&self) -> Option<u64> {
        let differs = |index: usize, value: u8| self.0[index + 1] < ANY_TIME && self.0[index + 1] != value;
        let start = self.time();
        let mut time = start + 1;
        while time <= start + SECONDS_PER_DAY {
            let unit = if differs(HOURS, self.encode_hours(time / 3600 % 24)) {
                3600
            } else if differs(MINUTES, self.encode(time / 60 % 60)) {
                60
            } else if differs(SECONDS, self.encode(time % 60)) {
                1
            } else {
                return Some(time - start);
            };
            time = (time / unit + 1) * unit;
        }
        None
    }

    fn divider_runs(&self) -> bool {
        self.0[A] >> 4 <= 2
    }

    fn updates(&self) -> bool {
        self.divider_runs() && self.0[B] & B_SET == 0
    }

    /// The ticks between periodic interrupts.
    fn period(&self) -> Option<u64> {
        match self.0[A] & 15 {
            0 => None,
            rate @ (1 | 2) => Some(64 << rate),
            rate => Some(1 << (rate - 1)),
        }
    }

    fn interrupts(&self) -> bool {
        self.0[B] & self.0[C] & (UPDATE | ALARM | PERIODIC) != 0
    }
}

struct Rtc {
    cmos: Cmos,
    index: usize,
    /// The divider chain is this far ahead of the ticks since time zero.
    phase: u64,
    /// The divider's count that the registers are up to date for.
    seen: u64,
    irq: Driver<bool>,
    timer: Timer,
}

impl Rtc {
    fn catch_up(&mut self) {
        let now = self.timer.now().ticks(HERTZ) + self.phase;
        let (before, cmos) = (std::mem::replace(&mut self.seen, now), &mut self.cmos);
        if cmos.divider_runs() && cmos.period().is_some_and(|period| now / period != before / period) {
            cmos.0[C] |= PERIODIC;
        }
        let seconds = now / HERTZ - before / HERTZ;
        if seconds > 0 && cmos.updates() {
            let alarm = cmos.updates_to_alarm().is_some_and(|updates| updates <= seconds);
            cmos.0[C] |= UPDATE | if alarm { ALARM } else { 0 };
            cmos.advance(seconds);
        }
    }

    /// The divider's count at which an enabled flag is next set.
    fn next_interrupt(&self) -> Option<u64> {
        let cmos = &self.cmos;
        let enabled = |flag: u8| cmos.0[B] & flag != 0;
        let periodic = cmos.period().filter(|_| enabled(PERIODIC) && cmos.divider_runs());
        let updates = if enabled(UPDATE) { Some(1) } else { enabled(ALARM).then(|| cmos.updates_to_alarm()).flatten() };
        let update = updates.filter(|_| cmos.updates()).map(|updates| (self.seen / HERTZ + updates) * HERTZ);
        periodic.map(|period| (self.seen / period + 1) * period).into_iter().chain(update).min()
    }

    fn drive(&self) {
        match self.next_interrupt().filter(|_| !self.cmos.interrupts()) {
            Some(tick) => self.timer.arm_at(Time::of_tick(tick - self.phase, HERTZ)),
            None => self.timer.cancel(),
        }
        self.irq.set(self.cmos.interrupts());
    }

    fn read_data(&mut self) -> u8 {
        self.catch_up();
        let value = self.cmos.0[self.index];
        match self.index {
            A if self.cmos.updates() && self.seen % HERTZ >= HERTZ - UPDATE_WARNING => value | A_UPDATE_IN_PROGRESS,
            C => {
                let value = value | if self.cmos.interrupts() { C_INTERRUPT } else { 0 };
                self.cmos.0[C] = 0;
                self.drive();
                value
            }
            _ => value,
        }
    }

    fn write_data(&mut self, value: u8) {
        self.catch_up();
        match self.index {
            A => {
                if !self.cmos.divider_runs() {
                    // The first update comes half a second after the divider leaves reset.
                    let skipped = (HERTZ + HERTZ / 2 - self.seen % HERTZ) % HERTZ;
                    (self.phase, self.seen) = (self.phase + skipped, self.seen + skipped);
                }
                self.cmos.0[A] = value & !A_UPDATE_IN_PROGRESS;
            }
            B if value & B_SET != 0 => self.cmos.0[B] = value & !UPDATE,
            C | D => {}
            index => self.cmos.0[index] = value,
        }
        self.drive();
    }

    fn reset(&mut self) {
        self.catch_up();
        self.cmos.0[B] &= !(UPDATE | ALARM | PERIODIC | B_SQUARE_WAVE);
        self.cmos.0[C] = 0;
        self.drive();
    }
}

impl Target for Rtc {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        Ok(if access.address == DATA_PORT { self.read_data().into() } else { 0xff })
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match access.address {
            DATA_PORT => self.write_data(value as u8),
            _ => self.index = value as usize & 0x7f,
        }
        Ok(())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let date: String = setup.parameter("date")?;
    let cmos = Cmos::at_date(&date).ok_or_else(|| {
        setup.parameter_error("date", format!("`{date}` is not a date from 1901 to 2099 like `2025-01-31 23:59:00`"))
    })?;
    let (model, bus) = (setup.model::<Rtc>(), setup.bus("bus"));
    bus.attach(&model).set([byte_ports(INDEX_PORT, 2)]);
    bus.on_reset(&model, Rtc::reset);
    let timer = model.timer(|rtc| {
        rtc.catch_up();
        rtc.drive();
    });
    model.install(Rtc { cmos, index: 0, phase: 0, seen: 0, irq: bus.line(Line::Interrupt(8)).driver(), timer });
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("mc146818", "The real-time clock and CMOS memory at port 0x70.", build)
        .port(bus_port("bus", BusKind::Isa, "Its ports, and IRQ 8."))
        .parameter(Parameter::new("date", ParameterType::Text, "What it shows at time zero.").default("2025-01-01"))
}
