//! The files that the tools are given and write.

use std::path::Path;

use faum_kernel::{Error, Result};

pub fn extension(file: &Path) -> String {
    file.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Also makes the file's folder.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written = std::fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| std::fs::write(path, contents));
    written.map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))
}

/// Returns what is left for standard output.
pub fn write_or_return(output: Option<&Path>, text: String) -> Result<String> {
    match output {
        Some(path) => write_file(path, &text).map(|()| String::new()),
        None => Ok(text),
    }
}
