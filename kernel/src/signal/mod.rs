//! Signals that hold a value, with their drivers, and links that carry messages.

mod broadcast;
mod link;
mod logic;
mod relay;
mod sources;
mod value;
mod wire;

pub use link::{Link, LinkEnd, Shortcut};
pub use logic::{Logic, LogicVector};
pub use value::Value;
pub use wire::{Driver, Signal};
