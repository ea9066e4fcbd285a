//! Probes, which time tokens.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_kernel::{Sim, Survey, Time};

use super::level::Level;
use super::whereabouts::Whereabouts;

/// The count, sum and extremes of some times.
#[derive(Default)]
pub struct Tally {
    count: Cell<u64>,
    total_fs: Cell<u128>,
    least: Cell<Time>,
    greatest: Cell<Time>,
}

impl Tally {
    #[inline(always)]
    fn add(&self, time: Time) {
        self.total_fs.set(self.total_fs.get() + time.as_fs());
        let first = self.count.replace(self.count.get() + 1) == 0;
        if first || time < self.least.get() || time > self.greatest.get() {
            std::hint::cold_path();
            self.least.set(if first { time } else { time.min(self.least.get()) });
            self.greatest.set(time.max(self.greatest.get()));
        }
    }

    pub fn count(&self) -> u64 {
        self.count.get()
    }

    pub fn total_seconds(&self) -> f64 {
        self.total_fs.get() as f64 / 1e15
    }

    /// The least and the greatest; zero if there are none.
    pub fn extremes(&self) -> (Time, Time) {
        (self.least.get(), self.greatest.get())
    }

    fn reset(&self) {
        self.count.take();
        self.total_fs.take();
        self.least.take();
        self.greatest.take();
    }
}

/// Measures how long tokens take between two points, or the gaps between them at one.
#[repr(C)]
pub struct Probe {
    pub between: bool,
    number: u32,
    sim: Sim,
    whereabouts: Rc<RefCell<Whereabouts>>,
    pub arrived: Cell<u64>,
    last: Cell<Option<Time>>,
    pub times: Tally,
    /// How many tokens are between the points, or wait at the one.
    pub population: Level,
    /// Tokens that arrived, and ended without passing the second point.
    pub left: Cell<u64>,
    /// For one that sees only the ends of tokens, and so has no `population`: for how long they were on their way
    /// since the warm-up.
    pub stayed_fs: Cell<Option<u128>>,
    pub name: String,
}

impl Probe {
    pub fn new(
        name: &str,
        between: bool,
        sim: &Sim,
        population: Level,
        (number, whereabouts): (u32, Rc<RefCell<Whereabouts>>),
    ) -> Probe {
        let (arrived, left, times, last, stayed_fs) = Default::default();
        Probe {
            name: name.to_owned(),
            between,
            sim: sim.clone(),
            arrived,
            left,
            times,
            population,
            number,
            whereabouts,
            last,
            stayed_fs,
        }
    }

    pub fn survey(&self, survey: &mut Survey) {
        survey.add(&self.between);
        survey.add(&self.times);
        self.population.survey(survey);
    }

    #[inline(always)]
    pub fn pass(&self, id: u64, arrives: bool) {
        if arrives { self.arrive(id) } else { self.depart(id) }
    }

    /// A token that comes round to the first point again has not arrived anew.
    #[inline(always)]
    pub fn arrive(&self, id: u64) {
        let now = self.sim.now();
        if !self.between {
            self.last.replace(Some(now)).inspect(|&last| self.times.add(now - last));
        } else if self.whereabouts.borrow_mut().enter(id, self.number, now) {
            self.population.set(self.population.get() + 1);
        } else {
            return;
        }
        self.arrived.set(self.arrived.get() + 1);
    }

    #[inline(always)]
    pub fn depart(&self, id: u64) {
        let Some(arrival) = self.whereabouts.borrow_mut().leave(id, self.number) else { return };
        self.population.set(self.population.get() - 1);
        self.times.add(self.sim.now() - arrival);
    }

    /// A token has ended between the points.
    pub fn lose_token(&self) {
        self.population.set(self.population.get() - 1);
        self.left.set(self.left.get() + 1);
    }

    /// Counts a token that has been on its way since `start`. The warm-up ended at `since`.
    pub fn record(&self, start: Time, since: Time) {
        self.stayed_fs.update(|sum| sum.map(|sum| sum + (self.sim.now() - start.max(since)).as_fs()));
        self.arrived.set(self.arrived.get() + 1);
        self.times.add(self.sim.now() - start);
    }

    pub fn reset(&self) {
        self.arrived.take();
        self.left.take();
        self.stayed_fs.update(|sum| sum.map(|_| 0));
        self.times.reset();
        self.population.reset();
    }
}
