//! The pattern matcher: finds text in a terminal's output, and text and images on a screen.

mod font;
mod needle;
mod page;
mod png_file;
mod screen;
mod sprite;
mod stream;

pub use font::Glyphs;
pub use needle::{Found, Needle};
pub use png_file::encode_png;
pub use screen::ScreenWatch;
pub use sprite::Sprite;
pub use stream::Stream;
