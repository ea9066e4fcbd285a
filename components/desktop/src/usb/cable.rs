//! The messages of `link(usb)`. A transaction is one message from the host, which the device answers at once.

use faum_kernel::{Port, SignalType};

/// From the host: `[RESET]`.
pub const RESET: u8 = 0;
/// From the device: `[PRESENT, 0 or 1]`.
pub const PRESENT: u8 = 1;
/// From the host, followed by the address, the endpoint and the data.
pub const SETUP: u8 = 2;
pub const OUT: u8 = 3;
/// From the host, followed by the address and the endpoint.
pub const IN: u8 = 4;

/// The answers. That to `IN` is followed by one packet's data.
pub const ACK: u8 = 0x80;
pub const NAK: u8 = 0x81;
pub const STALL: u8 = 0x82;

pub fn port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::link("usb"), doc)
}
