//! Reading the files that a guest is made of, with errors that say where a missing one comes from.

use std::io;
use std::path::Path;

use faum_kernel::{Diagnostic, Error, Result, Setup, read_binary};

/// Parts of paths, and how to get the files that have them.
const SOURCES: [(&str, &str); 6] = [
    ("share/seabios/", "install the Debian package seabios"),
    ("debian-installer/images/12/amd64/", "install the Debian package debian-installer-12-netboot-amd64"),
    ("debian-installer/images/12/i386/", "install the Debian package debian-installer-12-netboot-i386"),
    ("memtest86+", "install the Debian package memtest86+"),
    ("boot/vmlinuz", "install the Debian package linux-image-amd64"),
    ("target/guests/", "systems/prepare-guests makes it from linux-image-amd64, busybox-static and other packages"),
];

/// The error for the file of a parameter that cannot be read.
pub fn unreadable(setup: &Setup, parameter: &str, path: &Path, cause: &io::Error) -> Error {
    let message = format!("`{}`: cannot read {}: {cause}", setup.child_path(parameter), path.display());
    let error = Diagnostic::error(message).at(setup.parameters().span(parameter));
    let source = SOURCES.iter().find(|(part, _)| path.to_string_lossy().contains(part));
    match source.filter(|_| cause.kind() == io::ErrorKind::NotFound) {
        Some((_, hint)) => error.hint(*hint).into(),
        None => error.into(),
    }
}

/// The contents of the file of a parameter, which may have up to `limit` bytes.
pub fn read(setup: &Setup, parameter: &str, path: &Path, limit: u64) -> Result<Vec<u8>> {
    read_binary(path, limit).map_err(|cause| unreadable(setup, parameter, path, &cause))
}
