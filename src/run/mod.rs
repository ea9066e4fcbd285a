//! The program `faum-run`.

mod arguments;
mod crash;
mod debugger;
mod lifecycle;
mod load;
mod supervisor;
mod user;

use std::process::ExitCode;
use std::rc::Rc;
use std::time::Instant;

use clap::{CommandFactory, Parser};
use faum_kernel::{Error, Registry, Result, Simulation, Status};

use crate::builtin;
use crate::messages::{self, refuse, say};
use crate::view::{self, View};
use arguments::Arguments;
pub use crash::guard;
use lifecycle::Run;
pub use supervisor::supervise;

/// Does all that `faum-run` does, with the component types that `extend` adds, and ends the process.
pub fn run_main(extend: fn(&mut Registry)) -> ExitCode {
    let launched = Instant::now();
    let arguments = Arguments::parse();
    messages::start_log();
    supervise(move || run(&arguments, &builtin::registry(extend), launched).unwrap_or_else(|error| refuse(&error)))
}

/// The declaration of the command line.
pub fn command() -> clap::Command {
    Arguments::command()
}

/// Builds what `faum-run` would with these arguments, to run deterministically with its output in memory.
pub fn build_for_cloning(words: &[String], registry: &Registry) -> Result<Simulation> {
    let arguments = Arguments::try_parse_from(["faum-run"].into_iter().chain(words.iter().map(String::as_str)));
    let arguments = arguments.map_err(|error| {
        Error::new(error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    let simulation = load::configure(&arguments, true)?;
    load::build(&simulation, &arguments, registry).map(|()| simulation)
}

fn run(arguments: &Arguments, registry: &Registry, launched: Instant) -> Result<u8> {
    let run = Rc::new(Run::new(load::configure(arguments, false)?, arguments.clone(), launched));
    let guarded = Rc::downgrade(&run);
    guard(Box::new(move |cause| guarded.upgrade().iter().for_each(|run| run.crashed(cause))));
    load::build(&run.simulation, arguments, registry)?;
    if arguments.check {
        return Ok(Status::Success.exit_code());
    }
    supervisor::watch(run.simulation.remote(), !run.simulation.root().config().interactive);
    let debuggers = debugger::serve(&run.simulation, arguments)?;
    arguments.replay.iter().try_for_each(|recording| view::open_for_replay(run.simulation.root(), recording))?;
    let view = arguments.view.map(|port| View::open(&run.simulation, port, &arguments.out)).transpose()?;
    view.iter().for_each(|view| say(format_args!("faum: the view is at {}", view.url)));
    let outcome = run.simulate(|| view.iter().for_each(|view| view.attend(&run.simulation)))?;
    view.iter().for_each(|view| view.close(&run.simulation, outcome.reason));
    let code = run.finish(outcome);
    debuggers.into_iter().for_each(|debugger| debugger.finish(code));
    // The process is about to end, and taking a large system apart would only delay that.
    std::mem::forget(run);
    Ok(code)
}
