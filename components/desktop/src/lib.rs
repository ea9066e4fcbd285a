//! Graphics, monitor, keyboard, mouse, speaker and USB devices for faum. `docs/devices.md` describes them and the
//! bytes on their links.

#![forbid(unsafe_code)]

mod ps2;
mod query;
mod speaker;
mod usb;
mod video;

/// Adds the component types of this crate.
pub fn register(registry: &mut faum_kernel::Registry) {
    registry.add(ps2::i8042::component());
    registry.add(ps2::keyboard::component());
    registry.add(ps2::mouse::component());
    registry.add(video::vga::component());
    registry.add(video::monitor::component());
    registry.add(speaker::component());
    registry.add(usb::uhci::component());
    registry.add(usb::keyboard::component());
    registry.add(usb::tablet::component());
}
