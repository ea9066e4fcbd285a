//! The USB host controller of the PIIX4, after Intel's UHCI Design Guide 1.1 and the 82371AB data sheet.

use faum_kernel::{
    Abort, Access, Bar, BusKind, BusPort, ComponentType, Parameter, ParameterType, PciFunction, PciIdentity, Port,
    Result, Setup, SignalType, Space, Target, Time, Timer,
};

use super::cable::{self, PRESENT, RESET};
use super::schedule::{Events, Fatal, Walk};
use crate::query::Query;

const COMMAND: u64 = 0;
const STATUS: u64 = 2;
const INTERRUPT_ENABLE: u64 = 4;
const FRAME_NUMBER: u64 = 6;
const FRAME_LIST_LOW: u64 = 8;
const FRAME_LIST_HIGH: u64 = 10;
const FRAME_TIMING: u64 = 12;
const PORT_1: u64 = 16;
const PORT_2: u64 = 18;

const RUN: u16 = 1;
const CONTROLLER_RESET: u16 = 2;
const GLOBAL_RESET: u16 = 4;
const GLOBAL_SUSPEND: u16 = 8;
const FORCE_RESUME: u16 = 0x10;

const TRANSFER: u16 = 1;
const TRANSFER_ERROR: u16 = 2;
const RESUME: u16 = 4;
const SYSTEM_ERROR: u16 = 8;
const PROCESS_ERROR: u16 = 0x10;
const HALTED: u16 = 0x20;

const ON_ERROR: u16 = 1;
const ON_RESUME: u16 = 2;
const ON_COMPLETE: u16 = 4;
const ON_SHORT_PACKET: u16 = 8;

const CONNECTED: u16 = 1;
const CONNECTION_CHANGED: u16 = 2;
const ENABLED: u16 = 4;
const ENABLE_CHANGED: u16 = 8;
const RESUMING: u16 = 0x40;
const ALWAYS_ONE: u16 = 0x80;
const PORT_RESET: u16 = 0x200;
const SUSPENDED: u16 = 0x1000;

/// Configuration registers: the USB release, and legacy support, which also connects the interrupt pin.
const RELEASE: usize = 0x60;
const LEGACY_SUPPORT: usize = 0xc0;
const PIN_ENABLE: u32 = 0x2000;

const FRAME: Time = Time::from_ms(1);

pub fn component() -> ComponentType {
    let integer = |name, doc| Parameter::new(name, ParameterType::Integer, doc);
    ComponentType::new("uhci", "A USB 1.1 host controller with two ports.", build)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "Its registers, DMA and INTD#."))
        .port(cable::port("usb1", "The first socket.").optional())
        .port(cable::port("usb2", "The second socket.").optional())
        .parameter(integer("slot", "Its PCI device number.").default("1").range(0, 31))
        .parameter(integer("function", "Its PCI function number.").default("2").range(0, 7))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Uhci>();
    let bus = setup.bus("pci");
    let identity = PciIdentity {
        vendor: 0x8086,
        device: 0x7112,
        class: 0x0c_0300,
        revision: 1,
        interrupt_pin: 4,
        ..Default::default()
    };
    let mut pci = PciFunction::new(&bus, &model, setup.parameter("slot")?, setup.parameter("function")?, identity);
    pci.add_bar(4, Bar::Io(32));
    pci.define(RELEASE, 1, 0x10, 0);
    pci.define(LEGACY_SUPPORT, 2, PIN_ENABLE, PIN_ENABLE | 0xbf);
    bus.on_reset(&model, |uhci| {
        uhci.pci.reset();
        uhci.reset(true);
    });
    let socket = |index: usize, name: &str| {
        let link = setup.link(name);
        link.on_message(&model, move |uhci, message| {
            if let [PRESENT, present] = *message {
                uhci.connect(index, present != 0);
            }
        });
        Socket { device: Query::new(link), status: 0 }
    };
    let sockets = [socket(0, "usb1"), socket(1, "usb2")];
    model.install(Uhci { pci, bus, sockets, frame: model.timer(Uhci::run_frame), registers: Registers::default() });
    Ok(())
}

struct Socket {
    device: Query,
    status: u16,
}

impl Socket {
    fn write(&mut self, value: u16, written: u16) {
        if value & PORT_RESET != 0 {
            self.device.ask(&[RESET]);
        }
        let writable = (ENABLED | RESUMING | PORT_RESET | SUSPENDED) & written;
        self.status = self.status & !writable & !(value & (CONNECTION_CHANGED | ENABLE_CHANGED)) | value & writable;
        if self.status & (CONNECTED | PORT_RESET) != CONNECTED {
            self.status &= !ENABLED;
        }
    }
}

struct Registers {
    command: u16,
    status: u16,
    interrupt_enable: u16,
    frame_number: u16,
    frame_list: u32,
    frame_timing: u16,
    /// Which of the two causes set [`TRANSFER`], as their enable bits.
    transfer_causes: u16,
}

impl Default for Registers {
    fn default() -> Registers {
        Registers {
            command: 0,
            status: 0,
            interrupt_enable: 0,
            frame_number: 0,
            frame_list: 0,
            frame_timing: 0x40,
            transfer_causes: 0,
        }
    }
}

struct Uhci {
    pci: PciFunction,
    bus: BusPort,
    sockets: [Socket; 2],
    frame: Timer,
    registers: Registers,
}

fn bit(set: bool, bit: u16) -> u16 {
    if set { bit } else { 0 }
}

