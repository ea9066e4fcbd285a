//! Function 3 of the south bridge (Intel 82371AB PIIX4 data sheet): the ACPI registers and timer, and the SMBus host.
//!
//! There is no system management mode, so the chip is in ACPI mode from the start. Of the sleep states only soft off
//! exists, and the SMBus has no devices.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports, slot};

/// Configuration registers.
pub const POWER_BASE: usize = 0x40;
pub const POWER_ENABLE: usize = 0x80;
pub const SMBUS_BASE: usize = 0x90;
pub const SMBUS_ENABLE: usize = 0xd2;
const DEVICE_ACTIVITY_B: usize = 0x58;
/// Firmware takes this bit to mean that it need not set up system management mode.
const APM_CONTROL_ENABLE: u32 = 1 << 25;

/// Offsets from the power base.
pub const STATUS: usize = 0;
pub const CONTROL: usize = 4;
pub const TIMER: usize = 8;
pub const GENERAL_STATUS: usize = 12;
const ENABLE: usize = 2;

pub const SCI_IRQ: u8 = 9;
pub const SOFT_OFF: u8 = 0;
const TIMER_HERTZ: u64 = 3_579_545;
const TIMER_BITS: u32 = 24;
/// Bits of the status and enable registers.
const TIMER_CARRY: u16 = 1;
const POWER_BUTTON: u16 = 1 << 8;
/// Bits of the control register's low and high byte.
const SCI_ENABLE: u8 = 1;
const SLEEP_ENABLE: u8 = 0x20;
const BUTTON_OVERRIDE: Time = Time::from_secs(4);

const SMBUS_STATUS: usize = 0;
const SMBUS_CONTROL: usize = 2;
const SMBUS_START: u8 = 0x40;
const SMBUS_DEVICE_ERROR: u8 = 4;

/// Tags of the windows.
const POWER: u32 = 0;
const SMBUS: u32 = 1;
const APM: u32 = 2;

struct Power {
    component: Component,
    function: PciFunction,
    registers: [u8; 64],
    smbus: [u8; 16],
    apm: [u8; 2],
    /// How often the timer's top bit had changed when the status last took note.
    carries: u64,
    sci: Driver<bool>,
    carry_timer: Timer,
    button_timer: Timer,
    off_ends_run: bool,
    is_off: bool,
    off: Driver<bool>,
}

impl Power {
    fn word(&self, offset: usize) -> u16 {
        u16::from_le_bytes([self.registers[offset], self.registers[offset + 1]])
    }

    fn raise(&mut self, status: u16) {
        let status = self.word(STATUS) | status;
        self.registers[STATUS..][..2].copy_from_slice(&status.to_le_bytes());
    }

    fn catch_up(&mut self) {
        let ticks = self.component.now().ticks(TIMER_HERTZ);
        self.registers[TIMER..][..4].copy_from_slice(&(ticks as u32 % (1 << TIMER_BITS)).to_le_bytes());
        if std::mem::replace(&mut self.carries, ticks >> (TIMER_BITS - 1)) != self.carries {
            self.raise(TIMER_CARRY);
        }
    }

    fn drive(&self) {
        let (status, enable) = (self.word(STATUS), self.word(ENABLE));
        if enable & !status & TIMER_CARRY != 0 {
            self.carry_timer.arm_at(Time::of_tick((self.carries + 1) << (TIMER_BITS - 1), TIMER_HERTZ));
        } else {
            self.carry_timer.cancel();
        }
        self.sci.set(status & enable != 0);
    }

    fn power_off(&mut self) {
        if self.off_ends_run {
            self.component.sim().stop(Outcome::success("power off"));
        } else {
            self.switch_off(true);
        }
    }

    fn switch_off(&mut self, off: bool) {
        self.is_off = off;
        self.button_timer.cancel();
        self.off.set(off);
    }

    fn button(&mut self, pressed: bool) {
        if pressed && self.is_off {
            self.switch_off(false);
        } else if pressed {
            self.button_timer.arm_after(BUTTON_OVERRIDE);
            self.raise(POWER_BUTTON);
            self.drive();
        } else {
            self.button_timer.cancel();
        }
    }

    fn write_power(&mut self, offset: usize, byte: u8) {
        match offset & !1 {
            STATUS | GENERAL_STATUS | 0x18 | 0x1c | 0x1e => self.registers[offset] &= !byte,
            CONTROL if offset == CONTROL => self.registers[offset] = byte & 2 | SCI_ENABLE,
            CONTROL => {
                self.registers[offset] = byte & 0x1c;
                if byte & SLEEP_ENABLE != 0 {
                    match byte >> 2 & 7 {
                        SOFT_OFF => self.power_off(),
                        other => self.component.fail("unsupported", format!("sleep type {other} is not supported")),
                    }
                }
            }
            TIMER | 10 => {}
            _ => self.registers[offset] = byte,
        }
    }

