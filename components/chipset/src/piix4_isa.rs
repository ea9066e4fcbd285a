//! Function 0 of the south bridge (Intel 82371AB PIIX4 data sheet): the bridge to ISA, PCI interrupt routing, port 0x92,
//! the x87 error interrupt and reset.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports, slot};

/// The first of four registers that each give the IRQ of a PCI interrupt line.
pub const INTERRUPT_ROUTES: usize = 0x60;
pub const ROUTE_DISABLED: u32 = 0x80;
pub const RESET_CONTROL: u64 = 0xcf9;
/// What to write to [`RESET_CONTROL`] to reset the whole machine.
pub const HARD_RESET: u8 = RESET_SYSTEM | RESET_CPU;

const RESET_SYSTEM: u8 = 2;
const RESET_CPU: u8 = 4;
const RESET_TIME: Time = Time::from_ms(1);
const PORT_A: u64 = 0x92;
const CLEAR_X87_ERROR: u64 = 0xf0;
const FAST_INIT: u8 = 1;
const FAST_A20: u8 = 2;
const ROUTABLE_IRQS: [u8; 11] = [3, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15];
/// The ports that hold the machine in reset.
const RESET_INPUTS: [&str; 2] = ["reset_button", "off"];
const ISA_MEMORY: u64 = 1 << 24;

struct Bridge {
    function: PciFunction,
    pci_lines: [bool; 4],
    irqs: [Driver<bool>; ROUTABLE_IRQS.len()],
    port_a: u8,
    reset_control: u8,
    a20: Driver<bool>,
    init: Driver<bool>,
    resets: [Driver<bool>; 3],
    reset_timer: Timer,
    /// The levels of [`RESET_INPUTS`].
    held: [bool; 2],
    resets_seen: Counter,
    x87_irq: Driver<bool>,
    x87_error: bool,
    ignne: Driver<bool>,
}

impl Bridge {
    fn route_interrupts(&self) {
        let routes = self.function.get(INTERRUPT_ROUTES, 4).to_le_bytes();
        for (irq, driver) in ROUTABLE_IRQS.iter().zip(&self.irqs) {
            driver.set(routes.iter().zip(self.pci_lines).any(|(route, level)| level && route == irq));
        }
    }

    fn set_port_a(&mut self, value: u8) {
        let rises = value & !self.port_a;
        self.port_a = value & (FAST_INIT | FAST_A20);
        self.a20.set(value & FAST_A20 != 0);
        if rises & FAST_INIT != 0 {
            self.pulse_init();
        }
    }

    fn pulse_init(&self) {
        self.init.set(true);
        self.init.set(false);
    }

    fn set_x87_error(&mut self, error: bool) {
        self.x87_error = error;
        self.x87_irq.set(error);
        self.ignne.set(false);
    }

    fn begin_reset(&mut self) {
        self.function.reset();
        self.route_interrupts();
        self.reset_control = 0;
        self.set_port_a(FAST_A20);
        self.resets.iter().for_each(|line| line.set(true));
        self.resets_seen.count();
    }

    fn set_reset_control(&mut self, value: u8) {
        self.reset_control = value & RESET_SYSTEM;
        if value & HARD_RESET == HARD_RESET {
            self.begin_reset();
            self.reset_timer.arm_after(RESET_TIME);
        } else if value & RESET_CPU != 0 {
            self.pulse_init();
        }
    }

    fn hold(&mut self, input: usize, level: bool) {
        self.held[input] = level;
        if level {
            self.reset_timer.cancel();
            self.begin_reset();
        } else if !self.held.contains(&true) {
            self.reset_timer.arm_after(RESET_TIME);
        }
    }
}

