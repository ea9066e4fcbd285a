//! The routes that one initiator has used.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;

use super::cycle::{Abort, Cycle, Space};
use super::responder::{Nobody, Responder, View};
use super::route::{End, Route};
use crate::memory::PAGE_SIZE;

const SLOT_BITS: u32 = 8;

pub(super) struct Entry {
    generation: Cell<u64>,
    /// A bit for each space and size of cycle that may take the route.
    accepted: Cell<u64>,
    first: Cell<u64>,
    pub last: Cell<u64>,
    /// That of `end`, which the cache keeps for as long as it lives.
    responder: Cell<NonNull<dyn Responder>>,
    pub view: Cell<View>,
    pub end: Cell<usize>,
}

impl Entry {
    fn empty() -> Entry {
        let (generation, accepted, first, last, end) = Default::default();
        let view = Cell::new(View { shift: 0, base: 0, tag: 0, space: Space::Io });
        Entry { generation, accepted, first, last, responder: Cell::new(NonNull::from_ref(&Nobody)), view, end }
    }

    /// Performs the cycle. `None` if the target is busy.
    #[inline(always)]
    pub fn perform(&self, cycle: Cycle, value: u64) -> Option<Result<u64, Abort>> {
        // SAFETY: the entry is borrowed from its cache, which never lets go of an end.
        super::route::perform(unsafe { self.responder.get().as_ref() }, &self.view, cycle, value)
    }
}

#[derive(Default)]
pub(super) struct Cache {
    /// Made at the first cycle, since most ports only answer.
    entries: OnceCell<Box<[Entry; 1 << SLOT_BITS]>>,
    /// Each device or memory that a route has ever led to, once.
    ends: RefCell<Vec<Rc<End>>>,
}

impl Cache {
    #[inline(always)]
    fn slot(cycle: Cycle) -> usize {
        let key = if cycle.space == Space::Memory { cycle.address / PAGE_SIZE } else { cycle.address };
        ((key as u32).wrapping_mul(0x9e37_79b9) >> (33 - SLOT_BITS)) as usize * 2 + usize::from(cycle.write)
    }

    #[inline(always)]
    fn bit(space: Space, size: u8) -> u64 {
        1 << (8 * space as u8 + size)
    }

    /// Entries of an earlier `generation` of the decoding do not count.
    #[inline(always)]
    pub fn find(&self, cycle: Cycle, generation: u64) -> Option<&Entry> {
        let entry = &self.entries.get()?[Cache::slot(cycle)];
        let hits = entry.generation.get() == generation
            && entry.accepted.get() & Cache::bit(cycle.space, cycle.size) != 0
            && cycle.address >= entry.first.get()
            && entry.last.get().checked_sub(cycle.address)? >= u64::from(cycle.size) - 1;
        hits.then_some(entry)
    }

    pub fn end(&self, index: usize) -> Rc<End> {
        self.ends.borrow()[index].clone()
    }

    /// If `exact`, the route is good for no other cycle than this.
    pub fn remember(&self, cycle: Cycle, route: Route, exact: bool, generation: u64) {
        let entry = &self.entries.get_or_init(|| Box::new(std::array::from_fn(|_| Entry::empty())))[Cache::slot(cycle)];
        let (first, last, sizes) = match exact {
            true => (cycle.address, cycle.address + u64::from(cycle.size - 1), cycle.size..=cycle.size),
            false => (route.first, route.last, 1..=route.max_size),
        };
        let mut ends = self.ends.borrow_mut();
        let end = ends.iter().position(|end| end.is(&route.end)).unwrap_or_else(|| {
            ends.push(Rc::new(route.end));
            ends.len() - 1
        });
        entry.generation.set(generation);
        entry.accepted.set(sizes.map(|size| Cache::bit(cycle.space, size)).sum());
        entry.first.set(first);
        entry.last.set(last);
        entry.responder.set(NonNull::from_ref(ends[end].responder()));
        entry.view.set(route.view);
        entry.end.set(end);
    }
}
