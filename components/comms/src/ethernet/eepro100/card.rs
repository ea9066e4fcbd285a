//! The card: its control and status registers, its timing and its cable.

use faum_kernel::{
    Abort, Access, Bar, BusKind, BusPort, ComponentType, Counter, LinkEnd, Parameter, ParameterType, PciFunction,
    PciIdentity, Port, Random, Result, Setup, SignalType, Space, Target, Time, Timer,
};

use super::eeprom::Eeprom;
use super::mac::{CommandState, Mac};
use super::phy::Phy;
use crate::ethernet::message::{self, CARRIER, FRAME};

const IDENTITY: PciIdentity = PciIdentity {
    vendor: 0x8086,
    device: 0x1229,
    class: 0x02_0000,
    revision: 2,
    subsystem_vendor: 0x8086,
    subsystem: 0x0001,
    interrupt_pin: 1,
    multifunction: false,
};

const STATUS: u64 = 0;
const ACKNOWLEDGE: u64 = 1;
const COMMAND: u64 = 2;
const INTERRUPT_CONTROL: u64 = 3;
const POINTER: u64 = 4;
/// The port and the management register act when their last byte is written.
const PORT: u64 = 8;
const EEPROM: u64 = 14;
const MANAGEMENT: u64 = 16;

const MASK_ALL: u8 = 1;
const RAISE_INTERRUPT: u8 = 2;
const SOFTWARE_INTERRUPT: u8 = 4;
const MANAGEMENT_DONE: u8 = 8;

const MANAGEMENT_READY: u32 = 1 << 28;
const MANAGEMENT_INTERRUPT: u32 = 1 << 29;
const PHY_ADDRESS: u32 = 1;

const COMMAND_TIME: Time = Time::from_us(1);
/// The preamble, the check sequence and the gap after a frame.
const FRAME_OVERHEAD: u64 = 24;

pub fn component() -> ComponentType {
    let mac = "Its address, such as `02:00:00:00:00:01`. If not set, one is made from the instance's path.";
    ComponentType::new("eepro100", "An Intel EtherExpress PRO/100 network card.", build)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "Its edge connector."))
        .port(message::port("ethernet", "Its socket.").optional())
        .parameter(Parameter::new("slot", ParameterType::Integer, "Its PCI device number.").default("3").range(0, 31))
        .parameter(Parameter::new("mac", ParameterType::Text, mac).optional())
}

fn station_address(setup: &Setup) -> Result<[u8; 6]> {
    let Some(text) = setup.parameter::<Option<String>>("mac")? else {
        let [a, b, c, d, e, ..] = Random::new(0, setup.path()).bits().to_le_bytes();
        return Ok([2, a, b, c, d, e]);
    };
    let bytes: Option<Vec<u8>> = text.split(':').map(|byte| u8::from_str_radix(byte, 16).ok()).collect();
    let address = bytes.and_then(|bytes| <[u8; 6]>::try_from(bytes).ok()).filter(|address| address[0] & 1 == 0);
    address.ok_or_else(|| setup.parameter_error("mac", "expected a unicast address such as 02:00:00:00:00:01"))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Card>();
    let (bus, link, address) = (setup.bus("pci"), setup.link("ethernet"), station_address(setup)?);
    let mut pci = PciFunction::new(&bus, &model, setup.parameter("slot")?, 0, IDENTITY);
    pci.add_bar(0, Bar::Memory(0x1000));
    pci.add_bar(1, Bar::Io(32));
    bus.on_reset(&model, |card| {
        card.pci.reset();
        card.phy.reset();
        card.reset();
    });
    link.on_message(&model, Card::on_message);
    model.install(Card {
        pci,
        link,
        address,
        mac: Mac::new(bus.clone(), address),
        bus,
        eeprom: Eeprom::new(address, [IDENTITY.subsystem_vendor, IDENTITY.subsystem]),
        phy: Phy::new(setup.is_connected("ethernet")),
        sent: setup.counter("sent"),
        received: setup.counter("received"),
        command_ends: model.timer(Card::end_command),
        outgoing: None,
        registers: [0; 20],
    });
    Ok(())
}

struct Card {
    pci: PciFunction,
    bus: BusPort,
    link: LinkEnd,
    address: [u8; 6],
    mac: Mac,
    eeprom: Eeprom,
    phy: Phy,
    sent: Counter,
    received: Counter,
    command_ends: Timer,
    /// The frame that is on its way out.
    outgoing: Option<Vec<u8>>,
    /// The bytes of the registers that hold what was written.
    registers: [u8; 20],
}

impl Card {
    fn reset(&mut self) {
        self.mac = Mac::new(self.bus.clone(), self.address);
        self.registers = [0; 20];
        self.set_word(MANAGEMENT, MANAGEMENT_READY);
        self.update();
    }

    fn word(&self, offset: u64) -> u32 {
        u32::from_le_bytes(self.registers.as_chunks().0[offset as usize / 4])
    }

