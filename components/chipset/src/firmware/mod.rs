//! What a PC starts from: the boot ROM, the settings that firmware reads, and the loader of a kernel.
//!
//! With a firmware image, the machine starts in that, and finds the kernel as an option ROM in [`fw_cfg`]. Without one
//! it starts in a few generated instructions ([`stubs`]), and [`post`] does a firmware's work. Either way, the stub
//! then asks the [`loader`] for the kernel.

mod acpi;
mod bytes;
mod c_kernel;
mod cmos;
mod elf;
mod fw_cfg;
mod handover;
mod kernel;
mod linux;
mod loader;
mod memory_map;
mod multiboot;
mod post;
mod pvh;
mod smbios;
mod stubs;

use std::path::{Path, PathBuf};

use faum_kernel::*;

use crate::guest_file;
use crate::wiring::bus_port;
use cmos::Drives;
use kernel::Kernel;
use memory_map::InstalledMemory;

const SEABIOS: &str = "/usr/share/seabios/bios-256k.bin";
const MAX_FIRMWARE: u64 = 16 << 20;
const MAX_OPTION_ROM: u64 = 128 << 10;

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
    let Some(path) = path else { return Ok(None) };
    let image = guest_file::read(setup, "video_firmware", &path, MAX_OPTION_ROM)?;
    if !image.starts_with(&[0x55, 0xaa]) {
        let cause = format!("{} is not an expansion ROM, which starts with 55 aa", path.display());
        return Err(setup.parameter_error("video_firmware", cause));
    }
    Ok(Some(image))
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
    let drives = Drives::from_parameters(setup)?;
    let kernel = Kernel::from_parameters(setup, memory)?;
    let firmware = match setup.parameter::<Option<PathBuf>>("firmware")? {
        None if kernel.is_none() && !drives.any_has_image() => return Err(nothing_to_boot(setup)),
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
    cmos::store_settings(setup, memory, &drives);
    Ok(())
}

pub fn component_type() -> ComponentType {
    let path = |name: &str, doc: &str| Parameter::new(name, ParameterType::Path, doc).optional();
    let component_type = ComponentType::new("pc_firmware", "A PC's boot ROM, fw_cfg port and kernel loader.", build)
        .port(bus_port("host", BusKind::Host, "Through which it sets up the machine and loads the kernel."))
        .port(bus_port("isa", BusKind::Isa, "Where the ROM, its ports and the CMOS memory are."))
        .parameter(path("firmware", "A BIOS image."))
        .parameter(path("video_firmware", "The video BIOS that SeaBIOS gets; by default its own vgabios-stdvga.bin."))
        .parameter(path("kernel", "A Multiboot image, a Linux bzImage or vmlinux, or a freestanding `.c` file."))
        .parameter(path("initrd", "Linux's initial RAM disk, or a Multiboot module."))
        .parameter(Parameter::new("cmdline", ParameterType::Text, "The kernel's command line.").optional());
    Drives::declare(component_type)
}
