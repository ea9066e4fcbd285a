//! Probes, and the taps through which they see a link's tokens.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_kernel::{Link, Sim, Time};
use rustc_hash::FxHashMap;

use super::level::Level;
use crate::token::Token;

/// The count, sum and extremes of some times.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: u64,
    pub total: Time,
    pub least: Option<Time>,
    pub greatest: Time,
}

/// Measures how long tokens take between two points, or the gaps between them at one.
pub struct Probe {
    pub name: String,
    pub between: bool,
    sim: Sim,
    pub arrived: Cell<u64>,
    /// Tokens that arrived, and ended without passing the second point.
    pub left: Cell<u64>,
    pub times: Cell<Tally>,
    /// How many tokens are between the points, or wait at the one.
    pub population: Level,
    inside: RefCell<FxHashMap<u64, Time>>,
    last: Cell<Option<Time>>,
}

impl Probe {
    pub fn new(name: &str, between: bool, sim: &Sim, population: Level) -> Probe {
        let (arrived, left, times, inside, last) = Default::default();
        Probe { name: name.to_owned(), between, sim: sim.clone(), arrived, left, times, population, inside, last }
    }

    #[inline]
    fn count(&self, time: Time) {
        let Tally { count, total, least, greatest } = self.times.get();
        let least = Some(least.map_or(time, |least| least.min(time)));
        self.times.set(Tally { count: count + 1, total: total + time, least, greatest: greatest.max(time) });
    }

    /// A token that comes round to the first point again has not arrived anew.
    #[inline]
    pub fn arrive(&self, id: u64) {
        let now = self.sim.now();
        if !self.between {
            self.last.replace(Some(now)).inspect(|&last| self.count(now - last));
        } else if let std::collections::hash_map::Entry::Vacant(entry) = self.inside.borrow_mut().entry(id) {
            entry.insert(now);
            self.population.add(1);
        } else {
            return;
        }
        self.arrived.set(self.arrived.get() + 1);
    }

    /// Returns when the token arrived, if it did.
    #[inline]
    fn remove(&self, id: u64) -> Option<Time> {
        self.inside.borrow_mut().remove(&id).inspect(|_| self.population.add(-1))
    }

    #[inline]
    pub fn depart(&self, id: u64) {
        self.remove(id).inspect(|&arrival| self.count(self.sim.now() - arrival));
    }

    #[inline]
    pub fn forget(&self, id: u64) {
        self.remove(id).inspect(|_| self.left.set(self.left.get() + 1));
    }

    /// Counts a token that has been on its way since `start`, and whose population is not known.
    pub fn record(&self, start: Time) {
        self.arrived.set(self.arrived.get() + 1);
        self.count(self.sim.now() - start);
    }

    pub fn reset(&self) {
        self.arrived.take();
        self.left.take();
        self.times.take();
        self.population.reset();
    }
}

type Watcher = Box<dyn Fn(&Token)>;

/// What is known of one link. Its receiver tells it of each token at the moment it takes it.
pub struct Tap {
    pub link: Link,
    /// The paths of the library's components at its ends; empty where the end is someone else's.
    pub sender: RefCell<String>,
    pub receiver: RefCell<String>,
    pub overheard: Cell<bool>,
    pub watchers: RefCell<Vec<Watcher>>,
    /// The probes that count its waiting token.
    pub gauges: RefCell<Vec<Rc<Probe>>>,
}

impl Tap {
    pub fn watch(&self, watcher: impl Fn(&Token) + 'static) {
        self.watchers.borrow_mut().push(Box::new(watcher));
    }

    #[inline]
    pub fn pass(&self, token: &Token) {
        self.set_waiting(false);
        self.watchers.borrow().iter().for_each(|watcher| watcher(token));
    }

    #[inline]
    pub fn set_waiting(&self, waiting: bool) {
        self.gauges.borrow().iter().for_each(|probe| probe.population.set(waiting.into()));
    }
}
