//! The messages of `link(ethernet)`.

use faum_kernel::{LinkEnd, Port, SignalType};

/// Followed by a frame from its destination address on, without the check sequence. It is sent with its last bit.
pub const FRAME: u8 = 0;
/// `[CARRIER, 0 or 1]`: the cable was pulled out or plugged in. At the start it is in.
pub const CARRIER: u8 = 1;

/// Shorter frames are padded to this.
pub const MIN_FRAME: usize = 60;

pub fn port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::link("ethernet"), doc)
}

pub fn send_frame(link: &LinkEnd, frame: &[u8]) {
    link.send(&[&[FRAME], frame].concat());
}
