//! A list of callbacks that may grow while it is being called.

use std::cell::RefCell;
use std::rc::Rc;

type Listener<A> = Rc<dyn Fn(&A)>;

pub(crate) struct Listeners<A: ?Sized>(RefCell<Option<Rc<Vec<Listener<A>>>>>);

impl<A: ?Sized> Default for Listeners<A> {
    fn default() -> Listeners<A> {
        Listeners(RefCell::default())
    }
}

impl<A: ?Sized> Listeners<A> {
    pub fn add(&self, listener: impl Fn(&A) + 'static) {
        Rc::make_mut(self.0.borrow_mut().get_or_insert_default()).push(Rc::new(listener));
    }

    /// Calls the listeners in the order they were added.
    #[inline]
    pub fn call(&self, argument: &A) {
        self.call_after(|| (), argument);
    }

    /// Calls `first`, and then the listeners that were there before it.
    #[inline]
    pub fn call_after(&self, first: impl FnOnce(), argument: &A) {
        let listeners = self.0.borrow().clone();
        first();
        listeners.iter().flat_map(|listeners| listeners.iter()).for_each(|listener| listener(argument));
    }

    pub fn count(&self) -> usize {
        self.0.borrow().as_ref().map_or(0, |listeners| listeners.len())
    }

    pub fn clear(&self) {
        drop(self.0.take());
    }
}
