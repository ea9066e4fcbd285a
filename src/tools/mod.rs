//! The program `faum`: the tools around a simulation.

mod components;
mod faults;
mod gen_vhdl;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use faum_kernel::{Registry, Result, Status};

use crate::messages::{self, refuse};
use crate::{builtin, campaign, run};

/// The tools around faum-run.
#[derive(Parser)]
#[command(name = "faum", version)]
struct Arguments {
    #[command(subcommand)]
    tool: Tool,
}

#[derive(Subcommand)]
enum Tool {
    /// List the component types, with their ports, parameters and fault points
    Components {
        /// The types to show [default: all]
        names: Vec<String>,
    },
    /// List the faults that can be injected into a system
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
    /// Translate a script or a model to VHDL that gives the same run
    GenVhdl(gen_vhdl::Arguments),
    /// Print faum.h, for building a C model as a library
    Header,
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
    let text = match tool {
        Tool::Components { names } => components::describe(registry, &names)?,
        Tool::Faults { signals, mut arguments } => {
            // Once the system is named, every further word is taken for faum-run's.
            let late = arguments.extract_if(.., |word| word == "--signals").count() > 0;
            faults::describe(&arguments, signals || late, registry)?
        }
        Tool::Campaign(arguments) => return campaign::run(&arguments, registry.clone()),
        Tool::GenVhdl(arguments) => gen_vhdl::translate(&arguments)?,
        Tool::Header => faum_c::HEADER.to_owned(),
    };
    // A reader that has seen enough, such as `head`, closes the pipe.
    let _ = std::io::stdout().write_all(text.as_bytes());
    Ok(Status::Success)
}
