//! The messages between a graphics card and a monitor: `link(video)`, and `link(i2c)` for the display data channel.
//!
//! No picture is made until the monitor asks for one, which it does when someone looks at it.

use faum_kernel::{Frame, Port, SignalType};

pub const ASK_PICTURE: u8 = 0;
pub const ASK_TEXT: u8 = 1;
pub const ASK_FONT: u8 = 2;
/// Followed by the width, the height and the pixels, each in 32 bits.
const PICTURE: u8 = 0x80;
/// Followed by UTF-8.
pub const TEXT: u8 = 0x81;
/// Followed by the rows of 256 glyphs, in the order of code page 437.
pub const FONT: u8 = 0x82;

pub mod i2c {
    /// Followed by twice the address, plus one for reading.
    pub const START: u8 = 1;
    pub const WRITE: u8 = 2;
    pub const READ: u8 = 3;
    pub const STOP: u8 = 4;
    pub const ACKNOWLEDGE: u8 = 0x80;
    pub const DATA: u8 = 0x81;

    pub const EDID_ADDRESS: u8 = 0x50;
}

pub fn video_port() -> Port {
    Port::inout("video", SignalType::link("video"), "The picture.")
}

pub fn ddc_port() -> Port {
    Port::inout("ddc", SignalType::link("i2c"), "The display data channel, with the EDID at address 0x50.").optional()
}

pub fn encode_picture(frame: &Frame) -> Vec<u8> {
    let mut message = vec![PICTURE];
    message.extend([frame.width, frame.height].iter().chain(&frame.pixels).flat_map(|word| word.to_le_bytes()));
    message
}

pub fn decode_picture(message: &[u8]) -> Option<Frame> {
    let (words, _) = message.strip_prefix(&[PICTURE])?.as_chunks();
    let mut words = words.iter().map(|&word| u32::from_le_bytes(word));
    let (width, height) = (words.next()?, words.next()?);
    let whole = words.len() > 0 && words.len() as u64 == u64::from(width) * u64::from(height);
    whole.then(|| Frame { width, height, pixels: words.map(|pixel| pixel & 0xff_ffff).collect() })
}
