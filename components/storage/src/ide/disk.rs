//! A hard disk (ATA/ATAPI-6) with 48-bit addresses, DMA and a write cache.

use faum_kernel::*;

use super::cable::BUFFER_SIZE;
use super::device::*;
use super::identify::{DmaMode, Identity, SET_TRANSFER_MODE};
use crate::medium::{Defects, Loss, Medium, SECTOR, WriteCache};

const UNCORRECTABLE: u8 = 0x40;
const NOT_FOUND: u8 = 0x10;
const USES_LBA: u8 = 0x40;
const MAX_MULTIPLE: u8 = 16;
const DMA_BLOCK: u64 = BUFFER_SIZE / SECTOR as u64;
const MAX_SIZE: u64 = (SECTOR as u64) << 48;

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Read,
    Write,
    Verify,
}

/// What is left of a command that works on sectors.
#[derive(Clone, Copy)]
struct Job {
    action: Action,
    sector: u64,
    left: u64,
    /// The sectors that move at a time.
    block: u64,
    dma: bool,
    extended: bool,
}

impl Job {
    fn next_block(&self) -> std::ops::Range<u64> {
        self.sector..self.sector + self.left.min(self.block)
    }

    fn next_bytes(&self) -> usize {
        self.left.min(self.block) as usize * SECTOR
    }

    fn advance(&mut self) {
        let count = self.left.min(self.block);
        (self.sector, self.left) = (self.sector + count, self.left - count);
    }

    fn block_time(&self) -> Time {
        if self.dma { dma_time(self.next_bytes()) } else { BLOCK_GAP }
    }
}

#[derive(Clone, Copy)]
struct Geometry {
    heads: u64,
    sectors: u64,
}

impl Geometry {
    const DEFAULT: Geometry = Geometry { heads: 16, sectors: 63 };

    /// Small disks get at least one cylinder, or firmware would ignore them.
    fn cylinders(self, capacity: u64) -> u64 {
        (capacity.min(16_383 * 16 * 63) / (self.heads * self.sectors)).clamp(1, 0xffff)
    }
}

/// What a hardware reset restores.
struct Settings {
    geometry: Geometry,
    multiple: u8,
    caches_writes: bool,
    dma_mode: DmaMode,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            geometry: Geometry::DEFAULT,
            multiple: MAX_MULTIPLE,
            caches_writes: true,
            dma_mode: DmaMode::default(),
        }
    }
}

struct Disk {
    component: Component,
    medium: Medium,
    cache: WriteCache,
    defects: Defects,
    settings: Settings,
    job: Option<Job>,
    reads: Counter,
    writes: Counter,
    flushes: Counter,
}

impl Disk {
    fn capacity(&self) -> u64 {
        self.medium.size() / SECTOR as u64
    }

    fn identify(&self) -> Vec<u8> {
        const POWER_MANAGEMENT: u16 = 8;
        const WRITE_CACHE: u16 = 0x20;
        const FLUSHES_AND_LBA48: u16 = 0x3400;
        let (capacity, Settings { geometry, multiple, caches_writes, dma_mode }) = (self.capacity(), &self.settings);
        let mut identity = Identity::new("FAUM HARD DISK", self.component.path(), *dma_mode);
        let chs =
            |geometry: Geometry| [geometry.cylinders(capacity), geometry.heads, geometry.sectors].map(|n| n as u16);
        let [cylinders, heads, sectors] = chs(Geometry::DEFAULT);
        identity.set(0, &[0x40, cylinders, 0, heads, 0, 0, sectors]);
        identity.set(47, &[0x8000 | u16::from(MAX_MULTIPLE)]);
        identity.set(53, &[1]);
        identity.set(54, &chs(*geometry));
        identity.set_number(57, chs(*geometry).into_iter().map(u64::from).product());
        identity.set(59, &[0x100 | u16::from(*multiple)]);
        identity.set_number(60, capacity.min(0x0fff_ffff));
        identity.set(82, &[POWER_MANAGEMENT | WRITE_CACHE, FLUSHES_AND_LBA48]);
        identity.set(85, &[POWER_MANAGEMENT | if *caches_writes { WRITE_CACHE } else { 0 }, FLUSHES_AND_LBA48]);
        identity.set_number(100, capacity);
        identity.into_bytes()
    }

