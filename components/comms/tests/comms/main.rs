//! The devices of this crate on a bare bench.

mod rig;
mod terminal;
mod uart16550;
