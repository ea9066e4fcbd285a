//! Graphics, monitor, keyboard, mouse and USB devices for faum.

/// Adds the component types of this crate.
pub fn register(_registry: &mut faum_kernel::Registry) {}