    fn write_smbus(&mut self, offset: usize, byte: u8) {
        match offset {
            SMBUS_STATUS => self.smbus[offset] &= !byte,
            SMBUS_CONTROL if byte & SMBUS_START != 0 => {
                self.smbus[offset] = byte & !SMBUS_START;
                self.smbus[SMBUS_STATUS] |= SMBUS_DEVICE_ERROR;
            }
            _ => self.smbus[offset] = byte,
        }
    }

    fn map(&mut self) {
        let window = |base: usize, size: u64, enable: usize, tag: u32| {
            let window = Window::new(Space::Io, u64::from(self.function.get(base, 2) & !1), size).tag(tag);
            (self.function.get(enable, 1) & 1 != 0).then_some(window)
        };
        let smbus = window(SMBUS_BASE, 16, SMBUS_ENABLE, SMBUS).filter(|_| self.function.io_enabled());
        let windows = [window(POWER_BASE, 64, POWER_ENABLE, POWER), smbus, Some(byte_ports(0xb2, 2).tag(APM))];
        self.function.set_extra_windows(windows.into_iter().flatten());
    }

    fn reset(&mut self) {
        self.function.reset();
        self.map();
        self.catch_up();
        (self.registers, self.smbus, self.apm) = ([0; 64], [0; 16], [0; 2]);
        self.registers[CONTROL] = SCI_ENABLE;
        self.drive();
    }
}

impl Target for Power {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let registers: &[u8] = match access.tag {
            POWER => {
                self.catch_up();
                &self.registers
            }
            SMBUS => &self.smbus,
            APM => &self.apm,
            _ => return Ok(self.function.read(access)),
        };
        Ok(access.gather(|offset| registers[offset as usize]))
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let bytes = access.bytes(value).map(|(offset, byte)| (offset as usize, byte));
        match access.tag {
            POWER => {
                self.catch_up();
                bytes.for_each(|(offset, byte)| self.write_power(offset, byte));
                self.drive();
            }
            SMBUS => bytes.for_each(|(offset, byte)| self.write_smbus(offset, byte)),
            APM => self.apm[access.offset as usize] = value as u8,
            _ => {
                self.function.write(access, value);
                self.map();
            }
        }
        Ok(())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, pci) = (setup.model::<Power>(), setup.bus("pci"));
    let identity = PciIdentity { vendor: 0x8086, device: 0x7113, class: 0x06_8000, revision: 3, ..Default::default() };
    let mut function = PciFunction::new(&pci, &model, setup.parameter("slot")?, 3, identity);
    function.define(0x04, 4, 0x0280_0000, 0x0001);
    (0x44..0x80).step_by(4).for_each(|offset| function.define(offset, 4, 0, !0));
    function.define(DEVICE_ACTIVITY_B, 4, APM_CONTROL_ENABLE, !0);
    function.define(POWER_BASE, 4, 1, 0xffc0);
    function.define(POWER_ENABLE, 1, 0, 1);
    function.define(SMBUS_BASE, 4, 1, 0xfff0);
    function.define(SMBUS_ENABLE, 4, 0, 0xffff_ff0f);
    pci.on_reset(&model, Power::reset);
    setup.input("power_button").on_change(&model, Power::button);
    let off_ends_run: bool = setup.parameter("off_ends_run")?;
    if !off_ends_run && !setup.is_connected("off") {
        return Err(setup.parameter_error("off_ends_run", "nothing would stop the machine: connect the port `off`"));
    }
    let mut power = Power {
        component: setup.component(),
        function,
        registers: [0; 64],
        smbus: [0; 16],
        apm: [0; 2],
        carries: 0,
        sci: setup.bus("isa").line(Line::Interrupt(SCI_IRQ)).driver(),
        carry_timer: model.timer(|power| {
            power.catch_up();
            power.drive();
        }),
        button_timer: model.timer(Power::power_off),
        off_ends_run,
        is_off: false,
        off: setup.output("off"),
    };
    power.reset();
    model.install(power);
    Ok(())
}

pub fn component_type() -> ComponentType {
    let button = "Tells the guest when it becomes true, and switches the power off after 4 s.";
    let off = "True from a power-off that does not end the run until the button is pressed.";
    let off_ends_run = Parameter::new("off_ends_run", ParameterType::Boolean, "Whether a power-off ends the run.");
    ComponentType::new("piix4_power", "The PIIX4's ACPI and SMBus function, which switches the power off.", build)
        .port(bus_port("pci", BusKind::Pci, "Its registers."))
        .port(bus_port("isa", BusKind::Isa, "For IRQ 9."))
        .port(Port::input("power_button", SignalType::Boolean, button).optional())
        .port(Port::output("off", SignalType::Boolean, off).optional())
        .parameter(slot("1"))
        .parameter(off_ends_run.default("true"))
}
