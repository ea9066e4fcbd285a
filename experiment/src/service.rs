//! Finds the terminals, monitors, drives and the like that a script names.

use std::rc::Rc;

use faum_kernel::Component;

use crate::script::expression::Result;
use crate::script::syntax::Name;

/// What the instance offers as an `S`, which is called `what`.
pub fn find_service<S: ?Sized + 'static>(system: &Component, name: &Name, what: &str) -> Result<Rc<S>> {
    system.service(&name.text).ok_or_else(|| name.unknown(what, providers::<S>(system)))
}

pub fn providers<S: ?Sized + 'static>(system: &Component) -> Vec<String> {
    system.services::<S>().into_iter().map(|(path, _)| path.to_string()).collect()
}
