//! A bench with drives, and a host's side of the ATA protocol.

use std::ops::Deref;
use std::path::Path;

use faum_kernel::*;

use crate::image::Image;

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

pub const BUS_MASTER: u64 = 0xc000;
pub const DATA_REQUEST: u8 = 0x58;
pub const READY: u8 = 0x50;
pub const ERROR: u8 = 0x51;

pub struct Rig {
    bench: Bench,
    pub port: BusPort,
}

impl Deref for Rig {
    type Target = Bench;
    fn deref(&self) -> &Bench {
        &self.bench
    }
}

fn fit(bench: &Bench, kind: &str, name: &str, parameters: Pairs, ports: Pairs) -> Result<()> {
    bench.add(&Bench::find(faum_storage::register, kind), name, parameters, ports)
}

impl Rig {
    pub fn floppy(parameters: Pairs) -> Result<Rig> {
        let bench = Bench::default();
        fit(&bench, "floppy", "drive", parameters, &[("bus", "isa")])?;
        bench.run_for(Time::ZERO);
        Ok(Rig { port: bench.bus("isa"), bench })
    }

    /// The controller, set up and with 1 MiB of memory, and `drive` on its first cable.
    pub fn ide(config: Config, kind: &str, parameters: Pairs) -> Result<Rig> {
        let bench = Bench::new(config);
        fit(&bench, "piix4_ide", "ide", &[], &[("pci", "pci"), ("isa", "isa"), ("primary", "cable")])?;
        fit(&bench, kind, "drive", parameters, &[("cable", "cable")])?;
        bench.run_for(Time::ZERO);
        let port = bench.bus("pci");
        port.decoder().set([Window::new(Space::Memory, 0, 1 << 20).to_memory(&bench.root().memory(1 << 20)?, 0)]);
        for (register, value) in [(0x920, BUS_MASTER), (0x940, 0x8000_8000), (0x904, 5)] {
            port.write(Space::Config, register, 4, value).unwrap();
        }
        Ok(Rig { bench, port })
    }

    pub fn disk(parameters: Pairs) -> Rig {
        Rig::ide(Config::default(), "ata_disk", parameters).unwrap()
    }

    pub fn change_medium(&self, image: Option<&Image>) -> Result<()> {
        self.root().service::<dyn Drive>("drive").unwrap().change_medium(image.map(|image| Path::new(image.path())))
    }

    pub fn input(&self, port: u64) -> u8 {
        self.port.read(Space::Io, port, 1).unwrap() as u8
    }

    pub fn output(&self, port: u64, byte: u8) {
        self.port.write(Space::Io, port, 1, byte.into()).unwrap();
    }

    /// Waits for the drive, and returns its status and whether it had interrupted.
    pub fn status(&self) -> (u8, bool) {
        self.run_for(Time::from_ms(20));
        let interrupted = self.signal::<bool>("isa.irq14").get();
        (self.input(0x1f7), interrupted)
    }

    pub fn soft_reset(&self) {
        self.output(0x3f6, 4);
        self.output(0x3f6, 0);
    }

    /// Writes the registers from features to command.
    pub fn command(&self, registers: [u8; 7]) {
        (0x1f1..).zip(registers).for_each(|(port, byte)| self.output(port, byte));
    }

    pub fn command48(&self, command: u8, sector: u64, count: u16) {
        let ([a, b, c, d, e, f, ..], [low, high]) = (sector.to_le_bytes(), count.to_le_bytes());
        (0x1f2..).zip([high, d, e, f]).for_each(|(port, byte)| self.output(port, byte));
        self.command([0, low, a, b, c, 0x40, command]);
    }

    pub fn read_data(&self, length: usize) -> Vec<u8> {
        let word = |_| (self.port.read(Space::Io, 0x1f0, 2).unwrap() as u16).to_le_bytes();
        (0..length.div_ceil(2)).flat_map(word).take(length).collect()
    }

    pub fn write_data(&self, bytes: &[u8]) {
        for &word in bytes.as_chunks().0 {
            self.port.write(Space::Io, 0x1f0, 4, u32::from_le_bytes(word).into()).unwrap();
        }
    }

    /// Starts the bus master on regions of memory, each an address and a length.
    pub fn start_dma(&self, regions: &[(u64, u64)], to_memory: bool) {
        for (index, &(address, length)) in regions.iter().enumerate() {
            let descriptor = u64::from(index + 1 == regions.len()) << 63 | (length & 0xffff) << 32 | address;
            self.port.write(Space::Memory, 8 * index as u64, 8, descriptor).unwrap();
        }
        [(0, 0), (2, 6), (0, u8::from(to_memory) << 3 | 1)]
            .into_iter()
            .for_each(|(at, byte)| self.output(BUS_MASTER + at, byte));
    }

    pub fn memory(&self, address: u64, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.port.read_block(address, &mut bytes).unwrap();
        bytes
    }

    /// Up to 128 sectors by DMA, or the error register.
    pub fn read_sectors(&self, sector: u64, count: u16) -> Result<Vec<u8>, u8> {
        self.command48(0x25, sector, count);
        self.start_dma(&[(0x1_0000, u64::from(count) * 512)], true);
        self.outcome().map(|()| self.memory(0x1_0000, usize::from(count) * 512))
    }

    pub fn write_sectors(&self, sector: u64, bytes: &[u8]) -> Result<(), u8> {
        self.port.write_block(0x1_0000, bytes).unwrap();
        self.command48(0x35, sector, (bytes.len() / 512) as u16);
        self.start_dma(&[(0x1_0000, bytes.len() as u64)], false);
        self.outcome()
    }

    pub fn flush(&self) {
        self.command48(0xea, 0, 0);
        self.outcome().unwrap();
    }

    pub fn outcome(&self) -> Result<(), u8> {
        let status = self.status();
        self.output(BUS_MASTER, 0);
        match status {
            (READY, true) => Ok(()),
            (ERROR, true) => Err(self.input(0x1f1)),
            other => panic!("the command has not ended: {other:x?}"),
        }
    }
}
