//! The chips of a PC mainboard for faum. The boards in `systems/boards` wire them together.

#![forbid(unsafe_code)]

mod debug_console;
mod exit_port;
mod firmware;
mod guest_file;
mod i440fx;
mod i8237;
mod i8254;
mod i8259;
mod io_apic;
mod mc146818;
mod piix4_isa;
mod piix4_power;
mod ram;
mod rom;
mod wiring;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    let types = [
        debug_console::component_type,
        exit_port::component_type,
        firmware::component_type,
        i440fx::component_type,
        i8237::component_type,
        i8254::component_type,
        i8259::component_type,
        io_apic::component_type,
        mc146818::component_type,
        piix4_isa::component_type,
        piix4_power::component_type,
        ram::component_type,
        rom::component_type,
    ];
    types.into_iter().for_each(|component_type| registry.add(component_type()));
}
