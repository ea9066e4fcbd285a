//! The programs that the suites run, and where their files are.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Result, measure};

/// The absolute path of a file in the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder for a suite's files, under `target`.
pub fn scratch(name: &str) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench").join(name);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

pub fn faum_run() -> Command {
    Command::new(env!("CARGO_BIN_EXE_faum-run"))
}

pub fn faum() -> Command {
    Command::new(env!("CARGO_BIN_EXE_faum"))
}

pub fn is_installed(program: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(program).is_file())
}

pub fn require_qemu() -> Result<()> {
    if is_installed("qemu-system-x86_64") { Ok(()) } else { Err("the peer is missing: install qemu-system-x86".into()) }
}

/// QEMU's TCG with no devices of its own choosing and the serial port on standard output.
pub fn qemu(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args("-accel tcg -nic none -display none -monitor none -serial stdio -no-reboot".split(' '));
    command
}

/// Fills `target/guests`.
pub fn prepare_guests() -> Result<()> {
    measure(&mut Command::new(repo("systems/prepare-guests")))?.succeeded().map(drop)
}

/// Compiles a SystemC model of the repository.
pub fn systemc_program(source: &str) -> Result<PathBuf> {
    let program = scratch("systemc")?.join(Path::new(source).file_stem().unwrap_or_default());
    let mut compile = Command::new("g++");
    compile.args(["-O2", "-std=c++17"]).arg(repo(source)).args(["-lsystemc", "-o"]).arg(&program);
    measure(&mut compile)?.succeeded().map_err(|error| format!("install g++ and libsystemc-dev: {error}"))?;
    Ok(program)
}
