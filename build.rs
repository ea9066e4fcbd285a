//! Builds the standard boards into the programs.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

const BOARDS: &str = "systems/boards";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={BOARDS}");
    let mut files: Vec<PathBuf> =
        fs::read_dir(BOARDS)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let mut table = String::from("&[");
    for file in files {
        let name = file.file_stem().unwrap_or_default();
        write!(table, "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?}))),")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("boards.rs"), table + "]")?)
}
