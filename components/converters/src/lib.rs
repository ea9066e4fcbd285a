//! Converters between transactions and pins (FAUmachine paper, 5.3 and 5.4). `docs/converters.md` describes them.

mod clock;
mod i2c;
mod pci;
mod pin;
mod register;
mod sequencer;
mod serial;
mod transfer;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    registry.add(pci::component());
    registry.add(register::axi4_lite::component());
    registry.add(register::plain::component());
    registry.add(register::wishbone::component());
    registry.add(i2c::pins::component());
    registry.add(i2c::eeprom::component());
    registry.add(serial::component());
}
