//! The program `faum`: the tools around a simulation.

mod components;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use faum_kernel::{Registry, Result};

use crate::builtin;
use crate::messages::{self, refuse};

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
    /// Print faum.h, for building a C model as a library
    Header,
}

/// Does all that `faum` does, with the component types that `extend` adds.
pub fn tools_main(extend: fn(&mut Registry)) -> ExitCode {
    let arguments = Arguments::parse();
    messages::start_log();
    use_tool(arguments.tool, &builtin::registry(extend)).unwrap_or_else(|error| refuse(&error)).into()
}

fn use_tool(tool: Tool, registry: &Registry) -> Result<u8> {
    let text = match tool {
        Tool::Components { names } => components::describe(registry, &names)?,
        Tool::Header => faum_c::HEADER.to_owned(),
    };
    // A reader that has seen enough, such as `head`, closes the pipe.
    let _ = std::io::stdout().write_all(text.as_bytes());
    Ok(0)
}
