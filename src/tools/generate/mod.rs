//! `faum gen`, and the other writers of C, VHDL and gEDA files.

mod c_header;
mod geda;
mod interface;
mod paths;
mod vhdl_entity;
mod vhdl_structure;

use std::path::{Path, PathBuf};

use faum_kernel::{Diagnostic, Registry, Result};

use super::files::{extension, write_file};
pub use geda::sheet;
pub use vhdl_structure::structure;

#[derive(clap::Args)]
pub struct Arguments {
    /// An interface file (.interface); or for the symbol alone, a built-in type, a board, a schematic or a C model
    #[arg(value_name = "FILE|TYPE")]
    source: PathBuf,
    /// Where the files go [default: beside the input]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Returns the names of the files that it wrote.
pub fn generate(Arguments { source, out }: &Arguments, registry: &Registry) -> Result<String> {
    let folder = out.as_deref().or(source.parent()).unwrap_or(Path::new(""));
    let symbol = |component_type, key: &str, value: &str| geda::symbol(component_type, &[(key, value)]);
    let files = if extension(source) == "interface" {
        let (declared, model) = interface::read(source)?;
        let (name, model) = (&declared.name, paths::relative(&model, folder));
        vec![
            (format!("{name}.h"), c_header::header(&declared)),
            (format!("{name}.vhd"), vhdl_entity::foreign(&declared, name, &model)),
            (format!("{name}.sym"), symbol(&declared, "c", &model)),
        ]
    } else {
        let name = source.to_string_lossy();
        let unknown = || {
            let error = Diagnostic::error(format!("`{name}` is no interface file, model, board or component type"));
            error.suggest(&name, registry.names())
        };
        let known = registry.get(&name).or_else(|| registry.load(source)).ok_or_else(unknown)??;
        let (key, value) = match extension(source).as_str() {
            "" => ("type", name.into_owned()),
            "sch" => ("source", paths::relative(source, folder)),
            "toml" => ("board", paths::relative(source, folder)),
            "so" => ("library", paths::relative(source, folder)),
            _ => ("c", paths::relative(source, folder)),
        };
        vec![(format!("{}.sym", known.name), symbol(&known, key, &value))]
    };
    let write = |(name, text): (String, String)| {
        write_file(&folder.join(&name), &text).map(|()| format!("{}\n", folder.join(name).display()))
    };
    files.into_iter().map(write).collect()
}
