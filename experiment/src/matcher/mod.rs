//! The pattern matcher: finds text in a terminal's output, and text and images on a screen.

mod font;
mod image;
mod needle;
mod page;
mod screen;
mod stream;

pub use font::Glyphs;
pub use image::{Sprite, encode_png};
pub use needle::{Found, Needle};
pub use screen::ScreenWatch;
pub use stream::Stream;
