//! The host's side of interactive devices. All the system calls of this crate are here.

mod channel;
pub mod pty;
pub mod socket;
pub mod tap;
pub mod tty;

pub use channel::Channel;