    /// The sector that the registers name, unless they name a head or a sector that a track does not have.
    fn addressed(&self, registers: &TaskFile, extended: bool) -> Option<u64> {
        let number = |bytes: &[u8; 5]| bytes[LBA_LOW..].iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
        let (low, head) = (number(&registers.current), u64::from(registers.device & 15));
        let Geometry { heads, sectors } = self.settings.geometry;
        match (extended, registers.device & USES_LBA != 0) {
            (true, _) => Some(number(&registers.previous) << 24 | low),
            (false, true) => Some(head << 24 | low),
            (false, false) => {
                let sector = (low & 0xff).checked_sub(1).filter(|&sector| sector < sectors && head < heads)?;
                Some(((low >> 8) * heads + head) * sectors + sector)
            }
        }
    }

    /// The inverse of [`Disk::addressed`].
    fn show_address(&self, registers: &mut TaskFile, sector: u64, extended: bool) {
        let Geometry { heads, sectors } = self.settings.geometry;
        let (low, high) = if extended || registers.device & USES_LBA != 0 {
            (sector, sector >> 24)
        } else {
            ((sector / sectors / heads) << 8 | (sector % sectors + 1), sector / sectors % heads)
        };
        registers.current[LBA_LOW..].copy_from_slice(&low.to_le_bytes()[..3]);
        if extended {
            registers.previous[LBA_LOW..].copy_from_slice(&high.to_le_bytes()[..3]);
        } else {
            registers.device = registers.device & 0xf0 | high as u8 & 15;
        }
    }

    /// The action, the sectors that move at a time and whether by DMA, for a command that works on sectors.
    fn decode(&self, command: u8) -> Option<(Action, u64, bool)> {
        let multiple = u64::from(self.settings.multiple);
        let decoded = match command {
            0x20 | 0x21 | 0x24 => (Action::Read, 1, false),
            0xc4 | 0x29 => (Action::Read, multiple, false),
            0xc8 | 0xc9 | 0x25 => (Action::Read, DMA_BLOCK, true),
            0x30 | 0x31 | 0x34 => (Action::Write, 1, false),
            0xc5 | 0x39 => (Action::Write, multiple, false),
            0xca | 0xcb | 0x35 => (Action::Write, DMA_BLOCK, true),
            0x40..=0x42 => (Action::Verify, u64::MAX, false),
            _ => return None,
        };
        (decoded.1 > 0).then_some(decoded)
    }

    fn start_job(&mut self, interface: &mut Interface, command: u8, (action, block, dma): (Action, u64, bool)) {
        let (registers, extended) =
            (&interface.registers, matches!(command, 0x24 | 0x25 | 0x29 | 0x34 | 0x35 | 0x39 | 0x42));
        let count = u64::from(registers.current[COUNT]);
        let (count, most) =
            if extended { (u64::from(registers.previous[COUNT]) << 8 | count, 0x1_0000) } else { (count, 0x100) };
        let left = if count == 0 { most } else { count };
        let Some(sector) = self.addressed(registers, extended).filter(|sector| sector + left <= self.capacity()) else {
            return interface.fail(NOT_FOUND);
        };
        let job = Job { action, sector, left, block, dma, extended };
        self.job = Some(job);
        if action == Action::Write {
            interface.buffer.resize(job.next_bytes(), 0);
            interface.transfer(Transfer { to_host: false, dma }, false);
        } else {
            self.reads.count();
            interface.wait(interface.latency + job.block_time());
        }
    }

