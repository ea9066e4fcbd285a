//! Puts a core on a bus: at a fixed address, or as a PCI card.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::Direction::{In, Out};
use faum_kernel::{
    Abort, Access, Bar, BusKind, BusPort, ComponentType, Line, Logic, Model, Parameter, ParameterType, PciFunction,
    PciIdentity, Port, Result, Setup, Signal, SignalType, Space, Target, Window,
};

use super::handshake::Handshake;
use super::pins::Core;
use crate::clock;
use crate::pin::{self, Levels, miswired, wire};
use crate::sequencer::Sequencer;
use crate::transfer::Transfer;

const BUSES: [(&str, BusKind); 4] =
    [("isa", BusKind::Isa), ("pci", BusKind::Pci), ("host", BusKind::Host), ("memory", BusKind::Memory)];
/// The largest windows that are taken from the width of the address when no size is given.
const DEFAULT_IO_SIZE: u64 = 256;
const DEFAULT_MEMORY_SIZE: u64 = 64 << 10;

struct Converter<H> {
    sequencer: Rc<Sequencer<Core<H>>>,
    /// Shared with the interrupt, which must not wait for the end of an access.
    header: Option<Rc<RefCell<PciFunction>>>,
}

impl<H: Handshake> Converter<H> {
    fn cycle(&self, access: Access, data: Option<u64>) -> Result<u64, Abort> {
        match (self.header.as_ref().filter(|_| access.space == Space::Config), data) {
            (Some(header), None) => Ok(header.borrow().read(access)),
            (Some(header), Some(data)) => {
                header.borrow_mut().write(access, data);
                Ok(0)
            }
            (None, _) => {
                self.sequencer.transfer(Transfer::new(access, access.offset, data)).unwrap_or(Err(Abort::Master))
            }
        }
    }
}

impl<H: Handshake> Target for Converter<H> {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        self.cycle(access, None)
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        self.cycle(access, Some(value)).map(drop)
    }
}

pub fn component<H: Handshake>() -> ComponentType {
    let integer = |name, greatest, doc| Parameter::new(name, ParameterType::Integer, doc).range(0, greatest);
    let vector = |name, direction, width, doc| pin::vector(name, direction, width, doc).any_width().optional();
    let size = Parameter::new("size", ParameterType::Size, "Of the window; by default what the address can reach.");
    let buses = BUSES.map(|(name, kind)| Port::inout(name, SignalType::Bus(kind), "The bus; connect one.").optional());
    let converter = buses.into_iter().fold(ComponentType::new(H::NAME, H::DOC, build::<H>), ComponentType::port);
    let converter = clock::declare(converter, "50 MHz")
        .port(wire("rst", Out, "High at the start and while the bus is reset.").optional())
        .port(wire("rst_n", Out, "The inverse of `rst`.").optional())
        .port(wire("irq", In, "High while the core asks for an interrupt.").optional())
        .port(wire("irq_n", In, "Low while the core asks for an interrupt.").optional())
        .port(vector(H::ADDRESS, Out, 32, "The word's offset in the window; any width."))
        .port(vector(H::WRITE_DATA, Out, 32, "Data to the core: 8, 16, 32 or 64 bits."))
        .port(vector(H::READ_DATA, In, 32, "Data from the core."))
        .port(vector(H::LANES, Out, 4, "High for each byte of the data that takes part."))
        .parameter(Parameter::new("space", ParameterType::choice(&["io", "memory"]), "Of the window.").default("io"))
        .parameter(integer("base", i64::MAX, "The window's fixed address.").optional())
        .parameter(size.range(1, 1 << 31).optional())
        .parameter(integer("address_shift", 8, "Low bits of the offset that the address leaves out.").default("0"))
        .parameter(integer("interrupt", 255, "With `base`: the number of the bus's interrupt line.").optional())
        .parameter(integer("slot", 31, "In place of `base`: makes it a PCI card with the window as BAR 0.").optional())
        .parameter(integer("vendor", 0xfffe, "With `slot`: the vendor ID.").default("0x1234"))
        .parameter(integer("device", 0xffff, "With `slot`: the device ID.").default("0xfa10"))
        .parameter(integer("class", 0xff_ffff, "With `slot`: the class code.").default("0xff0000"));
    H::declare(converter)
}

