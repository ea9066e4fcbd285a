//! Buses: signals that carry whole transactions (FAUmachine paper, 3.1 and 5.3).

mod cache;
mod cycle;
mod port;
mod responder;
mod route;
mod slots;
mod window;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashSet;

pub use cycle::{Abort, Access, Space};
pub use port::{BusPort, DirectMemory};
pub use responder::{Handler, Target};
pub use window::Window;

use crate::listeners::Listeners;
use crate::model::Model;
use crate::schedule::Sim;
use crate::signal::Signal;
use cycle::Cycle;
use responder::{Itself, Nobody, Responder};
use slots::{Seat, Slots};

/// Buses of different kinds work alike, but cannot be wired together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusKind {
    Host,
    Memory,
    Pci,
    Isa,
}

impl BusKind {
    pub const ALL: &'static [BusKind] = &[BusKind::Host, BusKind::Memory, BusKind::Pci, BusKind::Isa];
}

impl fmt::Display for BusKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            BusKind::Host => "host_bus",
            BusKind::Memory => "memory_bus",
            BusKind::Pci => "pci_bus",
            BusKind::Isa => "isa_bus",
        })
    }
}

/// A shared wire that comes with a bus. It is true while any driver asserts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Line {
    Reset,
    /// On PCI 0 to 3, see [`pci_interrupt_line`](crate::pci_interrupt_line); on ISA the IRQ number.
    Interrupt(u8),
    DmaRequest(u8),
}

/// What all buses of a simulation share, since a route may cross any of them.
#[derive(Default)]
pub(crate) struct Fabric {
    /// Rises whenever decoding changes anywhere, which drops every cached route.
    generation: Cell<u64>,
    pub revoke: Rc<Listeners<()>>,
    pub slots: Slots,
    /// While there is one, no route is cached, so that cached routes need not look.
    tracer: RefCell<Option<Tracer>>,
}

type Tracer = Rc<dyn Fn(&Transaction<'_>)>;

impl Fabric {
    pub fn set_tracer(&self, tracer: Option<Tracer>) {
        self.tracer.replace(tracer);
        self.generation.set(self.generation.get() + 1);
    }
}

/// A finished bus cycle, for a trace. Cycles that end in plain memory are not traced.
#[non_exhaustive]
pub struct Transaction<'a> {
    /// The bus on which it was answered, or on which it began if it was not.
    pub bus: &'a str,
    pub initiator: &'a str,
    /// Empty after a master abort.
    pub target: &'a str,
    pub space: Space,
    pub write: bool,
    pub address: u64,
    pub size: u8,
    /// The value written or read.
    pub data: Result<u64, Abort>,
}

/// A bus. Components use it through a [`BusPort`].
#[derive(Clone)]
pub struct Bus(Rc<Segment>);

struct Segment {
    sim: Sim,
    name: String,
    kind: BusKind,
    fabric: Rc<Fabric>,
    /// All windows, in the order they are asked.
    windows: RefCell<Vec<(Window, Rc<Device>)>>,
    devices: Cell<u32>,
    lines: RefCell<Vec<(Line, Signal<bool>)>>,
}

struct Device {
    number: u32,
    bus: Rc<str>,
    owner: Rc<str>,
    responder: Box<dyn Responder>,
    /// Cycles that a probed device has passed on.
    declined: RefCell<FxHashSet<Cycle>>,
}

