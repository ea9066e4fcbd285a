//! Takes a signal's changes, and messages, through a model's gate.

use std::borrow::Borrow;

use crate::inline::Callable;
use crate::model::Model;

/// `Fn(&mut M, &A)`, for types that have a name too.
#[doc(hidden)]
pub trait Reaction<M, A: ?Sized>: Clone + 'static {
    fn react(&self, state: &mut M, argument: &A);
}

impl<M, A: ?Sized, F: Fn(&mut M, &A) + Clone + 'static> Reaction<M, A> for F {
    #[inline(always)]
    fn react(&self, state: &mut M, argument: &A) {
        self(state, argument);
    }
}

/// It copies its argument if it has to be held.
pub(crate) struct Listener<M, R>(pub Model<M>, pub R);

impl<M: 'static, R> Listener<M, R> {
    #[inline(never)]
    fn hold<A: ToOwned + ?Sized + 'static>(&self, argument: A::Owned)
    where
        R: Reaction<M, A>,
    {
        let reaction = self.1.clone();
        self.0.hold(move |state| reaction.react(state, argument.borrow()));
    }
}

impl<M: 'static, A: ToOwned + ?Sized + 'static, R: Reaction<M, A>> Callable<A> for Listener<M, R> {
    #[inline(always)]
    fn call(&self, argument: &A) {
        if self.0.try_with(|state| self.1.react(state, argument)).is_none() {
            std::hint::cold_path();
            self.hold::<A>(argument.to_owned());
        }
    }
}
