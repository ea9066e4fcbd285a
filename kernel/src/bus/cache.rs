//! The routes that one initiator has used.

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;

use super::cycle::{Cycle, Space};
use super::responder::{Nobody, Responder, View};
use super::route::{End, Route};
use crate::memory::PAGE_SIZE;

const SLOT_BITS: u32 = 8;

pub(super) struct Entry {
    generation: Cell<u64>,
    /// A bit for each space and size of cycle that may take the route.
    accepted: Cell<u64>,
    first: Cell<u64>,
    /// At least the size of each accepted cycle; zero for all addresses.
    length: Cell<u64>,
    /// That of `end`, which the cache keeps for as long as it lives.
    responder: Cell<NonNull<dyn Responder>>,
    responder_type: Cell<TypeId>,
    pub view: Cell<View>,
    pub end: Cell<usize>,
}

impl Entry {
    fn empty() -> Entry {
        let (generation, accepted, first, length, end) = Default::default();
        let view = Cell::new(View { shift: 0, base: 0, tag: 0, space: Space::Io });
        let (responder, responder_type) =
            (Cell::new(NonNull::from_ref(&Nobody) as _), Cell::new(TypeId::of::<Nobody>()));
        Entry { generation, accepted, first, length, responder, responder_type, view, end }
    }

    pub fn last(&self) -> u64 {
        self.first.get() + self.length.get().wrapping_sub(1)
    }

    #[inline(always)]
    pub fn responder(&self) -> &dyn Responder {
        // SAFETY: the entry is borrowed from its cache, which never lets go of an end.
        unsafe { self.responder.get().as_ref() }
    }

    #[inline(always)]
    pub fn responder_as<R: Responder>(&self) -> Option<&R> {
        // SAFETY: as for `responder`, and it has that type.
        (self.responder_type.get() == TypeId::of::<R>()).then(|| unsafe { self.responder.get().cast().as_ref() })
    }
}

#[derive(Default)]
pub(super) struct Cache {
    /// Made at the first cycle, since most ports only answer.
    entries: OnceCell<Box<[Entry; 1 << SLOT_BITS]>>,
    /// Each device or memory that a route has ever led to, once.
    ends: RefCell<Vec<Rc<End>>>,
    last_block_slots: [Cell<Option<usize>>; 2],
}

impl Cache {
    #[inline(always)]
    fn slot(cycle: Cycle) -> usize {
        let key = if cycle.space == Space::Memory { cycle.address / PAGE_SIZE } else { cycle.address };
        ((key as u32).wrapping_mul(0x9e37_79b9) >> (33 - SLOT_BITS)) as usize
            + (usize::from(cycle.write) << (SLOT_BITS - 1))
    }

    #[inline(always)]
    fn bit(space: Space, size: u8) -> u64 {
        1 << (8 * space as u32 + u32::from(size))
    }

    /// Entries of an earlier `generation` of the decoding do not count.
    #[inline(always)]
    pub fn find(&self, cycle: Cycle, generation: u64) -> Option<&Entry> {
        self.find_in(Cache::slot(cycle), cycle, generation)
    }

    /// DMA goes to more pages than there are slots, but mostly by the route that it took last.
    pub fn find_for_block(&self, cycle: Cycle, generation: u64) -> Option<&Entry> {
        let last = &self.last_block_slots[usize::from(cycle.write)];
        let known = last.get().and_then(|slot| self.find_in(slot, cycle, generation));
        known.or_else(|| {
            last.set(Some(Cache::slot(cycle)));
            self.find(cycle, generation)
        })
    }

    #[inline(always)]
    fn find_in(&self, slot: usize, cycle: Cycle, generation: u64) -> Option<&Entry> {
        let entry = &self.entries.get()?[slot];
        let hits = entry.generation.get() == generation
            && entry.accepted.get() & Cache::bit(cycle.space, cycle.size) != 0
            && cycle.address.wrapping_sub(entry.first.get()) <= entry.length.get().wrapping_sub(cycle.size.into());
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
        entry.accepted.set(
            sizes.filter(|&size| u64::from(size - 1) <= last - first).map(|size| Cache::bit(cycle.space, size)).sum(),
        );
        entry.first.set(first);
        entry.length.set((last - first).wrapping_add(1));
        entry.responder.set(NonNull::from_ref(ends[end].responder()));
        entry.responder_type.set((ends[end].responder() as &dyn Any).type_id());
        entry.view.set(route.view);
        entry.end.set(end);
    }
}
