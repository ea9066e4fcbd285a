//! PERFSIM: a language for queuing networks.

mod build;
mod network;
mod syntax;
mod vhdl;

pub use build::perfsim_type;
pub use vhdl::perfsim_vhdl;
