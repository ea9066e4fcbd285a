//! The USB host controller, and the devices on `link(usb)`.

mod cable;
mod hid;
pub mod keyboard;
mod schedule;
pub mod tablet;
pub mod uhci;
