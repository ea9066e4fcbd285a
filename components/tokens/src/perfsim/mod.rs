//! PERFSIM: a language for queuing networks.

mod build;
mod network;
mod outline;
mod syntax;
mod vhdl;

pub use build::perfsim_type;
pub use outline::{PerfsimPart, perfsim_outline};
pub use vhdl::perfsim_vhdl;
