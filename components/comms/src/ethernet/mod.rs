//! Devices on `link(ethernet)`.

pub mod capture;
pub mod eepro100;
pub mod hub;
mod message;
pub mod tap_bridge;
