//! The PC/AT's two cascaded DMA controllers (Intel 8237A data sheet) and their page registers.
//!
//! Memory-to-memory transfers, which a PC does not wire, are left out.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports};

const TRANSFER_TIME: Time = Time::from_us(1);
/// Added to the address of a [`Space::Dma`] cycle at the terminal count.
const TERMINAL_COUNT: u64 = 16;
const PAGES: u32 = 2;
/// The page register of each channel.
const PAGE_OF: [usize; 8] = [7, 3, 1, 2, 15, 11, 9, 10];

const STATUS_OR_COMMAND: u64 = 8;
const REQUEST: u64 = 9;
const SINGLE_MASK: u64 = 10;
const MODE: u64 = 11;
const CLEAR_FLIP_FLOP: u64 = 12;
const MASTER_CLEAR: u64 = 13;
const CLEAR_MASKS: u64 = 14;
const ALL_MASKS: u64 = 15;

const COMMAND_DISABLE: u8 = 4;
const COMMAND_ROTATE: u8 = 0x10;
const DIRECTION: u8 = 0x0c;
const TO_MEMORY: u8 = 4;
const FROM_MEMORY: u8 = 8;
const AUTO_INITIALIZE: u8 = 0x10;
const DECREMENT: u8 = 0x20;
const BLOCK: u8 = 2;
const CASCADE: u8 = 3;

#[derive(Clone, Copy, Default)]
struct Channel {
    /// The address and the count.
    base: [u16; 2],
    current: [u16; 2],
    mode: u8,
}

#[derive(Default)]
struct Controller {
    channels: [Channel; 4],
    command: u8,
    /// A bit for each channel.
    enabled: u8,
    reached_end: u8,
    lines: u8,
    /// Requests that last to the terminal count: those of software, and block transfers.
    requests: u8,
    /// The channel with the highest priority.
    first: u8,
    high_byte: bool,
}

impl Controller {
    fn read(&mut self, register: u64) -> u8 {
        match register {
            ..8 => {
                self.high_byte ^= true;
                let value = self.channels[register as usize / 2].current[register as usize % 2];
                value.to_le_bytes()[usize::from(!self.high_byte)]
            }
            STATUS_OR_COMMAND => (self.lines | self.requests) << 4 | std::mem::take(&mut self.reached_end),
            ALL_MASKS => !self.enabled & 15,
            _ => 0,
        }
    }

    fn write(&mut self, register: u64, value: u8) {
        let with = |bits: u8, on: bool| bits & !(1 << (value & 3)) | u8::from(on) << (value & 3);
        match register {
            ..8 => {
                let (channel, which) = (&mut self.channels[register as usize / 2], register as usize % 2);
                let shift = if self.high_byte { 8 } else { 0 };
                for word in [&mut channel.base[which], &mut channel.current[which]] {
                    *word = *word & !(0xff << shift) | u16::from(value) << shift;
                }
                self.high_byte ^= true;
            }
            STATUS_OR_COMMAND => self.command = value,
            REQUEST => self.requests = with(self.requests, value & 4 != 0),
            SINGLE_MASK => self.enabled = with(self.enabled, value & 4 == 0),
            MODE => self.channels[usize::from(value & 3)].mode = value,
            CLEAR_FLIP_FLOP => self.high_byte = false,
            MASTER_CLEAR => *self = Controller { channels: self.channels, lines: self.lines, ..Controller::default() },
            CLEAR_MASKS => self.enabled = 15,
            _ => self.enabled = !value & 15,
        }
    }

    /// The channels that want the bus, by priority. `more` are request lines besides its own.
    fn waiting(&self, more: u8) -> impl Iterator<Item = usize> {
        let requests = (self.lines | more) & self.enabled | self.requests;
        let requests = if self.command & COMMAND_DISABLE == 0 { requests } else { 0 };
        let first = if self.command & COMMAND_ROTATE != 0 { usize::from(self.first) } else { 0 };
        (0..4).map(move |n| (first + n) % 4).filter(move |n| requests >> n & 1 != 0)
    }

    fn transfers(&self, channel: usize) -> bool {
        self.channels[channel].mode >> 6 != CASCADE
    }

