//! The command line of `faum-run`.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use faum_kernel::{Time, parse_time};
use faum_vhdl::Revision;

use crate::system::parse_revision;

const AFTER_HELP: &str = "\
Examples:
  faum-run system.toml --deterministic
  faum-run system.toml --set pc.kernel=driver.c --set \"pc.memory=128 MiB\" --stop-time 2s
  faum-run design.vhd bench.vhd --top bench -g width=8 --wave bench.vcd

Exit status: 0 the run ended well, 1 the experiment failed, 2 bad input, 3 a crash, 130 Ctrl-C.";

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    Jit,
    Interpreter,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum GdbArchitecture {
    I386,
    #[value(name = "x86-64")]
    X86_64,
}

/// Runs a simulation of a system file, a schematic, a PERFSIM model or VHDL.
#[derive(Clone, Parser)]
#[command(name = "faum-run", version, after_help = AFTER_HELP, args_override_self = true)]
pub struct Arguments {
    /// A system file (.toml), a schematic (.sch), a PERFSIM model (.perfsim), or VHDL files (.vhd, .vhdl) in any order
    #[arg(value_name = "FILE", required_unless_present = "lib")]
    pub files: Vec<PathBuf>,
    /// Run at full speed, repeatably, with no input from outside [the default for VHDL]
    #[arg(long, conflicts_with = "interactive")]
    pub deterministic: bool,
    /// Run in step with the wall clock [the default for a system file]
    #[arg(long)]
    pub interactive: bool,
    /// Serve the monitors, terminals and sound to a browser, on this or a free port of the loopback interface
    #[arg(long, value_name = "PORT", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    #[arg(conflicts_with_all = ["deterministic", "replay"])]
    pub view: Option<u16>,
    /// Override a parameter
    #[arg(long, value_name = "INSTANCE.PARAMETER=VALUE")]
    pub set: Vec<String>,
    /// The experiment script (.faum, or VHDL over faum.user), in place of the system's own
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// Inject a fault, such as "pc.ram bit-flip address=0x400000 bit=3 at 10ms"
    #[arg(long, value_name = "FAULT")]
    pub inject: Vec<String>,
    /// End the run at this simulated time, such as 10ms
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    pub stop_time: Option<Time>,
    /// Seed every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Where output files go
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// How the CPU executes; it never changes a result
    #[arg(long, value_enum, default_value_t = EngineName::Jit)]
    pub engine: EngineName,
    /// Write a waveform, VCD or FST by the extension
    #[arg(long, value_name = "FILE")]
    pub wave: Option<PathBuf>,
    /// Record only the signals that match: `*` is part of a name, `**` part of a path, `!` leaves out
    #[arg(long, value_name = "PATTERN", requires = "wave")]
    pub wave_select: Vec<String>,
    /// Write the matching signals' changes and bus transactions to trace.log
    #[arg(long, value_name = "PATTERN")]
    pub trace: Vec<String>,
    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Store an interactive run's input and changes of speed
    #[arg(long, value_name = "FILE", conflicts_with = "deterministic")]
    pub record: Option<PathBuf>,
    /// Repeat a recorded run, deterministically
    #[arg(long, value_name = "FILE", conflicts_with_all = ["interactive", "record"])]
    pub replay: Option<PathBuf>,
    /// Wait for GDB on this port of the loopback interface; 0 picks a free one
    #[arg(long, value_name = "PORT")]
    pub gdb: Option<u16>,
    /// What GDB takes the processor for; it must match the symbol files
    #[arg(long, value_enum, value_name = "ARCH", default_value_t = GdbArchitecture::X86_64, requires = "gdb")]
    pub gdb_arch: GdbArchitecture,
    /// Check the input and do not simulate; without --top, VHDL is only analysed
    #[arg(long)]
    pub check: bool,
    /// The top entity or configuration
    #[arg(long, value_name = "NAME", help_heading = "VHDL")]
    pub top: Option<String>,
    /// The revision [default: 08]
    #[arg(long, value_name = "93|08", value_parser = parse_revision, help_heading = "VHDL")]
    pub std: Option<Revision>,
    /// Accept what vendor tools accept
    #[arg(long, help_heading = "VHDL")]
    pub relaxed: bool,
    /// Silence the ieee packages' warnings, such as those about metavalues
    #[arg(long, help_heading = "VHDL")]
    pub no_ieee_warnings: bool,
    /// Take loops for endless after so many rounds without a wait; 0 for never [default: 1000000000]
    #[arg(long, value_name = "ROUNDS", help_heading = "VHDL")]
    pub loop_limit: Option<u64>,
    /// Set a generic of the top
    #[arg(short = 'g', value_name = "NAME=VALUE", value_parser = pair, help_heading = "VHDL")]
    pub generic: Vec<(String, String)>,
    /// Analyse files into a named library
    #[arg(long, value_name = "NAME=FILE,FILE", value_parser = pair, help_heading = "VHDL")]
    pub lib: Vec<(String, String)>,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}
