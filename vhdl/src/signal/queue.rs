//! The present time, the lanes that wait for an update, and the update itself.

use std::cell::{Cell, UnsafeCell};

use super::merge::merge;
use super::timeline::{Due, Timeline};
use super::{Lane, flags, indices, mask};
use crate::memory::{self, Budget, Mapping, Region};

/// Added to [`Stamp::event_cycle`] if the event is an edge, were the byte a std_ulogic.
pub(crate) const RISING: u64 = 1;
pub(crate) const FALLING: u64 = 2;

/// [`RISING`], [`FALLING`] or zero.
#[inline(always)]
pub(crate) fn edge_kind(old: u8, new: u8) -> u64 {
    // '0' and 'L' are 2 and 6, '1' and 'H' are 3 and 7.
    let (old, new) = (old & !4, new & !4);
    u64::from(old == 2 && new == 3) * RISING + u64::from(old == 3 && new == 2) * FALLING
}

/// The past of one byte of a signal. It is only kept for lanes that ask for it.
#[repr(C, align(64))]
pub(crate) struct Stamp {
    /// Zero if there never was an event.
    pub event_cycle: u64,
    pub active_cycle: u64,
    pub event_time: u128,
    pub active_time: u128,
    pub last_value: u8,
}

pub(crate) struct Queue {
    /// The end of the list of pending lanes. Compiled code appends to it.
    pub top: Cell<*mut *mut Lane>,
    /// Counts simulation cycles in steps of four, from four.
    pub cycle: Cell<u64>,
    /// What VHDL's `now` returns: the time, until it no longer fits.
    pub vhdl_now: Cell<i64>,
    /// Counts whatever depends on the time or shows outside. A clock is parked only while it stays zero.
    pub restless: Cell<u64>,
    now: Cell<u128>,
    timeline: UnsafeCell<Timeline>,
    pub signals: Region,
    list: Mapping,
    stamps: Mapping,
}

impl Queue {
    pub fn new(budget: &Budget) -> Option<Queue> {
        // A lane is listed at most once.
        let list = Mapping::new((budget.lanes / size_of::<Lane>() + 1) * size_of::<usize>())?;
        Some(Queue {
            top: Cell::new(list.start() as *mut _),
            cycle: Cell::new(4),
            vhdl_now: Cell::new(0),
            restless: Cell::new(0),
            now: Cell::new(0),
            timeline: UnsafeCell::new(Timeline::new()),
            signals: Region::new(budget.signals)?,
            list,
            stamps: Mapping::new(budget.signals * size_of::<Stamp>())?,
        })
    }

    /// Adds to [`Queue::restless`].
    #[inline(always)]
    pub fn stir(&self) {
        self.restless.set(self.restless.get() + 1);
    }

    #[inline(always)]
    pub fn now(&self) -> u128 {
        self.now.get()
    }

    #[inline]
    pub fn set_now(&self, time: u128) {
        self.now.set(time);
        self.vhdl_now.set(i64::try_from(time).unwrap_or(i64::MAX));
    }

    #[inline(always)]
    pub fn stamp(&self, address: usize) -> *mut Stamp {
        (self.stamps.start() as *mut Stamp).wrapping_add(address.wrapping_sub(self.signals.start()))
    }

    #[inline]
    pub fn add_due(&self, time: u128, due: Due) {
        self.stir();
        // SAFETY: no method holds the timeline while it calls out, except to a test that only reads lanes.
        unsafe { (*self.timeline.get()).add(time, due) }
    }

    /// The earliest time with entries, and whether `live` accepts one of those that `take_due` would give.
    #[inline]
    pub fn first_due(&self, live: impl Fn(u128, Due) -> bool) -> Option<(u128, bool)> {
        // SAFETY: as in `add_due`.
        let (time, entries) = unsafe { (*self.timeline.get()).first()? };
        Some((time, entries.iter().any(|&due| live(time, due))))
    }

