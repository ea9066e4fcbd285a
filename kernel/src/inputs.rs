//! The files that this process has read as input, so that a campaign can tell when one has changed.

use std::collections::BTreeSet;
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
