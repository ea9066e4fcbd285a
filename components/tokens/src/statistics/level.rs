//! A quantity over time, such as the length of a queue.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_kernel::{Sim, Survey, Time};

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

/// Most changes use only its first cache line.
#[repr(C, align(64))]
pub struct Level {
    sim: Sim,
    value: Cell<u64>,
    since: Cell<Time>,
    integral: Cell<u128>,
    /// With `occupied_before`, for how long it was above zero.
    occupied_fs: Cell<u64>,
    /// A value that lasts is only summed if it is the `floor` or above, and less than `plain` above it. So `plain` is
    /// zero until there are extremes, and while points are kept.
    floor: Cell<u32>,
    plain: Cell<u32>,
    occupied_before: Cell<u128>,
    least: Cell<u64>,
    greatest: Cell<u64>,
    budget: Option<Rc<Budget>>,
    pub points: RefCell<Vec<(Time, u64)>>,
}

impl Level {
    /// With a `budget`, it is plotted.
    pub fn new(sim: &Sim, budget: Option<Rc<Budget>>) -> Level {
        let (value, integral, occupied_fs, floor, plain, occupied_before, greatest, points) = Default::default();
        let (since, least) = (Cell::new(sim.now()), Cell::new(u64::MAX));
        Level {
            sim: sim.clone(),
            value,
            since,
            integral,
            occupied_fs,
            floor,
            plain,
            occupied_before,
            least,
            greatest,
            budget,
            points,
        }
    }

    pub fn survey(&self, survey: &mut Survey) {
        survey.add(&self.value);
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
        let occupied = self.occupied_fs.get().checked_add(std::hint::select_unpredictable(old > 0, lasted as u64, 0));
        match (u64::try_from(lasted), occupied) {
            (Ok(lasted), Some(occupied)) if old.wrapping_sub(self.floor.get().into()) < self.plain.get().into() => {
                self.integrate(old, lasted.into());
                self.occupied_fs.set(occupied);
            }
            _ => self.sum_and_note(old, lasted),
        }
    }

    #[inline(always)]
    fn integrate(&self, value: u64, lasted: u128) {
        self.integral.set(self.integral.get().wrapping_add(lasted.wrapping_mul(value.into())));
    }

    #[cold]
    fn sum_and_note(&self, value: u64, lasted: u128) {
        if lasted == 0 {
            return;
        }
        self.integrate(value, lasted);
        self.occupied_before.update(|sum| sum + u128::from(self.occupied_fs.take()) + lasted * u128::from(value > 0));
        self.least.set(self.least.get().min(value));
        self.greatest.set(self.greatest.get().max(value));
        let now = self.sim.now();
        if self.budget.as_ref().is_some_and(|budget| budget.take(now)) {
            self.points.borrow_mut().push((now - Time::from_fs(lasted), value));
        } else if let Ok(floor) = u32::try_from(self.least.get()) {
            self.floor.set(floor);
            self.plain.set((self.greatest.get() - self.least.get()).try_into().unwrap_or(u32::MAX).saturating_add(1));
        }
    }

    /// Up to now.
    pub fn summary(&self) -> Summary {
        self.add(0);
        let occupied = Time::from_fs(self.occupied_before.get() + u128::from(self.occupied_fs.get()));
        let greatest = self.greatest.get();
        Summary { integral: self.integral.get(), occupied, least: self.least.get().min(greatest), greatest }
    }

    /// Forgets the warm-up.
    pub fn reset(&self) {
        self.add(0);
        [&self.integral, &self.occupied_before].iter().for_each(|sum| sum.set(0));
        [&self.occupied_fs, &self.greatest].iter().for_each(|it| it.set(0));
        self.plain.set(0);
        self.least.set(u64::MAX);
    }
}

#[cfg(test)]
mod tests {
    use faum_kernel::{Config, Random, Simulation};

    use super::*;

    #[test]
    fn sums_are_exact_for_large_values_and_long_times() {
        for (value_bits, time_bits) in [(2, 20), (2, 63), (2, 66), (33, 20), (40, 63)] {
            let (simulation, mut random) = (Simulation::new(Config::default()), Random::new(time_bits, "level"));
            let level = Level::new(simulation.sim(), None);
            let clock = simulation.root().model::<()>();
            clock.install(());
            simulation.start().unwrap();
            let mut steps: Vec<(u64, u128)> = Vec::new();
            for _ in 0..200 {
                let (value, lasts) =
                    (random.below(1 << value_bits), 1 + (u128::from(random.bits()) << 8 >> (72 - time_bits)));
                level.set(value);
                clock.after(Time::from_fs(lasts), |()| ());
                clock.after(Time::from_fs(lasts + 1), |()| ());
                simulation.run_until(clock.sim().now() + Time::from_fs(lasts), || ());
                steps.push((value, lasts));
            }
            let (summary, values) = (level.summary(), || steps.iter().map(|step| step.0));
            assert_eq!(summary.integral, steps.iter().map(|step| u128::from(step.0) * step.1).sum());
            assert_eq!(summary.occupied.as_fs(), steps.iter().filter(|step| step.0 > 0).map(|step| step.1).sum());
            assert_eq!((Some(summary.least), Some(summary.greatest)), (values().min(), values().max()));
        }
    }
}