impl Bus {
    pub(crate) fn new(sim: &Sim, fabric: &Rc<Fabric>, name: &str, kind: BusKind) -> Bus {
        Bus(Rc::new(Segment {
            sim: sim.clone(),
            name: name.to_owned(),
            kind,
            fabric: fabric.clone(),
            windows: RefCell::default(),
            devices: Cell::new(0),
            lines: RefCell::default(),
        }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn kind(&self) -> BusKind {
        self.0.kind
    }

    /// Makes a port with a responder cache of its own.
    pub fn port(&self) -> BusPort {
        BusPort::new(self.clone())
    }

    fn line(&self, line: Line) -> Signal<bool> {
        let mut lines = self.0.lines.borrow_mut();
        if let Some((_, signal)) = lines.iter().find(|entry| entry.0 == line) {
            return signal.clone();
        }
        let name = match line {
            Line::Reset => format!("{}.reset", self.name()),
            Line::Interrupt(number) => format!("{}.irq{number}", self.name()),
            Line::DmaRequest(number) => format!("{}.drq{number}", self.name()),
        };
        let signal = Signal::new(&self.0.sim, &name, false);
        lines.push((line, signal.clone()));
        signal
    }

    /// The lines that some component uses.
    pub(crate) fn lines(&self) -> Vec<Signal<bool>> {
        self.0.lines.borrow().iter().map(|entry| entry.1.clone()).collect()
    }

    fn decoder(&self, responder: Box<dyn Responder>) -> Decoder {
        let number = self.0.devices.replace(self.0.devices.get() + 1);
        let device = Rc::new(Device {
            number,
            bus: self.name().into(),
            owner: self.0.sim.current_component(),
            responder,
            declined: RefCell::default(),
        });
        Decoder { bus: self.clone(), device, windows: RefCell::default() }
    }

    pub(crate) fn dismantle(&self) {
        drop(self.0.windows.take());
        self.lines().iter().for_each(Signal::dismantle);
    }
}

impl BusPort {
    /// Makes a decoder, with no windows yet, whose cycles go to `model`.
    pub fn attach<T: Target>(&self, model: &Model<T>) -> Decoder {
        self.attach_handler(model, Itself)
    }

    #[doc(hidden)]
    pub fn attach_handler<T: 'static>(&self, model: &Model<T>, handler: impl Handler<T>) -> Decoder {
        self.bus().decoder(Box::new((model.clone(), handler)))
    }

    /// Makes a decoder for windows that all lead to a memory or to another bus.
    pub fn decoder(&self) -> Decoder {
        self.bus().decoder(Box::new(Nobody))
    }

    pub fn line(&self, line: Line) -> Signal<bool> {
        self.bus().line(line)
    }

    /// Calls `reset` whenever the bus's reset line rises.
    #[doc(hidden)]
    pub fn on_reset<T: 'static>(&self, model: &Model<T>, reset: fn(&mut T)) {
        self.line(Line::Reset).on_change(model, move |device, asserted| {
            if asserted {
                reset(device);
            }
        });
    }

    /// Asks for a function of a PCI slot, or with `None` for all of it. If it is taken, the instance that is being
    /// built is refused.
    #[doc(hidden)]
    pub fn take_slot(&self, slot: u8, function: Option<u8>) {
        let seat = Seat { bus: self.bus().name().to_owned(), slot, function };
        self.bus().0.fabric.slots.wanted.borrow_mut().push(seat);
    }
}

/// A device's set of windows on a bus. They stay when it is dropped.
pub struct Decoder {
    bus: Bus,
    device: Rc<Device>,
    windows: RefCell<Vec<Window>>,
}

impl Decoder {
    /// Replaces the windows; earlier ones win where they overlap. Cheap if they are the same as before.
    pub fn set(&self, windows: impl IntoIterator<Item = Window>) {
        let windows: Vec<Window> = windows.into_iter().collect();
        let old = self.windows.replace(windows.clone());
        if old == windows {
            return;
        }
        let in_memory = |window: &&Window| window.space == Space::Memory;
        let memory_changed = !old.iter().filter(in_memory).eq(windows.iter().filter(in_memory));
        let mut all = self.bus.0.windows.borrow_mut();
        all.retain(|(_, device)| device.number != self.device.number);
        all.extend(windows.into_iter().map(|window| (window, self.device.clone())));
        all.sort_by_key(|(window, device)| (window.priority, device.number));
        drop(all);
        self.changed();
        if memory_changed {
            self.bus.0.fabric.revoke.call(&());
        }
    }

    /// Drops the responder caches, because the target behind a [`Window::probe`] may now decode differently.
    pub fn changed(&self) {
        self.device.declined.borrow_mut().clear();
        let generation = &self.bus.0.fabric.generation;
        generation.set(generation.get() + 1);
    }
}
