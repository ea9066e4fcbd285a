//! The devices of this crate on a bare bench.

mod ps2;
mod rig;
mod speaker;
mod usb;
mod video;