    /// Ends the command if the job's next block has a bad sector, and says whether it did.
    fn fails(&self, interface: &mut Interface, job: &Job) -> bool {
        let Some(bad) = self.defects.first_bad(job.next_block()) else { return false };
        self.show_address(&mut interface.registers, bad, job.extended);
        interface.fail(match job.action {
            _ if self.defects.failed => ABORTED,
            Action::Write => NOT_FOUND,
            Action::Read | Action::Verify => UNCORRECTABLE,
        });
        true
    }

    fn finish(&self, interface: &mut Interface, job: &Job, interrupt: bool) {
        self.show_address(&mut interface.registers, job.sector - 1, job.extended);
        (interface.registers.current[COUNT], interface.registers.previous[COUNT]) = (0, 0);
        interface.complete(interrupt);
    }

    fn set_features(&mut self, feature: u8, value: u8) -> bool {
        match feature {
            SET_TRANSFER_MODE => return self.settings.dma_mode.choose(value),
            0x02 => self.settings.caches_writes = true,
            0x82 => {
                self.settings.caches_writes = false;
                self.cache.flush(&self.medium);
            }
            // Read look-ahead, and whether a software reset keeps the settings.
            0x55 | 0xaa | 0x66 | 0xcc => {}
            _ => return false,
        }
        true
    }

    /// Runs a command that moves no data. False if it is refused.
    fn control(&mut self, registers: &mut TaskFile, command: u8) -> bool {
        let count = registers.current[COUNT];
        match command {
            0xef => return self.set_features(registers.current[FEATURES], count),
            // SET MULTIPLE MODE
            0xc6 if count <= MAX_MULTIPLE && count.count_ones() <= 1 => self.settings.multiple = count,
            // INITIALIZE DEVICE PARAMETERS
            0x91 if count > 0 => {
                self.settings.geometry =
                    Geometry { heads: u64::from(registers.device & 15) + 1, sectors: count.into() };
            }
            // FLUSH CACHE and its 48-bit form
            0xe7 | 0xea => {
                self.cache.flush(&self.medium);
                self.flushes.count();
            }
            // STANDBY and SLEEP, from which it wakes at once
            0xe0 | 0xe2 | 0xe6 => self.cache.flush(&self.medium),
            // CHECK POWER MODE
            0xe5 => registers.current[COUNT] = 0xff,
            // RECALIBRATE, SEEK and IDLE
            0x10..=0x1f | 0x70..=0x7f | 0xe1 | 0xe3 => {}
            _ => return false,
        }
        true
    }
}

impl CommandSet for Disk {
    const IS_PACKET_DEVICE: bool = false;

    fn command(&mut self, interface: &mut Interface, command: u8) {
        const IDENTIFY: u8 = 0xec;
        self.job = None;
        if self.defects.failed {
            interface.fail(ABORTED);
        } else if let Some(decoded) = self.decode(command) {
            self.start_job(interface, command, decoded);
        } else if command == IDENTIFY {
            interface.buffer = self.identify();
            interface.transfer(Transfer { to_host: true, dma: false }, true);
        } else if self.control(&mut interface.registers, command) {
            interface.wait(BLOCK_GAP);
        } else {
            interface.fail(ABORTED);
        }
    }

    fn resume(&mut self, interface: &mut Interface) {
        let Some(mut job) = self.job else { return interface.complete(true) };
        match job.action {
            Action::Write if job.left == 0 => self.finish(interface, &job, true),
            Action::Write => {
                interface.buffer.resize(job.next_bytes(), 0);
                interface.transfer(Transfer { to_host: false, dma: job.dma }, !job.dma);
            }
            _ if self.fails(interface, &job) => {}
            Action::Verify => {
                job.advance();
                self.finish(interface, &job, true);
            }
            Action::Read => {
                interface.buffer.resize(job.next_bytes(), 0);
                self.medium.read(job.sector * SECTOR as u64, &mut interface.buffer);
                self.defects.corrupt(job.sector, SECTOR, &mut interface.buffer);
                interface.transfer(Transfer { to_host: true, dma: job.dma }, !job.dma);
            }
        }
    }

