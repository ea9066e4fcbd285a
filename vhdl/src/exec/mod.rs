//! Runs intermediate code: interpreted while it is cold, compiled by Cranelift once it is hot.

mod callee;
mod compiler;
mod entry;
mod interpreter;
mod machine;
mod support;
mod translate;
mod vectors;

pub(crate) use callee::{Callee, Library};
pub(crate) use machine::{Fiber, Machine, Stop};
