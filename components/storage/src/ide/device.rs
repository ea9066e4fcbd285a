//! What all drives on a cable do alike (ATA/ATAPI-6): the registers, resets, interrupts and data transfers.

use faum_kernel::*;

use super::cable::{BUFFER_SIZE, CONTROL, DATA, DMA_TO_HOST, REGISTER_STRIDE, UNIT_STRIDE, cable_port};

const ERROR_OR_FEATURES: u64 = 1;
const DEVICE: u64 = 6;
const STATUS_OR_COMMAND: u64 = 7;
/// Places in [`TaskFile::current`].
pub const FEATURES: usize = 0;
pub const COUNT: usize = 1;
pub const LBA_LOW: usize = 2;
pub const LBA_MID: usize = 3;
pub const LBA_HIGH: usize = 4;

const BUSY: u8 = 0x80;
/// Device ready, and seek complete.
const READY: u8 = 0x50;
const DATA_REQUEST: u8 = 8;
const HAS_ERROR: u8 = 1;
pub const ABORTED: u8 = 4;
const DIAGNOSTIC_PASSED: u8 = 1;

const SECOND_UNIT: u8 = 0x10;
const NO_INTERRUPTS: u8 = 2;
const SOFTWARE_RESET: u8 = 4;
const HIGH_ORDER: u8 = 0x80;

const DEVICE_RESET: u8 = 0x08;
const EXECUTE_DIAGNOSTIC: u8 = 0x90;

/// The time from one block of a PIO transfer to the next.
pub const BLOCK_GAP: Time = Time::from_us(1);

/// How long Ultra DMA mode 2 takes.
pub fn dma_time(bytes: usize) -> Time {
    Time::from_ns(30) * bytes as u64
}

#[derive(Clone, Copy, PartialEq)]
pub struct Transfer {
    pub to_host: bool,
    pub dma: bool,
}

/// The registers from features to LBA high with what they held before, for 48-bit commands, and the device register.
#[derive(Default)]
pub struct TaskFile {
    pub current: [u8; 5],
    pub previous: [u8; 5],
    pub device: u8,
}

/// A drive's side of the cable.
pub struct Interface {
    pub registers: TaskFile,
    pub buffer: Vec<u8>,
    /// From a command until its first data moves.
    pub latency: Time,
    dma_buffer: Memory,
    unit: u8,
    status: u8,
    error: u8,
    control: u8,
    position: usize,
    transfer: Option<Transfer>,
    interrupt_pending: bool,
    irq: Driver<bool>,
    request: Driver<bool>,
    timer: Timer,
}

impl Interface {
    fn is_selected(&self) -> bool {
        (self.registers.device & SECOND_UNIT != 0) == (self.unit == 1)
    }

    /// Refuses a cycle that does not fit the transfer under way.
    fn expect(&self, transfer: Transfer) -> Result<(), Abort> {
        if self.is_selected() && self.transfer == Some(transfer) { Ok(()) } else { Err(Abort::Target) }
    }

    fn drive_lines(&self) {
        self.irq.set(self.interrupt_pending && self.is_selected() && self.control & NO_INTERRUPTS == 0);
        self.request.set(self.transfer.is_some_and(|transfer| transfer.dma));
    }

    fn enter(&mut self, status: u8, transfer: Option<Transfer>, interrupt: bool) {
        (self.status, self.transfer, self.position) = (status, transfer, 0);
        self.interrupt_pending |= interrupt;
        self.drive_lines();
    }

    /// Stays busy for a time, after which [`CommandSet::resume`] is called.
    pub fn wait(&mut self, time: Time) {
        self.enter(BUSY | READY, None, false);
        self.timer.arm_after(time);
    }

    /// Offers the buffer, which must not be empty, or asks for it to be filled.
    pub fn transfer(&mut self, transfer: Transfer, interrupt: bool) {
        self.buffer.resize(self.buffer.len().next_multiple_of(2), 0);
        if transfer.dma && transfer.to_host {
            self.dma_buffer.write(0, &self.buffer);
        }
        self.enter(READY | DATA_REQUEST, Some(transfer), interrupt);
    }

