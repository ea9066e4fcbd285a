//! A PCI slot with real pins, after the PCI Local Bus Specification 2.3, chapter 3: 32 bits, one card.

mod initiator;
mod pins;
mod target;

use std::ops::Range;
use std::rc::Rc;

use faum_kernel::{
    Abort, Access, BusKind, BusPort, ComponentType, Decoder, Line, Logic, Parameter, ParameterType, Port, Result,
    Setup, SignalType, Space, Target, Window, pci_interrupt_line,
};

use crate::clock::{self, Cycles};
use crate::pin::{self, Levels, Warning};
use crate::sequencer::{Protocol, Sequencer};
use crate::transfer::Transfer;
use pins::Pins;

/// The configuration space of one slot: eight functions.
const SLOT_SIZE: u64 = 1 << 11;
/// Where a PC has its ROMs. Systems search it word by word, and each word would be a transaction of its own.
const ROM_AREA: Range<u64> = 0xc_0000..0x10_0000;
/// The addresses at which an aligned range that reaches into [`ROM_AREA`] can start, other than zero.
const NEAR_ROM_AREA: Range<u32> = 0x8_0000..0x10_0000;
/// The offsets of the base address registers, the expansion ROM's among them.
const BARS: [usize; 7] = [0x10, 0x14, 0x18, 0x1c, 0x20, 0x24, 0x30];

pub fn component() -> ComponentType {
    let converter = ComponentType::new("pci_converter", "A PCI slot for a card that has real pins.", build)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "The bus."))
        .parameter(Parameter::new("slot", ParameterType::Integer, "The card's device number.").range(0, 31))
        .parameter(Parameter::new("parked", ParameterType::Boolean, "Whether the idle bus is driven.").default("true"));
    pins::ports().into_iter().fold(clock::declare(converter, "33 MHz"), ComponentType::port)
}

struct Slot {
    pins: Pins,
    bus: BusPort,
    number: u8,
}

impl Protocol for Slot {
    fn set_reset(&self, asserted: bool) {
        self.pins.rst_n.set((!asserted).into());
    }

    fn transfer(&self, cycles: &mut Cycles<'_>, transfer: Transfer) -> Result<u64, Abort> {
        initiator::transfer(&self.pins, cycles, transfer, self.number)
    }

    fn is_requested(&self) -> bool {
        self.pins.req_n.is_low()
    }

    fn grant(&self, cycles: &mut Cycles<'_>) {
        target::grant(&self.pins, cycles, &self.bus);
    }
}

struct Converter {
    sequencer: Rc<Sequencer<Slot>>,
    decoder: Decoder,
    /// What software has written to the slot's configuration space.
    written: Vec<u8>,
}

impl Converter {
    fn set_windows(&self) {
        let maps_roms = self.written.chunks(256).any(|header| {
            let address = |&bar: &usize| header[bar..].first_chunk().copied().map(u32::from_le_bytes);
            BARS.iter().filter_map(address).any(|address| NEAR_ROM_AREA.contains(&address))
        });
        self.decoder.set([
            Window::new(Space::Config, u64::from(self.sequencer.protocol.number) * SLOT_SIZE, SLOT_SIZE),
            Window::new(Space::Io, 0, 1 << 32).probe(),
            Window::new(Space::Memory, 0, if maps_roms { ROM_AREA.end } else { ROM_AREA.start }).probe(),
            Window::new(Space::Memory, ROM_AREA.end, (1 << 32) - ROM_AREA.end).probe(),
        ]);
    }

    fn cycle(&self, access: Access, data: Option<u64>) -> Result<u64, Abort> {
        let configures = access.space == Space::Config;
        let address = if configures { access.offset } else { access.address };
        let result = self.sequencer.transfer(Transfer::new(access, address, data));
        // The bus must not remember a refusal that was not the card's, nor any from before a change to its header.
        if result.is_none() || configures && data.is_some() {
            self.decoder.changed();
        }
        result.unwrap_or(Err(Abort::Master))
    }
}

impl Target for Converter {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        self.cycle(access, None)
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.space == Space::Config {
            let size = usize::from(access.size);
            self.written[access.offset as usize..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
            self.set_windows();
        }
        self.cycle(access, Some(value)).map(drop)
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, bus, number) = (setup.model::<Converter>(), setup.bus("pci"), setup.parameter::<u8>("slot")?);
    if setup.is_connected("req_n") != setup.is_connected("gnt_n") {
        return pin::miswired(setup, "a bus master needs both `req_n` and `gnt_n`");
    }
    bus.take_slot(number, None);
    let sequencer = Sequencer::new(setup, &bus, Slot { pins: Pins::new(setup)?, bus: bus.clone(), number })?;
    let own = sequencer.clone();
    sequencer.protocol.pins.req_n.observe(move |_| own.wake());
    for (pin, port) in (1..).zip(pins::INTERRUPTS).filter(|(_, port)| setup.is_connected(port)) {
        let line = bus.line(pci_interrupt_line(number, pin)).driver();
        pin::pulled_up(setup, port).signal().observe(move |level: &Logic| line.set(level.to_bool() == Some(false)));
    }
    for port in pins::ERRORS {
        let warning = Warning::new(setup);
        pin::pulled_up(setup, port).signal().observe(move |level: &Logic| {
            if level.to_bool() == Some(false) {
                warning.give(format_args!("the card signals an error on `{port}`"));
            }
        });
    }
    let converter = Converter { sequencer, decoder: bus.attach(&model), written: vec![0; SLOT_SIZE as usize] };
    converter.set_windows();
    bus.line(Line::Reset).on_change(&model, |converter, _| converter.decoder.changed());
    model.install(converter);
    Ok(())
}
