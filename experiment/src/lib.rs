//! Experiments on a faum system: scripts, the virtual user that runs them, fault injection and traces.
//! `docs/scripts.md` and `docs/faults.md` describe the language.

#![deny(unsafe_code)]

pub mod campaign;
mod fault;
mod junit;
mod markup;
mod matcher;
mod script;
mod service;
mod signal;
mod trace;
mod user;

pub use fault::{Injection, list_faults};
pub use junit::junit_report;
pub use markup::escape as escape_markup;
pub use script::Script;
pub use trace::trace;
pub use user::{Author, Evaluator, attach_author, attach_script};
