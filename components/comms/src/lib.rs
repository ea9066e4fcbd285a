//! Serial and Ethernet devices for faum. `docs/devices.md` describes them and the bytes on their links.

#![deny(unsafe_code)]

mod ethernet;
#[allow(unsafe_code)]
mod host;
mod impairments;
mod serial;

pub use host::tty::restore_tty;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    registry.add(serial::uart16550::component());
    registry.add(serial::terminal::component());
    registry.add(serial::null_modem::component());
    registry.add(serial::modem::component());
    registry.add(ethernet::eepro100::component());
    registry.add(ethernet::hub::component());
    registry.add(ethernet::capture::component());
    registry.add(ethernet::tap_bridge::component());
}
