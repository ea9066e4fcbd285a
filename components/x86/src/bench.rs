//! A processor on plain RAM, for tests. Not a stable interface.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ptr::NonNull;
use std::rc::Rc;

use faum_kernel::Space;

pub use crate::Cpu;
pub use crate::jit::Engine;
use crate::memory::PAGE;
pub use crate::mode::Activity;
use crate::platform::{Change, Pins, Platform, Snapshot};
pub use crate::segment::{Segment, Table};

pub mod bits {
    pub use crate::bits::*;
}

/// A bus cycle that RAM did not answer. Reads give all ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// In instruction periods.
    pub time: u64,
    pub space: Space,
    pub address: u64,
    pub size: u8,
    pub written: Option<u64>,
}

#[derive(Default)]
struct Outside {
    ram: Vec<Cell<u8>>,
    time: Cell<u64>,
    cycles: RefCell<Vec<Cycle>>,
    changes: RefCell<VecDeque<Change>>,
    vector: Cell<Option<u8>>,
    nmi: Cell<bool>,
}

impl Platform for Rc<Outside> {
    fn advance(&mut self, instructions: u64, _: &Snapshot) {
        self.time.set(self.time.get() + instructions);
    }

    fn cycles_after(&self, instructions: u64) -> u64 {
        self.time.get() + instructions
    }

    fn read(&mut self, space: Space, address: u64, size: u8) -> u64 {
        self.cycles.borrow_mut().push(Cycle { time: self.time.get(), space, address, size, written: None });
        match space {
            Space::InterruptAcknowledge => self.vector.take().unwrap_or(0xff) as u64,
            _ => crate::bits::mask(size),
        }
    }

    fn write(&mut self, space: Space, address: u64, size: u8, value: u64) {
        self.cycles.borrow_mut().push(Cycle { time: self.time.get(), space, address, size, written: Some(value) });
    }

    fn direct(&mut self, address: u64, _: bool) -> Option<NonNull<u8>> {
        self.ram.get(address as usize..(address + PAGE) as usize).map(|page| NonNull::from(page).cast())
    }

    fn watch(&mut self, _: NonNull<u8>, _: bool) {}

    fn next_change(&mut self) -> Option<Change> {
        self.changes.borrow_mut().pop_front()
    }

    fn sample(&mut self, pins: &mut Pins) {
        pins.intr = self.vector.get().is_some();
        pins.nmi |= self.nmi.take();
    }
}

pub struct Bench {
    pub cpu: Box<Cpu>,
    outside: Rc<Outside>,
}

impl Bench {
    /// A processor just out of reset, with so many bytes of RAM from address zero.
    pub fn new(ram: usize, engine: Engine) -> Bench {
        let outside = Rc::new(Outside { ram: vec![Cell::new(0); ram], ..Outside::default() });
        Bench { cpu: Cpu::new(Box::new(outside.clone()), engine), outside }
    }

    /// Writes to RAM as another bus master would.
    pub fn write(&mut self, address: u64, bytes: &[u8]) {
        let (start, end, page) = (address as usize, address as usize + bytes.len(), PAGE as usize);
        self.outside.ram[start..end].iter().zip(bytes).for_each(|(cell, &byte)| cell.set(byte));
        for first in (start / page * page..end).step_by(page) {
            let bytes = start.max(first) - first..(end - first).min(page);
            let page = self.outside.ram[first].as_ptr().addr();
            self.outside.changes.borrow_mut().push_back(Change::Written { page, bytes });
        }
        self.cpu.absorb_changes();
    }

    pub fn read(&self, address: u64, length: usize) -> Vec<u8> {
        self.outside.ram[address as usize..][..length].iter().map(Cell::get).collect()
    }

    /// Raises INTR until the processor acknowledges `vector`.
    pub fn interrupt(&mut self, vector: u8) {
        self.outside.vector.set(Some(vector));
    }

    pub fn nmi(&mut self) {
        self.outside.nmi.set(true);
    }

    /// The bus cycles since the last call.
    pub fn take_cycles(&mut self) -> Vec<Cycle> {
        self.outside.cycles.take()
    }

    /// Runs so many instructions, or until the processor stops with nothing to wake it.
    pub fn run(&mut self, instructions: u64) {
        let end = self.cpu.instructions() + instructions;
        while self.cpu.instructions() < end {
            self.cpu.absorb_changes();
            let (before, timer) = (self.cpu.instructions(), crate::system::poll_timer(&mut self.cpu));
            let until_timer = timer.map_or(u64::MAX, |cycle| cycle.saturating_sub(self.cpu.cycles()).max(1));
            self.cpu.run(until_timer.min(end - before));
            self.cpu.report_time();
            if self.cpu.instructions() == before {
                return;
            }
        }
    }

    /// What the engine has done, by name.
    pub fn statistic(&self, name: &str) -> Option<u64> {
        self.cpu.host_statistics().into_iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }
}
