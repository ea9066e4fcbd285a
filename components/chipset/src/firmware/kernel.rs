//! A kernel's files, and the choice of its boot protocol.

use std::path::{Path, PathBuf};

use faum_kernel::{Result, Setup};

use super::handover::{Arguments, Handover};
use super::memory_map::{InstalledMemory, MemoryMap};
use super::{c_kernel, elf, linux, multiboot, pvh};
use crate::guest_file;
use crate::i440fx::EXTENDED;

const MAX_FILE: u64 = 2 << 30;
const UNKNOWN_FORMAT: &str = "it is not a bzImage, has no Multiboot 1 header in its first 8 KiB, and has no PVH note";

pub struct Kernel {
    image: Vec<u8>,
    arguments: Arguments,
}

/// The folder is the host's business, and must not reach the guest.
fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Kernel {
    /// Reads the files, and checks that they will load.
    pub fn from_parameters(setup: &Setup, memory: InstalledMemory) -> Result<Option<Kernel>> {
        let Some(path) = setup.parameter::<Option<PathBuf>>("kernel")? else {
            let given = ["initrd", "cmdline"].into_iter().find(|name| setup.parameters().value(name).is_some());
            return given.map_or(Ok(None), |name| Err(setup.parameter_error(name, "it has no use without a `kernel`")));
        };
        let mut image = guest_file::read(setup, "kernel", &path, MAX_FILE)?;
        if path.extension().is_some_and(|extension| extension == "c") {
            let product = c_kernel::compile(&path).map_err(|error| error.at(setup.parameters().span("kernel")))?;
            image = guest_file::read(setup, "kernel", &product, MAX_FILE)?;
        }
        let initrd = match setup.parameter::<Option<PathBuf>>("initrd")? {
            Some(path) => Some((file_name(&path), guest_file::read(setup, "initrd", &path, MAX_FILE)?)),
            None => None,
        };
        let usual = if multiboot::find_header(&image).is_some() { "" } else { "console=ttyS0" };
        let cmdline = setup.parameter::<Option<String>>("cmdline")?.unwrap_or(usual.into());
        let kernel = Kernel { image, arguments: Arguments { name: file_name(&path), cmdline, initrd } };
        kernel.prepare(&memory.map()).map_err(|cause| setup.parameter_error("kernel", cause))?;
        Ok(Some(kernel))
    }

    pub fn prepare(&self, map: &MemoryMap) -> Result<Handover<'_>, String> {
        let Kernel { image, arguments } = self;
        let handover = match multiboot::find_header(image) {
            _ if linux::is_bzimage(image) => linux::prepare(image, arguments, map),
            Some(header) => multiboot::prepare(image, header, arguments, map),
            None if elf::is_elf(image) => elf::parse(image, map.free_until(EXTENDED)).and_then(|program| {
                pvh::prepare(program.segments, program.pvh_entry.ok_or(UNKNOWN_FORMAT)?, arguments, map)
            }),
            None => Err(UNKNOWN_FORMAT.into()),
        };
        handover.map_err(|cause| format!("cannot load {}: {cause}", arguments.name))
    }
}
