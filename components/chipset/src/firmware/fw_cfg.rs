//! The firmware configuration port that SeaBIOS knows from QEMU, in its plain form without DMA.

use std::collections::BTreeMap;

use faum_kernel::*;

use super::acpi::Tables;
use super::bytes::{pack, padded};
use super::memory_map::InstalledMemory;
use super::stubs;

const SELECTOR: u64 = 0x510;
const DATA: u64 = 0x511;

const SIGNATURE: u16 = 0;
const FEATURES: u16 = 1;
const RAM_SIZE: u16 = 3;
const PROCESSORS: u16 = 5;
const MAX_PROCESSORS: u16 = 0x0f;
const DIRECTORY: u16 = 0x19;
const FIRST_FILE: u16 = 0x20;
const TIMER_ON_PIN_2: u16 = 0x8002;
const STANDARD_VGA_ROM: &str = "pci1234,1111.rom";
const KERNEL_ROM: &str = "genroms/kernel.bin";

/// Items that are not there read as zeros. For the boot menu, that means not to wait for a key.
struct FwCfg {
    items: BTreeMap<u16, Vec<u8>>,
    selected: u16,
    position: usize,
}

impl Target for FwCfg {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        if access.address != DATA {
            return Ok(0);
        }
        self.position += 1;
        Ok(self.items.get(&self.selected).and_then(|item| item.get(self.position - 1)).map_or(0, |&byte| byte.into()))
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.address == SELECTOR {
            (self.selected, self.position) = (value as u16, 0);
        }
        Ok(())
    }
}

pub fn attach(setup: &Setup, memory: InstalledMemory, tables: &Tables, video_rom: Option<Vec<u8>>, has_kernel: bool) {
    let mut files = vec![("etc/e820", memory.fitted().to_bytes()), ("etc/boot-fail-wait", vec![0xff; 4])];
    files.extend(tables.files());
    files.extend(video_rom.map(|rom| (STANDARD_VGA_ROM, rom)));
    if has_kernel {
        files.extend([(KERNEL_ROM, stubs::option_rom()), ("bootorder", format!("/rom@{KERNEL_ROM}\0").into())]);
    }
    let mut items = BTreeMap::from([
        (SIGNATURE, b"QEMU".to_vec()),
        (FEATURES, vec![1]),
        (RAM_SIZE, pack(&[(8, memory.low + memory.high)])),
        (PROCESSORS, vec![1]),
        (MAX_PROCESSORS, vec![1]),
        (TIMER_ON_PIN_2, vec![1]),
    ]);
    let mut directory = (files.len() as u32).to_be_bytes().to_vec();
    for (key, (name, contents)) in (FIRST_FILE..).zip(files) {
        let size = (contents.len() as u32).to_be_bytes();
        directory.extend([&size[..], &key.to_be_bytes(), &[0; 2], &padded(name, 56)].concat());
        items.insert(key, contents);
    }
    items.insert(DIRECTORY, directory);

    let (model, isa) = (setup.model::<FwCfg>(), setup.bus("isa"));
    isa.attach(&model).set([Window::new(Space::Io, SELECTOR, 2)]);
    isa.on_reset(&model, |port| (port.selected, port.position) = (SIGNATURE, 0));
    model.install(FwCfg { items, selected: SIGNATURE, position: 0 });
}