impl Uhci {
    fn reset(&mut self, devices_too: bool) {
        self.registers = Registers::default();
        for socket in &mut self.sockets {
            socket.status = bit(socket.status & CONNECTED != 0, CONNECTED | CONNECTION_CHANGED);
            if devices_too {
                socket.device.ask(&[RESET]);
            }
        }
        self.update();
    }

    fn connect(&mut self, index: usize, present: bool) {
        let status = &mut self.sockets[index].status;
        let disabled = bit(*status & ENABLED != 0, ENABLE_CHANGED);
        *status = *status & !(CONNECTED | ENABLED) | bit(present, CONNECTED) | CONNECTION_CHANGED | disabled;
        if self.registers.command & GLOBAL_SUSPEND != 0 {
            self.registers.command |= FORCE_RESUME;
            self.registers.status |= RESUME;
        }
        self.update();
    }

    fn run_frame(&mut self) {
        let mut events = Events::default();
        let registers = &mut self.registers;
        let listening = |socket: &Socket| socket.status & (ENABLED | SUSPENDED) == ENABLED;
        let devices = self.sockets.each_ref().map(|socket| listening(socket).then_some(&socket.device));
        let entry = registers.frame_list | u32::from(registers.frame_number & 0x3ff) << 2;
        if self.pci.master_enabled()
            && let Err(fatal) = Walk::new(&self.bus, devices, &mut events).run(entry)
        {
            registers.command &= !RUN;
            registers.status |= match fatal {
                Fatal::Bus => {
                    self.pci.note_master_abort();
                    SYSTEM_ERROR
                }
                Fatal::BadDescriptor => PROCESS_ERROR,
            };
        }
        registers.frame_number = (registers.frame_number + 1) & 0x7ff;
        registers.transfer_causes |= bit(events.completed, ON_COMPLETE) | bit(events.short_packet, ON_SHORT_PACKET);
        registers.status |= bit(registers.transfer_causes != 0, TRANSFER) | bit(events.error, TRANSFER_ERROR);
        self.update();
    }

    fn update(&mut self) {
        let Registers { command, status, interrupt_enable, transfer_causes, .. } = self.registers;
        if command & RUN == 0 {
            self.frame.cancel();
        } else if self.frame.deadline().is_none() {
            self.frame.arm_after(FRAME);
        }
        let causes =
            transfer_causes | bit(status & TRANSFER_ERROR != 0, ON_ERROR) | bit(status & RESUME != 0, ON_RESUME);
        let asserted = causes & interrupt_enable != 0 || status & (SYSTEM_ERROR | PROCESS_ERROR) != 0;
        self.pci.set_interrupt(asserted && self.pci.get(LEGACY_SUPPORT, 2) & PIN_ENABLE != 0);
    }

    fn register(&self, offset: u64) -> u16 {
        let registers = &self.registers;
        match offset {
            COMMAND => registers.command,
            STATUS => registers.status | bit(registers.command & RUN == 0, HALTED),
            INTERRUPT_ENABLE => registers.interrupt_enable,
            FRAME_NUMBER => registers.frame_number,
            FRAME_LIST_LOW => registers.frame_list as u16,
            FRAME_LIST_HIGH => (registers.frame_list >> 16) as u16,
            FRAME_TIMING => registers.frame_timing,
            PORT_1 | PORT_2 => self.sockets[usize::from(offset == PORT_2)].status | ALWAYS_ONE,
            _ => 0,
        }
    }

    /// `written` has the bits of the bytes that the cycle covers, and `value` no others.
    fn write_register(&mut self, offset: u64, value: u16, written: u16) {
        let merged = self.register(offset) & !written | value;
        let registers = &mut self.registers;
        match offset {
            COMMAND if value & (CONTROLLER_RESET | GLOBAL_RESET) != 0 => {
                self.reset(value & GLOBAL_RESET != 0);
                self.registers.command = value & GLOBAL_RESET;
            }
            COMMAND => registers.command = merged & 0xff,
            STATUS => {
                registers.status &= !value;
                registers.transfer_causes = bit(value & TRANSFER == 0, registers.transfer_causes);
            }
            INTERRUPT_ENABLE => registers.interrupt_enable = merged & 0xf,
            FRAME_NUMBER if registers.command & RUN == 0 => registers.frame_number = merged & 0x7ff,
            FRAME_LIST_LOW => registers.frame_list = registers.frame_list & !0xffff | u32::from(merged & 0xf000),
            FRAME_LIST_HIGH => registers.frame_list = registers.frame_list & 0xffff | u32::from(merged) << 16,
            FRAME_TIMING => registers.frame_timing = merged & 0x7f,
            PORT_1 | PORT_2 => self.sockets[usize::from(offset == PORT_2)].write(value, written),
            _ => {}
        }
    }
}

impl Target for Uhci {
    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.space == Space::Config {
            self.pci.write(access, value);
        } else {
            let (first, skipped) = (access.offset & !1, access.offset % 2 * 8);
            let written = ((1u128 << (8 * access.size)) - 1) << skipped;
            let value = u128::from(value) << skipped & written;
            for offset in (first..access.offset + u64::from(access.size)).step_by(2) {
                let shift = 8 * (offset - first);
                self.write_register(offset, (value >> shift) as u16, (written >> shift) as u16);
            }
        }
        self.update();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        if access.space == Space::Config {
            return Some(self.pci.read(access));
        }
        Some(access.gather(|offset| self.register(offset & !1).to_le_bytes()[offset as usize % 2]))
    }
}
