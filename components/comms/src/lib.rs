//! Serial and Ethernet devices for faum. `docs/devices.md` describes them and the bytes on their links.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod host;
mod serial;

pub use host::tty::restore_tty;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    registry.add(serial::uart16550::component());
    registry.add(serial::terminal::component());
}
