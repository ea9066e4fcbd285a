//! A CD-ROM drive: the packet protocol (ATA/ATAPI-6) that carries the commands of [`super::mmc`].

use std::ops::Range;

use faum_kernel::*;

use super::cable::BUFFER_SIZE;
use super::device::*;
use super::identify::{DmaMode, Identity, SET_TRANSFER_MODE};
use super::mmc::{BLOCK, Player, Reply, Sense};
use crate::medium::{self, Defects, Medium};

/// What the count register says about an interrupt.
const WANTS_PACKET: u8 = 1;
const HAS_DATA: u8 = 2;
const HAS_STATUS: u8 = 3;
const BUFFERED_BLOCKS: u64 = BUFFER_SIZE / BLOCK as u64;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Identify,
    Packet,
    Data,
}

struct Cdrom {
    component: Component,
    player: Player,
    dma_mode: DmaMode,
    phase: Phase,
    dma: bool,
    /// The most that one PIO transfer may have.
    limit: usize,
    /// The reply still to be sent: `data` from `sent` on, and then `blocks`.
    data: Vec<u8>,
    sent: usize,
    blocks: Range<u64>,
    reads: Counter,
}

impl Cdrom {
    fn identify(&self) -> Vec<u8> {
        const REMOVABLE_CD_ROM_WITH_QUICK_DRQ: u16 = 0x85c0;
        const PACKET_AND_DEVICE_RESET: u16 = 0x0210;
        let mut identity = Identity::new("FAUM CD-ROM", self.component.path(), self.dma_mode);
        identity.set(0, &[REMOVABLE_CD_ROM_WITH_QUICK_DRQ]);
        identity.set(82, &[PACKET_AND_DEVICE_RESET, 0, 0, PACKET_AND_DEVICE_RESET]);
        identity.into_bytes()
    }

    fn end(interface: &mut Interface, result: Result<(), Sense>) {
        interface.registers.current[COUNT] = HAS_STATUS;
        match result {
            Ok(()) => interface.complete(true),
            Err(sense) => interface.fail(sense.0 << 4),
        }
    }

    fn execute(&mut self, interface: &mut Interface) {
        let packet = interface.buffer.first_chunk().copied().unwrap_or_default();
        (self.data, self.blocks) = match self.player.execute(&packet) {
            Ok(Reply::Bytes(bytes)) => (bytes, 0..0),
            Ok(Reply::Blocks(blocks)) => {
                self.reads.count();
                (Vec::new(), blocks)
            }
            Err(sense) => return Cdrom::end(interface, Err(sense)),
        };
        (self.phase, self.sent) = (Phase::Data, 0);
        interface.wait(interface.latency);
    }

    fn refill(&mut self) -> Result<(), Sense> {
        let count = (self.blocks.end - self.blocks.start).min(BUFFERED_BLOCKS);
        self.data.resize(count as usize * BLOCK, 0);
        (self.sent, self.blocks.start) = (0, self.blocks.start + count);
        self.player.read(self.blocks.start - count, &mut self.data)
    }
}

impl CommandSet for Cdrom {
    const IS_PACKET_DEVICE: bool = true;

    fn command(&mut self, interface: &mut Interface, command: u8) {
        let registers = &mut interface.registers.current;
        match command {
            // PACKET
            0xa0 => {
                (self.phase, self.dma) = (Phase::Packet, registers[FEATURES] & 1 != 0);
                self.limit = match u16::from_le_bytes([registers[LBA_MID], registers[LBA_HIGH]]) & !1 {
                    0 => 0xfffe,
                    limit => limit.into(),
                };
                registers[COUNT] = WANTS_PACKET;
                interface.buffer.resize(12, 0);
                interface.transfer(Transfer { to_host: false, dma: false }, false);
            }
            // IDENTIFY PACKET DEVICE
            0xa1 => {
                (self.phase, interface.buffer) = (Phase::Identify, self.identify());
                interface.transfer(Transfer { to_host: true, dma: false }, true);
            }
            // SET FEATURES
            0xef if registers[FEATURES] == SET_TRANSFER_MODE && self.dma_mode.choose(registers[COUNT]) => {
                interface.complete(true)
            }
            // CHECK POWER MODE, STANDBY IMMEDIATE, IDLE IMMEDIATE, SLEEP and FLUSH CACHE
            0xe5 | 0xe0 | 0xe1 | 0xe6 | 0xe7 => {
                registers[COUNT] = 0xff;
                interface.complete(true);
            }
            // IDENTIFY DEVICE and READ SECTORS tell a host that took this for a disk what it is.
            0xec | 0x20 => {
                interface.sign(true);
                interface.fail(ABORTED);
            }
            _ => interface.fail(ABORTED),
        }
    }

    fn resume(&mut self, interface: &mut Interface) {
        if self.sent == self.data.len() {
            if self.blocks.is_empty() {
                return Cdrom::end(interface, Ok(()));
            } else if let Err(sense) = self.refill() {
                return Cdrom::end(interface, Err(sense));
            }
        }
        let rest = &self.data[self.sent..];
        let part = if self.dma { rest } else { &rest[..rest.len().min(self.limit)] };
        self.sent += part.len();
        part.clone_into(&mut interface.buffer);
        interface.registers.current[COUNT] = HAS_DATA;
        interface.registers.current[LBA_MID..].copy_from_slice(&part.len().to_le_bytes()[..2]);
        interface.transfer(Transfer { to_host: true, dma: self.dma }, !self.dma);
    }

    fn transferred(&mut self, interface: &mut Interface) {
        match self.phase {
            Phase::Identify => interface.complete(false),
            Phase::Packet => self.execute(interface),
            Phase::Data => interface.wait(if self.dma { dma_time(interface.buffer.len()) } else { BLOCK_GAP }),
        }
    }

    fn hardware_reset(&mut self) {
        self.dma_mode = DmaMode::default();
        self.player.reset();
    }
}

fn disc_size(length: u64) -> Result<u64, String> {
    match length.div_ceil(BLOCK as u64) {
        0 => Err("it is empty".into()),
        blocks @ ..=0xffff_ffff => Ok(blocks * BLOCK as u64),
        _ => Err("it is larger than any disc".into()),
    }
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Device<Cdrom>>();
    Defects::connect(setup, &model, |device| &mut device.commands.player.defects);
    medium::make_removable(setup, &model, disc_size, |device, disc| device.commands.player.change_disc(disc));
    let cdrom = Cdrom {
        component: setup.component(),
        player: Player::new(Medium::from_parameters(setup, false, disc_size)?),
        dma_mode: DmaMode::default(),
        phase: Phase::Identify,
        dma: false,
        limit: 0,
        data: Vec::new(),
        sent: 0,
        blocks: 0..0,
        reads: setup.counter("reads"),
    };
    Device::install(setup, &model, cdrom)
}

pub fn component_type() -> ComponentType {
    let cdrom = ComponentType::new("atapi_cdrom", "An ATAPI CD-ROM drive.", build)
        .parameter(Parameter::new("image", ParameterType::Path, "The ISO image in it at the start.").optional());
    Defects::declare(Device::<Cdrom>::declare(cdrom), BLOCK)
}