    /// Ends the command well.
    pub fn complete(&mut self, interrupt: bool) {
        self.enter(READY, None, interrupt);
    }

    pub fn fail(&mut self, error: u8) {
        self.error = error;
        self.enter(READY | HAS_ERROR, None, true);
    }

    /// Shows in the registers which kind of drive this is.
    pub fn sign(&mut self, packet_device: bool) {
        self.registers.current = if packet_device { [0, 1, 1, 0x14, 0xeb] } else { [0, 1, 1, 0, 0] };
    }

    fn abandon_command(&mut self) {
        self.timer.cancel();
        (self.interrupt_pending, self.error) = (false, 0);
        self.enter(BUSY, None, false);
    }
}

/// The commands of one kind of drive.
pub trait CommandSet: 'static {
    const IS_PACKET_DEVICE: bool;
    /// Each of these three leaves the interface waiting, transferring, complete or failed.
    fn command(&mut self, interface: &mut Interface, command: u8);
    fn resume(&mut self, interface: &mut Interface);
    /// The whole buffer has moved.
    fn transferred(&mut self, interface: &mut Interface);
    /// Restores the settings of power-on.
    fn hardware_reset(&mut self);
}

pub struct Device<C> {
    pub interface: Interface,
    pub commands: C,
}

impl<C: CommandSet> Device<C> {
    /// Adds the port and the parameters that [`Device::install`] reads.
    pub fn declare(drive: ComponentType) -> ComponentType {
        let unit = Parameter::new("unit", ParameterType::Integer, "0 for the master, 1 for the slave.");
        let latency = Parameter::new("latency", ParameterType::Time, "From a command until its first data moves.");
        drive
            .port(cable_port("cable", "A channel of an IDE controller."))
            .parameter(unit.default("0").range(0, 1))
            .parameter(latency.default("20 us"))
    }

    pub fn install(setup: &Setup, model: &Model<Device<C>>, commands: C) -> Result<()> {
        let (cable, unit): (_, u8) = (setup.bus("cable"), setup.parameter("unit")?);
        let base = u64::from(unit) * UNIT_STRIDE;
        cable.attach(model).set([Space::Io, Space::Dma].map(|space| Window::new(space, base, UNIT_STRIDE)));
        let dma_buffer = setup.memory(BUFFER_SIZE)?;
        let window = Window::new(Space::Memory, u64::from(unit) * BUFFER_SIZE, BUFFER_SIZE);
        cable.decoder().set([window.to_memory(&dma_buffer, 0)]);
        cable.line(Line::Reset).on_change(model, |device, _| device.hardware_reset());
        let interface = Interface {
            registers: TaskFile::default(),
            buffer: Vec::new(),
            latency: setup.parameter("latency")?,
            dma_buffer,
            unit,
            status: 0,
            error: 0,
            control: 0,
            position: 0,
            transfer: None,
            interrupt_pending: false,
            irq: cable.line(Line::Interrupt(0)).driver(),
            request: cable.line(Line::DmaRequest(0)).driver(),
            timer: model.timer(|device| device.commands.resume(&mut device.interface)),
        };
        let mut device = Device { interface, commands };
        device.hardware_reset();
        model.install(device);
        Ok(())
    }

    pub fn hardware_reset(&mut self) {
        self.commands.hardware_reset();
        self.interface.control = 0;
        self.end_reset(0, false);
    }

    fn end_reset(&mut self, device: u8, interrupt: bool) {
        let interface = &mut self.interface;
        interface.abandon_command();
        interface.registers = TaskFile { device, ..TaskFile::default() };
        interface.sign(C::IS_PACKET_DEVICE);
        interface.error = DIAGNOSTIC_PASSED;
        interface.enter(if C::IS_PACKET_DEVICE { 0 } else { READY }, None, interrupt);
    }

