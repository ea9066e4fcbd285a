//! What a PC starts from: the boot ROM, the settings that firmware reads, and the loader of a kernel.
//!
//! With a firmware image, the machine starts in that, and finds the kernel as an option ROM in [`fw_cfg`]. Without one
//! it starts in a few generated instructions ([`stubs`]), and [`post`] does a firmware's work. Either way, the stub
//! then asks the [`loader`] for the kernel.

mod acpi;
mod bytes;
mod c_kernel;
mod elf;
mod fw_cfg;
mod handover;
mod linux;
mod loader;
mod memory_map;
mod multiboot;
mod post;
mod pvh;
mod stubs;

use std::path::{Path, PathBuf};

use faum_kernel::*;

use crate::guest_file;
use crate::mc146818::{DATA_PORT, INDEX_PORT};
use crate::wiring::bus_port;
use loader::Kernel;
use memory_map::InstalledMemory;

const SEABIOS: &str = "/usr/share/seabios/bios-256k.bin";
const MAX_FIRMWARE: u64 = 16 << 20;
const MAX_OPTION_ROM: u64 = 128 << 10;
const MEDIA: [&str; 3] = ["disk", "floppy", "cdrom"];
/// The numbers of [`MEDIA`] in the boot order in CMOS.
const BOOT_CODES: [u8; 3] = [2, 1, 3];

/// Shows the image at the top of the address space, and up to its last 128 KiB at the top of the first megabyte.
fn map_rom(setup: &Setup, image: &[u8]) -> Result<()> {
    let memory = setup.memory(image.len() as u64)?;
    memory.write(0, image);
    let window = |end: u64, size: u64| {
        Window::new(Space::Memory, end - size, size).to_memory(&memory, memory.size() - size).reads_only()
    };
    setup.bus("isa").decoder().set([window(1 << 32, memory.size()), window(1 << 20, memory.size().min(128 << 10))]);
    Ok(())
}

fn read_firmware(setup: &Setup, path: &Path) -> Result<Vec<u8>> {
    let image = guest_file::read(setup, "firmware", path, MAX_FIRMWARE)?;
    if image.len() < 16 {
        return Err(
            setup.parameter_error("firmware", format!("{} is too short to hold a reset vector", path.display()))
        );
    }
    Ok(image)
}

/// The video BIOS for the standard VGA: the one that is asked for, or else SeaBIOS's if it is there.
fn read_video_firmware(setup: &Setup, firmware: &Path) -> Result<Option<Vec<u8>>> {
    let usual = [firmware, Path::new(SEABIOS)].map(|bios| bios.with_file_name("vgabios-stdvga.bin"));
    let path = setup.parameter::<Option<PathBuf>>("video_firmware")?.or(usual.into_iter().find(|path| path.is_file()));
    path.map(|path| guest_file::read(setup, "video_firmware", &path, MAX_OPTION_ROM)).transpose()
}

/// The drives that have a medium. Missing files are reported here, where it is known which package has them.
fn loaded_drives(setup: &Setup) -> Result<Vec<&'static str>> {
    let mut loaded = Vec::new();
    for name in MEDIA {
        if let Some(path) = setup.parameter::<Option<PathBuf>>(name)? {
            path.metadata().map_err(|cause| guest_file::unreadable(setup, name, &path, &cause))?;
            loaded.push(name);
        }
    }
    Ok(loaded)
}

/// The drives' numbers for CMOS: the one that is asked for, then those with a medium, then the rest.
fn boot_order(first: Option<String>, loaded: &[&str]) -> [u8; 3] {
    let mut order = [0, 1, 2];
    order.sort_by_key(|&drive| (first.as_deref() != Some(MEDIA[drive]), !loaded.contains(&MEDIA[drive])));
    order.map(|drive| BOOT_CODES[drive])
}

