//! The program `faum`: the tools around a simulation.

mod components;
mod diagram;
mod faults;
mod gen_vhdl;
mod generate;
mod manual;
mod new;
mod writers;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use faum_kernel::{Registry, Result, Status, read_source};

use crate::messages::{self, refuse};
use crate::{builtin, campaign, run, schematic};

const EXAMPLES: &str = "\
Examples:
  faum new soundcard && faum-run soundcard/system.toml
  faum new vhdl-card my-card && my-card/test
  faum components pci_converter
  faum diagram system.toml -o system.svg
  faum campaign campaign.toml --out results";

/// The tools around faum-run.
#[derive(Parser)]
#[command(name = "faum", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    tool: Tool,
}

#[derive(Subcommand)]
enum Tool {
    /// Start a project from a template or an example
    New(new::Arguments),
    /// List the component types, with their ports, parameters and fault points
    #[command(after_help = "Example:\n  faum components pc ne2000")]
    Components {
        /// The types to show, or files of boards, C models or VHDL [default: all types]
        names: Vec<String>,
        /// Begin with a title and an index, as docs/components.md does
        #[arg(long, conflicts_with = "names")]
        page: bool,
    },
    /// List the faults that can be injected into a system
    #[command(after_help = "Example:\n  faum faults system.toml --signals")]
    Faults {
        /// Also list the signals, each of which can be stuck or flipped
        #[arg(long)]
        signals: bool,
        /// The system, with any options of faum-run
        #[arg(value_name = "FILE", required = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Run a system many times, with other faults or parameters each time, and class the outcomes
    Campaign(campaign::Arguments),
    /// Draw a system as SVG, or as a schematic
    Diagram(diagram::Arguments),
    /// Write the C header, the VHDL entity and the gEDA symbol of an interface
    Gen(generate::Arguments),
    /// Translate a script, a PERFSIM model, a schematic or a system file to VHDL
    GenVhdl(gen_vhdl::Arguments),
    /// Print faum.h, for building a C model as a library
    #[command(after_help = "Example:\n  faum header >faum.h && cc -shared -fPIC -I. card.c -o card.so")]
    Header,
    /// List the nets of one sheet of a schematic, with their pins
    #[command(after_help = "Example:\n  faum nets board.sch")]
    Nets {
        /// The sheet (.sch)
        file: PathBuf,
    },
    /// Print a shell's completions for faum and faum-run
    #[command(after_help = "Example:\n  source <(faum completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    #[command(after_help = "Example:\n  faum man ~/.local/share/man/man1")]
    Man { folder: PathBuf },
}

/// Does all that `faum` does, with the component types that `extend` adds.
pub fn tools_main(extend: fn(&mut Registry)) -> ExitCode {
    let arguments = Arguments::parse();
    messages::start_log();
    run::supervise(move || {
        use_tool(arguments.tool, &builtin::registry(extend)).map_or_else(|error| refuse(&error), Status::exit_code)
    })
}

fn use_tool(tool: Tool, registry: &Registry) -> Result<Status> {
    let programs = || [Arguments::command(), run::command()];
    let text = match tool {
        Tool::New(arguments) => new::create(&arguments)?,
        Tool::Components { page: true, .. } => components::page(registry)?,
        Tool::Components { names, .. } => components::describe(registry, &names)?,
        Tool::Faults { signals, mut arguments } => {
            // Once the system is named, every further word is taken for faum-run's.
            let late = arguments.extract_if(.., |word| word == "--signals").count() > 0;
            faults::describe(&arguments, signals || late, registry)?
        }
        Tool::Campaign(arguments) => return campaign::run(&arguments, registry.clone()),
        Tool::Diagram(arguments) => diagram::draw(&arguments, registry)?,
        Tool::Gen(arguments) => generate::generate(&arguments, registry)?,
        Tool::GenVhdl(arguments) => gen_vhdl::translate(&arguments, registry)?,
        Tool::Nets { file } => schematic::list_nets(&read_source(&file)?)?,
        Tool::Completions { shell } => manual::completions(shell, programs()),
        Tool::Man { folder } => manual::write_pages(&folder, programs()).map(|()| String::new())?,
        Tool::Header => faum_c::HEADER.to_owned(),
    };
    messages::print(&text).map(|()| Status::Success)
}
