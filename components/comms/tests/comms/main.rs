//! The devices of this crate on a bare bench.

mod eepro100;
mod hub;
mod modem;
mod null_modem;
mod rig;
mod tap_bridge;
mod terminal;
mod uart16550;
