//! Disks, CD-ROM and floppy drives and their controllers for faum.

#![forbid(unsafe_code)]

mod floppy;
mod ide;
mod medium;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    registry.add(floppy::controller::component_type());
    registry.add(ide::cdrom::component_type());
    registry.add(ide::controller::component_type());
    registry.add(ide::disk::component_type());
}
