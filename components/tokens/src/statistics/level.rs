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
#[derive(Clone, Copy)]
pub struct Summary {
    /// Of the value over femtoseconds.
    pub integral: u128,
    /// For how long it was above zero.
    pub occupied: Time,
    pub least: u64,
    pub greatest: u64,
}

pub struct Level {
    sim: Sim,
    value: Cell<u64>,
    since: Cell<Time>,
    integral: Cell<u128>,
    occupied_fs: Cell<u128>,
    /// A value that lasts is only summed if it is the least or above, and less than `plain` above it. So `plain` is
    /// zero until there are extremes, and while points are kept.
    least: Cell<u64>,
    plain: Cell<u64>,
    greatest: Cell<u64>,
    budget: Option<Rc<Budget>>,
    pub points: RefCell<Vec<(Time, u64)>>,
}

impl Level {
    /// With a `budget`, it is plotted.
    pub fn new(sim: &Sim, budget: Option<Rc<Budget>>) -> Level {
        let (value, integral, occupied_fs, plain, greatest, points) = Default::default();
        let (since, least) = (Cell::new(sim.now()), Cell::new(u64::MAX));
        Level { sim: sim.clone(), value, since, integral, occupied_fs, least, plain, greatest, budget, points }
    }

    #[inline]
    pub fn get(&self) -> u64 {
        self.value.get()
    }

    #[inline(always)]
    pub fn add(&self, change: i64) {
        self.set(self.get().saturating_add_signed(change));
    }

    #[inline(always)]
    pub fn set(&self, value: u64) {
        let (now, old) = (self.sim.now(), self.value.replace(value));
        let lasted = now.as_fs() - self.since.replace(now).as_fs();
        match u64::try_from(lasted) {
            Ok(lasted) if old.wrapping_sub(self.least.get()) < self.plain.get() => self.sum(old, lasted.into()),
            _ => self.sum_and_note(old, lasted),
        }
    }

    #[inline(always)]
    fn sum(&self, value: u64, lasted: u128) {
        self.integral.set(self.integral.get().wrapping_add(lasted.wrapping_mul(value.into())));
        self.occupied_fs.set(self.occupied_fs.get() + std::hint::select_unpredictable(value > 0, lasted, 0));
    }

    #[cold]
    fn sum_and_note(&self, value: u64, lasted: u128) {
        if lasted == 0 {
            return;
        }
        self.sum(value, lasted);
        self.least.set(self.least.get().min(value));
        self.greatest.set(self.greatest.get().max(value));
        let now = self.sim.now();
        if self.budget.as_ref().is_some_and(|budget| budget.take(now)) {
            self.points.borrow_mut().push((now - Time::from_fs(lasted), value));
        } else {
            self.plain.set((self.greatest.get() - self.least.get()).saturating_add(1));
        }
    }

    /// Up to now.
    pub fn summary(&self) -> Summary {
        self.add(0);
        let (occupied, greatest) = (Time::from_fs(self.occupied_fs.get()), self.greatest.get());
        Summary { integral: self.integral.get(), occupied, least: self.least.get().min(greatest), greatest }
    }

    /// Forgets the warm-up.
    pub fn reset(&self) {
        self.add(0);
        [&self.integral, &self.occupied_fs].iter().for_each(|sum| sum.set(0));
        [&self.plain, &self.greatest].iter().for_each(|bound| bound.set(0));
        self.least.set(u64::MAX);
    }
}
