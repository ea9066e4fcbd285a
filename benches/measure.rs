//! Times programs and prints tables.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The absolute path of a file in the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder for a suite's files, under `target`.
pub fn scratch(name: &str) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench").join(name);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

pub fn faum_run() -> Command {
    Command::new(env!("CARGO_BIN_EXE_faum-run"))
}

pub fn faum() -> Command {
    Command::new(env!("CARGO_BIN_EXE_faum"))
}

pub fn is_installed(program: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(program).is_file())
}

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

/// How often each measurement is repeated: `FAUM_BENCH_RUNS`, or 3.
pub fn runs() -> usize {
    std::env::var("FAUM_BENCH_RUNS").ok().and_then(|runs| runs.parse().ok()).unwrap_or(3).max(1)
}

/// The fastest of [`runs`] runs by the wall clock. Other load on the host only ever adds time.
pub fn best(command: &mut Command) -> Result<Measurement> {
    (1..runs()).try_fold(measure(command)?, |best, _| {
        measure(command).map(|next| if next.wall_seconds < best.wall_seconds { next } else { best })
    })
}

/// The least of each figure over [`runs`] rounds. Peers take turns in a round, so that a slow spell of the host hits all.
pub fn least<const N: usize>(mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    (0..runs()).try_fold([f64::MAX; N], |least, _| {
        round().map(|figures| std::array::from_fn(|index| least[index].min(figures[index])))
    })
}

/// Compiles a SystemC model of the repository.
pub fn systemc_program(source: &str) -> Result<PathBuf> {
    let program = scratch("systemc")?.join(Path::new(source).file_stem().unwrap_or_default());
    let mut compile = Command::new("g++");
    compile.args(["-O2", "-std=c++17"]).arg(repo(source)).args(["-lsystemc", "-o"]).arg(&program);
    measure(&mut compile)?.succeeded().map_err(|error| format!("install g++ and libsystemc-dev: {error}"))?;
    Ok(program)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// Starts a table, whose rows follow with [`row`] as they are measured.
pub fn table(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}
