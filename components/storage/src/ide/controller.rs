//! Function 1 of the south bridge (Intel 82371AB PIIX4 data sheet): two IDE channels with bus-master DMA.

use faum_kernel::*;

use super::cable::{CONTROL, DATA, DMA_TO_HOST, REGISTER_STRIDE, UNIT_STRIDE, cable_port};

/// The command block, the control register and the IRQ of each channel.
const LEGACY: [(u64, u64, u8); 2] = [(0x1f0, 0x3f6, 14), (0x170, 0x376, 15)];
const BUS_MASTER_BAR: usize = 4;
/// Tags of the legacy windows, to which the channel's number is added.
const COMMAND_BLOCK: u32 = 8;
const CONTROL_BLOCK: u32 = 10;

const TIMING: usize = 0x40;
const DECODE_ENABLE: u32 = 1 << 15;
/// What a cable with no drive reads as, since only the busy bit is pulled down.
const FLOATING: u64 = 0xff7f_ff7f;

const START: u8 = 1;
const TO_MEMORY: u8 = 8;
const ACTIVE: u8 = 1;
const ERROR: u8 = 2;
const INTERRUPT: u8 = 4;
const DMA_CAPABLE: u8 = 0x60;

/// What is left of a physical region descriptor.
#[derive(Default)]
struct Region {
    address: u64,
    length: usize,
    is_last: bool,
}

#[derive(Default)]
struct BusMaster {
    command: u8,
    status: u8,
    table: u32,
    next_descriptor: u32,
    region: Region,
}

impl BusMaster {
    fn read(&self, offset: u64) -> u8 {
        match offset {
            0 => self.command,
            2 => self.status,
            4.. => self.table.to_le_bytes()[offset as usize - 4],
            _ => 0,
        }
    }

    fn write(&mut self, offset: u64, byte: u8) {
        match offset {
            0 => {
                if byte & START == 0 {
                    self.status &= !ACTIVE;
                } else if self.command & START == 0 {
                    (self.next_descriptor, self.region) = (self.table, Region::default());
                    self.status |= ACTIVE;
                }
                self.command = byte & (START | TO_MEMORY);
            }
            2 => self.status = self.status & (ACTIVE | !byte & (ERROR | INTERRUPT)) | byte & DMA_CAPABLE,
            4.. => {
                let shift = 8 * (offset - 4);
                self.table = (self.table & !(0xff << shift) | u32::from(byte) << shift) & !3;
            }
            _ => {}
        }
    }

    fn fetch_region(&mut self, pci: &BusPort) -> Result<(), Abort> {
        let descriptor = pci.read(Space::Memory, self.next_descriptor.into(), 8)?;
        self.next_descriptor = self.next_descriptor.wrapping_add(8);
        let length = match (descriptor >> 32) as usize & 0xfffe {
            0 => 0x1_0000,
            length => length,
        };
        self.region = Region { address: descriptor & 0xffff_fffe, length, is_last: descriptor >> 63 != 0 };
        Ok(())
    }
}

const BURST: usize = 4096;

struct Channel {
    cable: BusPort,
    /// The address of the unit that answered last.
    unit: u64,
    request: Signal<bool>,
    irq: Driver<bool>,
    reset: Driver<bool>,
    bus_master: BusMaster,
    timer: Timer,
}

impl Channel {
    /// Offers a cycle to the unit that answered last, and then to the other.
    fn ask(&mut self, cycle: impl Fn(&BusPort, u64) -> Result<u64, Abort>) -> Result<u64, Abort> {
        cycle(&self.cable, self.unit).or_else(|first| {
            self.unit ^= UNIT_STRIDE;
            cycle(&self.cable, self.unit).map_err(|second| if first == Abort::Master { second } else { first })
        })
    }

    fn read(&mut self, register: u64, size: u8) -> u64 {
        match self.ask(|cable, unit| cable.read(Space::Io, unit + register * REGISTER_STRIDE, size)) {
            Ok(value) => value,
            // A drive answers with zeros for a missing partner.
            Err(Abort::Target) => 0,
            Err(Abort::Master) => FLOATING,
        }
    }

    fn write(&self, register: u64, size: u8, value: u64) {
        for unit in [0, UNIT_STRIDE] {
            self.cable.write(Space::Io, unit + register * REGISTER_STRIDE, size, value).ok();
        }
    }

    /// Runs DMA for as long as the drive asks, which is for one of its buffers at most.
    fn pump(&mut self, pci: &BusPort) -> Result<(), Abort> {
        let to_memory = self.bus_master.command & TO_MEMORY != 0;
        let direction = if to_memory { DMA_TO_HOST } else { 0 };
        while self.bus_master.status & ACTIVE != 0 && self.request.get() {
            let Ok(offer) = self.ask(|cable, unit| cable.read(Space::Dma, unit + direction, 8)) else { break };
            if self.bus_master.region.length == 0 {
                self.bus_master.fetch_region(pci)?;
            }
            let Region { address, length, .. } = self.bus_master.region;
            let moved = length.min((offer >> 32) as usize).min(BURST);
            if moved == 0 {
                break;
            }
            let (drive, memory) = ((&self.cable, offer & 0xffff_ffff), (pci, address));
            let (source, target) = if to_memory { (drive, memory) } else { (memory, drive) };
            source.0.copy_block(source.1, target, moved)?;
            self.cable.write(Space::Dma, self.unit + direction, 8, moved as u64)?;
            let region = &mut self.bus_master.region;
            (region.address, region.length) = (address + moved as u64, length - moved);
            if region.length == 0 && region.is_last {
                self.bus_master.status &= !ACTIVE;
            }
        }
        Ok(())
    }

