//! The simulation as the processor's `Platform`: its process, its bus and its pins.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ptr::NonNull;
use std::rc::Rc;

use faum_kernel::{BusPort, Driver, InstructionCounter, Memory, Signal, Space, Time};

use crate::memory::{IN_PAGE, PAGE};
use crate::platform::{Change, Pins, Platform, Snapshot};

/// What callbacks leave for the processor, and the processor for them.
#[derive(Default)]
pub(crate) struct Mailbox {
    pub changes: RefCell<VecDeque<Change>>,
    /// These pins have risen.
    pub nmi: Cell<bool>,
    pub init: Cell<bool>,
    pub reset: Cell<bool>,
    /// The registers when time last advanced.
    pub snapshot: Cell<Option<Snapshot>>,
    /// Whole clock periods up to the present time and in one instruction, once worked out.
    pub cycles: Cell<Option<(u64, u64)>>,
    alarms: RefCell<Vec<Alarm>>,
}

/// What to call at a count of instructions.
type Alarm = (u64, Box<dyn FnOnce()>);

impl Mailbox {
    /// Calls the alarms that are due, and gives the instructions until the next.
    pub fn ring_alarms(&self, instructions: u64) -> u64 {
        let due: Vec<Alarm> = self.alarms.borrow_mut().extract_if(.., |alarm| alarm.0 <= instructions).collect();
        due.into_iter().for_each(|(_, ring)| ring());
        self.alarms.borrow().iter().map(|alarm| alarm.0.saturating_sub(instructions)).min().unwrap_or(u64::MAX)
    }
}

impl InstructionCounter for Mailbox {
    fn call_at(&self, count: u64, ring: Box<dyn FnOnce()>) {
        if count <= self.snapshot.get().map_or(0, |state| state.instructions) {
            ring();
        } else {
            self.alarms.borrow_mut().push((count, ring));
        }
    }
}

/// What the board needs of the processor's logical process.
pub(crate) trait Clock {
    fn consume(&self, instructions: u64);
    fn now(&self) -> Time;
    /// Several periods while an interactive run catches up with the wall clock.
    fn instruction_time(&self) -> Time;
}

pub(crate) struct Board {
    pub clock: Rc<dyn Clock>,
    pub period: Time,
    /// The instruction periods that pass after an I/O cycle, as they do on a real board's slow buses.
    pub io_periods: u64,
    pub bus: BusPort,
    pub intr: Signal<bool>,
    pub a20: Option<Signal<bool>>,
    /// FERR and IGNNE, if the board has the logic for them.
    pub numeric_error: Option<(Driver<bool>, Signal<bool>)>,
    pub mailbox: Rc<Mailbox>,
    /// Each memory that a page has come from, with the host address of its start. This keeps it alive.
    pub memories: Vec<(Memory, usize)>,
}

impl Board {
    fn finish_cycle(&mut self, space: Space) {
        if space == Space::Io && self.io_periods != 0 {
            self.mailbox.cycles.set(None);
            self.clock.consume(self.io_periods);
        }
    }

    fn adopt(&mut self, memory: Memory, start: usize) {
        let (mailbox, page) = (self.mailbox.clone(), PAGE as usize);
        memory.on_watched_write(move |range| {
            let (first, end) = (range.start as usize, range.end as usize);
            mailbox.changes.borrow_mut().extend((first / page * page..end).step_by(page).map(|offset| {
                Change::Written { page: start + offset, bytes: first.max(offset) - offset..(end - offset).min(page) }
            }));
        });
        self.memories.push((memory, start));
    }
}

impl Platform for Board {
    fn advance(&mut self, instructions: u64, state: &Snapshot) {
        self.mailbox.snapshot.set(Some(*state));
        self.mailbox.cycles.set(None);
        self.clock.consume(instructions);
    }

    fn cycles_after(&self, instructions: u64) -> u64 {
        let periods = |time: Time| (time.as_fs() / self.period.as_fs()) as u64;
        let known = self.mailbox.cycles.get();
        let (now, each) = known.unwrap_or_else(|| (periods(self.clock.now()), periods(self.clock.instruction_time())));
        self.mailbox.cycles.set(Some((now, each)));
        now + instructions * each
    }

    fn read(&mut self, space: Space, address: u64, size: u8) -> u64 {
        let value = self.bus.read(space, address, size).unwrap_or(u64::MAX);
        self.finish_cycle(space);
        value & crate::bits::mask(size)
    }

    fn write(&mut self, space: Space, address: u64, size: u8, value: u64) {
        // A processor does not learn that a write was aborted.
        self.bus.write(space, address, size, value).ok();
        self.finish_cycle(space);
    }

    fn direct(&mut self, address: u64, write: bool) -> Option<NonNull<u8>> {
        let direct = self.bus.direct(address, write)?;
        if direct.address != address || direct.length < PAGE || direct.offset & IN_PAGE != 0 {
            return None;
        }
        if !self.memories.iter().any(|(memory, _)| memory.is(&direct.memory)) {
            self.adopt(direct.memory, direct.pointer.addr().get() - direct.offset as usize);
        }
        Some(direct.pointer)
    }

    fn watch(&mut self, page: NonNull<u8>, on: bool) {
        for (memory, start) in &self.memories {
            let offset = page.addr().get().wrapping_sub(*start) as u64;
            if offset < memory.size() {
                memory.watch(offset, on);
            }
        }
    }

    fn set_numeric_error(&mut self, level: bool) {
        self.numeric_error.iter().for_each(|(ferr, _)| ferr.set(level));
    }

    fn next_change(&mut self) -> Option<Change> {
        self.mailbox.changes.borrow_mut().pop_front()
    }

    fn sample(&mut self, pins: &mut Pins) {
        pins.intr = self.intr.get();
        pins.ignne = self.numeric_error.as_ref().is_none_or(|(_, ignne)| ignne.get());
        pins.nmi |= self.mailbox.nmi.take();
        pins.a20_masked = self.a20.as_ref().is_some_and(|line| !line.get());
    }
}
