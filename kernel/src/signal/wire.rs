//! Signals that hold a value, and their drivers.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use smallvec::SmallVec;

use super::broadcast::{Caller, Expecting};
use super::relay::Wire;
use super::sources::{Drivers, Sources};
use super::value::Value;
use crate::inline::Callable;
use crate::model::Model;
use crate::reaction::{Listener, Reaction};
use crate::schedule::Sim;

/// Keeps a chain's calls within the host's predictor of returns, which holds a few dozen.
const MAX_DEPTH: u8 = 8;

/// A signal, for reading and listening. Cheap to clone.
#[derive(Clone)]
pub struct Signal<T: Value>(Rc<Wire<T>>);

impl<T: Value> Signal<T> {
    pub(crate) fn new(sim: &Sim, name: &str, undriven: T) -> Signal<T> {
        let drivers = RefCell::new(Drivers { values: SmallVec::new(), latest: 0, forced: false });
        Signal(Wire::kept(sim, name, MAX_DEPTH, undriven.clone(), Sources { undriven, drivers }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The resolved value. It is up to date even while the callback for a change is still held.
    #[inline]
    pub fn get(&self) -> T {
        T::look(&self.0.hot.value, T::clone)
    }

    /// Calls `f` with each new value, and with the present one if a driver has already changed it.
    pub fn on_change<M: 'static>(&self, model: &Model<M>, f: impl Fn(&mut M, T) + Clone + 'static) {
        self.react(model, move |state: &mut M, value: &T| f(state, value.clone()));
    }

    /// [`Signal::on_change`] with a reaction whose type [`Driver::set_expecting`] can name.
    #[doc(hidden)]
    pub fn react<M: 'static>(&self, model: &Model<M>, reaction: impl Reaction<M, T>) {
        let (listener, value) = (Listener(model.clone(), reaction), self.get());
        if !value.same(&self.0.cold.undriven) {
            listener.call(&value);
        }
        self.0.listen(listener);
    }

    /// Calls `f` with each new value, at once and past any model's gate: for code that keeps its state in cells.
    pub fn observe(&self, f: impl Fn(&T) + 'static) {
        self.0.listen(f);
    }

    /// How many callbacks hear of its changes.
    #[doc(hidden)]
    pub fn listener_count(&self) -> usize {
        self.0.listener_count()
    }

    /// Adds a driver, which has no effect until it is set.
    pub fn driver(&self) -> Driver<T> {
        let index = self.0.cold.drivers.borrow().values.len() as u32;
        let mut drivers = if index == 0 { self.0.cold.drivers.borrow_mut() } else { self.special_drivers() };
        drivers.values.push(self.0.cold.undriven.clone());
        Driver { signal: self.clone(), index }
    }

    /// Holds the signal at a value whatever its drivers do, or with `None` lets it go.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[doc(hidden)]
    pub fn force(&self, value: Option<T>) {
        let mut drivers = self.special_drivers();
        drivers.forced = value.is_some();
        let value = value.unwrap_or_else(|| self.resolve(&drivers));
        drop(drivers);
        self.disturb(value);
    }

    /// Gives the signal a value that lasts until one of its drivers changes.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[doc(hidden)]
    pub fn disturb(&self, value: T) {
        self.check_width(&value);
        drop(self.special_drivers());
        if self.changes_to(&value) {
            self.0.send(&value);
        }
    }

    fn special_drivers(&self) -> RefMut<'_, Drivers<T>> {
        let mut drivers = self.0.cold.drivers.borrow_mut();
        if !self.0.make_special()
            && let Some(only) = drivers.values.first_mut()
        {
            *only = self.get();
        }
        drivers
    }

    #[inline]
    fn resolve(&self, drivers: &Drivers<T>) -> T {
        match drivers.values.as_slice() {
            [] => self.0.cold.undriven.clone(),
            [only] => only.clone(),
            values => T::resolve(values, drivers.latest as usize),
        }
    }

    #[inline]
    fn check_width(&self, value: &T) {
        assert!(value.fits(&self.0.cold.undriven), "a vector of the wrong width was put on `{}`", self.name());
    }

    /// Stores the value, and says whether it is new.
    #[inline(always)]
    fn changes_to(&self, value: &T) -> bool {
        let new = !T::look(&self.0.hot.value, |old| old.same(value));
        if new {
            self.0.hot.value.set(value.clone());
        }
        new
    }

    #[inline(never)]
    fn drive(&self, index: u32, mut value: T) {
        if self.0.is_special() {
            let mut drivers = self.0.cold.drivers.borrow_mut();
            if drivers.latest == index && drivers.values[index as usize].same(&value) {
                return;
            }
            (drivers.values[index as usize], drivers.latest) = (value, index);
            if drivers.forced {
                return;
            }
            value = self.resolve(&drivers);
        }
        if self.changes_to(&value) {
            self.0.send(&value);
        }
    }

    pub(crate) fn dismantle(&self) {
        self.0.drop_listeners();
    }
}

/// One component's contribution to a signal. Clones are the same driver.
#[derive(Clone)]
pub struct Driver<T: Value> {
    signal: Signal<T>,
    index: u32,
}

impl<T: Value> Driver<T> {
    /// Sets the driver. If that changes the signal, its listeners are called before this returns.
    ///
    /// # Panics
    /// If a vector has the wrong width.
    #[inline(always)]
    pub fn set(&self, value: T) {
        self.set_calling::<()>(value);
    }

    /// [`Driver::set`], which saves a call if the one listener is an `R`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_expecting<M: 'static, R: Reaction<M, T>>(&self, value: T) {
        self.set_calling::<Expecting<Listener<M, R>>>(value);
    }

    #[inline(always)]
    fn set_calling<C: Caller<T>>(&self, value: T) {
        let signal = &self.signal;
        signal.check_width(&value);
        if !signal.0.is_plain() {
            signal.drive(self.index, value);
        } else if signal.changes_to(&value) {
            signal.0.send_plain::<C>(value);
        }
    }

    /// The signal that this drives, from which an in-out port reads the resolved value.
    #[inline]
    pub fn signal(&self) -> &Signal<T> {
        &self.signal
    }
}
