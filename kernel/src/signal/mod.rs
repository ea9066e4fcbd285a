//! Signals that hold a value, with their drivers, and links that carry messages.

mod broadcast;
mod link;
mod logic;

use std::cell::RefCell;
use std::rc::Rc;

pub use link::{Link, LinkEnd};
pub use logic::{Logic, LogicVector};

use crate::model::Model;
use crate::schedule::Sim;
use broadcast::Broadcast;

/// What a [`Signal`] can hold.
///
/// | type | before any driver is set | with several drivers |
/// | --- | --- | --- |
/// | `bool` | false | true if any is |
/// | `i64`, `f64` (analogue) | 0 | the value set last |
/// | [`Logic`], [`LogicVector`] | `Z` | resolved as in IEEE 1164 |
pub trait Value: Clone + PartialEq + 'static + sealed::Resolve {}

impl<T: Clone + PartialEq + 'static + sealed::Resolve> Value for T {}

mod sealed {
    use super::{Logic, LogicVector};

    pub trait Resolve: Sized + Clone + PartialEq {
        /// The value of two or more drivers, of which `latest` was set last.
        fn resolve(drivers: &[Self], latest: usize) -> Self {
            drivers[latest].clone()
        }

        #[inline]
        fn same(&self, other: &Self) -> bool {
            self == other
        }

        fn fits(&self, _signal: &Self) -> bool {
            true
        }
    }

    impl Resolve for i64 {}

    impl Resolve for f64 {
        #[inline]
        fn same(&self, other: &f64) -> bool {
            self.to_bits() == other.to_bits()
        }
    }

    impl Resolve for bool {
        fn resolve(drivers: &[bool], _: usize) -> bool {
            drivers.contains(&true)
        }
    }

    impl Resolve for Logic {
        fn resolve(drivers: &[Logic], _: usize) -> Logic {
            drivers.iter().fold(Logic::HighImpedance, |all, &driver| all.resolve(driver))
        }
    }

    impl Resolve for LogicVector {
        fn resolve(drivers: &[LogicVector], _: usize) -> LogicVector {
            let mut all = drivers[0].clone();
            for driver in &drivers[1..] {
                all.iter_mut().zip(driver.iter()).for_each(|(all, &element)| *all = all.resolve(element));
            }
            all
        }

        #[inline]
        fn fits(&self, signal: &LogicVector) -> bool {
            self.len() == signal.len()
        }
    }
}

/// A signal, for reading and listening. Cheap to clone.
#[derive(Clone)]
pub struct Signal<T: Value>(Rc<Wire<T>>);

struct Wire<T: Value> {
    state: RefCell<State<T>>,
    changes: Rc<Broadcast<T>>,
    undriven: T,
}

struct State<T> {
    value: T,
    drivers: Vec<T>,
    latest: usize,
    forced: bool,
}

impl<T: Value> State<T> {
    #[inline]
    fn driven(&self, undriven: &T) -> T {
        match self.drivers.as_slice() {
            [] => undriven.clone(),
            [only] => only.clone(),
            drivers => T::resolve(drivers, self.latest),
        }
    }
}

impl<T: Value> Signal<T> {
    pub(crate) fn new(sim: &Sim, name: &str, undriven: T) -> Signal<T> {
        let state = State { value: undriven.clone(), drivers: Vec::new(), latest: 0, forced: false };
        Signal(Rc::new(Wire { state: RefCell::new(state), changes: Broadcast::new(sim, name), undriven }))
    }

    pub fn name(&self) -> &str {
        &self.0.changes.name
    }

    /// The resolved value. It is up to date even while the callback for a change is still held.
    #[inline]
    pub fn get(&self) -> T {
        self.0.state.borrow().value.clone()
    }

    /// Calls `f` with each new value, and with the present one if a driver has already changed it.
    pub fn on_change<M: 'static>(&self, model: &Model<M>, f: impl Fn(&mut M, T) + Clone + 'static) {
        let listener = model.listener(move |state: &mut M, value: &T| f(state, value.clone()));
        let value = self.get();
        if !value.same(&self.0.undriven) {
            listener(&value);
        }
        self.observe(listener);
    }

    /// Calls `f` with each new value, at once and past any model's gate: for code that keeps its state in cells.
    pub fn observe(&self, f: impl Fn(&T) + 'static) {
        self.0.changes.listeners.add(f);
    }

    /// How many callbacks hear of its changes.
    pub fn listener_count(&self) -> usize {
        self.0.changes.listeners.count()
    }

    /// Adds a driver, which has no effect until it is set.
    pub fn driver(&self) -> Driver<T> {
        let mut state = self.0.state.borrow_mut();
        state.drivers.push(self.0.undriven.clone());
        Driver { signal: self.clone(), index: state.drivers.len() - 1 }
    }

    /// Holds the signal at a value whatever its drivers do, or with `None` lets it go.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    pub fn force(&self, value: Option<T>) {
        let mut state = self.0.state.borrow_mut();
        state.forced = value.is_some();
        let value = value.unwrap_or_else(|| state.driven(&self.0.undriven));
        self.check_width(&value);
        self.take(state, value);
    }

    /// Gives the signal a value that lasts until one of its drivers changes.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    pub fn disturb(&self, value: T) {
        self.check_width(&value);
        self.take(self.0.state.borrow_mut(), value);
    }

    #[inline]
    fn check_width(&self, value: &T) {
        assert!(value.fits(&self.0.undriven), "a vector of the wrong width was put on `{}`", self.name());
    }

    #[inline]
    fn take(&self, mut state: std::cell::RefMut<'_, State<T>>, value: T) {
        if !state.value.same(&value) {
            state.value = value.clone();
            drop(state);
            self.0.changes.send(&value);
        }
    }

    pub(crate) fn dismantle(&self) {
        self.0.changes.listeners.clear();
    }
}

/// One component's contribution to a signal. Clones are the same driver.
#[derive(Clone)]
pub struct Driver<T: Value> {
    signal: Signal<T>,
    index: usize,
}

impl<T: Value> Driver<T> {
    /// Sets the driver. If that changes the signal, its listeners are called before this returns.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[inline]
    pub fn set(&self, value: T) {
        let wire = &*self.signal.0;
        self.signal.check_width(&value);
        let mut state = wire.state.borrow_mut();
        if state.latest == self.index && state.drivers[self.index].same(&value) {
            return;
        }
        state.drivers[self.index] = value;
        state.latest = self.index;
        if !state.forced {
            let value = state.driven(&wire.undriven);
            self.signal.take(state, value);
        }
    }

    /// The signal that this drives, from which an in-out port reads the resolved value.
    #[inline]
    pub fn signal(&self) -> &Signal<T> {
        &self.signal
    }
}
