//! Finds who may answer a cycle, across bridges.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::cycle::{Abort, Cycle};
use super::responder::{Nobody, Responder, View};
use super::window::{Destination, Priority};
use super::{Bus, Device};
use crate::memory::Memory;

/// Where a route ends.
pub(super) enum End {
    Target(Rc<Device>),
    Memory(Memory),
    Nobody,
}

impl End {
    pub fn is(&self, other: &End) -> bool {
        match (self, other) {
            (End::Target(a), End::Target(b)) => Rc::ptr_eq(a, b),
            (End::Memory(a), End::Memory(b)) => a.is(b),
            (End::Nobody, End::Nobody) => true,
            _ => false,
        }
    }

    pub fn responder(&self) -> &(dyn Responder + 'static) {
        match self {
            End::Target(device) => &*device.responder,
            End::Memory(memory) => memory,
            End::Nobody => &Nobody,
        }
    }
}

/// Performs a cycle. `None` if the target is busy.
#[inline(always)]
pub(super) fn perform(
    by: &(impl Responder + ?Sized),
    view: &Cell<View>,
    cycle: Cycle,
    value: u64,
) -> Option<Result<u64, Abort>> {
    const MASKS: [u64; 9] = [0, 0xff, 0xffff, 0xff_ffff, 0xffff_ffff, !0 >> 24, !0 >> 16, !0 >> 8, !0];
    let mask = MASKS[usize::from(cycle.size)];
    if cycle.write {
        Some(by.write(view, cycle.address, cycle.size, value & mask)?.map(|()| 0))
    } else {
        Some(by.read(view, cycle.address, cycle.size)?.map(|value| value & mask))
    }
}

/// One candidate for a cycle.
pub(super) struct Route {
    /// The initiator's addresses for which the search runs the same way up to here.
    pub first: u64,
    pub last: u64,
    pub view: View,
    /// Whether it ends in a [`Window::probe`](super::Window::probe).
    pub probe: bool,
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
        Cycle { address: cycle.address.wrapping_add(self.view.shift), ..cycle }
    }

    pub fn perform(&self, cycle: Cycle, value: u64) -> Option<Result<u64, Abort>> {
        perform(self.end.responder(), &Cell::new(self.view), cycle, value)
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
    fn add(&mut self, address: u64, max_size: u8, end: End) -> &mut Route {
        let (own, index) = (self.cycle.address, self.routes.len());
        let view = View { shift: address.wrapping_sub(own), base: 0, tag: 0, space: self.cycle.space };
        self.routes.push(Route { first: own - self.below, last: own + self.above, view, probe: false, max_size, end });
        &mut self.routes[index]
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
                    let route = self.add(address, max_size, End::Target(device.clone()));
                    (route.view.base, route.view.tag) = (window.first, window.tag);
                    route.probe = window.priority == Priority::Probe;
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
