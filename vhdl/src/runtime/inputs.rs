//! Changes of signals that no process of the design assigns.

use std::ops::Range;

use super::Runtime;
use super::network::NOBODY;
use super::processes::{DOZING, FIRST_SITE};
use crate::memory::bytes;
use crate::ranges::common;
use crate::signal::{Driver, indices};

impl Runtime {
    /// Assigns without delay to part of a driver. From outside, this takes effect in the next cycle.
    #[inline(always)]
    pub fn drive(&self, driver: &Driver, offset: usize, data: &[u8]) {
        if driver.count == 1 {
            // SAFETY: the lane is the driver's, and no update is under way.
            return self.machine.queue.drive(unsafe { &mut *driver.lanes }, offset, data);
        }
        driver.split(offset, data.len(), |lane, within, done, size| {
            // SAFETY: the lane is the driver's, and no update is under way.
            self.machine.queue.drive(unsafe { &mut *lane }, within, &data[done..done + size]);
        });
    }

    /// Whether a change of a driver's value wakes anything, or leaves a trace.
    #[inline]
    pub fn is_watched(&self, driver: &Driver) -> bool {
        // SAFETY: the lanes are the driver's, and no update is under way.
        driver.lanes().any(|lane| unsafe { (*lane).is_watched() })
    }

    /// The value of a signal. An input that is not watched may have one that no cycle has taken in yet.
    pub fn peek(&self, addresses: &Range<usize>) -> Vec<u8> {
        // SAFETY: the addresses are a signal's, and no update is under way.
        let mut value = unsafe { bytes(addresses.start, addresses.len()) }.to_vec();
        for lane in self.network.borrow().lanes_of(addresses) {
            // SAFETY: the lanes are the network's own.
            let lane = unsafe { &*lane };
            if lane.owner == NOBODY && !lane.is_watched() {
                indices(lane.overlap(addresses))
                    .for_each(|it| value[lane.target + it - addresses.start] = lane.value[it]);
            }
        }
        value
    }

    /// Changes the drivers behind a signal's back, so that the value lasts until they are next assigned to.
    pub fn disturb(&self, address: usize, data: &[u8]) {
        let addresses = address..address + data.len();
        for lane in self.network.borrow().lanes_of(&addresses) {
            // SAFETY: the lanes are the network's own, and no update is under way.
            let lane = unsafe { &mut *lane };
            let Range { start, end } = common(&lane.range(), &addresses);
            if start < end {
                // The next edge assigns to the driver again, even if the process had no other reason to run.
                self.state(|state| {
                    let owner = state.hot.get_mut(lane.owner as usize).filter(|owner| owner.site == DOZING);
                    owner.into_iter().for_each(|owner| owner.site = FIRST_SITE);
                });
                self.machine.queue.drive(lane, start - lane.target, &data[start - address..end - address]);
            }
        }
    }
}
