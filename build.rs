//! Builds the standard boards, the examples and the templates into the programs.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const BOARDS: &str = "systems/boards";
/// What `faum new` copies from.
const PROJECTS: [&str; 4] = ["examples", "systems", "templates", "tests/packages/linux.sh"];

fn has_extension(file: &Path, wanted: &str) -> bool {
    file.extension().is_some_and(|extension| extension == wanted)
}

/// The texts and pictures at or below a path, in order, without what runs have left there.
fn files_in(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(Vec::from_iter(
            (has_extension(path, "png") || fs::read_to_string(path).is_ok()).then(|| path.into()),
        ));
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path)? {
        let name = entry?.file_name();
        if name != "out" && name != "target" && !name.as_encoded_bytes().starts_with(b".") {
            files.extend(files_in(&path.join(name))?);
        }
    }
    files.sort();
    Ok(files)
}

/// Writes a slice of names and contents, which `include` reads.
fn write_table(table: &str, include: &str, files: &[PathBuf], name: fn(&Path) -> &Path) -> io::Result<()> {
    let row = |file: &PathBuf| {
        format!("({:?}, {include}!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?}))),", name(file))
    };
    let path = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join(table);
    fs::write(path, format!("&[{}]", files.iter().map(row).collect::<String>()))
}

fn main() -> io::Result<()> {
    let mut boards = files_in(Path::new(BOARDS))?;
    boards.retain(|file| has_extension(file, "toml"));
    write_table("boards.rs", "include_str", &boards, |file| Path::new(file.file_stem().unwrap_or_default()))?;
    let mut files = Vec::new();
    for path in PROJECTS {
        println!("cargo::rerun-if-changed={path}");
        files.extend(files_in(Path::new(path))?);
    }
    let (pictures, texts): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| has_extension(file, "png"));
    write_table("pictures.rs", "include_bytes", &pictures, |file| file)?;
    write_table("projects.rs", "include_str", &texts, |file| file)
}
