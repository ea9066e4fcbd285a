//! Platforms of processors, memories and switches, and the packets that cross them. PSDA and RASSP share these.

pub mod fabric;
mod paths;
pub mod platform;
pub mod ports;
mod route;
mod topology;
pub mod workload;
