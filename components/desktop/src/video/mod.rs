//! The graphics card and the monitor.

mod cable;
mod edid;
mod font;
pub mod monitor;
pub mod vga;
