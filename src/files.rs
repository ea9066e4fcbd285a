//! The kinds of file that the programs are given, and writing the ones that they make.

use std::path::Path;

use faum_kernel::{Error, Result};

/// What a file's name says that it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    /// A system file or a board.
    System,
    Schematic,
    Vhdl,
    Perfsim,
    Script,
    Interface,
    CSource,
    Library,
    Unknown,
}

impl FileKind {
    pub fn of(path: &Path) -> FileKind {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "toml" => FileKind::System,
            "sch" => FileKind::Schematic,
            "vhd" | "vhdl" => FileKind::Vhdl,
            "perfsim" => FileKind::Perfsim,
            "faum" => FileKind::Script,
            "interface" => FileKind::Interface,
            "so" => FileKind::Library,
            _ if faum_vhdl::is_c_code(path) => FileKind::CSource,
            _ => FileKind::Unknown,
        }
    }
}

/// Also makes the file's folder.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written = path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(path, contents));
    written.map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))
}

/// Returns what is left for standard output.
pub fn write_or_return(output: Option<&Path>, text: String) -> Result<String> {
    match output {
        Some(path) => write_file(path, &text).map(|()| String::new()),
        None => Ok(text),
    }
}

/// The folder of a file that is written, or of standard output.
pub fn folder_of(output: Option<&Path>) -> &Path {
    output.and_then(Path::parent).unwrap_or(Path::new(""))
}
