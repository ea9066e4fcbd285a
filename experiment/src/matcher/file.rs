//! Reads the files that say what to look for.

use std::path::Path;
use std::{fs, io};

/// Refuses pipes and devices, which may never end.
pub fn read_file(path: &Path, limit_mib: u64) -> io::Result<Vec<u8>> {
    let found = path.metadata()?;
    if !found.is_file() || found.len() > limit_mib << 20 {
        return Err(io::Error::other(format!("it is not a file of at most {limit_mib} MiB")));
    }
    fs::read(path)
}
