//! Devices on `link(serial)`.

mod hayes;
mod message;
pub mod modem;
pub mod null_modem;
pub mod terminal;
pub mod uart16550;
