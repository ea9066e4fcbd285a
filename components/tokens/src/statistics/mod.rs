//! The one set of probes and statistics behind every kind of token model.

pub mod deadlock;
pub mod figures;
mod level;
mod probe;
mod recorder;
pub mod timeline;

pub use level::Level;
pub use probe::{Probe, Tap};
pub use recorder::{Count, Recorder};
