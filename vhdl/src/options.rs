//! What a user says about a design.

use std::path::{Path, PathBuf};

use faum_vhdl_front::Revision;

/// What a design is made of, and how it is read.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The files of the library `work`, in any order, and the C code that they call: see [`is_c_code`].
    pub files: Vec<PathBuf>,
    /// Other libraries, by name.
    pub libraries: Vec<(String, Vec<PathBuf>)>,
    /// The top entity or configuration, unless only one is possible.
    pub top: Option<String>,
    /// Values for the top entity's generics, by name.
    pub generics: Vec<(String, String)>,
    pub revision: Revision,
    /// Accepts what vendor tools accept.
    pub relaxed: bool,
    /// Silences the warnings of the library `ieee`, such as those about metavalues.
    pub no_ieee_warnings: bool,
    /// The rounds of loops without a wait, those of `for` loops aside, that are a run-time error. Zero lifts the limit.
    pub loop_limit: Option<u64>,
}

/// Whether a file is C or C++ source or a shared library, in which `VHPIDIRECT` subprograms are looked for.
pub fn is_c_code(file: &Path) -> bool {
    file.extension().is_some_and(|extension| ["c", "cc", "cpp", "cxx", "so"].iter().any(|it| extension == *it))
}
