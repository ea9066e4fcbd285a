//! The configuration header of a PCI function (PCI Local Bus Specification 2.3, chapter 6), for device models.

use crate::bus::{Access, BusPort, Decoder, Line, Space, Target, Window};
use crate::memory::Memory;
use crate::model::Model;
use crate::signal::Driver;

const COMMAND: usize = 0x04;
const STATUS: usize = 0x06;
const CACHE_LINE_SIZE: usize = 0x0c;
const FIRST_BAR: usize = 0x10;
const ROM_BAR: usize = 0x30;
const INTERRUPT_LINE: usize = 0x3c;
const INTERRUPT_PIN: usize = 0x3d;

const IO_ENABLE: u16 = 1;
const MEMORY_ENABLE: u16 = 2;
const MASTER_ENABLE: u16 = 4;
const INTERRUPT_DISABLE: u16 = 0x400;
const STATUS_INTERRUPT: u8 = 8;
/// In the high byte of the status.
const RECEIVED_MASTER_ABORT: u8 = 0x20;

/// The shared line that pin `pin` (1 is INTA#) of the card in `slot` is wired to, as PC firmware expects it.
pub fn pci_interrupt_line(slot: u8, pin: u8) -> Line {
    Line::Interrupt(slot.wrapping_add(pin).wrapping_sub(2) % 4)
}

/// The read-only fields of the header.
#[derive(Clone, Copy, Debug, Default)]
pub struct PciIdentity {
    pub vendor: u16,
    pub device: u16,
    /// Class, subclass and programming interface, such as 0x040100.
    pub class: u32,
    pub revision: u8,
    pub subsystem_vendor: u16,
    pub subsystem: u16,
    /// 0 for none, 1 for INTA# up to 4 for INTD#.
    pub interrupt_pin: u8,
    pub multifunction: bool,
}

/// What a base address register maps. Sizes are rounded up to a power of two.
#[derive(Clone)]
#[non_exhaustive]
pub enum Bar {
    Io(u32),
    /// Registers in 32-bit memory space.
    Memory(u32),
    /// Prefetchable memory, which initiators reach directly.
    Ram(Memory),
    /// The expansion ROM; its index is [`PciFunction::ROM`].
    Rom(Memory),
}

impl Bar {
    fn size(&self) -> u32 {
        let (size, least) = match self {
            Bar::Io(size) => (u64::from(*size), 4),
            Bar::Memory(size) => (u64::from(*size), 16),
            Bar::Ram(memory) => (memory.size(), 16),
            Bar::Rom(memory) => (memory.size(), 2048),
        };
        size.clamp(least, 1 << 31).next_power_of_two() as u32
    }
}

/// A function's 256 configuration bytes, its windows and its interrupt pin.
///
/// The model passes its [`Space::Config`] cycles to [`PciFunction::read`] and [`PciFunction::write`], and calls
/// [`PciFunction::reset`] on [`Line::Reset`]. Its other cycles have the index of their BAR as their tag.
pub struct PciFunction {
    decoder: Decoder,
    config_window: Window,
    bytes: [u8; 256],
    at_reset: [u8; 256],
    writable: [u8; 256],
    bars: Vec<(usize, Bar)>,
    extra: Vec<Window>,
    interrupt: Option<Driver<bool>>,
}

impl PciFunction {
    /// The index of the expansion ROM's register.
    pub const ROM: usize = 6;
    /// The tag of configuration cycles is this plus the function's number.
    pub const CONFIG_TAG: u32 = 0xc0f0;

    /// The instance is refused if the place is taken. Functions share a slot only if function 0 is `multifunction`,
    /// since software would not look for the others.
    pub fn new<T: Target>(port: &BusPort, model: &Model<T>, slot: u8, function: u8, id: PciIdentity) -> PciFunction {
        let (slot, function) = (slot % 32, function % 8);
        port.take_slot(slot, (function != 0 || id.multifunction).then_some(function));
        let base = u64::from(slot) << 11 | u64::from(function) << 8;
        let tag = PciFunction::CONFIG_TAG + u32::from(function);
        let line = (id.interrupt_pin != 0).then(|| pci_interrupt_line(slot, id.interrupt_pin));
        let mut this = PciFunction {
            decoder: port.attach(model),
            config_window: Window::new(Space::Config, base, 256).tag(tag),
            bytes: [0; 256],
            at_reset: [0; 256],
            writable: [0; 256],
            bars: Vec::new(),
            extra: Vec::new(),
            interrupt: line.map(|line| port.line(line).driver()),
        };
        this.define(0, 4, u32::from(id.device) << 16 | u32::from(id.vendor), 0);
        this.define(COMMAND, 2, 0, u32::from(IO_ENABLE | MEMORY_ENABLE | MASTER_ENABLE | INTERRUPT_DISABLE));
        this.define(0x08, 4, id.class << 8 | u32::from(id.revision), 0);
        this.define(CACHE_LINE_SIZE, 4, u32::from(id.multifunction) << 23, 0xffff);
        this.define(0x2c, 4, u32::from(id.subsystem) << 16 | u32::from(id.subsystem_vendor), 0);
        this.define(INTERRUPT_LINE, 1, 0, 0xff);
        this.define(INTERRUPT_PIN, 1, id.interrupt_pin.into(), 0);
        this.update();
        this
    }

