//! The interrupt controller (Intel 8259A data sheet), with the PIIX4's edge/level control register.
//!
//! An edge stays requested even if its line falls before the acknowledge, so devices may send short pulses.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports};

const COMMAND: u32 = 0;
const DATA: u32 = 1;
const EDGE_LEVEL: u32 = 2;
const ACKNOWLEDGE: u32 = 3;

const ICW1: u8 = 0x10;
const ICW1_NEEDS_ICW4: u8 = 1;
const ICW1_SINGLE: u8 = 2;
const ICW4_AUTO_EOI: u8 = 2;
const ICW4_FULLY_NESTED: u8 = 0x10;
const OCW3: u8 = 8;
const OCW3_SET_READ: u8 = 2;
const OCW3_POLL: u8 = 4;
const OCW3_SET_SPECIAL_MASK: u8 = 0x40;

/// The master's input from the slave.
const CASCADE: u8 = 2;
/// The acknowledge address at which the master asks the slave for its vector.
const SLAVE_ACKNOWLEDGE: u64 = 1;
const SPURIOUS: u8 = 7;

/// What the next write to the data port is.
#[derive(Clone, Copy, Default, PartialEq)]
enum Next {
    #[default]
    Mask,
    Icw2,
    Icw3,
    Icw4,
}

/// What initialization clears.
#[derive(Default)]
struct Registers {
    edges: u8,
    in_service: u8,
    mask: u8,
    vector_base: u8,
    icw1: u8,
    icw4: u8,
    next: Next,
    /// The input with the highest priority.
    first: u8,
    rotate_on_auto_eoi: bool,
    special_mask: bool,
    read_in_service: bool,
    poll: bool,
}

impl Registers {
    /// The data sheet leaves this open. Masked inputs keep a guest that ignores the chip safe.
    fn at_reset() -> Registers {
        Registers { mask: 0xff, ..Registers::default() }
    }
}

struct Pic {
    registers: Registers,
    levels: u8,
    level_triggered: u8,
    /// The inputs that can be made level-triggered.
    selectable: u8,
    /// The bit of the input that has a slave, if any has.
    cascade: u8,
    bus: BusPort,
    intr: Driver<bool>,
    awaits_edge: Driver<bool>,
}

impl Pic {
    fn requests(&self) -> u8 {
        let by_level = self.level_triggered | self.cascade;
        self.registers.edges & !by_level | self.levels & by_level
    }

    /// 0 for the highest priority, and 8 if `inputs` is empty.
    fn priority(&self, inputs: u8) -> u8 {
        inputs.rotate_right(self.registers.first.into()).trailing_zeros() as u8
    }

    fn highest(&self, inputs: u8) -> Option<u8> {
        (inputs != 0).then(|| (self.priority(inputs) + self.registers.first) % 8)
    }

    /// The inputs in service that hold back others, and that a non-specific EOI can end.
    fn unmasked_in_service(&self) -> u8 {
        let Registers { in_service, special_mask, mask, .. } = self.registers;
        if special_mask { in_service & !mask } else { in_service }
    }

    fn pending(&self) -> Option<u8> {
        let input = self.highest(self.requests() & !self.registers.mask)?;
        let nests = if self.registers.icw4 & ICW4_FULLY_NESTED != 0 { self.cascade & 1 << input } else { 0 };
        (self.priority(1 << input) < self.priority(self.unmasked_in_service() & !nests)).then_some(input)
    }

    fn update(&self) {
        self.intr.set(self.pending().is_some());
        self.awaits_edge.set(self.registers.edges & 1 == 0);
    }

    fn set_input(&mut self, input: u8, level: bool) {
        let bit = 1 << input;
        self.levels &= !bit;
        if level {
            self.levels |= bit;
            self.registers.edges |= bit & !self.level_triggered;
        }
        self.update();
    }

    /// Puts the pending request in service.
    fn take(&mut self) -> Option<u8> {
        let input = self.pending()?;
        let registers = &mut self.registers;
        registers.edges &= !(1 << input);
        if registers.icw4 & ICW4_AUTO_EOI == 0 {
            registers.in_service |= 1 << input;
        } else if registers.rotate_on_auto_eoi {
            registers.first = (input + 1) % 8;
        }
        Some(input)
    }

    fn acknowledge(&mut self) -> u8 {
        let input = self.take().unwrap_or(SPURIOUS);
        if self.cascade & 1 << input != 0 && self.registers.icw1 & ICW1_SINGLE == 0 {
            self.bus.read(Space::InterruptAcknowledge, SLAVE_ACKNOWLEDGE, 1).unwrap_or(!0) as u8
        } else {
            self.registers.vector_base | input
        }
    }

