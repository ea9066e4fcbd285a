//! Physical accesses, the bus cycles that some of them need, and what happens outside meanwhile.

use std::ops::Range;

use faum_kernel::Space;

use super::IN_PAGE;
use crate::platform::{Change, Platform};
use crate::{Cpu, system};

/// Splits an access into the sizes that a bus cycle can have.
fn pieces(length: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let size = 1 << (length - start).checked_ilog2()?.min(3);
        start += size;
        Some(start - size..start)
    })
}

impl Cpu {
    /// Takes in what has happened outside: the pins, revoked pointers and other masters' writes.
    pub(crate) fn absorb_changes(&mut self) {
        let masked = self.pins.a20_masked;
        self.platform.sample(&mut self.pins);
        if masked != self.pins.a20_masked {
            self.forget_translations();
        }
        while let Some(change) = self.platform.next_change() {
            match change {
                Change::Message { address, data } => system::apic_message(self, address, data),
                Change::Revoked => self.forget_physical(0..u64::MAX),
                Change::Written { page, bytes } => {
                    if let Some(id) = self.memory.frames.at_host(page) {
                        self.frame_written(id, bytes.start as u64, bytes.len());
                    }
                }
            }
        }
    }

    /// Lets the platform's time catch up with the instructions that have run.
    pub(crate) fn report_time(&mut self) {
        let elapsed = self.instructions() - self.reported;
        self.reported += elapsed;
        self.platform.advance(elapsed, &self.snapshot());
    }

    /// A device sees the time of the instruction, and may arm a timer or raise a line in return.
    pub(crate) fn cycle<T>(&mut self, access: impl FnOnce(&mut dyn Platform) -> T) -> T {
        self.report_time();
        let result = access(&mut *self.platform);
        self.absorb_changes();
        self.end_slice();
        result
    }

    pub(crate) fn port_read(&mut self, port: u16, size: u8) -> u64 {
        self.cycle(|platform| platform.read(Space::Io, port as u64, size))
    }

    pub(crate) fn port_write(&mut self, port: u16, size: u8, value: u64) {
        self.cycle(|platform| platform.write(Space::Io, port as u64, size, value & crate::bits::mask(size)));
    }

    pub(crate) fn acknowledge_interrupt(&mut self) -> u8 {
        self.cycle(|platform| platform.read(Space::InterruptAcknowledge, 0, 1)) as u8
    }

    /// Reads bytes that lie within one page.
    pub(crate) fn read_physical_bytes(&mut self, address: u64, bytes: &mut [u8]) {
        if let Some(id) = self.frame(address, false) {
            return self.memory.frames[id].at(address).read(bytes);
        }
        for piece in pieces(bytes.len()) {
            let (address, size) = (self.gate_a20(address) + piece.start as u64, piece.len() as u8);
            let value = if self.apic_page() == Some(address & !IN_PAGE) {
                system::apic_read(self, address & IN_PAGE, size)
            } else {
                self.cycle(|platform| platform.read(Space::Memory, address, size))
            };
            bytes[piece].copy_from_slice(&value.to_le_bytes()[..size as usize]);
        }
    }

    /// Writes bytes that lie within one page.
    pub(crate) fn write_physical_bytes(&mut self, address: u64, bytes: &[u8]) {
        if let Some(id) = self.frame(address, true) {
            self.frame_written(id, address, bytes.len());
            return self.memory.frames[id].at(address).write(bytes);
        }
        for piece in pieces(bytes.len()) {
            let (address, size) = (self.gate_a20(address) + piece.start as u64, piece.len() as u8);
            let mut value = [0; 8];
            value[..piece.len()].copy_from_slice(&bytes[piece]);
            let value = u64::from_le_bytes(value);
            if self.apic_page() == Some(address & !IN_PAGE) {
                system::apic_write(self, address & IN_PAGE, size, value);
                self.end_slice();
            } else {
                self.cycle(|platform| platform.write(Space::Memory, address, size, value));
            }
        }
    }

    /// Reads up to eight bytes that lie within one page.
    pub(crate) fn read_physical(&mut self, address: u64, size: u8) -> u64 {
        let mut bytes = [0; 8];
        self.read_physical_bytes(address, &mut bytes[..size as usize]);
        u64::from_le_bytes(bytes)
    }

    /// Writes up to eight bytes that lie within one page.
    pub(crate) fn write_physical(&mut self, address: u64, size: u8, value: u64) {
        self.write_physical_bytes(address, &value.to_le_bytes()[..size as usize]);
    }
}
