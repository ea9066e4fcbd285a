//! The floppy disk controller (Intel 82077AA data sheet) in PC/AT mode, with one drive.
//!
//! Diskettes hold only the usual sectors of 512 bytes. The scan commands and deleted data marks are left out.

use std::collections::VecDeque;

use faum_kernel::*;

use super::drive::{FloppyDrive, RATE_250K, diskette_size};
use crate::medium::{self, Defects, Medium, SECTOR};

const DIGITAL_OUTPUT: u64 = 0x3f2;
const TAPE: u64 = 0x3f3;
const STATUS_OR_RATE: u64 = 0x3f4;
const FIFO: u64 = 0x3f5;
const INPUT_OR_RATE: u64 = 0x3f7;
const IRQ: u8 = 6;
const DMA_CHANNEL: u8 = 2;
/// Added to the address of a DMA cycle at the terminal count.
const TERMINAL_COUNT: u64 = 16;

const NOT_RESET: u8 = 4;
const GATE: u8 = 8;
const SOFTWARE_RESET: u8 = 0x80;
const DISK_CHANGED: u8 = 0x80;

/// The main status register.
const BUSY: u8 = 0x10;
const NON_DMA: u8 = 0x20;
const TO_HOST: u8 = 0x40;
const READY: u8 = 0x80;

/// Status register 0.
const EQUIPMENT_CHECK: u8 = 0x10;
const SEEK_END: u8 = 0x20;
const ABNORMAL: u8 = 0x40;
const INVALID: u8 = 0x80;
const READY_CHANGED: u8 = 0xc0;
/// Status registers 1 and 2 for each error.
const NO_ERROR: [u8; 2] = [0, 0];
const MISSING_ADDRESS_MARK: [u8; 2] = [1, 0];
const NOT_WRITABLE: [u8; 2] = [2, 0];
const NO_DATA: [u8; 2] = [4, 0];
const WRONG_CYLINDER: [u8; 2] = [4, 0x10];
const DATA_ERROR: [u8; 2] = [0x20, 0x20];
const END_OF_CYLINDER: [u8; 2] = [0x80, 0];

const READ_TRACK: u8 = 0x02;
const SPECIFY: u8 = 0x03;
const SENSE_DRIVE: u8 = 0x04;
const WRITE: u8 = 0x05;
const READ: u8 = 0x06;
const RECALIBRATE: u8 = 0x07;
const SENSE_INTERRUPT: u8 = 0x08;
const READ_ID: u8 = 0x0a;
const FORMAT: u8 = 0x0d;
const DUMP_REGISTERS: u8 = 0x0e;
const SEEK: u8 = 0x0f;
const VERSION: u8 = 0x10;
const PERPENDICULAR: u8 = 0x12;
const CONFIGURE: u8 = 0x13;
const LOCK: u8 = 0x14;
const VERIFY: u8 = 0x16;
const MULTI_TRACK: u8 = 0x80;

/// Places in a read or write command, which holds the position as it advances.
const SELECT: usize = 1;
const CYLINDER: usize = 2;
const HEAD: usize = 3;
const RECORD: usize = 4;
const SIZE_CODE: usize = 5;
const LAST_RECORD: usize = 6;
const SIZE_512: u8 = 2;

const IMPLIED_SEEK: u8 = 0x40;
const NO_POLLING: u8 = 0x10;
const CONFIGURATION_AT_RESET: [u8; 2] = [0x20, 0];
/// The drive is far quicker than a real one, since guests only wait for it.
const SEEK_TIME: Time = Time::from_us(200);
const SECTOR_TIME: Time = Time::from_us(50);

