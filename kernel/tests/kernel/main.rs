//! The contract in the crate's documentation, point by point.

mod buses;
mod outside;
mod scheduling;
mod signals;
mod waves;

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Bench, Model};

/// What happened, in order.
#[derive(Clone, Default)]
struct Log(Rc<RefCell<Vec<String>>>);

impl Log {
    fn add(&self, entry: impl ToString) {
        self.0.borrow_mut().push(entry.to_string());
    }

    fn take(&self) -> String {
        self.0.take().join(", ")
    }
}

fn model<T: 'static>(bench: &Bench, state: T) -> Model<T> {
    let model = bench.root().model();
    model.install(state);
    model
}
