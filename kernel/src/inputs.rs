//! The files that this process reads as input. They are noted, so that a campaign can tell when one has changed.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static FILES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Text sources and the values of path parameters are noted by the kernel; other readers call this.
pub fn note_input(path: &Path) {
    FILES.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
}

pub fn noted_inputs() -> Vec<PathBuf> {
    FILES.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
}

/// The contents of a file of up to `limit` bytes. Pipes and devices, which may never end, are refused.
pub fn read_binary(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let found = path.metadata()?;
    if !found.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if found.len() > limit {
        return Err(io::Error::other(format!("it has {} bytes, and there is room for {limit}", found.len())));
    }
    let mut bytes = Vec::with_capacity(found.len() as usize);
    File::open(path)?.take(found.len()).read_to_end(&mut bytes)?;
    Ok(bytes)
}
