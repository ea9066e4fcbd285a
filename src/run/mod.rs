//! The program `faum-run`.

mod arguments;
mod crash;
mod lifecycle;
mod load;
mod supervisor;

use std::process::ExitCode;
use std::rc::Rc;
use std::time::Instant;

use clap::Parser;
use faum_kernel::{Registry, Result, Status};

use crate::builtin;
use crate::messages::{self, exit_code, refuse, say};
use arguments::Arguments;
use lifecycle::Run;

/// Does all that `faum-run` does, with the component types that `extend` adds, and ends the process.
pub fn run_main(extend: fn(&mut Registry)) -> ExitCode {
    let launched = Instant::now();
    let arguments = Arguments::parse();
    messages::start_log();
    let Err(cause) = supervisor::supervise(move || {
        run(&arguments, &builtin::registry(extend), launched).unwrap_or_else(|error| refuse(&error))
    });
    say(format_args!("error: cannot run the simulation's thread: {cause}"));
    exit_code(Status::Crash).into()
}

fn run(arguments: &Arguments, registry: &Registry, launched: Instant) -> Result<u8> {
    let run = Rc::new(Run::new(load::configure(arguments)?, arguments.clone(), launched));
    let guarded = Rc::downgrade(&run);
    crash::guard(move |cause| guarded.upgrade().iter().for_each(|run| run.crashed(cause)));
    load::build(&run.simulation, arguments, registry)?;
    if arguments.check {
        return Ok(exit_code(Status::Success));
    }
    supervisor::watch(run.simulation.remote(), !run.simulation.root().config().interactive);
    let code = run.finish(run.simulate()?);
    // The process is about to end, and taking a large system apart would only delay that.
    std::mem::forget(run);
    Ok(code)
}
