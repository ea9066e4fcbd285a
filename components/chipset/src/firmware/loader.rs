//! The port through which the start-up stubs get the kernel.
//!
//! A stub that runs under firmware first writes how many bytes of memory map it has collected. A read then loads the
//! kernel, and gives the real-mode segment of the code that enters it. After that the port is gone until the next reset.

use std::path::{Path, PathBuf};

use faum_kernel::*;

use super::handover::{Arguments, Handover, Segment};
use super::memory_map::{EXTENDED, InstalledMemory, MemoryMap, Region};
use super::stubs::{self, LOADER_PORT, MAP_BUFFER};
use super::{c_kernel, elf, linux, multiboot, post, pvh};
use crate::guest_file;
use crate::wiring::on_reset;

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

    fn prepare(&self, map: &MemoryMap) -> Result<Handover<'_>, String> {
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

struct Loader {
    component: Component,
    kernel: Kernel,
    /// Set if there is no firmware, whose work is then the loader's.
    bare_machine: Option<InstalledMemory>,
    map_size: usize,
    host: BusPort,
    port: Decoder,
}

impl Loader {
    fn open(&mut self) {
        self.map_size = 0;
        self.port.set([Window::new(Space::Io, LOADER_PORT.into(), 2)]);
    }

    fn memory_map(&self) -> MemoryMap {
        if let Some(memory) = self.bare_machine {
            post::run(&self.host, memory);
            return memory.map();
        }
        let mut bytes = vec![0; self.map_size];
        self.host.read_block(MAP_BUFFER.into(), &mut bytes).ok();
        MemoryMap::from_bytes(&bytes)
    }

    /// What falls into the hole below 1 MiB is lost, as with any boot loader.
    fn store(&self, segment: &Segment) {
        let (mut old, mut new) = ([0; PAGE_SIZE as usize], [0; PAGE_SIZE as usize]);
        let mut address = segment.address;
        while address < segment.end() {
            let length = (PAGE_SIZE - address % PAGE_SIZE).min(segment.end() - address) as usize;
            let bytes = segment.bytes.get((address - segment.address) as usize..).unwrap_or_default();
            let (bytes, old, new) = (&bytes[..bytes.len().min(length)], &mut old[..length], &mut new[..length]);
            new[..bytes.len()].copy_from_slice(bytes);
            new[bytes.len()..].fill(0);
            // Pages that stay zero are not written, and so cost the host nothing.
            if self.host.read_block(address, old).is_ok() && old != new {
                self.host.write_block(address, new).ok();
            }
            address += length as u64;
        }
    }
}

impl Target for Loader {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        if self.bare_machine.is_none() && self.map_size == 0 {
            return Err(Abort::Master);
        }
        self.port.set([]);
        let handover = self.kernel.prepare(&self.memory_map()).map_err(|cause| {
            self.component.sim().stop(Outcome::new(
                Status::BadInput,
                "kernel not loaded",
                self.component.locate(cause),
            ));
            Abort::Target
        })?;
        handover.segments.iter().for_each(|segment| self.store(segment));
        self.store(&Segment::new(handover.scratch, stubs::trampoline(&handover)));
        Ok(handover.scratch >> 4)
    }

    fn write(&mut self, _: Access, value: u64) -> Result<(), Abort> {
        self.map_size = (value as usize).min(MemoryMap::MAX_REGIONS * Region::SIZE);
        Ok(())
    }
}

pub fn attach(setup: &Setup, kernel: Kernel, bare_machine: Option<InstalledMemory>) {
    let (model, host) = (setup.model(), setup.bus("host"));
    let port = host.attach(&model);
    let mut loader = Loader { component: setup.component(), kernel, bare_machine, map_size: 0, host, port };
    loader.open();
    on_reset(&setup.bus("isa"), &model, Loader::open);
    model.install(loader);
}
