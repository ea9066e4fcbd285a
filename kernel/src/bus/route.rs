//! Finds who may answer a cycle, across bridges.

use std::rc::Rc;

use smallvec::SmallVec;

use super::window::{Abort, Access, Destination, Priority};
use super::{Bus, Cycle, Device};
use crate::memory::Memory;

/// Where a route ends.
pub(super) enum End {
    Target { device: Rc<Device>, base: u64, tag: u32, probe: bool },
    Memory(Memory),
    Nobody,
}

/// One candidate for a cycle.
pub(super) struct Route {
    /// The initiator's addresses for which the search runs the same way up to here.
    pub first: u64,
    pub last: u64,
    /// What to add to the initiator's address to get the target's, or the offset in the memory.
    pub shift: u64,
    pub max_size: u8,
    pub end: End,
}

impl Route {
    /// Whether the route takes the cycle whole. It starts inside the route.
    pub fn fits(&self, cycle: Cycle) -> bool {
        cycle.size <= self.max_size && u64::from(cycle.size - 1) <= self.last - cycle.address
    }

    /// The cycle as the end of the route sees it.
    #[inline]
    pub fn translate(&self, cycle: Cycle) -> Cycle {
        Cycle { address: cycle.address.wrapping_add(self.shift), ..cycle }
    }

    /// Performs the cycle. `None` if the target is busy.
    #[inline(always)]
    pub fn perform(&self, cycle: Cycle, value: u64) -> Option<Result<u64, Abort>> {
        let Cycle { space, write, address, size } = self.translate(cycle);
        let mask = u64::MAX >> (64 - 8 * size);
        match &self.end {
            End::Target { device, base, tag, .. } => {
                let access = Access { space, address, offset: address - base, size, tag: *tag };
                let responder = device.responder.as_ref()?;
                if write {
                    Some(responder.write(access, value & mask)?.map(|()| 0))
                } else {
                    Some(responder.read(access)?.map(|value| value & mask))
                }
            }
            End::Memory(memory) => {
                let mut bytes = value.to_le_bytes();
                let part = &mut bytes[..usize::from(size)];
                if write {
                    memory.write(address, part);
                } else {
                    memory.read(address, part);
                }
                Some(Ok(u64::from_le_bytes(bytes) & mask))
            }
            End::Nobody => Some(Err(Abort::Master)),
        }
    }

    /// Reads with no side effects.
    pub fn peek(&self, cycle: Cycle) -> Option<u64> {
        let End::Target { device, base, tag, .. } = &self.end else { return self.perform(cycle, 0)?.ok() };
        let Cycle { space, address, size, .. } = self.translate(cycle);
        device.responder.as_ref()?.peek(Access { space, address, offset: address - base, size, tag: *tag })
    }
}

pub(super) type Routes = SmallVec<[Route; 4]>;

/// The candidates for a cycle in the order they are asked. The last is a memory or nobody.
pub(super) fn find(bus: &Bus, cycle: Cycle) -> Routes {
    let mut search = Search { cycle, below: cycle.address, above: !cycle.address, routes: Routes::new() };
    if !search.visit(bus, cycle.address, 8, &mut SmallVec::new()) {
        search.add(cycle.address, 8, End::Nobody);
    }
    search.routes
}

struct Search {
    cycle: Cycle,
    /// How far below and above the cycle's address every window so far decides the same way.
    below: u64,
    above: u64,
    routes: Routes,
}

impl Search {
    fn add(&mut self, address: u64, max_size: u8, end: End) {
        let own = self.cycle.address;
        let shift = address.wrapping_sub(own);
        self.routes.push(Route { first: own - self.below, last: own + self.above, shift, max_size, end });
    }

    /// Adds the candidates on a bus, and says whether the last is certain to answer.
    fn visit(&mut self, bus: &Bus, address: u64, max_size: u8, path: &mut SmallVec<[Bus; 4]>) -> bool {
        if path.iter().any(|passed| Rc::ptr_eq(&passed.0, &bus.0)) {
            return false;
        }
        path.push(bus.clone());
        for (window, device) in bus.0.windows.borrow().iter() {
            if window.space != self.cycle.space || !if self.cycle.write { window.writes } else { window.reads } {
                continue;
            }
            if address < window.first {
                self.above = self.above.min(window.first - address - 1);
                continue;
            }
            if address > window.last {
                self.below = self.below.min(address - window.last - 1);
                continue;
            }
            let offset = address - window.first;
            self.below = self.below.min(offset);
            self.above = self.above.min(window.last - address);
            let max_size = max_size.min(window.max_size);
            match &window.destination {
                Destination::Target => {
                    let probe = window.priority == Priority::Probe;
                    let end = End::Target { device: device.clone(), base: window.first, tag: window.tag, probe };
                    self.add(address, max_size, end);
                }
                Destination::Memory(memory, start) => {
                    self.add(start.wrapping_add(offset), max_size, End::Memory(memory.clone()));
                    return true;
                }
                Destination::Bus(next, start) => {
                    if self.visit(next, start.wrapping_add(offset), max_size, path) {
                        return true;
                    }
                }
            }
        }
        path.pop();
        false
    }
}
