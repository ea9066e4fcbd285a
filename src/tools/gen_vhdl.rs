//! `faum gen-vhdl`: translates the other input languages to VHDL.

use std::path::PathBuf;

use faum_experiment::Script;
use faum_kernel::{Error, Registry, Result, Time, parse_time};

use super::writers::vhdl_structure;
use crate::files::{FileKind, folder_of, write_or_return};

const EXAMPLES: &str = "\
Examples:
  faum gen-vhdl board.sch -o board.vhd
  faum gen-vhdl model.perfsim --stop-time 1ms -o model.vhd";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An experiment script (.faum), a PERFSIM model (.perfsim), a schematic (.sch) or a system file (.toml)
    file: PathBuf,
    /// Where to write the VHDL [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For a model: the seed of its random numbers
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// For a model: how long it runs
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    stop_time: Option<Time>,
}

/// Returns what goes to standard output.
pub fn translate(Arguments { file, output, seed, stop_time }: &Arguments, registry: &Registry) -> Result<String> {
    let folder = folder_of(output.as_deref());
    let vhdl = match FileKind::of(file) {
        FileKind::Script => Script::load(file)?.to_vhdl(folder),
        FileKind::Perfsim => faum_tokens::perfsim_vhdl(file, *seed, *stop_time)?,
        FileKind::Schematic | FileKind::System => vhdl_structure::structure(file, folder, registry)?,
        _ => {
            return Err(Error::new(format!(
                "{} is not a script (.faum), a model (.perfsim) or a system (.sch, .toml)",
                file.display()
            )));
        }
    };
    write_or_return(output.as_deref(), vhdl)
}