/// What a setup program would have stored in CMOS, as indices and bytes.
fn cmos_settings(memory: InstalledMemory, order: [u8; 3]) -> Vec<(u8, u8)> {
    const FLOPPY_1440: u8 = 0x40;
    const FLOPPY_FPU_AND_MOUSE: u8 = 0x07;
    let mut settings = vec![
        (0x10, FLOPPY_1440),
        (0x14, FLOPPY_FPU_AND_MOUSE),
        (0x3d, order[1] << 4 | order[0]),
        (0x38, order[2] << 4),
    ];
    let extended_kib = (memory.low.saturating_sub(1 << 20) >> 10).min(0xffff);
    let sizes = [
        (0x15, 2, memory.low.min(640 << 10) >> 10),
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

fn store_settings(setup: &Setup, settings: Vec<(u8, u8)>) {
    let model = setup.model::<BusPort>();
    setup.on_start(&model, move |isa| {
        for (index, byte) in settings {
            isa.write(Space::Io, INDEX_PORT, 1, index.into()).ok();
            isa.write(Space::Io, DATA_PORT, 1, byte.into()).ok();
        }
    });
    model.install(setup.bus("isa"));
}

fn nothing_to_boot(setup: &Setup) -> Error {
    let machine = setup.path().rsplit_once('.').map_or(setup.path(), |(board, _)| board);
    let hint = format!("set its `kernel`, `firmware`, `disk`, `cdrom` or `floppy`, as in --set {machine}.kernel=FILE");
    Diagnostic::error(format!("`{machine}` has nothing to boot")).hint(hint).into()
}

fn build(setup: &Setup) -> Result<()> {
    let memory = InstalledMemory::find(&setup.bus("host"));
    if memory.low < 1 << 20 {
        let error = Diagnostic::error(format!("`{}` finds less than 1 MiB of RAM", setup.path()));
        return Err(error
            .hint("a PC needs that much, with the RAM and the host bridge before this in the file")
            .into());
    }
    let loaded = loaded_drives(setup)?;
    let kernel = Kernel::from_parameters(setup, memory)?;
    let firmware = match setup.parameter::<Option<PathBuf>>("firmware")? {
        None if kernel.is_none() && loaded.is_empty() => return Err(nothing_to_boot(setup)),
        None if kernel.is_none() => Some(SEABIOS.into()),
        given => given,
    };
    let tables = acpi::Tables::new(memory);
    let (rom, video_rom) = match &firmware {
        Some(path) => (read_firmware(setup, path)?, read_video_firmware(setup, path)?),
        None => (post::rom(&tables), None),
    };
    map_rom(setup, &rom)?;
    fw_cfg::attach(setup, memory, &tables, video_rom, kernel.is_some());
    if let Some(kernel) = kernel {
        loader::attach(setup, kernel, firmware.is_none().then_some(memory));
    }
    store_settings(setup, cmos_settings(memory, boot_order(setup.parameter("boot")?, &loaded)));
    Ok(())
}

pub fn component_type() -> ComponentType {
    let path = |name: &str, doc: &str| Parameter::new(name, ParameterType::Path, doc).optional();
    let medium = |name: &str| path(name, "A medium of the machine, which calls for SeaBIOS if nothing else is set.");
    let boot = Parameter::new("boot", ParameterType::choice(&MEDIA), "The medium that firmware tries first.");
    let component_type = ComponentType::new("pc_firmware", "A PC's boot ROM, fw_cfg port and kernel loader.", build)
        .port(bus_port("host", BusKind::Host, "Through which it sets up the machine and loads the kernel."))
        .port(bus_port("isa", BusKind::Isa, "Where the ROM, its ports and the CMOS memory are."))
        .parameter(path("firmware", "A BIOS image."))
        .parameter(path("video_firmware", "The video BIOS that SeaBIOS gets; by default its own vgabios-stdvga.bin."))
        .parameter(path("kernel", "A Multiboot image, a Linux bzImage or vmlinux, or a freestanding `.c` file."))
        .parameter(path("initrd", "Linux's initial RAM disk, or a Multiboot module."))
        .parameter(Parameter::new("cmdline", ParameterType::Text, "The kernel's command line.").optional())
        .parameter(boot.optional());
    MEDIA.into_iter().map(medium).fold(component_type, ComponentType::parameter)
}