    fn set_control(&mut self, control: u8) {
        let before = std::mem::replace(&mut self.interface.control, control);
        if control & SOFTWARE_RESET != 0 {
            self.interface.abandon_command();
        } else if before & SOFTWARE_RESET != 0 {
            self.end_reset(0, false);
        }
    }

    fn command(&mut self, command: u8) {
        let interface = &mut self.interface;
        match command {
            _ if interface.control & SOFTWARE_RESET != 0 => {}
            EXECUTE_DIAGNOSTIC => self.end_reset(0, self.interface.unit == 0),
            _ if !interface.is_selected() => {}
            DEVICE_RESET if C::IS_PACKET_DEVICE => self.end_reset(self.interface.registers.device & SECOND_UNIT, false),
            _ if interface.status & BUSY != 0 => {}
            _ => {
                interface.abandon_command();
                self.commands.command(interface, command);
            }
        }
    }

    fn advance(&mut self, bytes: usize) {
        let interface = &mut self.interface;
        interface.position = interface.position.saturating_add(bytes).min(interface.buffer.len());
        if interface.position == interface.buffer.len() {
            if interface.transfer == Some(Transfer { to_host: false, dma: true }) {
                interface.dma_buffer.read(0, &mut interface.buffer);
            }
            self.commands.transferred(interface);
        }
    }

    /// An access to the data register, which always moves whole words.
    fn pio(&mut self, size: u8, written: Option<u64>) -> Result<u64, Abort> {
        let (interface, to_host) = (&mut self.interface, written.is_none());
        interface.expect(Transfer { to_host, dma: false })?;
        let rest = &mut interface.buffer[interface.position..];
        let (size, mut word) =
            (usize::from(size).next_multiple_of(2).min(rest.len()), written.unwrap_or(0).to_le_bytes());
        if to_host {
            word[..size].copy_from_slice(&rest[..size]);
        } else {
            rest[..size].copy_from_slice(&word[..size]);
        }
        self.advance(size);
        Ok(u64::from_le_bytes(word))
    }

    fn dma(&mut self, access: Access, moved: usize) -> Result<u64, Abort> {
        self.interface.expect(Transfer { to_host: access.offset == DMA_TO_HOST, dma: true })?;
        self.advance(moved);
        let Interface { unit, position, buffer, .. } = &self.interface;
        Ok(((buffer.len().saturating_sub(*position)) as u64) << 32
            | (u64::from(*unit) * BUFFER_SIZE + *position as u64))
    }
}

impl<C: CommandSet> Target for Device<C> {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let interface = &mut self.interface;
        Ok(u64::from(match access.offset / REGISTER_STRIDE {
            _ if !interface.is_selected() => return Err(Abort::Target),
            _ if access.space == Space::Dma => return self.dma(access, 0),
            DATA => return self.pio(access.size, None),
            STATUS_OR_COMMAND => {
                interface.interrupt_pending = false;
                interface.drive_lines();
                interface.status
            }
            CONTROL.. => interface.status,
            ERROR_OR_FEATURES => interface.error,
            DEVICE => interface.registers.device,
            register if interface.control & HIGH_ORDER != 0 => interface.registers.previous[register as usize - 1],
            register => interface.registers.current[register as usize - 1],
        }))
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let (register, interface) = (access.offset / REGISTER_STRIDE, &mut self.interface);
        interface.control &= !HIGH_ORDER;
        match register {
            _ if access.space == Space::Dma => return self.dma(access, value as usize).map(drop),
            DATA => return self.pio(access.size, Some(value)).map(drop),
            DEVICE => interface.registers.device = value as u8,
            STATUS_OR_COMMAND => self.command(value as u8),
            CONTROL.. => self.set_control(value as u8),
            _ => {
                let (registers, index) = (&mut interface.registers, register as usize - 1);
                registers.previous[index] = std::mem::replace(&mut registers.current[index], value as u8);
            }
        }
        self.interface.drive_lines();
        Ok(())
    }
}
