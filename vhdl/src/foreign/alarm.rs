//! How the outside gets a design to run.

use std::cell::{Cell, OnceCell};

use faum_kernel::Deferred;

/// Has the design run its delta cycles, after something outside has driven it.
pub(crate) struct Alarm {
    pub deferred: Deferred,
    /// A design that is running goes on by itself.
    pub running: Cell<bool>,
    /// Present if the design has adopted a clock, and so may be behind the present time or ahead of it.
    pub step_in: OnceCell<Box<dyn Fn()>>,
}

impl Alarm {
    /// To be called before the design is driven or looked at.
    #[inline]
    pub(super) fn step_in(&self) {
        if let Some(step_in) = self.step_in.get() {
            step_in();
        }
    }

    #[inline]
    pub(super) fn ring(&self) {
        if !self.running.get() {
            self.deferred.request();
        }
    }
}
