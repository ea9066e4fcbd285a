//! Times one run of a program.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Instant;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// One run of a program, with the processes that it waited for.
pub struct Measurement {
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mib: f64,
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    /// Standard output and error.
    pub output: String,
}

impl Measurement {
    /// Fails unless the program said `text`, so that no wrong result is timed.
    pub fn expect(self, text: &str) -> Result<Measurement> {
        if self.output.contains(text) {
            Ok(self)
        } else {
            Err(format!("expected {text:?} in:\n{}", self.output).into())
        }
    }

    /// This run and the next as one, with the next one's result.
    pub fn followed_by(self, next: Measurement) -> Measurement {
        Measurement {
            wall_seconds: self.wall_seconds + next.wall_seconds,
            cpu_seconds: self.cpu_seconds + next.cpu_seconds,
            peak_mib: self.peak_mib.max(next.peak_mib),
            ..next
        }
    }

    pub fn succeeded(self) -> Result<Measurement> {
        if self.code == Some(0) { Ok(self) } else { Err(format!("exit {:?}:\n{}", self.code, self.output).into()) }
    }
}

pub fn measure(command: &mut Command) -> Result<Measurement> {
    let log = tempfile::NamedTempFile::new()?;
    let file: File = log.reopen()?;
    command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file);
    let started = Instant::now();
    let id = command.spawn().map_err(|cause| format!("cannot run {:?}: {cause}", command.get_program()))?.id();
    // SAFETY: all zeros are a valid `rusage`.
    let (mut status, mut usage): (i32, libc::rusage) = (0, unsafe { std::mem::zeroed() });
    // SAFETY: both pointers are to live locals, and the child is ours.
    if unsafe { libc::wait4(id as i32, &mut status, 0, &mut usage) } < 0 {
        return Err(std::io::Error::last_os_error().into());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Measurement {
        wall_seconds: started.elapsed().as_secs_f64(),
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_mib: usage.ru_maxrss as f64 / 1024.0,
        code: libc::WIFEXITED(status).then_some(libc::WEXITSTATUS(status)),
        output: String::from_utf8_lossy(&fs::read(log.path())?).into_owned(),
    })
}
