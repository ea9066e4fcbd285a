//! `faum diagram`: one level of a system as a picture.

mod graph;
mod layout;
mod svg;

use std::path::PathBuf;

use faum_kernel::{Error, Registry, Result};

use super::writers::geda_sheet;
use crate::files::{FileKind, folder_of, write_or_return};
use crate::system::outline::Outline;
use graph::Graph;

const EXAMPLES: &str = "\
Examples:
  faum diagram system.toml -o system.svg
  faum diagram design.vhd parts.vhd --top design -o design.svg
  faum diagram system.toml -o system.sch";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A system file or board (.toml), a schematic (.sch), a PERFSIM model (.perfsim), or VHDL files
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// What to draw: an entity of the VHDL, or a NET of the model
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Where to write the SVG, or with .sch a schematic that runs [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Returns what goes to standard output.
pub fn draw(Arguments { files, top, output }: &Arguments, registry: &Registry) -> Result<String> {
    let (output, kind) = (output.as_deref(), FileKind::of(&files[0]));
    let wants_schematic = output.is_some_and(|output| FileKind::of(output) == FileKind::Schematic);
    let graph = match (kind, &files[..]) {
        (FileKind::System | FileKind::Schematic, [_]) if top.is_some() => {
            return Err(Error::new("--top goes with VHDL or a PERFSIM model; to see inside a board, give its file"));
        }
        (FileKind::System | FileKind::Schematic, [file]) if wants_schematic => {
            return write_or_return(output, geda_sheet::sheet(&Outline::read(file, registry)?, folder_of(output))?);
        }
        _ if wants_schematic => return Err(Error::new("a schematic is made from one system file (.toml)")),
        (FileKind::System | FileKind::Schematic, [file]) => Graph::of_outline(&Outline::read(file, registry)?)?,
        (FileKind::Perfsim, [file]) => Graph::of_perfsim(file, top.as_deref())?,
        (FileKind::Vhdl, _) => Graph::of_vhdl(
            &faum_vhdl::Options { files: files.clone(), top: top.clone(), ..Default::default() },
            registry,
        )?,
        _ => {
            return Err(Error::new(
                "give one system file (.toml), schematic (.sch) or model (.perfsim), or VHDL files",
            ));
        }
    };
    let (blocks, connections) = graph.bundled();
    write_or_return(output, svg::draw(&blocks, &connections))
}
