//! The command unit and the receive unit, which work through lists of blocks in memory.

use faum_kernel::{Abort, BusPort, Space};

use crate::ethernet::message::MIN_FRAME;

/// The interrupt causes.
pub const COMMAND_DONE: u8 = 0x80;
pub const FRAME_RECEIVED: u8 = 0x40;
pub const COMMANDS_STOPPED: u8 = 0x20;
pub const RECEIVER_STOPPED: u8 = 0x10;

/// Bits of the first word of a block, which has its status and its command.
const DONE: u32 = 0xa000;
const OVERRAN: u32 = 0x8200;
const NOT_OWN_ADDRESS: u32 = 2;
const HAS_TYPE: u32 = 0x20;
const FLEXIBLE: u32 = 1 << 19;
const HAS_CHECK_SEQUENCE: u32 = 1 << 20;
const INTERRUPT: u32 = 1 << 29;
const SUSPEND: u32 = 1 << 30;
const END_OF_LIST: u32 = 1 << 31;

const SET_ADDRESS: u32 = 1;
const CONFIGURE: u32 = 2;
const SET_MULTICAST: u32 = 3;
const TRANSMIT: u32 = 4;

const COUNT: u32 = 0x3fff;
const LAST_BUFFER: u32 = 1 << 16;
/// In a receive descriptor: the frame has ended, and the count is valid.
const FILLED: u32 = 0xc000;
const MAX_FRAME: usize = 2600;

/// Bits of the configuration, each as its byte and mask.
const ONLY_IDLE_INTERRUPTS: (usize, u8) = (6, 0x08);
const DISCARD_SHORT: (usize, u8) = (7, 0x01);
const KEEP_SOURCE: (usize, u8) = (10, 0x08);
const LOOPBACK: (usize, u8) = (10, 0xc0);
const PROMISCUOUS: (usize, u8) = (15, 0x01);
const NO_BROADCAST: (usize, u8) = (15, 0x02);
const PAD: (usize, u8) = (18, 0x02);
const STORE_CHECK_SEQUENCE: (usize, u8) = (18, 0x04);
const ALL_MULTICAST: (usize, u8) = (21, 0x08);

const DEFAULT_CONFIGURATION: [u8; 22] =
    [22, 0x08, 0, 0, 0, 0, 0x32, 0x02, 0x01, 0, 0x2e, 0, 0x60, 0, 0xf2, 0xc8, 0, 0x40, 0xf2, 0x80, 0x3f, 0x05];

/// Indices of the statistics.
const SENT: usize = 0;
const RECEIVED: usize = 9;
const NO_ROOM: usize = 12;
const TOO_SHORT: usize = 15;

/// The states of the units, with their codes in the status byte.
#[derive(Clone, Copy, PartialEq)]
pub enum CommandState {
    Idle = 0,
    Suspended = 0x40,
    Active = 0x80,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ReceiveState {
    Idle = 0,
    Suspended = 4,
    NoResources = 8,
    Ready = 0x10,
}

pub struct Mac {
    bus: BusPort,
    pub causes: u8,
    pub command_state: CommandState,
    pub receive_state: ReceiveState,
    command_base: u32,
    receive_base: u32,
    /// The address of the block that runs, or that ran last.
    block: u32,
    /// The address of the descriptor for the next frame.
    descriptor: u32,
    statistics_address: u32,
    statistics: [u32; 16],
    configuration: [u8; 22],
    address: [u8; 6],
    multicast: Vec<[u8; 6]>,
}

impl Mac {
    pub fn new(bus: BusPort, address: [u8; 6]) -> Mac {
        Mac {
            bus,
            causes: 0,
            command_state: CommandState::Idle,
            receive_state: ReceiveState::Idle,
            command_base: 0,
            receive_base: 0,
            block: 0,
            descriptor: 0,
            statistics_address: 0,
            statistics: [0; 16],
            configuration: DEFAULT_CONFIGURATION,
            address,
            multicast: Vec::new(),
        }
    }

    pub fn stop(&mut self) {
        (self.command_state, self.receive_state, self.causes) = (CommandState::Idle, ReceiveState::Idle, 0);
    }

    pub fn loops_back(&self) -> bool {
        self.option(LOOPBACK)
    }

    fn option(&self, (byte, mask): (usize, u8)) -> bool {
        self.configuration[byte] & mask != 0
    }