fn build<H: Handshake>(setup: &Setup) -> Result<()> {
    let connected: Vec<&str> = BUSES.iter().map(|bus| bus.0).filter(|port| setup.is_connected(port)).collect();
    let [port] = connected[..] else {
        return miswired(setup, "connect exactly one of the ports `isa`, `pci`, `host` and `memory`");
    };
    let (model, bus, core) = (setup.model::<Converter<H>>(), setup.bus(port), Core::<H>::new(setup)?);
    let in_memory = setup.parameter::<String>("space")? == "memory";
    let address_bits = if setup.is_connected(H::ADDRESS) { core.path.address.width().min(32) as u32 } else { 0 };
    let reach = (1u64 << (address_bits + core.address_shift)).max(core.width.into());
    let largest = if in_memory { DEFAULT_MEMORY_SIZE } else { DEFAULT_IO_SIZE };
    let size = setup.parameter::<Option<u64>>("size")?.unwrap_or(reach.min(largest));
    let interrupts = setup.is_connected("irq") || setup.is_connected("irq_n");
    let line: Option<u8> = setup.parameter("interrupt")?;
    let header = match (setup.parameter::<Option<u64>>("base")?, setup.parameter::<Option<u8>>("slot")?) {
        (Some(base), None) => {
            let space = if in_memory { Space::Memory } else { Space::Io };
            bus.attach(&model).set([Window::new(space, base, size)]);
            if interrupts {
                let missing = || setup.parameter_error("interrupt", "give the line that the core's interrupt goes to");
                let line = bus.line(Line::Interrupt(line.ok_or_else(missing)?)).driver();
                follow_interrupt(setup, move |asserted| line.set(asserted));
            }
            None
        }
        (None, Some(slot)) if port == "pci" && line.is_none() => {
            let bar = if in_memory { Bar::Memory(size as u32) } else { Bar::Io(size as u32) };
            Some(pci_header(setup, &bus, &model, (slot, bar), interrupts)?)
        }
        _ => return miswired(setup, "give either `base`, or on a PCI bus `slot` without `interrupt`"),
    };
    model.install(Converter { sequencer: Sequencer::new(setup, &bus, core)?, header });
    Ok(())
}

fn pci_header<H: Handshake>(
    setup: &Setup,
    bus: &BusPort,
    model: &Model<Converter<H>>,
    (slot, bar): (u8, Bar),
    interrupts: bool,
) -> Result<Rc<RefCell<PciFunction>>> {
    let (vendor, device, class) = (setup.parameter("vendor")?, setup.parameter("device")?, setup.parameter("class")?);
    let identity = PciIdentity { vendor, device, class, interrupt_pin: interrupts.into(), ..PciIdentity::default() };
    let mut function = PciFunction::new(bus, model, slot, 0, identity);
    function.add_bar(0, bar);
    let (header, wiring) = (Rc::new(RefCell::new(function)), setup.model());
    wiring.install(header.clone());
    bus.line(Line::Reset).on_change(model, |converter, asserted| {
        converter.header.iter().filter(|_| asserted).for_each(|header| header.borrow_mut().reset());
    });
    follow_interrupt(setup, move |asserted| wiring.call(move |header| header.borrow_mut().set_interrupt(asserted)));
    Ok(header)
}

/// Tells `set` at once whether the core asks for an interrupt.
fn follow_interrupt(setup: &Setup, set: impl Fn(bool) + 'static) {
    let (irq, irq_n): (Signal<Logic>, Signal<Logic>) = (setup.input("irq"), setup.input("irq_n"));
    let pins = [irq.clone(), irq_n.clone()];
    let update = Rc::new(move || set(irq.is_high() || irq_n.is_low()));
    update();
    for pin in pins {
        let update = update.clone();
        pin.observe(move |_| update());
    }
}