    fn transferred(&mut self, interface: &mut Interface) {
        let Some(mut job) = self.job else { return interface.complete(false) };
        let (first, time) = (job.sector, job.block_time());
        if job.action == Action::Write && self.fails(interface, &job) {
            return;
        }
        job.advance();
        self.job = Some(job);
        match (job.action, job.left) {
            (Action::Write, left) => {
                self.cache.write(&mut self.medium, first, &interface.buffer);
                if left == 0 && !self.settings.caches_writes {
                    self.cache.flush(&self.medium);
                }
                interface.wait(if left == 0 { interface.latency + time } else { time });
                if left == 0 {
                    self.writes.count();
                }
            }
            (_, 0) => self.finish(interface, &job, job.dma),
            _ => interface.wait(job.block_time()),
        }
    }

    fn hardware_reset(&mut self) {
        self.settings = Settings::default();
    }
}

const LOSSES: [(&str, Loss); 3] = [("lose", Loss::All), ("tear", Loss::Torn), ("scatter", Loss::Scattered)];

fn connect_power_cut(setup: &Setup, model: &Model<Device<Disk>>) {
    let power_lost = setup.output("power_lost");
    setup.on_fault("power-cut", model, move |device, parameters, active| {
        let mode: String = parameters.get("mode")?;
        if let Some(&(_, loss)) = LOSSES.iter().find(|(name, _)| active && *name == mode) {
            let disk = &mut device.commands;
            let stream = format!("{} {}", disk.component.path(), parameters.get::<i64>("variant")?);
            disk.cache.cut_power(&mut disk.medium, loss, &mut Random::new(disk.component.config().seed, &stream));
            device.hardware_reset();
            power_lost.set(true);
            power_lost.set(false);
        }
        Ok(())
    });
}

fn build(setup: &Setup) -> Result<()> {
    let size: Option<u64> = setup.parameter("size")?;
    let sizing = |length: u64| match size {
        Some(size) if size < length => Err(format!("it has {length} bytes, more than the disk's `size`")),
        None if length == 0 => Err("it is empty; give the disk a `size`".to_owned()),
        _ => Ok(size.unwrap_or(length).next_multiple_of(SECTOR as u64)),
    };
    let Some(medium) = Medium::from_parameters(setup, size.is_some(), sizing)? else { return Ok(()) };
    let model = setup.model::<Device<Disk>>();
    Defects::connect(setup, &model, |device| &mut device.commands.defects);
    connect_power_cut(setup, &model);
    setup.on_finish(&model, |device| device.commands.medium.sync());
    let disk = Disk {
        component: setup.component(),
        medium,
        cache: WriteCache::default(),
        defects: Defects::default(),
        settings: Settings::default(),
        job: None,
        reads: setup.counter("reads"),
        writes: setup.counter("writes"),
        flushes: setup.counter("flushes"),
    };
    Device::install(setup, &model, disk)
}

pub fn component_type() -> ComponentType {
    let size = Parameter::new("size", ParameterType::Size, "Its capacity, if not the image's. The rest is zeros.");
    let cut = "The power fails for a moment, which harms the writes since the last flush, up to the last 8 MiB.";
    let mode = "Loses those writes, keeps them up to a random byte inside a sector, or keeps random sectors.";
    let mode = Parameter::new("mode", ParameterType::choice(&LOSSES.map(|(name, _)| name)), mode).default("lose");
    let variant = Parameter::new("variant", ParameterType::Integer, "Each gives other random choices.").default("0");
    let power_lost = Port::output("power_lost", SignalType::Boolean, "A pulse at a power cut, to reset the machine.");
    let disk = ComponentType::new("ata_disk", "An ATA hard disk. With no image and no size it is not fitted.", build)
        .port(power_lost.optional())
        .parameter(Parameter::new("image", ParameterType::Path, "A raw image.").optional())
        .parameter(size.optional().range(SECTOR as i64, MAX_SIZE as i64))
        .fault(FaultPoint::new("power-cut", cut).parameter(mode).parameter(variant));
    Defects::declare(Medium::declare_writable(Device::<Disk>::declare(disk)), SECTOR)
}
