//! Builds the components that a system file or a board describes.

mod board;
pub mod description;
pub mod outline;
mod part_types;
mod scope;
mod taps;
mod wiring;

pub use board::{board_type, build};
pub use part_types::{c_flags, named_type, parse_revision};
