//! What a signal's value is resolved from.

use std::cell::RefCell;

use smallvec::SmallVec;

pub(super) struct Sources<T> {
    pub undriven: T,
    pub drivers: RefCell<Drivers<T>>,
}

/// A signal becomes *special* when it gets a second driver, or is forced or disturbed. Until then its value is that of
/// its driver, and `values` is not kept up to date.
pub(super) struct Drivers<T> {
    pub values: SmallVec<[T; 1]>,
    pub latest: u32,
    pub forced: bool,
}