    /// Counts a transfer. Returns its address, and whether it is the last.
    fn step(&mut self, number: usize) -> (u16, bool) {
        let (channel, bit) = (&mut self.channels[number], 1 << number);
        let [address, count] = channel.current;
        let step = if channel.mode & DECREMENT != 0 { -1 } else { 1 };
        channel.current = [address.wrapping_add_signed(step), count.wrapping_sub(1)];
        self.first = (number as u8 + 1) % 4;
        if count == 0 {
            self.reached_end |= bit;
            self.requests &= !bit;
            if channel.mode & AUTO_INITIALIZE != 0 {
                channel.current = channel.base;
            } else {
                self.enabled &= !bit;
            }
        } else if channel.mode >> 6 == BLOCK {
            self.requests |= bit;
        }
        (address, count == 0)
    }
}

struct Dma {
    /// The first moves bytes, and reaches the bus through the first channel of the second, which moves words.
    controllers: [Controller; 2],
    pages: [u8; 16],
    bus: BusPort,
    timer: Timer,
}

impl Dma {
    fn next_channel(&self) -> Option<usize> {
        let [bytes, words] = &self.controllers;
        let behind = bytes.waiting(0).find(|&n| bytes.transfers(n));
        words.waiting(behind.is_some().into()).find_map(|n| match n {
            0 => behind,
            _ => words.transfers(n).then_some(4 + n),
        })
    }

    /// Transfers run from a timer, since a device that has just raised its request is still busy.
    fn schedule(&self) {
        if self.timer.deadline().is_none() && self.next_channel().is_some() {
            self.timer.arm_after(TRANSFER_TIME);
        }
    }

    fn transfer(&mut self) {
        let Some(number) = self.next_channel() else { return };
        let controller = &mut self.controllers[number / 4];
        let direction = controller.channels[number % 4].mode & DIRECTION;
        let (offset, last) = controller.step(number % 4);
        let page = u64::from(self.pages[PAGE_OF[number]]) << 16;
        let (address, size) =
            if number < 4 { (page | u64::from(offset), 1) } else { (page & !0x1_0000 | u64::from(offset) << 1, 2) };
        let device = 2 * number as u64 + if last { TERMINAL_COUNT } else { 0 };
        // ISA has no way to report that nobody answered.
        if direction == FROM_MEMORY {
            let value = self.bus.read(Space::Memory, address, size).unwrap_or(!0);
            self.bus.write(Space::Dma, device, size, value).ok();
        } else {
            let value = self.bus.read(Space::Dma, device, size).unwrap_or(!0);
            if direction == TO_MEMORY {
                self.bus.write(Space::Memory, address, size, value).ok();
            }
        }
        self.schedule();
    }

    fn reset(&mut self) {
        self.controllers.iter_mut().for_each(|controller| controller.write(MASTER_CLEAR, 0));
    }
}

impl Target for Dma {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        Ok(u64::from(match access.tag {
            PAGES => self.pages[access.offset as usize],
            n => self.controllers[n as usize].read(access.offset >> n),
        }))
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match access.tag {
            PAGES => self.pages[access.offset as usize] = value as u8,
            n => {
                self.controllers[n as usize].write(access.offset >> n, value as u8);
                self.schedule();
            }
        }
        Ok(())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, bus) = (setup.model::<Dma>(), setup.bus("bus"));
    bus.attach(&model).set([byte_ports(0, 16).tag(0), byte_ports(0xc0, 32).tag(1), byte_ports(0x80, 16).tag(PAGES)]);
    for number in (0..8).filter(|&number| number != 4) {
        bus.line(Line::DmaRequest(number)).on_change(&model, move |dma, level| {
            let lines = &mut dma.controllers[usize::from(number / 4)].lines;
            *lines = *lines & !(1 << (number % 4)) | u8::from(level) << (number % 4);
            dma.schedule();
        });
    }
    bus.on_reset(&model, Dma::reset);
    model.install(Dma { controllers: Default::default(), pages: [0; 16], bus, timer: model.timer(Dma::transfer) });
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("i8237_pair", "Two cascaded Intel 8237A DMA controllers with their page registers.", build)
        .port(bus_port("bus", BusKind::Isa, "Their ports and request lines, the devices and the way to memory."))
}
