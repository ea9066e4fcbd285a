//! A component's state behind the gate that keeps it from being entered twice.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::collections::VecDeque;
use std::rc::Rc;

use crate::inline::InlineOnce;
use crate::schedule::{Deferred, Expected, Footprint, Sim, Survey, Timer};
use crate::time::Time;

/// Held callbacks in one round after which they are taken to multiply for ever.
const MAX_HELD: usize = 4_000_000;

/// A handle to a component's state, through which its callbacks get `&mut T`. Cheap to clone.
///
/// The handle exists before the state does, so that the state can hold timers and ports that call back into it:
/// take it from [`Setup::model`](crate::Setup::model), make those, then [`Model::install`] the state.
pub struct Model<T>(Rc<Gated<T>>);

/// The gate and the start of the state share a cache line.
#[repr(C)]
struct Gated<T> {
    sim: Sim,
    component: u32,
    /// Set while a `&mut T` may exist, and whenever `state` is `None`.
    busy: Cell<bool>,
    started: Cell<bool>,
    any_held: Cell<bool>,
    state: UnsafeCell<Option<T>>,
    held: RefCell<VecDeque<InlineOnce<T>>>,
}

impl<T> Clone for Model<T> {
    fn clone(&self) -> Model<T> {
        Model(self.0.clone())
    }
}

/// What the simulation does with every model, whatever its type.
pub(crate) trait Lifecycle {
    /// Opens the gate. False if no state was installed.
    fn start(&self) -> bool;
    /// Closes the gate for good and drops the state, unless it is in use.
    fn dismantle(&self);
}

impl<T: 'static> Lifecycle for Model<T> {
    fn start(&self) -> bool {
        // SAFETY: before the start the gate has never been open, so no reference to the state exists.
        let ready = !self.0.started.replace(true) && unsafe { (*self.0.state.get()).is_some() };
        if ready {
            self.leave(self.0.sim.0.current.replace(self.0.component));
        }
        ready
    }

    fn dismantle(&self) {
        if !self.0.busy.replace(true) || !self.0.started.replace(true) {
            // SAFETY: the gate was free or never opened, so no reference exists, and it now stays closed.
            drop(unsafe { (*self.0.state.get()).take() });
        }
        drop(self.0.held.take());
    }
}

