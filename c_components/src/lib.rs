//! Loads C libraries as faum components. `include/faum.h` is the interface.

use std::path::PathBuf;

use faum_kernel::{ComponentType, Error, Registry, Result};

/// The text of `faum.h`.
pub const HEADER: &str = "";

/// Where a C model comes from: sources or a library.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub sources: Vec<PathBuf>,
    pub library: Option<PathBuf>,
    pub flags: Vec<String>,
    pub model: Option<String>,
}

/// Compiles and loads a model.
pub fn load(_options: &Options) -> Result<ComponentType> {
    Err(Error::new("C models cannot be loaded yet"))
}

/// Adds the built-in C models.
pub fn register(_registry: &mut Registry) {}
