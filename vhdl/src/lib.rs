//! The VHDL simulator of faum.

use std::path::PathBuf;

use faum_kernel::{ComponentType, Error, Registry, Result};
pub use faum_vhdl_front::Revision;

pub struct Options {
    pub files: Vec<PathBuf>,
    pub libraries: Vec<(String, Vec<PathBuf>)>,
    pub top: Option<String>,
    pub generics: Vec<(String, String)>,
    pub revision: Revision,
    pub relaxed: bool,
}

pub fn analyse(_: &Options, _: &Registry) -> Result<()> {
    Err(Error::new("VHDL cannot be analysed yet"))
}

pub fn component_type(_: &Options, _: &Registry) -> Result<ComponentType> {
    Err(Error::new("VHDL cannot be simulated yet"))
}
