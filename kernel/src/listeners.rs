//! A list of callbacks that may grow while it is being called.

use std::cell::RefCell;
use std::rc::Rc;

type Listener<A> = Rc<dyn Fn(&A)>;

pub(crate) struct Listeners<A: ?Sized>(RefCell<Rc<Vec<Listener<A>>>>);

impl<A: ?Sized> Default for Listeners<A> {
    fn default() -> Listeners<A> {
        Listeners(RefCell::default())
    }
}

impl<A: ?Sized> Listeners<A> {
    pub fn add(&self, listener: impl Fn(&A) + 'static) {
        Rc::make_mut(&mut self.0.borrow_mut()).push(Rc::new(listener));
    }

    /// Calls the listeners in the order they were added.
    #[inline]
    pub fn call(&self, argument: &A) {
        let listeners = self.0.borrow().clone();
        listeners.iter().for_each(|listener| listener(argument));
    }

    pub fn count(&self) -> usize {
        self.0.borrow().len()
    }

    pub fn clear(&self) {
        drop(self.0.take());
    }
}
