//! Signals that hold a value, with their drivers, and links that carry messages.

mod broadcast;
mod link;
mod logic;

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

pub use link::{Link, LinkEnd};
pub use logic::{Logic, LogicVector};

use crate::model::Model;
use crate::schedule::Sim;
use broadcast::Broadcast;

/// Keeps a chain's calls within the host's predictor of returns, which holds a few dozen.
const MAX_DEPTH: u32 = 8;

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

/// With the value that it has when nothing drives it.
type Wire<T> = Broadcast<T, (RefCell<State<T>>, T)>;

struct State<T> {
    value: T,
    drivers: SmallVec<[T; 1]>,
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
        let state = State { value: undriven.clone(), drivers: SmallVec::new(), latest: 0, forced: false };
        Signal(Broadcast::new(sim, name, MAX_DEPTH, (RefCell::new(state), undriven)))
    }

    #[inline]
    fn cell(&self) -> &RefCell<State<T>> {
        &self.0.state.0
    }

    #[inline]
    fn undriven(&self) -> &T {
        &self.0.state.1
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The resolved value. It is up to date even while the callback for a change is still held.
    #[inline]
    pub fn get(&self) -> T {
        self.cell().borrow().value.clone()
    }

    /// Calls `f` with each new value, and with the present one if a driver has already changed it.
    pub fn on_change<M: 'static>(&self, model: &Model<M>, f: impl Fn(&mut M, T) + Clone + 'static) {
        let listener = model.listener(move |state: &mut M, value: &T| f(state, value.clone()));
        let value = self.get();
        if !value.same(self.undriven()) {
            listener(&value);
        }
        self.observe(listener);
    }

    /// Calls `f` with each new value, at once and past any model's gate: for code that keeps its state in cells.
    pub fn observe(&self, f: impl Fn(&T) + 'static) {
        self.0.listeners.add(f);
    }

    /// How many callbacks hear of its changes.
    #[doc(hidden)]
    pub fn listener_count(&self) -> usize {
        self.0.listeners.count()
    }

    /// Adds a driver, which has no effect until it is set.
    pub fn driver(&self) -> Driver<T> {
        let mut state = self.cell().borrow_mut();
        state.drivers.push(self.undriven().clone());
        Driver { signal: self.clone(), index: state.drivers.len() - 1 }
    }

    /// Holds the signal at a value whatever its drivers do, or with `None` lets it go.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[doc(hidden)]
    pub fn force(&self, value: Option<T>) {
        let mut state = self.cell().borrow_mut();
        state.forced = value.is_some();
        let value = value.unwrap_or_else(|| state.driven(self.undriven()));
        self.check_width(&value);
        self.take(state, value);
    }

    /// Gives the signal a value that lasts until one of its drivers changes.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[doc(hidden)]
    pub fn disturb(&self, value: T) {
        self.check_width(&value);
        self.take(self.cell().borrow_mut(), value);
    }

    #[inline]
    fn check_width(&self, value: &T) {
        assert!(value.fits(self.undriven()), "a vector of the wrong width was put on `{}`", self.name());
    }

    #[inline(always)]
    fn take(&self, mut state: std::cell::RefMut<'_, State<T>>, value: T) {
        if !state.value.same(&value) {
            state.value = value.clone();
            drop(state);
            self.0.send(&value);
        }
    }

    pub(crate) fn dismantle(&self) {
        self.0.listeners.clear();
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
    #[inline(always)]
    pub fn set(&self, value: T) {
        self.signal.check_width(&value);
        let mut state = self.signal.cell().borrow_mut();
        if state.latest == self.index && state.drivers[self.index].same(&value) {
            return;
        }
        state.drivers[self.index] = value;
        state.latest = self.index;
        if !state.forced {
            let value = state.driven(self.signal.undriven());
            self.signal.take(state, value);
        }
    }

    /// The signal that this drives, from which an in-out port reads the resolved value.
    #[inline]
    pub fn signal(&self) -> &Signal<T> {
        &self.signal
    }
}