impl Target for Bridge {
    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match (access.space, access.address) {
            (Space::Config, _) => {
                self.function.write(access, value);
                self.route_interrupts();
            }
            (_, PORT_A) => self.set_port_a(value as u8),
            (_, CLEAR_X87_ERROR) => {
                self.x87_irq.set(false);
                self.ignne.set(self.x87_error);
            }
            _ => self.set_reset_control(value as u8),
        }
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(match (access.space, access.address) {
            (Space::Config, _) => self.function.read(access),
            (_, PORT_A) => self.port_a.into(),
            _ => self.reset_control.into(),
        })
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, pci, isa) = (setup.model::<Bridge>(), setup.bus("pci"), setup.bus("isa"));
    let forwarded = [(Space::Io, 0x1_0000), (Space::Memory, 1 << 32), (Space::InterruptAcknowledge, 1)];
    pci.decoder().set(forwarded.map(|(space, size)| Window::new(space, 0, size).to_bus(&isa, 0).subtractive()));
    isa.decoder().set([Window::new(Space::Memory, 0, ISA_MEMORY).to_bus(&pci, 0).subtractive()]);

    let (vendor, device) = (0x8086, 0x7110);
    let identity =
        PciIdentity { vendor, device, class: 0x06_0100, revision: 2, multifunction: true, ..Default::default() };
    let mut function = PciFunction::new(&pci, &model, setup.parameter("slot")?, 0, identity);
    function.define(0x04, 4, 0x0280_0007, 0x0108);
    function.define(0x4c, 4, 0x0003_004d, 0x07ff_00ff);
    function.define(INTERRUPT_ROUTES, 4, ROUTE_DISABLED * 0x0101_0101, 0x8f8f_8f8f);
    function.define(0x64, 1, 0x10, 0xff);
    function.define(0x69, 3, 0x02, 0x0080_80fe);
    function.define(0x80, 3, 0, 0x000f_007f);
    function.define(0xb0, 4, 0, 0xffff_ffff);
    function.define(0xcb, 1, 0x21, 0x3d);
    function.set_extra_windows([
        byte_ports(PORT_A, 1),
        byte_ports(RESET_CONTROL, 1),
        byte_ports(CLEAR_X87_ERROR, 1).writes_only(),
    ]);

    for line in 0..4 {
        pci.line(Line::Interrupt(line)).on_change(&model, move |bridge, level| {
            bridge.pci_lines[usize::from(line)] = level;
            bridge.route_interrupts();
        });
    }
    for (input, name) in RESET_INPUTS.into_iter().enumerate() {
        setup.input(name).on_change(&model, move |bridge, level| bridge.hold(input, level));
    }
    setup.input("ferr").on_change(&model, Bridge::set_x87_error);
    let a20 = setup.output("a20");
    a20.set(true);
    model.install(Bridge {
        function,
        pci_lines: [false; 4],
        irqs: ROUTABLE_IRQS.map(|irq| isa.line(Line::Interrupt(irq)).driver()),
        port_a: FAST_A20,
        reset_control: 0,
        a20,
        init: setup.output("init"),
        resets: [setup.output("cpu_reset"), pci.line(Line::Reset).driver(), isa.line(Line::Reset).driver()],
        reset_timer: model.timer(|bridge| bridge.resets.iter().rev().for_each(|line| line.set(false))),
        held: [false; 2],
        resets_seen: setup.counter("resets"),
        x87_irq: isa.line(Line::Interrupt(13)).driver(),
        x87_error: false,
        ignne: setup.output("ignne"),
    });
    Ok(())
}

pub fn component_type() -> ComponentType {
    let output = |name: &str, doc: &str| Port::output(name, SignalType::Boolean, doc).optional();
    ComponentType::new("piix4_isa", "The PIIX4's PCI-to-ISA bridge, interrupt router and reset logic.", build)
        .port(bus_port("pci", BusKind::Pci, "It takes the cycles that nobody else claims, and drives the reset."))
        .port(bus_port("isa", BusKind::Isa, "Where those cycles and the PCI interrupts go."))
        .port(output("a20", "Bit 1 of port 0x92, which is set after reset."))
        .port(output("init", "A pulse that restarts the processor alone."))
        .port(output("cpu_reset", "True during a reset of the machine."))
        .port(Port::input("reset_button", SignalType::Boolean, "Holds the machine in reset while true.").optional())
        .port(Port::input("off", SignalType::Boolean, "The same, for as long as the power is off.").optional())
        .port(Port::input("ferr", SignalType::Boolean, "The processor's x87 error, which raises IRQ 13.").optional())
        .port(output("ignne", "True from a write to port 0xf0 until `ferr` falls."))
        .parameter(slot("1"))
}
