//! The one set of probes and statistics behind every kind of token model.

pub mod deadlock;
pub mod figures;
mod level;
mod probe;
mod recorder;
mod tap;
pub mod timeline;
mod whereabouts;

pub use level::Level;
pub use probe::Probe;
pub use recorder::{Count, Recorder};
pub use tap::{Point, Tap};
