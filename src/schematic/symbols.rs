//! Finds the symbol files that a schematic names.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use faum_kernel::{Diagnostic, Result, Source, read_source};

use super::file::{Drawing, Placement};

/// Where Lepton and gEDA install their own symbols.
const INSTALLED: [&str; 3] = ["/usr/share/lepton-eda/sym", "/usr/local/share/lepton-eda/sym", "/usr/share/gEDA/sym"];
/// How far the folders below a library are searched.
const MAX_DEPTH: u32 = 4;

/// The symbols that `placements` name and do not embed, by file name.
pub fn load(sheet: &Source, placements: &[Placement]) -> Result<HashMap<String, Drawing>> {
    let mut symbols = HashMap::new();
    let mut folders = None;
    for Placement { symbol, span, .. } in placements.iter().filter(|placement| placement.embedded.is_none()) {
        if symbols.contains_key(symbol) {
            continue;
        }
        let folders = folders.get_or_insert_with(|| libraries(sheet));
        let Some(path) = folders.iter().map(|folder| folder.join(symbol)).find(|path| path.is_file()) else {
            let hint = "put it beside the schematic or in `sym/`, or name its folder in `gafrc`; `faum gen` makes one";
            return Err(Diagnostic::error(format!("cannot find the symbol `{symbol}`"))
                .at(span.clone())
                .hint(hint)
                .into());
        };
        symbols.insert(symbol.clone(), Drawing::parse(&read_source(&path)?)?);
    }
    Ok(symbols)
}

/// The folders to search, in order. Of `gafrc`, which is Scheme, only calls with a literal path are understood.
fn libraries(sheet: &Source) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    let settings = Source::read(&sheet.resolve("gafrc"));
    for line in settings.iter().flat_map(|settings| settings.text().lines().rev()) {
        if let Some(call) = line.trim_start().strip_prefix("(component-library")
            && let Some(folder) = call.split('"').nth(1)
        {
            add(sheet.resolve(folder), if call.starts_with("-search") { MAX_DEPTH } else { 0 }, &mut folders);
        }
    }
    folders.extend([".", "sym"].map(|folder| sheet.resolve(folder)));
    INSTALLED.iter().for_each(|folder| add(Path::new(folder).into(), 1, &mut folders));
    folders
}

fn add(folder: PathBuf, depth: u32, folders: &mut Vec<PathBuf>) {
    let entries = fs::read_dir(&folder).into_iter().flatten().flatten().filter(|_| depth > 0);
    let mut below: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    below.sort();
    folders.push(folder);
    below.into_iter().for_each(|folder| add(folder, depth - 1, folders));
}
