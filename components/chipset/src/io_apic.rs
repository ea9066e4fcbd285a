//! The I/O APIC (Intel 82093AA data sheet), with the EOI register of later ones. It sends interrupts as memory writes.
//!
//! Lines are true when asserted, so an entry's polarity bit is stored but has no effect.

use faum_kernel::*;

use crate::wiring::bus_port;

pub const BASE: u64 = 0xfec0_0000;
/// Where the local APICs are, and take interrupt messages.
pub const MESSAGE_BASE: u64 = 0xfee0_0000;
/// The pin of ISA's IRQ 0. The other IRQs have the pin of their number, and the 8259's output has pin 0.
pub const TIMER_PIN: u8 = 2;

const PINS: usize = 24;
const SELECT: u64 = 0;
const WINDOW: u64 = 0x10;
const END_OF_INTERRUPT: u64 = 0x40;

const ID: u8 = 0;
const VERSION: u8 = 1;
const ARBITRATION: u8 = 2;
const TABLE: u8 = 0x10;

const VECTOR_AND_MODE: u64 = 0x7ff;
const LOGICAL: u64 = 1 << 11;
const REMOTE_IRR: u64 = 1 << 14;
const LEVEL_TRIGGERED: u64 = 1 << 15;
const MASKED: u64 = 1 << 16;
const WRITABLE: u64 = 0xff00_0000_0001_afff;
const MESSAGE_ASSERT: u64 = 1 << 14;

struct IoApic {
    id: u32,
    select: u8,
    table: [u64; PINS],
    levels: [bool; PINS],
    host: BusPort,
    awaits_timer: Driver<bool>,
}

impl IoApic {
    fn is_level_triggered(&self, pin: usize) -> bool {
        // Only fixed and lowest-priority interrupts end with an EOI.
        self.table[pin] & LEVEL_TRIGGERED != 0 && self.table[pin] >> 8 & 7 <= 1
    }

    fn send(&self, pin: usize) {
        let entry = self.table[pin];
        let address = MESSAGE_BASE | entry >> 56 << 12 | if entry & LOGICAL != 0 { 4 } else { 0 };
        let trigger = if self.is_level_triggered(pin) { LEVEL_TRIGGERED } else { 0 };
        self.host.write(Space::Memory, address, 4, entry & VECTOR_AND_MODE | trigger | MESSAGE_ASSERT).ok();
    }

    fn serve_level(&mut self, pin: usize) {
        if self.levels[pin] && self.is_level_triggered(pin) && self.table[pin] & (MASKED | REMOTE_IRR) == 0 {
            self.table[pin] |= REMOTE_IRR;
            self.send(pin);
        }
    }

    fn set_input(&mut self, pin: usize, level: bool) {
        self.levels[pin] = level;
        if self.is_level_triggered(pin) {
            self.serve_level(pin);
        } else if level && self.table[pin] & MASKED == 0 {
            self.send(pin);
        }
    }

    /// The pin of the selected half of an entry, and where the half is in it.
    fn selected_entry(&self) -> Option<(usize, u32)> {
        let index = usize::from(self.select.checked_sub(TABLE)?);
        (index < 2 * PINS).then_some((index / 2, index as u32 % 2 * 32))
    }

    fn register(&self, offset: u64) -> u32 {
        match (offset, self.select) {
            (SELECT, select) => select.into(),
            (WINDOW, ID | ARBITRATION) => self.id,
            (WINDOW, VERSION) => (PINS as u32 - 1) << 16 | 0x20,
            (WINDOW, _) => self.selected_entry().map_or(0, |(pin, shift)| (self.table[pin] >> shift) as u32),
            _ => 0,
        }
    }

    fn write_selected(&mut self, value: u32) {
        if self.select == ID {
            self.id = value & 0x0f00_0000;
        } else if let Some((pin, shift)) = self.selected_entry() {
            let changed = WRITABLE & 0xffff_ffff << shift;
            self.table[pin] = self.table[pin] & !changed | u64::from(value) << shift & changed;
            if !self.is_level_triggered(pin) {
                self.table[pin] &= !REMOTE_IRR;
            }
            self.serve_level(pin);
            self.awaits_timer.set(self.table[usize::from(TIMER_PIN)] & MASKED == 0);
        }
    }

    fn end_interrupt(&mut self, vector: u8) {
        for pin in 0..PINS {
            if self.table[pin] as u8 == vector {
                self.table[pin] &= !REMOTE_IRR;
                self.serve_level(pin);
            }
        }
    }

    fn reset(&mut self) {
        (self.id, self.select, self.table) = (0, 0, [MASKED; PINS]);
        self.awaits_timer.set(false);
    }
}

impl Target for IoApic {
    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match access.offset {
            SELECT => self.select = value as u8,
            WINDOW => self.write_selected(value as u32),
            END_OF_INTERRUPT => self.end_interrupt(value as u8),
            _ => {}
        }
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(u64::from(self.register(access.offset & !3) >> (access.offset % 4 * 8)))
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, host, isa) = (setup.model::<IoApic>(), setup.bus("host"), setup.bus("isa"));
    host.attach(&model).set([Window::new(Space::Memory, BASE, 0x400).max_size(4)]);
    for pin in 0..PINS as u8 {
        let line = match pin {
            0 => setup.input("intr"),
            TIMER_PIN => isa.line(Line::Interrupt(0)),
            _ => isa.line(Line::Interrupt(pin)),
        };
        line.on_change(&model, move |apic, level| apic.set_input(pin.into(), level));
    }
    isa.on_reset(&model, IoApic::reset);
    let awaits_timer = setup.output("awaits_timer");
    model.install(IoApic { id: 0, select: 0, table: [MASKED; PINS], levels: [false; PINS], host, awaits_timer });
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("io_apic", "An I/O APIC with 24 pins at 0xfec00000.", build)
        .port(bus_port("host", BusKind::Host, "Its registers, and the way to the local APIC."))
        .port(bus_port("isa", BusKind::Isa, "Its inputs: IRQ 0 is pin 2, and every other IRQ the pin of its number."))
        .port(Port::input("intr", SignalType::Boolean, "Pin 0, for the 8259's output.").optional())
        .port(Port::output("awaits_timer", SignalType::Boolean, "True while pin 2 is not masked.").optional())
}
