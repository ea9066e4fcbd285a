//! The edges of the clocks that a design makes for itself.

use std::cell::Cell;

use faum_kernel::{ClockEdge, Time};

use super::Runtime;
use super::processes::NO_PROCESS;
use crate::signal::{Driver, Lane, Stamp, Watcher, edge_kind, flags};

/// More are better run from the list of ready processes, which is prefetched.
const FEW_WATCHERS: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub input: *const Driver,
    /// The design's codes for low and high.
    pub levels: [u8; 2],
    pub hertz: u64,
    /// The next one.
    pub edge: ClockEdge,
}

impl Clock {
    fn lane(&self) -> &Lane {
        // SAFETY: the driver and its lane live as long as the runtime, and a clock is not looked at during an update.
        unsafe { &*(*self.input).lanes }
    }

    /// Whether an edge does no more than change a byte, note the event and wake the watchers.
    fn is_plain(&self) -> bool {
        self.lane().flags & !flags::HISTORY == 0 && self.lane().size == 1
    }

    /// What the masks of watchers are tested against at an edge, and those that it may concern.
    fn watchers(&self, rising: bool) -> (u64, &[Watcher]) {
        let changed = 1 << (self.levels[usize::from(rising)] & 63);
        (changed, self.lane().watchers_of(changed))
    }

    fn is_noticed(&self, rising: bool) -> bool {
        let (changed, watchers) = self.watchers(rising);
        !self.is_plain() || watchers.iter().any(|watcher| watcher.mask & changed != 0)
    }

    /// The time of the next edge, or of the one after it if nothing waits for that.
    #[inline]
    pub fn due(&self) -> u128 {
        let mut edge = self.edge;
        if !self.is_noticed(edge.is_rising()) {
            edge.advance();
        }
        edge.time().as_fs()
    }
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
        clock: &mut Clock,
        left: &Cell<u64>,
        reach: impl Fn(Time) -> bool,
        must_yield: impl Fn() -> bool,
    ) -> bool {
        let lane = clock.lane();
        if !clock.is_plain() || lane.value[0] != clock.levels[usize::from(!clock.edge.is_rising())] || self.has_delta()
        {
            return true;
        }
        let (changes, restless) =
            ([false, true].map(|rising| self.change(clock, rising)), self.machine.queue.restless.get());
        let edge = &mut clock.edge;
        let has_settled = match changes.each_ref().map(|change| change.is_noticed) {
            [true, true] => loop {
                if left.get() == 0 || !reach(edge.time()) {
                    break true;
                }
                left.set(left.get() - 1);
                if !self.run_edge(edge, &changes[usize::from(edge.is_rising())], 1, restless) {
                    break false;
                }
            },
            // Nothing waits for most falling edges, and the next edge overwrites all their traces.
            [falling, _] if falling == edge.is_rising() => {
                let change = &changes[usize::from(!falling)];
                loop {
                    let mut next = *edge;
                    next.advance();
                    if left.get() < 2 || !reach(next.time()) {
                        break true;
                    }
                    left.set(left.get() - 2);
                    edge.advance();
                    if !self.run_edge(edge, change, 2, restless) {
                        break false;
                    }
                }
            }
            _ => true,
        };
        self.scheduler.current.set(NO_PROCESS);
        has_settled || self.settle_after(1, must_yield)
    }

    #[inline]
    fn change(&self, clock: &Clock, rising: bool) -> Change {
        let (lane, [old, new]) = (clock.lane(), [!rising, rising].map(|level| clock.levels[usize::from(level)]));
        let (changed, watchers) = clock.watchers(rising);
        let is_direct = watchers.len() <= FEW_WATCHERS
            && watchers.iter().all(|watcher| self.is_plain_code(watcher) && watcher.mask & changed != 0)
            && watchers.is_sorted_by(|a, b| a.process < b.process);
        Change {
            // SAFETY: the driver lives as long as the runtime.
            lane: unsafe { (*clock.input).lanes },
            stamp: self.machine.queue.stamp(lane.target),
            old,
            new,
            kind: edge_kind(old, new),
            changed,
            watchers,
            is_noticed: clock.is_noticed(rising),
            is_direct,
        }
    }

    /// Runs an edge, which stands for `count` of them, and its delta cycles. Leaves off, and returns false, after the
    /// first that moves `restless` on.
    #[inline(always)]
    fn run_edge(&self, edge: &mut ClockEdge, change: &Change, count: u64, restless: u64) -> bool {
        let queue = &self.machine.queue;
        queue.set_now(edge.time().as_fs());
        queue.cycle.set(queue.cycle.get() + 4 * count);
        edge.advance();
        // SAFETY: the lane's target is a byte of signal memory, which has a stamp. Watchers are only added as a side
        // effect, which a process that runs directly cannot do to a lane, and after which the loop ends.
        let watchers = unsafe {
            queue.record(&mut *change.stamp, change.old, change.kind);
            ((*change.lane).value[0], *((*change.lane).target as *mut u8)) = (change.new, change.new);
            &*change.watchers
        };
        if change.is_direct {
            self.run_watchers(watchers);
        } else {
            self.wake(watchers, change.changed);
            self.run_woken();
        }
        self.settle_while(|| queue.restless.get() == restless)
    }
}

/// What one of a clock's two edges does.
struct Change {
    lane: *mut Lane,
    stamp: *mut Stamp,
    old: u8,
    new: u8,
    kind: u64,
    /// What the masks of the watchers are tested against.
    changed: u64,
    watchers: *const [Watcher],
    is_noticed: bool,
    /// Whether [`Runtime::run_watchers`] can take the watchers.
    is_direct: bool,
}
