//! The floppy drive and the formats of its diskettes.

use crate::medium::{Defects, Medium, SECTOR};

/// The codes of the data rate register.
const RATE_500K: u8 = 0;
const RATE_300K: u8 = 1;
pub const RATE_250K: u8 = 2;
const RATE_1M: u8 = 3;
const LAST_CYLINDER: u8 = 83;

#[derive(Clone, Copy)]
pub struct Format {
    cylinders: u8,
    heads: u8,
    pub sectors: u8,
    rate: u8,
}

const fn format(cylinders: u8, heads: u8, sectors: u8, rate: u8) -> Format {
    Format { cylinders, heads, sectors, rate }
}

const USUAL: Format = format(80, 2, 18, RATE_500K);
/// By size.
const FORMATS: [Format; 11] = [
    format(40, 1, 8, RATE_250K),
    format(40, 1, 9, RATE_250K),
    format(40, 2, 8, RATE_250K),
    format(40, 2, 9, RATE_250K),
    format(80, 2, 8, RATE_250K),
    format(80, 2, 9, RATE_250K),
    format(80, 2, 15, RATE_500K),
    USUAL,
    format(80, 2, 21, RATE_500K),
    format(82, 2, 21, RATE_500K),
    format(80, 2, 36, RATE_1M),
];

impl Format {
    fn size(self) -> u64 {
        u64::from(self.cylinders) * u64::from(self.heads) * u64::from(self.sectors) * SECTOR as u64
    }

    /// The format of exactly this size, or else the first from 1.44 MB on that has room.
    fn of(length: u64) -> Option<Format> {
        FORMATS.into_iter().find(|format| format.size() == length || format.size() >= length.max(USUAL.size()))
    }
}

pub fn diskette_size(length: u64) -> Result<u64, String> {
    Format::of(length).map(Format::size).ok_or_else(|| format!("its {length} bytes are more than a diskette holds"))
}

pub struct FloppyDrive {
    pub diskette: Option<Medium>,
    pub write_protected: bool,
    pub defects: Defects,
    /// Where the heads are.
    pub cylinder: u8,
    /// Set from the removal of a diskette until the heads step with one in the drive.
    pub changed: bool,
}

impl FloppyDrive {
    pub fn change_diskette(&mut self, diskette: Option<Medium>) {
        if let Some(old) = std::mem::replace(&mut self.diskette, diskette) {
            old.sync();
        }
        self.changed = true;
    }

    pub fn step(&mut self, steps: i16) {
        self.cylinder = (i16::from(self.cylinder) + steps).clamp(0, LAST_CYLINDER.into()) as u8;
        self.changed &= steps == 0 || self.diskette.is_none();
    }

    /// The diskette's format, if the track under this head can be read at this data rate.
    pub fn track(&self, head: u8, rate: u8) -> Option<Format> {
        let format = Format::of(self.diskette.as_ref().filter(|_| !self.defects.failed)?.size())?;
        // A drive that turns faster reads a 40-track diskette at 300 kbit/s.
        let readable = rate == format.rate || (rate == RATE_300K && format.cylinders == 40);
        (readable && head < format.heads && self.cylinder < format.cylinders).then_some(format)
    }

    /// The number in the image of a sector of the track under a head. Those of a track count from 1.
    pub fn locate(&self, format: Format, head: u8, sector: u8) -> Option<u64> {
        let track = u64::from(self.cylinder) * u64::from(format.heads) + u64::from(head);
        (1..=format.sectors).contains(&sector).then(|| track * u64::from(format.sectors) + u64::from(sector) - 1)
    }

    /// False if the sector is bad.
    pub fn read(&self, number: u64, bytes: &mut [u8]) -> bool {
        let good = self.diskette.as_ref().filter(|_| self.defects.first_bad(number..number + 1).is_none());
        let Some(diskette) = good else { return false };
        diskette.read(number * SECTOR as u64, bytes);
        self.defects.corrupt(number, SECTOR, bytes);
        true
    }

    /// False if the sector is bad.
    pub fn write(&mut self, number: u64, bytes: &[u8]) -> bool {
        let usable = |diskette: &&mut Medium| (number + 1) * SECTOR as u64 <= diskette.size();
        let good =
            self.diskette.as_mut().filter(usable).filter(|_| self.defects.first_bad(number..number + 1).is_none());
        good.map(|diskette| diskette.write(number * SECTOR as u64, bytes)).is_some()
    }

    pub fn sync(&self) {
        self.diskette.iter().for_each(Medium::sync);
    }
}
