//! `faum gen-vhdl`: translates the other input languages to VHDL.

use std::path::{Path, PathBuf};

use faum_experiment::Script;
use faum_kernel::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// An experiment script (.faum)
    file: PathBuf,
    /// Where to write the VHDL [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Returns what goes to standard output.
pub fn translate(Arguments { file, output }: &Arguments) -> Result<String> {
    let folder = output.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let vhdl = match file.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "faum" => Script::load(file)?.to_vhdl(folder),
        _ => return Err(Error::new(format!("{} is not a script (.faum)", file.display()))),
    };
    let Some(output) = output else { return Ok(vhdl) };
    std::fs::write(output, vhdl).map_err(|cause| Error::new(format!("cannot write {}: {cause}", output.display())))?;
    Ok(String::new())
}
