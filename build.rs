//! Builds the standard boards, the examples and the templates into the programs.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const BOARDS: &str = "systems/boards";
/// What `faum new` copies from.
const PROJECTS: [&str; 3] = ["systems", "templates", "tests/packages/linux.sh"];

/// The text files at or below a path, in order, without what runs have left there.
fn text_files(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(fs::read_to_string(path).map(|_| path.to_owned()).into_iter().collect());
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path)? {
        let name = entry?.file_name();
        if name != "out" && name != "target" && !name.as_encoded_bytes().starts_with(b".") {
            files.extend(text_files(&path.join(name))?);
        }
    }
    files.sort();
    Ok(files)
}

/// Writes a slice of names and texts.
fn write_table(table: &str, files: &[PathBuf], name: fn(&Path) -> &Path) -> io::Result<()> {
    let row = |file: &PathBuf| {
        format!("({:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?}))),", name(file))
    };
    let path = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join(table);
    fs::write(path, format!("&[{}]", files.iter().map(row).collect::<String>()))
}

fn main() -> io::Result<()> {
    let mut boards = text_files(Path::new(BOARDS))?;
    boards.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    write_table("boards.rs", &boards, |file| Path::new(file.file_stem().unwrap_or_default()))?;
    let mut files = Vec::new();
    for path in PROJECTS {
        println!("cargo::rerun-if-changed={path}");
        files.extend(text_files(Path::new(path))?);
    }
    write_table("projects.rs", &files, |file| file)
}
