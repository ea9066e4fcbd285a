//! Takes a signal's changes through a model's gate.

use crate::inline::Callable;
use crate::model::Model;

/// `Fn(&mut M, T)`, for types that have a name too.
#[doc(hidden)]
pub trait Reaction<M, T>: Clone + 'static {
    fn react(&self, state: &mut M, value: T);
}

impl<M, T, F: Fn(&mut M, T) + Clone + 'static> Reaction<M, T> for F {
    #[inline(always)]
    fn react(&self, state: &mut M, value: T) {
        self(state, value);
    }
}

pub(super) struct Listener<M, R>(pub Model<M>, pub R);

impl<M: 'static, R> Listener<M, R> {
    #[cold]
    #[inline(never)]
    fn hold<T: 'static>(&self, value: T)
    where
        R: Reaction<M, T>,
    {
        let reaction = self.1.clone();
        self.0.call(move |state| reaction.react(state, value));
    }
}

impl<M: 'static, T: Clone + 'static, R: Reaction<M, T>> Callable<T> for Listener<M, R> {
    #[inline(always)]
    fn call(&self, value: &T) {
        if self.0.try_with(|state| self.1.react(state, value.clone())).is_none() {
            self.hold(value.clone());
        }
    }
}
