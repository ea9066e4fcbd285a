//! Signals that hold a value, with their drivers, and links that carry messages.

mod broadcast;
mod link;
mod logic;
mod reaction;
mod relay;
mod sources;
mod value;
mod wire;

pub use link::{Link, LinkEnd, Shortcut};
pub use logic::{Logic, LogicVector};
pub use reaction::Reaction;
pub use value::Value;
pub use wire::{Driver, Signal};
