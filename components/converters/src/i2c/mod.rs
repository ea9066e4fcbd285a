//! I²C, after NXP's UM10204, with 7-bit addresses: as messages on `link(i2c)`, and on pins.

mod controller;
pub mod eeprom;
mod follower;
mod message;
pub mod pins;
