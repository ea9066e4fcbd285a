//! The edges of the clocks that a design makes for itself.

use std::cell::Cell;
use std::ptr;

use faum_kernel::{ClockEdge, Time};

use super::Runtime;
use crate::signal::{Driver, Watcher, edge_kind, flags};

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub input: *const Driver,
    /// The design's codes for low and high.
    pub levels: [u8; 2],
    pub hertz: u64,
    /// The next one.
    pub edge: ClockEdge,
}

impl Runtime {
    /// Gives the design the edges of `time`, for its next cycle. Returns how many there are.
    #[inline]
    pub fn give_edges(&self, clocks: &mut [Clock], time: u128) -> u64 {
        let mut count = 0;
        for clock in clocks.iter_mut().filter(|clock| clock.edge.time().as_fs() == time) {
            // SAFETY: the driver lives as long as the runtime.
            self.drive(unsafe { &*clock.input }, 0, &[clock.levels[usize::from(clock.edge.is_rising())]]);
            clock.edge.advance();
            count += 1;
        }
        count
    }

    /// Does what [`Runtime::give_edges`] and [`Runtime::settle`] do for edge after edge of a design's only clock, in a
    /// tight loop. Takes each edge off `left`, and returns what the last `settle` does.
    ///
    /// `reach` is asked before each edge that runs anything, and must refuse the time of the design's own next event.
    /// The loop may leave any edge to the caller, and does after one that shows outside or schedules an event. So all
    /// that is found out before it stays true within it.
    #[inline(never)]
    pub fn run_clock(
        &self,
        Clock { input, levels, edge, .. }: &mut Clock,
        left: &Cell<u64>,
        reach: impl Fn(Time) -> bool,
        must_yield: impl Fn() -> bool,
    ) -> bool {
        // SAFETY: the driver and its lane live as long as the runtime, and no update is under way.
        let (lane, queue) = (unsafe { &mut *(**input).lanes }, &self.machine.queue);
        let is_plain = lane.flags & !flags::HISTORY == 0 && lane.size == 1;
        if !is_plain || lane.value[0] != levels[usize::from(!edge.is_rising())] || self.has_delta() {
            return true;
        }
        let changes = [(levels[1], levels[0]), (levels[0], levels[1])].map(|(old, new)| {
            let changed = 1 << (new & 63);
            let watchers = lane.watchers_of(changed);
            let is_noticed = watchers.iter().any(|watcher| watcher.mask & changed != 0);
            Change { old, new, kind: edge_kind(old, new), changed, watchers: ptr::from_ref(watchers), is_noticed }
        });
        let (lane, stamp, restless) = (ptr::from_mut(lane), queue.stamp(lane.target), queue.restless.get());
        loop {
            // Nothing waits for most falling edges, and the next edge overwrites all their traces.
            let (mut next, mut count) = (*edge, 1);
            if !changes[usize::from(next.is_rising())].is_noticed {
                next.advance();
                count = 2;
            }
            if left.get() < count || !reach(next.time()) {
                return true;
            }
            left.set(left.get() - count);
            let change = &changes[usize::from(next.is_rising())];
            queue.set_now(next.time().as_fs());
            queue.cycle.set(queue.cycle.get() + 4 * count);
            next.advance();
            *edge = next;
            // SAFETY: the lane's target is a byte of signal memory, which has a stamp. Watchers are only added as a side
            // effect, after which the loop ends.
            unsafe {
                ((*lane).value[0], *((*lane).target as *mut u8)) = (change.new, change.new);
                queue.record(&mut *stamp, change.old, change.kind);
                self.wake(&*change.watchers, change.changed);
            }
            self.run_woken();
            let is_stirred = || queue.restless.get() != restless;
            if !self.settle_after(1, || is_stirred() && must_yield()) {
                return false;
            }
            if is_stirred() {
                return true;
            }
        }
    }
}

/// What one of a clock's two edges does.
struct Change {
    old: u8,
    new: u8,
    kind: u64,
    /// What the masks of the watchers are tested against.
    changed: u64,
    watchers: *const [Watcher],
    is_noticed: bool,
}
