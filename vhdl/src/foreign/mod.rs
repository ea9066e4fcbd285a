//! Where a design meets the rest of the system: the top entity's ports, foreign entities, waveforms and probes.
//!
//! Signals fall into the three classes of the FAUmachine paper (5.2). A *native* one is used by VHDL alone, and never
//! gets here. A *foreign* one joins only foreign ports, and is a signal of the kernel that runs no delta cycle. A
//! *mixed* one is both: the design's drivers together are one driver of the kernel's signal, and the design reads
//! what the kernel resolves. Resolving on one side only is what keeps a dominant value from locking the signal.

mod alarm;
mod boundary;
mod director;
mod entity;
mod leaf;
pub(crate) mod library;
mod probe;
mod wave;
mod wire;
mod wiring;

pub(crate) use alarm::Alarm;
pub(crate) use boundary::{Boundary, ports};
pub use director::Director;
