//! The elements of a queuing network: sources, queues, servers, sinks and probes.

pub mod probe;
pub mod queue;
pub mod server;
pub mod sink;
pub mod source;
pub mod statement;
mod types;
pub mod weights;

pub use types::register;
