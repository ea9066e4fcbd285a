//! What the programs say, and their exit codes.

use std::io::{self, IsTerminal, Write};

use faum_kernel::{Error, Result, Status};

/// Each excerpt takes a pass over its file, so all the errors of a large one would take hours.
const MAX_SHOWN: usize = 60;

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Writes a tool's result to standard output.
pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        // A reader that has seen enough, such as `head`, closes the pipe.
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Shows an error in the input, and returns the exit code for it.
pub fn refuse(error: &Error) -> u8 {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let (shown, rest) = error.diagnostics().split_at(error.diagnostics().len().min(MAX_SHOWN));
    shown.iter().for_each(|diagnostic| say(diagnostic.render(colour)));
    if !rest.is_empty() {
        say(format_args!("faum: {} more messages are not shown", rest.len()));
    }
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