fn command_length(opcode: u8) -> usize {
    match opcode & 0x1f {
        READ_TRACK | WRITE | READ | VERIFY => 9,
        FORMAT => 6,
        CONFIGURE => 4,
        SPECIFY | SEEK => 3,
        SENSE_DRIVE | RECALIBRATE | READ_ID | PERPENDICULAR => 2,
        _ => 1,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Command,
    /// The controller looks for the next sector.
    Search,
    /// The buffer moves, for the sector of this number in the image.
    Transfer(u64),
    Result,
}

struct Controller {
    drive: FloppyDrive,
    output: u8,
    tape: u8,
    rate: u8,
    specification: [u8; 2],
    configuration: [u8; 2],
    perpendicular: u8,
    locked: bool,
    /// Where the controller takes each drive's heads to be.
    cylinders: [u8; 4],
    /// Each drive's status register 0 after a seek or a reset, until it is sensed.
    to_sense: [Option<u8>; 4],
    /// The same, while the seek goes on.
    seeking: [Option<u8>; 4],
    phase: Phase,
    command: [u8; 9],
    received: usize,
    result: VecDeque<u8>,
    buffer: Vec<u8>,
    position: usize,
    /// How many sectors have passed under the head, for READ ID.
    turn: u8,
    interrupt: bool,
    irq: Driver<bool>,
    request: Driver<bool>,
    search_timer: Timer,
    seek_timer: Timer,
    reads: Counter,
    writes: Counter,
}

impl Controller {
    fn opcode(&self) -> u8 {
        self.command[0] & 0x1f
    }

    fn unit(&self) -> usize {
        usize::from(self.command[SELECT] & 3)
    }

    fn side(&self) -> u8 {
        self.command[SELECT] >> 2 & 1
    }

    fn is_writing(&self) -> bool {
        matches!(self.opcode(), WRITE | FORMAT)
    }

    fn uses_dma(&self) -> bool {
        self.specification[1] & 1 == 0
    }

    fn drive_lines(&self) {
        let (open, transfers) = (self.output & GATE != 0, matches!(self.phase, Phase::Transfer(_)));
        self.irq.set(open && (self.interrupt || transfers && !self.uses_dma()));
        self.request.set(open && transfers && self.uses_dma());
    }

    fn main_status(&self) -> u8 {
        let seeking: u8 = (0..4).map(|unit| u8::from(self.seeking[unit].is_some()) << unit).sum();
        seeking
            | match self.phase {
                _ if self.output & NOT_RESET == 0 => 0,
                Phase::Command => READY | if self.received > 0 { BUSY } else { 0 },
                Phase::Result => READY | TO_HOST | BUSY,
                _ if self.uses_dma() => BUSY,
                Phase::Search => BUSY | NON_DMA,
                Phase::Transfer(_) => READY | BUSY | NON_DMA | if self.is_writing() { 0 } else { TO_HOST },
            }
    }

    fn enter_reset(&mut self) {
        (self.phase, self.received, self.interrupt) = (Phase::Command, 0, false);
        (self.to_sense, self.seeking, self.cylinders) = ([None; 4], [None; 4], [0; 4]);
        self.perpendicular &= !3;
        self.search_timer.cancel();
        self.seek_timer.cancel();
        let [flags, track] = self.configuration;
        self.configuration =
            if self.locked { [flags & !(IMPLIED_SEEK | NO_POLLING), track] } else { CONFIGURATION_AT_RESET };
        self.drive_lines();
    }

    fn leave_reset(&mut self) {
        (self.to_sense, self.interrupt) = ([0, 1, 2, 3].map(|unit| Some(READY_CHANGED | unit)), true);
    }

    fn hardware_reset(&mut self) {
        (self.output, self.tape, self.rate, self.perpendicular, self.locked) = (0, 0, RATE_250K, 0, false);
        self.enter_reset();
    }

    fn answer(&mut self, result: &[u8]) {
        (self.result, self.phase) = (result.iter().copied().collect(), Phase::Result);
    }

    /// Ends a command that works on the diskette.
    fn end(&mut self, errors: [u8; 2]) {
        let status = self.command[SELECT] & 7 | if errors == NO_ERROR { 0 } else { ABNORMAL };
        self.answer(&[&[status], &errors[..], &self.command[CYLINDER..=SIZE_CODE]].concat());
        self.interrupt = true;
        if self.is_writing() {
            self.drive.sync();
            self.writes.count();
        } else if self.opcode() == READ {
            self.reads.count();
        }
    }

    fn step(&mut self, steps: i16) {
        let unit = self.unit();
        self.cylinders[unit] = self.cylinders[unit].wrapping_add(steps as u8);
        if unit == 0 {
            self.drive.step(steps);
        }
    }

    fn seek_to(&mut self, cylinder: u8) {
        self.step(i16::from(cylinder) - i16::from(self.cylinders[self.unit()]));
    }

    fn seek(&mut self) {
        let (unit, [opcode, _, cylinder, ..]) = (self.unit(), self.command);
        let mut status = SEEK_END | unit as u8;
        if self.opcode() == RECALIBRATE {
            self.step(-i16::from(self.drive.cylinder));
            self.cylinders[unit] = 0;
            status |= if unit == 0 { 0 } else { ABNORMAL | EQUIPMENT_CHECK };
        } else if opcode & 0x80 != 0 {
            self.step(i16::from(cylinder) * if opcode & 0x40 != 0 { 1 } else { -1 });
        } else {
            self.seek_to(cylinder);
        }
        self.seeking[unit] = Some(status);
        self.seek_timer.arm_after(SEEK_TIME);
    }

    fn end_seeks(&mut self) {
        for (seeking, to_sense) in self.seeking.iter_mut().zip(&mut self.to_sense) {
            *to_sense = seeking.take().or(*to_sense);
        }
        self.interrupt = true;
        self.drive_lines();
    }

    fn sense_interrupt(&mut self) {
        self.interrupt = false;
        match self.to_sense.iter_mut().find_map(Option::take) {
            Some(status) => self.answer(&[status, self.cylinders[usize::from(status & 3)]]),
            None => self.answer(&[INVALID]),
        }
    }

    fn execute(&mut self) {
        let [opcode, first, second, third, ..] = self.command;
        match self.opcode() {
            READ_TRACK | WRITE | READ | VERIFY | FORMAT | READ_ID => {
                if self.received == 9 && self.configuration[0] & IMPLIED_SEEK != 0 {
                    self.seek_to(second);
                }
                if self.opcode() == READ_TRACK {
                    self.command[RECORD] = 1;
                }
                self.await_sector();
            }
            SPECIFY => self.specification = [first, second],
            SENSE_DRIVE => {
                let (present, drive) = (self.unit() == 0, &self.drive);
                let lines =
                    u8::from(present && drive.write_protected) << 6 | u8::from(present && drive.cylinder == 0) << 4;
                self.answer(&[0x28 | lines | first & 7]);
            }
            RECALIBRATE | SEEK => self.seek(),
            SENSE_INTERRUPT => self.sense_interrupt(),
            DUMP_REGISTERS => {
                let modes = [self.command[LAST_RECORD], u8::from(self.locked) << 7 | self.perpendicular];
                self.answer(&[&self.cylinders[..], &self.specification, &modes, &self.configuration].concat());
            }
            VERSION => self.answer(&[0x90]),
            PERPENDICULAR => {
                self.perpendicular = if first & 0x80 != 0 { first & 0x3f } else { self.perpendicular & !3 | first & 3 }
            }
            CONFIGURE => self.configuration = [second & 0x7f, third],
            LOCK => {
                self.locked = opcode & 0x80 != 0;
                self.answer(&[u8::from(self.locked) << 4]);
            }
            _ => self.answer(&[INVALID]),
        }
    }

    fn await_sector(&mut self) {
        self.phase = Phase::Search;
        self.search_timer.arm_after(SECTOR_TIME);
    }

    /// Finds the command's next sector, and starts its transfer.
    fn search(&mut self) -> Result<(), [u8; 2]> {
        let format =
            self.drive.track(self.side(), self.rate).filter(|_| self.unit() == 0).ok_or(MISSING_ADDRESS_MARK)?;
        if self.opcode() == READ_ID {
            self.turn = self.turn % format.sectors + 1;
            let id = [self.drive.cylinder, self.side(), self.turn, SIZE_512];
            self.command[CYLINDER..=SIZE_CODE].copy_from_slice(&id);
            return Err(NO_ERROR);
        }
        if self.is_writing() && self.drive.write_protected {
            return Err(NOT_WRITABLE);
        }
        let (number, length) = if self.opcode() == FORMAT {
            // An image cannot take another layout.
            let [_, _, size_code, sectors, ..] = self.command;
            let fits = (size_code, sectors) == (SIZE_512, format.sectors);
            (self.drive.locate(format, self.side(), 1).filter(|_| fits).ok_or(NOT_WRITABLE)?, 4 * usize::from(sectors))
        } else if self.command[CYLINDER] != self.drive.cylinder {
            return Err(WRONG_CYLINDER);
        } else {
            let matches = self.command[HEAD] == self.side() && self.command[SIZE_CODE] == SIZE_512;
            (self.drive.locate(format, self.side(), self.command[RECORD]).filter(|_| matches).ok_or(NO_DATA)?, SECTOR)
        };
        (self.buffer, self.position) = (vec![0; length], 0);
        if !self.is_writing() && !self.drive.read(number, &mut self.buffer) {
            return Err(DATA_ERROR);
        }
        self.phase = Phase::Transfer(number);
        if self.opcode() == VERIFY {
            // With its count enabled, the last byte of the command takes the place of the terminal count.
            self.command[8] = self.command[8].wrapping_sub(1);
            self.sector_moved(number, self.command[SELECT] & 0x80 != 0 && self.command[8] == 0);
        }
        Ok(())
    }

    /// Steps the position in the command, and says whether that left the cylinder.
    fn advance(&mut self) -> bool {
        let multi_track = self.command[0] & MULTI_TRACK != 0;
        if self.command[RECORD] != self.command[LAST_RECORD] {
            self.command[RECORD] = self.command[RECORD].wrapping_add(1);
            return false;
        }
        self.command[RECORD] = 1;
        self.command[HEAD] ^= u8::from(multi_track);
        if multi_track && self.side() == 0 {
            self.command[SELECT] |= 4;
            return false;
        }
        self.command[CYLINDER] = self.command[CYLINDER].wrapping_add(1);
        true
    }

    fn sector_moved(&mut self, number: u64, terminal_count: bool) {
        if self.opcode() == FORMAT {
            let [_, _, _, sectors, _, filler, ..] = self.command;
            for sector in number..number + u64::from(sectors) {
                self.drive.write(sector, &[filler; SECTOR]);
            }
            return self.end(NO_ERROR);
        }
        if self.is_writing() && !self.drive.write(number, &self.buffer) {
            return self.end(NO_DATA);
        }
        let left_cylinder = self.advance();
        if terminal_count || left_cylinder && self.opcode() == VERIFY {
            self.end(NO_ERROR);
        } else if left_cylinder {
            self.end(END_OF_CYLINDER);
        } else {
            self.await_sector();
        }
    }

    /// Moves a byte of a sector, by DMA or through the FIFO register.
    fn move_byte(&mut self, written: u8, terminal_count: bool) -> u8 {
        let Phase::Transfer(number) = self.phase else { return 0 };
        if self.is_writing() {
            self.buffer[self.position] = written;
        }
        let byte = self.buffer[self.position];
        self.position += 1;
        // Without DMA, each byte has an interrupt of its own.
        self.irq.set(false);
        if terminal_count || self.position == self.buffer.len() {
            self.sector_moved(number, terminal_count);
        }
        byte
    }

    fn read_fifo(&mut self) -> u8 {
        match self.phase {
            Phase::Result => {
                self.interrupt &= self.result.len() != 7;
                let byte = self.result.pop_front().unwrap_or(0);
                if self.result.is_empty() {
                    self.phase = Phase::Command;
                }
                byte
            }
            _ if self.uses_dma() || self.is_writing() => 0,
            _ => self.move_byte(0, false),
        }
    }

    fn write_fifo(&mut self, byte: u8) {
        if self.phase == Phase::Command && self.output & NOT_RESET != 0 {
            self.command[self.received] = byte;
            self.received += 1;
            if self.received == command_length(self.command[0]) {
                self.execute();
                self.received = 0;
            }
        } else if !self.uses_dma() && self.is_writing() {
            self.move_byte(byte, false);
        }
    }

    fn set_output(&mut self, output: u8) {
        let before = std::mem::replace(&mut self.output, output);
        if output & NOT_RESET == 0 {
            self.enter_reset();
        } else if before & NOT_RESET == 0 {
            self.leave_reset();
        }
    }
}

impl Target for Controller {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        let byte = match access.address {
            address if access.space == Space::Dma => self.move_byte(0xff, address >= TERMINAL_COUNT),
            STATUS_OR_RATE => return Ok(self.main_status().into()),
            DIGITAL_OUTPUT => self.output,
            TAPE => self.tape,
            FIFO => self.read_fifo(),
            _ if self.drive.changed && self.output & 3 == 0 => DISK_CHANGED,
            _ => 0,
        };
        self.drive_lines();
        Ok(byte.into())
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        let byte = value as u8;
        match access.address {
            address if access.space == Space::Dma => drop(self.move_byte(byte, address >= TERMINAL_COUNT)),
            DIGITAL_OUTPUT => self.set_output(byte),
            TAPE => self.tape = byte & 3,
            FIFO => self.write_fifo(byte),
            address => {
                self.rate = byte & 3;
                if address == STATUS_OR_RATE && byte & SOFTWARE_RESET != 0 && self.output & NOT_RESET != 0 {
                    self.enter_reset();
                    self.leave_reset();
                }
            }
        }
        self.drive_lines();
        Ok(())
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, bus) = (setup.model::<Controller>(), setup.bus("bus"));
    let channel = 2 * u64::from(DMA_CHANNEL);
    let windows = [
        (Space::Io, DIGITAL_OUTPUT, 4),
        (Space::Io, INPUT_OR_RATE, 1),
        (Space::Dma, channel, 1),
        (Space::Dma, channel + TERMINAL_COUNT, 1),
    ];
    bus.attach(&model).set(windows.map(|(space, base, size)| Window::new(space, base, size).max_size(1)));
    bus.line(Line::Reset).on_change(&model, |controller, _| controller.hardware_reset());
    Defects::connect(setup, &model, |controller| &mut controller.drive.defects);
    medium::make_removable(setup, &model, diskette_size, |controller, new| controller.drive.change_diskette(new));
    let drive = FloppyDrive {
        diskette: Medium::from_parameters(setup, false, diskette_size)?,
        write_protected: setup.parameter("write_protected")?,
        defects: Defects::default(),
        cylinder: 0,
        changed: true,
    };
    model.install(Controller {
        drive,
        output: 0,
        tape: 0,
        rate: RATE_250K,
        specification: [0; 2],
        configuration: CONFIGURATION_AT_RESET,
        perpendicular: 0,
        locked: false,
        cylinders: [0; 4],
        to_sense: [None; 4],
        seeking: [None; 4],
        phase: Phase::Command,
        command: [0; 9],
        received: 0,
        result: VecDeque::new(),
        buffer: Vec::new(),
        position: 0,
        turn: 0,
        interrupt: false,
        irq: bus.line(Line::Interrupt(IRQ)).driver(),
        request: bus.line(Line::DmaRequest(DMA_CHANNEL)).driver(),
        search_timer: model.timer(|controller| {
            if let Err(errors) = controller.search() {
                controller.end(errors);
            }
            controller.drive_lines();
        }),
        seek_timer: model.timer(Controller::end_seeks),
        reads: setup.counter("reads"),
        writes: setup.counter("writes"),
    });
    Ok(())
}

pub fn component_type() -> ComponentType {
    let write_protected = Parameter::new("write_protected", ParameterType::Boolean, "Whether diskettes refuse writes.");
    let floppy = ComponentType::new("floppy", "An Intel 82077AA floppy disk controller with one drive.", build)
        .port(Port::inout("bus", SignalType::Bus(BusKind::Isa), "For ports 0x3f2 to 0x3f7, IRQ 6 and DMA channel 2."))
        .parameter(Parameter::new("image", ParameterType::Path, "The raw image in the drive at the start.").optional())
        .parameter(write_protected.default("false"));
    Defects::declare(Medium::declare_writable(floppy), SECTOR)
}