    /// Removes the entries that `first_due` looks at. `visit` may add others.
    #[inline(always)]
    pub fn take_due(&self, visit: impl FnMut(Due)) {
        // SAFETY: as in `add_due`. Adding to the timeline leaves the entries of a popped bucket where they are.
        unsafe {
            let Some((bucket, entries)) = (*self.timeline.get()).pop().map(|it| (it.0, std::ptr::from_ref(it.1)))
            else {
                return;
            };
            (*entries).iter().copied().for_each(visit);
            (*self.timeline.get()).recycle(bucket);
        }
    }

    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.top.get() as usize == self.list.start()
    }

    /// Lists a lane for the next update.
    #[inline(always)]
    pub fn enlist(&self, lane: &mut Lane) {
        let top = self.top.get();
        // SAFETY: the list has room for every lane, and one more.
        unsafe {
            *top = lane;
            self.top.set(top.byte_add(lane.step.into()));
        }
        lane.step = 0;
    }

    /// Empties the list.
    ///
    /// # Safety
    /// No lane may be listed, or be referred to otherwise, until the result has been used up.
    #[inline(always)]
    pub unsafe fn take_listed(&self) -> impl Iterator<Item = &mut Lane> {
        let first = self.list.start() as *mut *mut Lane;
        // SAFETY: the list holds lanes of this design, each once.
        let listed = unsafe { std::slice::from_raw_parts(first, self.top.replace(first).offset_from_unsigned(first)) };
        listed.iter().map(|&lane| {
            // SAFETY: the caller's promise.
            let lane = unsafe { &mut *lane };
            lane.step = Lane::UNLISTED;
            lane
        })
    }

    /// An assignment without delay.
    #[inline(always)]
    pub fn drive(&self, lane: &mut Lane, offset: usize, data: &[u8]) {
        if lane.flags & flags::TIMED != 0 {
            return self.drive_timed(lane, offset, data);
        }
        if lane.flags & flags::ACTIVITY != 0 {
            lane.rare().active |= mask(offset, data.len());
        } else if memory::same_short(&lane.value[offset..offset + data.len()], data) {
            return;
        }
        memory::copy_short(&mut lane.value[offset..offset + data.len()], data);
        self.enlist(lane);
    }

    #[inline(never)]
    fn drive_timed(&self, lane: &mut Lane, offset: usize, data: &[u8]) {
        self.schedule(lane, offset, data, false, 0, 0);
    }

    /// An assignment to a [`flags::TIMED`] lane.
    #[inline(always)]
    pub fn schedule(&self, lane: &mut Lane, offset: usize, data: &[u8], null: bool, delay: u64, reject: u64) {
        if lane.project(offset, data, null, self.now() as u64, delay, reject) {
            match delay {
                0 => self.enlist(lane),
                _ => self.add_due(self.now() + u128::from(delay), Due::Lane(lane)),
            }
        }
    }

    /// Gives a lane's target its new value. Returns what the lane's watchers' masks are tested against.
    #[inline(always)]
    pub fn commit(&self, lane: &mut Lane) -> u64 {
        if lane.flags & (flags::TIMED | flags::FORCED) != 0 {
            if lane.flags & flags::TIMED != 0 {
                lane.mature(self.now() as u64);
            }
            if lane.flags & flags::FORCED != 0 {
                return self.commit_forced(lane);
            }
        }
        self.publish(lane, &lane.value)
    }

    #[cold]
    fn commit_forced(&self, lane: &mut Lane) -> u64 {
        let mut value = lane.value;
        for force in &lane.rare().forces {
            indices(force.bytes).for_each(|index| value[index] = force.value[index]);
        }
        self.publish(lane, &value)
    }

    #[inline(always)]
    fn publish(&self, lane: &Lane, value: &[u8; 64]) -> u64 {
        let target = lane.target as *mut u8;
        if lane.size == 1 {
            // SAFETY: the lane's target is signal memory.
            let (old, new) = (unsafe { target.replace(value[0]) }, value[0]);
            if lane.flags & flags::HISTORY != 0 && old != new {
                self.record_event(lane.target, old, new);
            }
            u64::from(old != new) << (new & 63)
        } else if lane.flags & flags::HISTORY != 0 {
            self.publish_with_history(lane, value)
        } else {
            // SAFETY: the lane's target is `size` bytes of signal memory.
            unsafe { merge(target, value, lane.size.into()) }
        }
    }

    #[inline(never)]
    fn publish_with_history(&self, lane: &Lane, value: &[u8; 64]) -> u64 {
        let target = lane.target as *mut u8;
        // SAFETY: the lane's target is `size` bytes of signal memory, which may be over-read.
        let (old, changed) = unsafe { (*target.cast::<[u8; 64]>(), merge(target, value, lane.size.into())) };
        indices(changed).for_each(|index| self.record_event(lane.target + index, old[index], value[index]));
        changed
    }

    #[inline(always)]
    fn record_event(&self, address: usize, old: u8, new: u8) {
        // SAFETY: every byte of signal memory has a stamp.
        self.record(unsafe { &mut *self.stamp(address) }, old, edge_kind(old, new));
    }

    /// Notes an event in this cycle, with its [`edge_kind`].
    #[inline(always)]
    pub fn record(&self, stamp: &mut Stamp, old: u8, kind: u64) {
        (stamp.event_cycle, stamp.event_time, stamp.last_value) = (self.cycle.get() + kind, self.now(), old);
    }

    pub fn record_activity(&self, lane: &Lane, active: u64) {
        for index in indices(active) {
            // SAFETY: every byte of signal memory has a stamp.
            let stamp = unsafe { &mut *self.stamp(lane.target + index) };
            (stamp.active_cycle, stamp.active_time) = (self.cycle.get(), self.now());
        }
    }

    /// Gives a lane's target its value without an event, before the simulation starts.
    pub fn initialise(&self, lane: &mut Lane) {
        lane.mature(self.now() as u64);
        if let Some(rare) = &mut lane.rare {
            rare.active = 0;
        }
        // SAFETY: the lane's target is `size` bytes of signal memory.
        unsafe { memory::copy(lane.target, lane.value.as_ptr() as usize, lane.size.into()) }
    }
}
