//! `faum gen`: the three views of an interface, or the symbol of a type.

mod interface;

use std::path::{Path, PathBuf};

use faum_kernel::{Diagnostic, Registry, Result};

use super::writers::{c_header, geda_symbol, paths, vhdl_entity};
use crate::files::{FileKind, write_file};
use crate::system::named_type;

/// Heads each file. One that lacks it is the user's, and is not replaced.
const MARK: &str = "Written by `faum gen`: change its input, not this file.";

const EXAMPLES: &str = "\
Examples:
  faum gen edges.interface
  faum gen ne2000 --out sym";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An interface file (.interface); or for the symbol alone, a built-in type, a board, a schematic, a C model or VHDL
    #[arg(value_name = "FILE|TYPE")]
    source: PathBuf,
    /// Where the files go [default: beside the input]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Returns the names of the files that it wrote.
pub fn generate(Arguments { source, out }: &Arguments, registry: &Registry) -> Result<String> {
    let folder = out.as_deref().or(source.parent()).unwrap_or(Path::new(""));
    let symbol = |component_type, key: &str, value: &str| geda_symbol::symbol(component_type, MARK, (key, value));
    let files = if FileKind::of(source) == FileKind::Interface {
        let (declared, model) = interface::read(source)?;
        let (name, model) = (&declared.name, paths::relative(&model, folder));
        vec![
            (format!("{name}.h"), c_header::header(&declared, MARK)),
            (format!("{name}.vhd"), format!("-- {MARK}\n\n{}", vhdl_entity::foreign(&declared, name, &model))),
            (format!("{name}.sym"), symbol(&declared, "c", &model)),
        ]
    } else {
        let known = named_type(source, registry)?;
        let (key, value) = match FileKind::of(source) {
            FileKind::Unknown => ("type", source.to_string_lossy().into_owned()),
            FileKind::Vhdl => ("vhdl", paths::relative(source, folder)),
            FileKind::Schematic => ("source", paths::relative(source, folder)),
            FileKind::System => ("board", paths::relative(source, folder)),
            FileKind::Library => ("library", paths::relative(source, folder)),
            _ => ("c", paths::relative(source, folder)),
        };
        vec![(format!("{}.sym", known.name), symbol(&known, key, &value))]
    };
    let is_own =
        |path: &PathBuf| std::fs::read(path).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).contains(MARK));
    if let Some(path) = files.iter().map(|(name, _)| folder.join(name)).find(is_own) {
        let error = Diagnostic::error(format!("{} exists, and `faum gen` did not write it", path.display()));
        return Err(error.hint("remove it, or name another folder with --out").into());
    }
    let write = |(name, text): (String, String)| {
        write_file(&folder.join(&name), &text).map(|()| format!("{}\n", folder.join(name).display()))
    };
    files.into_iter().map(write).collect()
}