    fn load(&self, block: u32, offset: u64) -> Result<u32, Abort> {
        self.bus.read(Space::Memory, u64::from(block) + offset, 4).map(|word| word as u32)
    }

    fn store_half(&self, block: u32, offset: u64, value: u32) -> Result<(), Abort> {
        self.bus.write(Space::Memory, u64::from(block) + offset, 2, value.into())
    }

    /// Adds bytes from memory to `bytes`.
    fn gather(&self, bytes: &mut Vec<u8>, address: u64, count: usize) -> Result<(), Abort> {
        let start = bytes.len();
        bytes.resize(start + count, 0);
        self.bus.read_block(address, &mut bytes[start..])
    }

    /// Takes a byte written to the command register, with the general pointer and whether DMA is allowed.
    pub fn control(&mut self, command: u8, pointer: u32, master: bool) -> Result<(), Abort> {
        match (command & 7, self.receive_state) {
            (1, _) => {
                (self.descriptor, self.receive_state) = (self.receive_base.wrapping_add(pointer), ReceiveState::Ready);
            }
            (2, ReceiveState::Suspended) => self.receive_state = ReceiveState::Ready,
            (4, _) => self.stop_receiver(ReceiveState::Idle),
            (6, _) => self.receive_base = pointer,
            _ => {}
        }
        match (command >> 4, self.command_state) {
            (1, CommandState::Idle | CommandState::Suspended) => {
                (self.block, self.command_state) = (self.command_base.wrapping_add(pointer), CommandState::Active);
            }
            (2 | 5 | 7, _) if !master => {}
            (2, CommandState::Suspended) if self.load(self.block, 0)? & SUSPEND == 0 => self.follow_link()?,
            (4, _) => self.statistics_address = pointer,
            (5, _) => self.dump(self.statistics, 0xa005)?,
            (6, _) => self.command_base = pointer,
            (7, _) => {
                let statistics = std::mem::take(&mut self.statistics);
                self.dump(statistics, 0xa007)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn dump(&self, statistics: [u32; 16], marker: u32) -> Result<(), Abort> {
        let bytes: Vec<u8> = statistics.into_iter().chain([marker]).flat_map(u32::to_le_bytes).collect();
        self.bus.write_block(self.statistics_address.into(), &bytes)
    }

    fn count(&mut self, index: usize) {
        self.statistics[index] = self.statistics[index].saturating_add(1);
    }

    fn follow_link(&mut self) -> Result<(), Abort> {
        self.block = self.command_base.wrapping_add(self.load(self.block, 4)?);
        self.command_state = CommandState::Active;
        Ok(())
    }

    /// Carries out the present command block, and returns the frame that it is to send.
    pub fn begin_command(&mut self) -> Result<Option<Vec<u8>>, Abort> {
        let (command, operands) = (self.load(self.block, 0)?, u64::from(self.block) + 8);
        match command >> 16 & 7 {
            SET_ADDRESS => self.bus.read_block(operands, &mut self.address)?,
            CONFIGURE => {
                let count = (self.load(self.block, 8)? as usize & 0x3f).clamp(8, self.configuration.len());
                self.bus.read_block(operands, &mut self.configuration[..count])?;
            }
            SET_MULTICAST => {
                let mut list = Vec::new();
                self.gather(&mut list, operands + 2, (self.load(self.block, 8)? & COUNT) as usize)?;
                self.multicast = list.as_chunks().0.to_vec();
            }
            TRANSMIT => return self.assemble(command).map(Some),
            // No operation, microcode, a dump of the inner registers and the self-test all just succeed.
            _ => {}
        }
        Ok(None)
    }

    fn assemble(&mut self, command: u32) -> Result<Vec<u8>, Abort> {
        let (buffers, sizes) = (self.load(self.block, 8)?, self.load(self.block, 12)?);
        let mut frame = Vec::new();
        self.gather(&mut frame, u64::from(self.block) + 16, MAX_FRAME.min((sizes & COUNT) as usize))?;
        if command & FLEXIBLE != 0 && buffers != u32::MAX {
            for offset in (0..u64::from(sizes >> 24)).map(|index| 8 * index) {
                let size = self.load(buffers, offset + 4)?;
                let count = (MAX_FRAME - frame.len()).min((size & COUNT) as usize);
                self.gather(&mut frame, self.load(buffers, offset)?.into(), count)?;
                if size & LAST_BUFFER != 0 {
                    break;
                }
            }
        }
        if command & HAS_CHECK_SEQUENCE != 0 {
            frame.truncate(frame.len().saturating_sub(4));
        } else if let Some(source) = frame.get_mut(6..12).filter(|_| !self.option(KEEP_SOURCE)) {
            source.copy_from_slice(&self.address);
        }
        if self.option(PAD) {
            frame.resize(frame.len().max(MIN_FRAME), 0x7e);
        }
        self.count(SENT);
        Ok(frame)
    }

    /// Marks the present block as done, and goes on to the next or stops.
    pub fn end_command(&mut self) -> Result<(), Abort> {
        let command = self.load(self.block, 0)?;
        self.store_half(self.block, 0, DONE)?;
        if command & INTERRUPT != 0 {
            self.causes |= COMMAND_DONE;
        }
        if command & (END_OF_LIST | SUSPEND) == 0 {
            return self.follow_link();
        }
        self.command_state = if command & END_OF_LIST != 0 { CommandState::Idle } else { CommandState::Suspended };
        if self.command_state == CommandState::Idle || !self.option(ONLY_IDLE_INTERRUPTS) {
            self.causes |= COMMANDS_STOPPED;
        }
        Ok(())
    }

    fn accepts(&self, destination: &[u8; 6]) -> bool {
        self.option(PROMISCUOUS)
            || match destination {
                [0xff, 0xff, 0xff, 0xff, 0xff, 0xff] => !self.option(NO_BROADCAST),
                [first, ..] if first & 1 != 0 => self.option(ALL_MULTICAST) || self.multicast.contains(destination),
                _ => *destination == self.address,
            }
    }

    fn stop_receiver(&mut self, state: ReceiveState) {
        if std::mem::replace(&mut self.receive_state, state) == ReceiveState::Ready {
            self.causes |= RECEIVER_STOPPED;
        }
    }

    /// Stores a frame in the next descriptor, and says whether it did.
    pub fn receive(&mut self, frame: &[u8]) -> Result<bool, Abort> {
        let Some(header) = frame.first_chunk::<14>() else { return Ok(false) };
        let destination = std::array::from_fn(|index| header[index]);
        if self.receive_state == ReceiveState::Idle || !self.accepts(&destination) {
            return Ok(false);
        }
        if frame.len() < MIN_FRAME && self.option(DISCARD_SHORT) {
            self.count(TOO_SHORT);
            return Ok(false);
        }
        // The link after the end of the list may lead nowhere, so a unit that has stopped fetches nothing.
        if self.receive_state != ReceiveState::Ready {
            self.count(NO_ROOM);
            return Ok(false);
        }
        let descriptor = self.descriptor;
        let (command, room) = (self.load(descriptor, 0)?, (self.load(descriptor, 12)? >> 16 & COUNT) as usize);
        // Drivers end their lists with an empty descriptor, which stops the unit and is left untouched.
        if room == 0 && command & END_OF_LIST != 0 {
            self.stop_receiver(ReceiveState::NoResources);
            self.count(NO_ROOM);
            return Ok(false);
        }
        let mut bytes = frame.to_vec();
        if self.option(STORE_CHECK_SEQUENCE) {
            bytes.extend(crc32fast::hash(frame).to_le_bytes());
        }
        let status = if bytes.len() > room { OVERRAN } else { DONE }
            | if destination == self.address { 0 } else { NOT_OWN_ADDRESS }
            | if u16::from_be_bytes([header[12], header[13]]) > 1500 { HAS_TYPE } else { 0 };
        bytes.truncate(room);
        self.bus.write_block(u64::from(descriptor) + 16, &bytes)?;
        self.store_half(descriptor, 12, FILLED | bytes.len() as u32)?;
        self.store_half(descriptor, 0, status)?;
        self.descriptor = self.receive_base.wrapping_add(self.load(descriptor, 4)?);
        self.count(RECEIVED);
        self.causes |= FRAME_RECEIVED;
        if command & END_OF_LIST != 0 {
            self.stop_receiver(ReceiveState::NoResources);
        } else if command & SUSPEND != 0 {
            self.stop_receiver(ReceiveState::Suspended);
        }
        Ok(true)
    }
}
