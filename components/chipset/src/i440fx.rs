//! The host bridge (Intel 82441FX PCI and Memory Controller data sheet).
//!
//! It goes beyond the chip in two ways: memory needs no setting up through the row boundary registers, and memory
//! past 3 GiB appears from 4 GiB on.

use faum_kernel::*;

use crate::io_apic::MESSAGE_BASE;
use crate::wiring::bus_port;

/// Memory goes on here after the hole for video and ROMs.
pub const EXTENDED: u64 = 1 << 20;
/// Memory ends here at the latest, which leaves room for PCI below 4 GiB.
pub const LOW_MEMORY_LIMIT: u64 = 3 << 30;
pub const HIGH_MEMORY: u64 = 1 << 32;
pub const CONFIG_ADDRESS: u64 = 0xcf8;
pub const CONFIG_DATA: u64 = 0xcfc;
pub const CONFIG_ENABLE: u32 = 1 << 31;
/// The first of seven registers that say where reads and writes of 0xc0000 to 0xfffff go.
pub const PAM: usize = 0x59;

const SMRAM: usize = 0x72;
const SMRAM_ENABLED_AND_OPEN: u32 = 0x48;
const READ_FROM_RAM: u32 = 1;
const WRITE_TO_RAM: u32 = 2;
const VIDEO: u64 = 0xa_0000;
const SHADOW: u64 = 0xc_0000;

/// Configuration mechanism 1. It is a model of its own so that it can reach the bridge's registers.
struct ConfigPorts {
    pci: BusPort,
    address: u32,
}

impl ConfigPorts {
    fn target(&self, access: Access) -> Result<u64, Abort> {
        let enabled = self.address & CONFIG_ENABLE != 0;
        enabled.then(|| u64::from(self.address & !CONFIG_ENABLE) + access.offset).ok_or(Abort::Master)
    }
}

impl Target for ConfigPorts {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        match (access.address, access.size) {
            (CONFIG_ADDRESS, 4) => Ok(self.address.into()),
            (..CONFIG_DATA, _) => Err(Abort::Master),
            _ => Ok(self.pci.read(Space::Config, self.target(access)?, access.size).unwrap_or(!0)),
        }
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match (access.address, access.size) {
            (CONFIG_ADDRESS, 4) => self.address = value as u32 & 0x80ff_fffc,
            (..CONFIG_DATA, _) => return Err(Abort::Master),
            _ => self.pci.write(Space::Config, self.target(access)?, access.size, value).unwrap_or(()),
        }
        Ok(())
    }
}

struct Bridge {
    function: PciFunction,
    memory: BusPort,
    from_host: Decoder,
    from_pci: Decoder,
}

impl Bridge {
    /// Lays out the memory. Where none is fitted, cycles go on to PCI.
    fn map(&self) {
        let ram = |first: u64, end: u64| Window::new(Space::Memory, first, end - first).to_bus(&self.memory, first);
        let high = Window::new(Space::Memory, HIGH_MEMORY, 1 << 40).to_bus(&self.memory, LOW_MEMORY_LIMIT);
        let mut windows = vec![ram(EXTENDED, LOW_MEMORY_LIMIT), ram(0, VIDEO), high];
        if self.function.get(SMRAM, 1) & SMRAM_ENABLED_AND_OPEN == SMRAM_ENABLED_AND_OPEN {
            windows.push(ram(VIDEO, SHADOW));
        }
        let segments = (0..12).map(|n| (n + 2, SHADOW + 0x4000 * n as u64, 0x4000)).chain([(1, 0xf_0000, 0x1_0000)]);
        for (nibble, first, size) in segments {
            let attributes = self.function.get(PAM + nibble / 2, 1) >> (nibble % 2 * 4);
            let window = ram(first, first + size);
            windows.extend(match (attributes & READ_FROM_RAM != 0, attributes & WRITE_TO_RAM != 0) {
                (true, true) => Some(window),
                (true, false) => Some(window.reads_only()),
                (false, true) => Some(window.writes_only()),
                (false, false) => None,
            });
        }
        self.from_pci.set(windows.clone());
        self.from_host.set(windows);
    }

    fn reset(&mut self) {
        self.function.reset();
        self.map();
    }
}

impl Target for Bridge {
    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        self.function.write(access, value);
        self.map();
        Ok(())
    }

    fn peek(&self, access: Access) -> Option<u64> {
        Some(self.function.read(access))
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (host, pci) = (setup.bus("host"), setup.bus("pci"));
    let ports = setup.model();
    host.attach(&ports).set([CONFIG_ADDRESS, CONFIG_DATA].map(|port| Window::new(Space::Io, port, 4)));
    pci.on_reset(&ports, |ports: &mut ConfigPorts| ports.address = 0);
    ports.install(ConfigPorts { pci: pci.clone(), address: 0 });

    let forwarded = [(Space::Io, 0x1_0000), (Space::Memory, HIGH_MEMORY), (Space::InterruptAcknowledge, 1)];
    host.decoder().set(forwarded.map(|(space, size)| Window::new(space, 0, size).to_bus(&pci, 0).subtractive()));
    let messages = Window::new(Space::Memory, MESSAGE_BASE, 1 << 20).writes_only();
    pci.decoder().set([messages.to_bus(&host, MESSAGE_BASE)]);

    let model = setup.model();
    let identity = PciIdentity { vendor: 0x8086, device: 0x1237, class: 0x06_0000, revision: 2, ..Default::default() };
    let mut function = PciFunction::new(&pci, &model, 0, 0, identity);
    function.define(0x04, 4, 0x0280_0006, 0x0140);
    function.define(0x50, 4, 0x8000_0000, 0xffff_ffff);
    function.define(0x54, 4, 0x0100_0000, 0xffff_ffff);
    function.define(0x58, 4, 0x10, 0x3333_30ff);
    function.define(0x5c, 4, 0, 0x3333_3333);
    function.define(0x60, 4, 0x0101_0101, 0xffff_ffff);
    function.define(0x64, 4, 0x0101_0101, 0xffff_ffff);
    function.define(SMRAM, 1, 0x02, 0x78);
    let bridge = Bridge { function, memory: setup.bus("memory"), from_host: host.decoder(), from_pci: pci.decoder() };
    bridge.map();
    pci.on_reset(&model, Bridge::reset);
    model.install(bridge);
    Ok(())
}

pub fn component_type() -> ComponentType {
    ComponentType::new("i440fx", "The Intel 82441FX host bridge, device 0 of its PCI bus.", build)
        .port(bus_port("host", BusKind::Host, "The processor's bus."))
        .port(bus_port("memory", BusKind::Memory, "The RAM, from address 0."))
        .port(bus_port("pci", BusKind::Pci, "PCI bus 0, which gets the cycles that are not for RAM."))
}