    fn set_word(&mut self, offset: u64, value: u32) {
        self.registers.as_chunks_mut().0[offset as usize / 4] = value.to_le_bytes();
    }

    /// Runs something that does DMA, if that is allowed. An abort stops both units.
    fn master<R>(&mut self, work: impl FnOnce(&mut Mac) -> Result<R, Abort>) -> Option<R> {
        let result = self.pci.master_enabled().then(|| work(&mut self.mac))?;
        if result.is_err() {
            self.abort();
        }
        result.ok()
    }

    fn abort(&mut self) {
        self.mac.stop();
        self.pci.note_master_abort();
    }

    /// Starts the next command if one is due, and drives the interrupt.
    fn update(&mut self) {
        if self.mac.command_state != CommandState::Active {
            self.command_ends.cancel();
        } else if self.command_ends.deadline().is_none()
            && let Some(frame) = self.master(Mac::begin_command)
        {
            let on_the_wire = |frame: &Vec<u8>| 8 * (frame.len() as u64 + FRAME_OVERHEAD);
            let time = frame.as_ref().map(|frame| Time::of_tick(on_the_wire(frame), self.phy.bits_per_second()));
            self.command_ends.arm_after(time.unwrap_or(COMMAND_TIME));
            self.outgoing = frame;
        }
        self.pci.set_interrupt(self.mac.causes != 0 && self.registers[INTERRUPT_CONTROL as usize] & MASK_ALL == 0);
    }

    fn loops_back(&self) -> bool {
        self.mac.loops_back() || self.phy.loops_back()
    }

    fn end_command(&mut self) {
        self.master(Mac::end_command);
        match self.outgoing.take() {
            Some(frame) if self.loops_back() => self.receive(&frame),
            Some(frame) => {
                self.sent.count();
                message::send_frame(&self.link, &frame);
            }
            None => {}
        }
        self.update();
    }

    fn on_message(&mut self, message: &[u8]) {
        match message {
            [FRAME, frame @ ..] if !self.loops_back() => self.receive(frame),
            [CARRIER, present, ..] => self.phy.set_link(*present != 0),
            _ => {}
        }
        self.update();
    }

    fn receive(&mut self, frame: &[u8]) {
        if self.master(|mac| mac.receive(frame)) == Some(true) {
            self.received.count();
        }
    }

    fn port_command(&mut self, value: u32) {
        match value & 0xf {
            0 => self.reset(),
            1 => {
                // The self-test leaves a signature and no error bits.
                let (bus, results) = (self.bus.clone(), u64::from(value & !0xf));
                self.master(|_| bus.write(Space::Memory, results, 8, 0x8255_7000));
                self.reset();
            }
            2 => self.mac.stop(),
            _ => {}
        }
    }

    fn manage(&mut self, value: u32) {
        let register = value >> 16 & 0x1f;
        let data = match (value >> 26 & 3, value >> 21 & 0x1f) {
            (1, PHY_ADDRESS) => {
                self.phy.write(register, value as u16);
                value as u16
            }
            (2, PHY_ADDRESS) => self.phy.read(register),
            _ => 0xffff,
        };
        self.set_word(MANAGEMENT, value & !0xffff | MANAGEMENT_READY | u32::from(data));
        if value & MANAGEMENT_INTERRUPT != 0 {
            self.mac.causes |= MANAGEMENT_DONE;
        }
    }

    fn read_byte(&self, offset: u64) -> u8 {
        match offset {
            STATUS => self.mac.command_state as u8 | self.mac.receive_state as u8,
            ACKNOWLEDGE => self.mac.causes,
            EEPROM => self.eeprom.pins(),
            INTERRUPT_CONTROL..PORT | MANAGEMENT..20 => self.registers[offset as usize],
            _ => 0,
        }
    }

    fn write_byte(&mut self, offset: u64, value: u8) {
        if let Some(register) = self.registers.get_mut(offset as usize) {
            *register = value;
        }
        match offset {
            ACKNOWLEDGE => self.mac.causes &= !value,
            COMMAND => {
                let pointer = self.word(POINTER);
                if self.mac.control(value, pointer, self.pci.master_enabled()).is_err() {
                    self.abort();
                }
            }
            INTERRUPT_CONTROL if value & RAISE_INTERRUPT != 0 => {
                self.mac.causes |= SOFTWARE_INTERRUPT;
                self.registers[offset as usize] &= !RAISE_INTERRUPT;
            }
            EEPROM => self.eeprom.drive(value),
            _ if offset == PORT + 3 => self.port_command(self.word(PORT)),
            _ if offset == MANAGEMENT + 3 => self.manage(self.word(MANAGEMENT)),
            _ => {}
        }
    }
}

impl Target for Card {
    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.space == Space::Config {
            self.pci.write(access, value);
        } else {
            access.bytes(value).for_each(|(offset, byte)| self.write_byte(offset, byte));
        }
        self.update();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(match access.space {
            Space::Config => self.pci.read(access),
            _ => access.gather(|offset| self.read_byte(offset)),
        })
    }
}
