//! Devices on `link(serial)`.

mod message;
pub mod terminal;
pub mod uart16550;
