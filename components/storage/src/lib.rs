//! Disks, CD-ROM and floppy drives and their controllers for faum.

/// Adds the component types of this crate.
pub fn register(_registry: &mut faum_kernel::Registry) {}
