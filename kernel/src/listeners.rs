//! A list of callbacks that may grow while it is being called.

use std::cell::RefCell;
use std::rc::Rc;

type Listener<A> = Rc<dyn Fn(&A)>;

/// The first is kept apart, as most lists have no other, and it is then one pointer away.
pub(crate) struct Listeners<A: ?Sized> {
    first: RefCell<Option<Listener<A>>>,
    others: RefCell<Option<Rc<Vec<Listener<A>>>>>,
}

impl<A: ?Sized> Default for Listeners<A> {
    fn default() -> Listeners<A> {
        Listeners { first: RefCell::default(), others: RefCell::default() }
    }
}

impl<A: ?Sized> Listeners<A> {
    pub fn add(&self, listener: impl Fn(&A) + 'static) {
        if self.first.borrow().is_none() {
            self.first.replace(Some(Rc::new(listener)));
        } else {
            Rc::make_mut(self.others.borrow_mut().get_or_insert_default()).push(Rc::new(listener));
        }
    }

    /// Calls the listeners in the order they were added.
    #[inline(always)]
    pub fn call(&self, argument: &A) {
        let others = self.others.borrow().clone();
        if let Some(first) = &*self.first.borrow() {
            first(argument);
        }
        if let Some(others) = others {
            others.iter().for_each(|listener| listener(argument));
        }
    }

    pub fn count(&self) -> usize {
        usize::from(self.first.borrow().is_some()) + self.others.borrow().as_ref().map_or(0, |others| others.len())
    }

    pub fn clear(&self) {
        drop((self.first.try_borrow_mut().map(|mut first| first.take()), self.others.take()));
    }
}
