//! The keyboard controller, and the devices on `link(ps2)`.

mod cable;
pub mod i8042;
pub mod keyboard;
pub mod mouse;
mod scan_codes;
