//! What a setup program would have stored in CMOS: the memory sizes, the drives and the boot order.

use std::path::PathBuf;

use faum_kernel::*;

use super::memory_map::InstalledMemory;
use crate::guest_file;
use crate::mc146818::{DATA_PORT, INDEX_PORT};

/// The first three can be booted from.
const DRIVES: [&str; 4] = ["disk", "floppy", "cdrom", "disk2"];
const BOOT_CODES: [u8; 3] = [2, 1, 3];
const DISK_SIZES: [(usize, &str); 2] = [(0, "disk_size"), (3, "disk2_size")];
/// The BIOS reaches more of a disk than this only by translating its geometry.
const UNTRANSLATED: u64 = 1024 * 16 * 63 * 512;

pub struct Drives {
    /// The size of each one's image.
    images: [Option<u64>; 4],
    first: Option<String>,
    /// Two bits for each IDE drive, which are 1 for LBA translation.
    translations: u8,
}

impl Drives {
    pub fn declare(mut firmware: ComponentType) -> ComponentType {
        let boot = Parameter::new("boot", ParameterType::choice(&DRIVES[..3]), "The drive that firmware tries first.");
        let images = DRIVES.map(|name| Parameter::new(name, ParameterType::Path, "The image in that drive."));
        let sizes = DISK_SIZES.map(|(_, name)| Parameter::new(name, ParameterType::Size, "The size of that disk."));
        firmware.parameters.extend(images.into_iter().chain(sizes).chain([boot]).map(Parameter::optional));
        firmware
    }

    /// Missing images are reported here, where it is known which package has them.
    pub fn from_parameters(setup: &Setup) -> Result<Drives> {
        let mut drives = Drives { images: [None; 4], first: setup.parameter("boot")?, translations: 0 };
        for (name, size) in DRIVES.into_iter().zip(&mut drives.images) {
            if let Some(path) = setup.parameter::<Option<PathBuf>>(name)? {
                *size =
                    Some(path.metadata().map_err(|cause| guest_file::unreadable(setup, name, &path, &cause))?.len());
            }
        }
        for (unit, (drive, name)) in DISK_SIZES.into_iter().enumerate() {
            let size = setup.parameter::<Option<u64>>(name)?.or(drives.images[drive]);
            drives.translations |= u8::from(size > Some(UNTRANSLATED)) << (2 * unit);
        }
        Ok(drives)
    }

    pub fn any_has_image(&self) -> bool {
        self.images.iter().any(Option::is_some)
    }

    /// The drive that is asked for, then those with an image, then the rest.
    fn boot_order(&self) -> [u8; 3] {
        let mut order = [0, 1, 2];
        order.sort_by_key(|&drive| (self.first.as_deref() != Some(DRIVES[drive]), self.images[drive].is_none()));
        order.map(|drive| BOOT_CODES[drive])
    }
}

/// Indices and their bytes.
fn settings(memory: InstalledMemory, drives: &Drives) -> Vec<(u8, u8)> {
    const FLOPPY_1440: u8 = 0x40;
    const FLOPPY_FPU_AND_MOUSE: u8 = 0x07;
    let [first, second, third] = drives.boot_order();
    let mut settings = vec![(0x10, FLOPPY_1440), (0x14, FLOPPY_FPU_AND_MOUSE)];
    settings.extend([(0x3d, second << 4 | first), (0x38, third << 4), (0x39, drives.translations)]);
    let extended_kib = (memory.low.saturating_sub(1 << 20) >> 10).min(0xffff);
    let sizes = [
        (0x15, 2, 640),
        (0x17, 2, extended_kib),
        (0x30, 2, extended_kib),
        (0x34, 2, memory.low.saturating_sub(16 << 20) >> 16),
        (0x5b, 3, memory.high >> 16),
    ];
    for (index, length, value) in sizes {
        settings.extend((index..index + length).zip(value.to_le_bytes()));
    }
    let checked = settings.iter().filter(|(index, _)| (0x10..0x2e).contains(index));
    let checksum: u16 = checked.map(|&(_, byte)| u16::from(byte)).sum();
    settings.extend((0x2e..0x30).zip(checksum.to_be_bytes()));
    settings
}

pub fn store_settings(setup: &Setup, memory: InstalledMemory, drives: &Drives) {
    let (model, settings) = (setup.model::<BusPort>(), settings(memory, drives));
    setup.on_start(&model, move |isa| {
        for (index, byte) in settings {
            isa.write(Space::Io, INDEX_PORT, 1, index.into()).ok();
            isa.write(Space::Io, DATA_PORT, 1, byte.into()).ok();
        }
    });
    model.install(setup.bus("isa"));
}
