//! The parts of the predefined operations and of the libraries that are written in Rust.

pub(crate) mod array;
pub(crate) mod c_libraries;
pub(crate) mod files;
pub(crate) mod image;
pub(crate) mod logic;
pub(crate) mod math;
pub(crate) mod numeric;
pub(crate) mod text;