    /// Gives a register of up to 4 bytes its value after reset, and says which of its bits software can change.
    pub fn define(&mut self, offset: usize, size: usize, value: u32, writable: u32) {
        for (byte, offset) in (offset..256).take(size.min(4)).enumerate() {
            self.at_reset[offset] = value.to_le_bytes()[byte];
            self.bytes[offset] = self.at_reset[offset];
            self.writable[offset] = writable.to_le_bytes()[byte];
        }
    }

    /// Declares base address register `index`, 0 to 5 or [`PciFunction::ROM`].
    pub fn add_bar(&mut self, index: usize, bar: Bar) {
        let (kind, enable) = match bar {
            Bar::Io(_) => (1, 0),
            Bar::Memory(_) => (0, 0),
            Bar::Ram(_) => (8, 0),
            Bar::Rom(_) => (0, 1),
        };
        self.define(bar_offset(index), 4, kind, !(bar.size() - 1) | enable);
        self.bars.push((index, bar));
    }

    /// Sets windows that the function decodes besides its BARs, such as legacy ports. They win over the BARs.
    pub fn set_extra_windows(&mut self, windows: impl IntoIterator<Item = Window>) {
        self.extra = windows.into_iter().collect();
        self.update();
    }

    /// Up to 4 configuration bytes.
    pub fn get(&self, offset: usize, size: usize) -> u32 {
        self.bytes.iter().skip(offset).take(size).rev().fold(0, |value, &byte| value << 8 | u32::from(byte))
    }

    /// Changes configuration bytes from the device's side, writable or not.
    pub fn set(&mut self, offset: usize, size: usize, value: u32) {
        self.bytes.iter_mut().skip(offset).take(size).zip(value.to_le_bytes()).for_each(|(byte, new)| *byte = new);
        self.update();
    }

    pub fn read(&self, access: Access) -> u64 {
        let bytes = self.bytes.iter().skip(access.offset as usize).take(access.size.into());
        bytes.rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    pub fn write(&mut self, access: Access, value: u64) {
        for (offset, new) in (access.offset as usize..256).take(access.size.into()).zip(value.to_le_bytes()) {
            self.bytes[offset] = self.bytes[offset] & !self.writable[offset] | new & self.writable[offset];
            if offset == STATUS + 1 {
                // The error bits are cleared by writing ones; the DEVSEL timing between them is fixed.
                self.bytes[offset] &= !(new & 0xf9);
            }
        }
        self.update();
    }

    /// Restores the header, which unmaps the BARs and releases the interrupt.
    pub fn reset(&mut self) {
        self.bytes = self.at_reset;
        self.update();
    }

    pub fn io_enabled(&self) -> bool {
        self.command(IO_ENABLE)
    }

    pub fn memory_enabled(&self) -> bool {
        self.command(MEMORY_ENABLE)
    }

    /// Whether the function may start cycles.
    pub fn master_enabled(&self) -> bool {
        self.command(MASTER_ENABLE)
    }

    /// Shows in the status register that nobody answered one of the function's own cycles.
    #[doc(hidden)]
    pub fn note_master_abort(&mut self) {
        self.bytes[STATUS + 1] |= RECEIVED_MASTER_ABORT;
    }

    pub fn set_interrupt(&mut self, asserted: bool) {
        self.bytes[STATUS] = self.bytes[STATUS] & !STATUS_INTERRUPT | if asserted { STATUS_INTERRUPT } else { 0 };
        self.drive_interrupt();
    }

    fn command(&self, bit: u16) -> bool {
        self.get(COMMAND, 2) as u16 & bit != 0
    }

    fn drive_interrupt(&self) {
        if let Some(pin) = &self.interrupt {
            pin.set(self.bytes[STATUS] & STATUS_INTERRUPT != 0 && !self.command(INTERRUPT_DISABLE));
        }
    }

    fn bar_window(&self, index: usize, bar: &Bar) -> Option<Window> {
        let register = self.get(bar_offset(index), 4);
        let window = |space: Space| Window::new(space, (register & !(bar.size() - 1)).into(), bar.size().into());
        let (enabled, window) = match bar {
            Bar::Io(_) => (self.io_enabled(), window(Space::Io)),
            Bar::Memory(_) => (self.memory_enabled(), window(Space::Memory)),
            Bar::Ram(memory) => (self.memory_enabled(), window(Space::Memory).to_memory(memory, 0)),
            Bar::Rom(memory) => {
                (self.memory_enabled() && register & 1 != 0, window(Space::Memory).to_memory(memory, 0).reads_only())
            }
        };
        enabled.then(|| window.tag(index as u32))
    }

    fn update(&self) {
        let bars = self.bars.iter().filter_map(|(index, bar)| self.bar_window(*index, bar));
        self.decoder.set([self.config_window.clone()].into_iter().chain(self.extra.iter().cloned()).chain(bars));
        self.drive_interrupt();
    }
}

fn bar_offset(index: usize) -> usize {
    if index >= PciFunction::ROM { ROM_BAR } else { FIRST_BAR + 4 * index }
}
