//! A quantity over time, such as the length of a queue.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_kernel::{Sim, Time};

/// How many more entries the time-lines and plots may take, which keeps memory constant in a long run.
#[derive(Default)]
pub struct Budget {
    pub left: Cell<u64>,
    /// When it ran out.
    pub spent: Cell<Option<Time>>,
}

impl Budget {
    #[inline]
    pub fn take(&self, now: Time) -> bool {
        let granted = self.left.get() > 0;
        if granted && self.left.replace(self.left.get() - 1) == 1 {
            self.spent.set(Some(now));
        }
        granted
    }
}

/// Only values that last for some time count, so the order of simultaneous changes does not matter.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Of the value over femtoseconds.
    pub integral: u128,
    /// For how long it was above zero.
    pub occupied: Time,
    pub least: Option<u64>,
    pub greatest: u64,
}

pub struct Level {
    sim: Sim,
    value: Cell<u64>,
    since: Cell<Time>,
    summary: Cell<Summary>,
    budget: Option<Rc<Budget>>,
    pub points: RefCell<Vec<(Time, u64)>>,
}

impl Level {
    /// With a `budget`, it is plotted.
    pub fn new(sim: &Sim, budget: Option<Rc<Budget>>) -> Level {
        let (value, summary, points) = Default::default();
        Level { sim: sim.clone(), value, since: Cell::new(sim.now()), summary, budget, points }
    }

    #[inline]
    pub fn get(&self) -> u64 {
        self.value.get()
    }

    #[inline]
    pub fn add(&self, change: i64) {
        self.set(self.get().saturating_add_signed(change));
    }

    #[inline]
    pub fn set(&self, value: u64) {
        let (now, old) = (self.sim.now(), self.value.replace(value));
        let start = self.since.replace(now);
        if now > start {
            let (mut summary, lasted) = (self.summary.get(), now - start);
            summary.integral += lasted.as_fs() * u128::from(old);
            summary.occupied += if old > 0 { lasted } else { Time::ZERO };
            summary.least = Some(summary.least.map_or(old, |least| least.min(old)));
            summary.greatest = summary.greatest.max(old);
            self.summary.set(summary);
            if self.budget.as_ref().is_some_and(|budget| budget.take(now)) {
                self.points.borrow_mut().push((start, old));
            }
        }
    }

    /// Up to now.
    pub fn summary(&self) -> Summary {
        self.add(0);
        self.summary.get()
    }

    /// Forgets the warm-up.
    pub fn reset(&self) {
        self.add(0);
        self.summary.take();
    }
}