impl<T: 'static> Model<T> {
    pub(crate) fn new(sim: &Sim, component: u32) -> Model<T> {
        Model(Rc::new(Gated {
            sim: sim.clone(),
            component,
            busy: Cell::new(true),
            started: Cell::new(false),
            any_held: Cell::new(false),
            held: RefCell::default(),
            state: UnsafeCell::new(None),
        }))
    }

    /// Puts the state in place. Callbacks reach it from the start of the simulation.
    ///
    /// # Panics
    /// If the simulation has started.
    pub fn install(&self, state: T) {
        assert!(!self.0.started.get(), "a model's state is installed while its component is built");
        // SAFETY: before the start the gate has never been open, so no reference to the state exists.
        drop(unsafe { self.0.state.get().replace(Some(state)) });
    }

    #[inline]
    pub fn sim(&self) -> &Sim {
        &self.0.sim
    }

    /// Runs `f` on the state, unless the model is busy.
    #[inline(always)]
    pub fn try_with<R>(&self, f: impl FnOnce(&mut T) -> R) -> Option<R> {
        let caller = self.enter()?;
        // SAFETY: we hold the gate, and the reference ends before we leave it.
        let result = f(unsafe { &mut *self.state() });
        self.leave(caller);
        Some(result)
    }

    /// Runs `f` on the state: now, or if the model is busy, as soon as it is done.
    #[inline]
    pub fn call(&self, f: impl FnOnce(&mut T) + 'static) {
        if self.is_busy() {
            self.hold(f);
        } else {
            self.try_with(f);
        }
    }

    /// Runs `f` once, after `delay`. Use a [`Timer`] for what may be cancelled.
    pub fn after(&self, delay: Time, f: impl FnOnce(&mut T) + 'static) {
        self.after_expecting(delay, Expected::default, f);
    }

    /// [`Model::after`], with what `f` will use, as for [`Timer::expect`].
    #[doc(hidden)]
    pub fn after_expecting(&self, delay: Time, expected: impl FnOnce() -> Expected, f: impl FnOnce(&mut T) + 'static) {
        let model = self.clone();
        self.sim().call_after(
            delay,
            expected,
            Box::new(move || {
                model.note();
                model.call(f);
            }),
        );
    }

    /// Makes a footprint of the memory that `list` names. That is called now and then, and must use no timer.
    #[doc(hidden)]
    pub fn footprint(&self, list: impl Fn(&T, &mut Survey) + 'static) -> Footprint {
        let model = self.clone();
        self.sim().add_footprint(Box::new(move |survey| {
            survey.add(&model.0.busy);
            model.try_with(|state| list(state, survey));
        }))
    }

    /// Makes a timer, not yet armed, that calls `f`.
    pub fn timer(&self, f: impl Fn(&mut T) + Clone + 'static) -> Timer {
        Timer::new(self.sim(), Some(Rc::new(self.callback(f, Model::hold_firing))))
    }

    /// Makes a delta cycle, not yet requested, that calls `f`.
    pub fn deferred(&self, f: impl Fn(&mut T) + Clone + 'static) -> Deferred {
        Deferred::new(self.sim(), self.callback(f, Model::hold_copy))
    }

    fn callback<F: Fn(&mut T) + 'static>(&self, f: F, hold: impl Fn(&Self, &F) + 'static) -> impl Fn() + 'static {
        let model = self.clone();
        move || {
            model.note();
            let Some(caller) = model.enter() else { return hold(&model, &f) };
            // SAFETY: we hold the gate, and the reference ends before we leave it.
            f(unsafe { &mut *model.state() });
            model.leave(caller);
        }
    }

    /// Names the component in the error for a loop that is about to be given up.
    #[inline]
    pub(crate) fn note(&self) {
        self.0.note();
    }

    #[inline]
    pub(crate) fn is_busy(&self) -> bool {
        self.0.busy.get()
    }

    #[cold]
    fn hold_copy(&self, f: &(impl Fn(&mut T) + Clone + 'static)) {
        self.hold(f.clone());
    }

    #[cold]
    #[inline(never)]
    fn hold_firing(&self, f: &(impl Fn(&mut T) + Clone + 'static)) {
        let (f, is_still_due) = (f.clone(), self.sim().hold_firing());
        self.hold(move |state| {
            if is_still_due() {
                f(state);
            }
        });
    }

    #[inline(never)]
    pub(crate) fn hold(&self, f: impl FnOnce(&mut T) + 'static) {
        self.0.held.borrow_mut().push_back(InlineOnce::new(f));
        self.0.any_held.set(true);
    }
}

impl<T> Model<T> {
    /// Takes the gate if it is free, and returns the component that was running.
    #[inline]
    pub(crate) fn enter(&self) -> Option<u32> {
        (!self.0.busy.replace(true)).then(|| self.0.sim.0.current.replace(self.0.component))
    }

    /// Frees the gate. The caller holds it, and no reference to the state.
    #[inline]
    pub(crate) fn leave(&self, caller: u32) {
        self.run_held();
        self.0.sim.0.current.set(caller);
        self.0.busy.set(false);
    }

    /// The state. Only the holder of the gate may call this and use the pointer.
    #[inline]
    pub(crate) fn state(&self) -> *mut T {
        self.0.state()
    }

    /// Runs the held callbacks. The caller holds the gate, and no reference to the state.
    #[inline]
    pub(crate) fn run_held(&self) {
        if self.0.any_held.get() {
            self.0.run_held_rounds();
        }
    }
}

impl<T> Gated<T> {
    #[inline]
    fn note(&self) {
        if self.sim.0.noting.get() {
            self.sim.note_component(self.component);
        }
    }

    #[inline]
    fn state(&self) -> *mut T {
        // SAFETY: the caller holds the gate, which opens only once the state is there.
        unsafe { (*self.state.get()).as_mut().unwrap_unchecked() }
    }

    #[cold]
    #[inline(never)]
    fn run_held_rounds(&self) {
        let (sim, mut round) = (&self.sim, 0);
        while self.any_held.replace(false) && sim.another_round(&mut round) {
            let count = self.held.borrow().len();
            self.note();
            if round > 1 && count > MAX_HELD {
                return sim.stop_endless_loop();
            }
            sim.0.noting.set(sim.0.noting.get() || count > MAX_HELD / 16);
            for _ in 0..count {
                let Some(f) = self.held.borrow_mut().pop_front() else { break };
                // SAFETY: the caller holds the gate and no reference.
                f.call(unsafe { &mut *self.state() });
            }
        }
    }
}
