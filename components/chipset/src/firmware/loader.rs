//! The port through which the start-up stubs get the kernel.
//!
//! A stub that runs under firmware first writes how many bytes of memory map it has collected. A read then loads the
//! kernel, and gives the real-mode segment of the code that enters it. After that the port is gone until the next reset.

use faum_kernel::*;

use super::handover::Segment;
use super::kernel::Kernel;
use super::memory_map::{InstalledMemory, MemoryMap, Region};
use super::post;
use super::stubs::{self, LOADER_PORT, MAP_BUFFER};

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
    setup.bus("isa").on_reset(&model, Loader::open);
    model.install(loader);
}
