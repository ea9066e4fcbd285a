//! `faum gen-vhdl`: translates the other input languages to VHDL.

use std::path::{Path, PathBuf};

use faum_experiment::Script;
use faum_kernel::{Error, Result, Time, parse_time};

#[derive(clap::Args)]
pub struct Arguments {
    /// An experiment script (.faum) or a PERFSIM model (.perfsim)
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
pub fn translate(Arguments { file, output, seed, stop_time }: &Arguments) -> Result<String> {
    let folder = output.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let vhdl = match file.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "faum" => Script::load(file)?.to_vhdl(folder),
        "perfsim" => faum_tokens::perfsim_vhdl(file, *seed, *stop_time)?,
        _ => return Err(Error::new(format!("{} is not a script (.faum) or a model (.perfsim)", file.display()))),
    };
    let Some(output) = output else { return Ok(vhdl) };
    std::fs::write(output, vhdl).map_err(|cause| Error::new(format!("cannot write {}: {cause}", output.display())))?;
    Ok(String::new())
}
