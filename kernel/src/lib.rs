//! Time, scheduler, signals, buses and the component registry of faum.

mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Error, Result, read_source};
pub use source::{Source, Span};
