//! What the programs say on standard error, and their exit codes.

use std::io::{self, IsTerminal, Write};

use faum_kernel::{Error, Status};

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Shows an error in the input, and returns the exit code for it.
pub fn refuse(error: &Error) -> u8 {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    error.diagnostics().iter().for_each(|diagnostic| say(diagnostic.render(colour)));
    Status::BadInput.exit_code()
}

/// Sends warnings to standard error, and whatever else `FAUM_LOG` selects by instance path.
pub fn start_log() {
    let _ = env_logger::Builder::from_env(env_logger::Env::new().filter_or("FAUM_LOG", "warn"))
        .filter_module("cranelift", log::LevelFilter::Error)
        .filter_module("regalloc2", log::LevelFilter::Error)
        .format(|line, record| match record.level() {
            log::Level::Warn => writeln!(line, "warning: {}", record.args()),
            level => writeln!(line, "{}: {}", level.as_str().to_lowercase(), record.args()),
        })
        .try_init();
}