    /// DMA runs from a timer, since a drive that has just raised its request is still busy.
    fn schedule(&self) {
        if self.bus_master.status & ACTIVE != 0 && self.request.get() {
            self.timer.arm_after(Time::ZERO);
        }
    }
}

struct Controller {
    function: PciFunction,
    pci: BusPort,
    channels: [Channel; 2],
}

impl Controller {
    fn pump(&mut self, number: usize) {
        let channel = &mut self.channels[number];
        if self.function.master_enabled() && channel.pump(&self.pci).is_err() {
            channel.bus_master.status = channel.bus_master.status & !ACTIVE | ERROR;
            self.function.note_master_abort();
        }
    }

    fn map(&mut self) {
        let mut windows = Vec::new();
        for (number, (commands, control, _)) in (0..).zip(LEGACY) {
            if self.function.io_enabled() && self.function.get(TIMING + 2 * number as usize, 2) & DECODE_ENABLE != 0 {
                windows.push(Window::new(Space::Io, commands, 8).max_size(4).tag(COMMAND_BLOCK + number));
                windows.push(Window::new(Space::Io, control, 1).tag(CONTROL_BLOCK + number));
            }
        }
        self.function.set_extra_windows(windows);
    }

    fn reset(&mut self, asserted: bool) {
        self.function.reset();
        self.map();
        for channel in &mut self.channels {
            channel.bus_master = BusMaster::default();
            channel.reset.set(asserted);
        }
    }

    fn read_byte(&mut self, tag: u32, offset: u64) -> u8 {
        match tag {
            CONTROL_BLOCK.. => self.channels[tag as usize % 2].read(CONTROL, 1) as u8,
            COMMAND_BLOCK.. => self.channels[tag as usize % 2].read(offset, 1) as u8,
            _ => self.channels[offset as usize / 8].bus_master.read(offset % 8),
        }
    }

    fn write_byte(&mut self, tag: u32, offset: u64, byte: u8) {
        match tag {
            CONTROL_BLOCK.. => self.channels[tag as usize % 2].write(CONTROL, 1, byte.into()),
            COMMAND_BLOCK.. => self.channels[tag as usize % 2].write(offset, 1, byte.into()),
            _ => {
                let channel = &mut self.channels[offset as usize / 8];
                channel.bus_master.write(offset % 8, byte);
                channel.schedule();
            }
        }
    }

    /// The channel whose data register an access is for.
    fn data_channel(&mut self, access: Access) -> Option<&mut Channel> {
        self.channels.get_mut(access.tag.checked_sub(COMMAND_BLOCK)? as usize).filter(|_| access.offset == DATA)
    }
}

impl Target for Controller {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        Ok(if access.space == Space::Config {
            self.function.read(access)
        } else if let Some(channel) = self.data_channel(access) {
            channel.read(DATA, access.size)
        } else {
            access.gather(|offset| self.read_byte(access.tag, offset))
        })
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.space == Space::Config {
            self.function.write(access, value);
            self.map();
            self.channels.iter().for_each(Channel::schedule);
        } else if let Some(channel) = self.data_channel(access) {
            channel.write(DATA, access.size, value);
        } else {
            access.bytes(value).for_each(|(offset, byte)| self.write_byte(access.tag, offset, byte));
        }
        Ok(())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, pci, isa) = (setup.model::<Controller>(), setup.bus("pci"), setup.bus("isa"));
    let identity = PciIdentity { vendor: 0x8086, device: 0x7111, class: 0x01_0180, revision: 1, ..Default::default() };
    let mut function = PciFunction::new(&pci, &model, setup.parameter("slot")?, 1, identity);
    function.define(0x04, 4, 0x0280_0000, 0x0005);
    function.define(TIMING, 4, 0, 0xf3ff_f3ff);
    function.define(0x44, 1, 0, 0xff);
    function.define(0x48, 4, 0, 0x3333_000f);
    function.add_bar(BUS_MASTER_BAR, Bar::Io(16));
    pci.line(Line::Reset).on_change(&model, Controller::reset);

    let channel = |number: usize, port: &str| {
        let cable = setup.bus(port);
        let request = cable.line(Line::DmaRequest(0));
        request.on_change(&model, move |controller, _| controller.channels[number].schedule());
        cable.line(Line::Interrupt(0)).on_change(&model, move |controller, level| {
            let channel = &mut controller.channels[number];
            channel.bus_master.status |= if level { INTERRUPT } else { 0 };
            channel.irq.set(level);
        });
        Channel {
            unit: 0,
            request,
            irq: isa.line(Line::Interrupt(LEGACY[number].2)).driver(),
            reset: cable.line(Line::Reset).driver(),
            bus_master: BusMaster::default(),
            timer: model.timer(move |controller| controller.pump(number)),
            cable,
        }
    };
    model.install(Controller { function, pci, channels: [channel(0, "primary"), channel(1, "secondary")] });
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("piix4_ide", "The PIIX4's IDE controller, with bus-master DMA.", build)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "Its registers, and the way to memory."))
        .port(Port::inout("isa", SignalType::Bus(BusKind::Isa), "For IRQ 14 and 15."))
        .port(cable_port("primary", "The cable of the channel at 0x1f0.").optional())
        .port(cable_port("secondary", "The cable of the channel at 0x170.").optional())
        .parameter(Parameter::new("slot", ParameterType::Integer, "Its PCI device number.").default("1").range(0, 31))
}
