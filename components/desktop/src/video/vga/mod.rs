//! A PCI VGA card, after IBM's VGA technical reference, with the Bochs VBE extensions.
//!
//! Video memory holds the four planes interleaved: byte `n` of plane `p` is at `4 * n + p`. The same bytes, in order,
//! are the pixels of the 256-colour and VBE modes.

mod card;

mod planes;
mod registers;
mod render;
mod vbe;

pub use card::component;