    fn command(&mut self, value: u8) {
        if value & ICW1 != 0 {
            self.registers = Registers { icw1: value, next: Next::Icw2, ..Registers::default() };
        } else if value & OCW3 != 0 {
            self.registers.poll = value & OCW3_POLL != 0;
            if value & OCW3_SET_READ != 0 {
                self.registers.read_in_service = value & 1 != 0;
            }
            if value & OCW3_SET_SPECIAL_MASK != 0 {
                self.registers.special_mask = value & 0x20 != 0;
            }
        } else {
            self.end_or_rotate(value);
        }
    }

    /// OCW2.
    fn end_or_rotate(&mut self, value: u8) {
        let (rotate, specific, end) = (value & 0x80 != 0, value & 0x40 != 0, value & 0x20 != 0);
        if !specific && !end {
            self.registers.rotate_on_auto_eoi = rotate;
        } else if let Some(input) = if specific { Some(value & 7) } else { self.highest(self.unmasked_in_service()) } {
            self.registers.in_service &= !(u8::from(end) << input);
            if rotate {
                self.registers.first = (input + 1) % 8;
            }
        }
    }

    fn data(&mut self, value: u8) {
        let registers = &mut self.registers;
        match registers.next {
            Next::Mask => registers.mask = value,
            Next::Icw2 => registers.vector_base = value & 0xf8,
            // The cascade is wired as in every PC.
            Next::Icw3 => {}
            Next::Icw4 => registers.icw4 = value,
        }
        registers.next = match registers.next {
            Next::Icw2 if registers.icw1 & ICW1_SINGLE == 0 => Next::Icw3,
            Next::Icw2 | Next::Icw3 if registers.icw1 & ICW1_NEEDS_ICW4 != 0 => Next::Icw4,
            _ => Next::Mask,
        };
    }

    fn register(&self, tag: u32) -> u8 {
        match tag {
            COMMAND if self.registers.read_in_service => self.registers.in_service,
            COMMAND => self.requests(),
            DATA => self.registers.mask,
            _ => self.level_triggered,
        }
    }

    fn reset(&mut self) {
        (self.registers, self.level_triggered) = (Registers::at_reset(), 0);
        self.update();
    }
}

impl Target for Pic {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let value = match access.tag {
            ACKNOWLEDGE => self.acknowledge(),
            COMMAND | DATA if std::mem::take(&mut self.registers.poll) => self.take().map_or(0, |input| 0x80 | input),
            tag => return Ok(self.register(tag).into()),
        };
        self.update();
        Ok(value.into())
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match access.tag {
            COMMAND => self.command(value as u8),
            DATA => self.data(value as u8),
            _ => {
                self.level_triggered = value as u8 & self.selectable;
                self.registers.edges &= !self.level_triggered;
            }
        }
        self.update();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        (access.tag != ACKNOWLEDGE).then(|| self.register(access.tag).into())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let slave = setup.parameter::<String>("role")? == "slave";
    let (base, first_irq, selectable) = if slave { (0xa0, 8, 0xde) } else { (0x20, 0, 0xf8) };
    let (model, bus) = (setup.model::<Pic>(), setup.bus("bus"));
    bus.attach(&model).set([
        byte_ports(base, 1).tag(COMMAND),
        byte_ports(base + 1, 1).tag(DATA),
        byte_ports(0x4d0 + u64::from(slave), 1).tag(EDGE_LEVEL),
        Window::new(Space::InterruptAcknowledge, if slave { SLAVE_ACKNOWLEDGE } else { 0 }, 1)
            .reads_only()
            .tag(ACKNOWLEDGE),
    ]);
    let cascade = u8::from(!slave && setup.is_connected("cascade")) << CASCADE;
    for input in 0..8 {
        let is_cascade = cascade & 1 << input != 0;
        let line = if is_cascade { setup.input("cascade") } else { bus.line(Line::Interrupt(first_irq + input)) };
        line.on_change(&model, move |pic, level| pic.set_input(input, level));
    }
    bus.on_reset(&model, Pic::reset);
    setup.on_start(&model, |pic| pic.update());
    let (intr, awaits_edge) = (setup.output("intr"), setup.output("awaits_edge"));
    let registers = Registers::at_reset();
    model.install(Pic { registers, levels: 0, level_triggered: 0, selectable, cascade, bus, intr, awaits_edge });
    Ok(())
}

pub fn component_type() -> ComponentType {
    let role = "The master has port 0x20 and IRQ 0 to 7, the slave port 0xa0 and IRQ 8 to 15.";
    let awaits_edge = "False while an edge on its first input would change nothing.";
    ComponentType::new("i8259", "The Intel 8259A interrupt controller.", build)
        .port(bus_port("bus", BusKind::Isa, "Its ports, its interrupt lines and the acknowledge cycle."))
        .port(Port::output("intr", SignalType::Boolean, "True while it has an interrupt to give."))
        .port(Port::input("cascade", SignalType::Boolean, "The slave's `intr`, in place of IRQ 2.").optional())
        .port(Port::output("awaits_edge", SignalType::Boolean, awaits_edge).optional())
        .parameter(Parameter::new("role", ParameterType::choice(&["master", "slave"]), role).default("master"))
}
