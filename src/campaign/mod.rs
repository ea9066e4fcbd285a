//! `faum campaign`.

mod file;
mod slurm;
mod sweep;

use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use faum_experiment::campaign::{Campaign, Launcher, Part};
use faum_kernel::{Error, Registry, Result, Status};

use crate::messages::{print, say};
use crate::run;

const EXAMPLES: &str = "\
Examples:
  faum campaign campaign.toml --out results
  faum campaign campaign.toml --slurm --tasks 64 --sbatch=--partition=short";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The campaign file
    file: PathBuf,
    /// Where the results go, and where an interrupted campaign resumes
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// How many runs at a time [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Submit the runs as a Slurm job array, wait, and merge the results
    #[arg(long, conflicts_with_all = ["part", "jobs"])]
    slurm: bool,
    /// The size of the job array
    #[arg(long, value_name = "N", default_value = "16", requires = "slurm")]
    tasks: NonZeroUsize,
    /// An option for sbatch, such as --sbatch=--partition=short
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, requires = "slurm")]
    sbatch: Vec<String>,
    /// Do only every Nth run, from the Ith on, and write no results; for other schedulers
    #[arg(long, value_name = "I/N", value_parser = part)]
    part: Option<Part>,
}

fn part(text: &str) -> Result<Part, &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some(Part { index: index.parse().ok()?, count: count.parse().ok()? }));
    numbers.filter(|part| part.index < part.count).ok_or("expected I/N, with I from 0 to N - 1")
}

pub fn run(arguments: &Arguments, registry: Registry) -> Result<Status> {
    let absolute =
        |path: &Path| std::path::absolute(path).map_err(|cause| Error::new(format!("{}: {cause}", path.display())));
    let (file, out) = (absolute(&arguments.file)?, absolute(&arguments.out)?);
    let plan = file::read(&file)?;
    // The file's `set` values are read as on a command line, where paths are relative to the current directory.
    file.parent()
        .map_or(Ok(()), std::env::set_current_dir)
        .map_err(|cause| Error::new(format!("{}: {cause}", file.display())))?;
    let launcher =
        Launcher { build: Box::new(move |words| run::build_for_cloning(words, &registry)), guard: run::guard };
    let campaign = Campaign::begin(plan, launcher, &out)?;
    let missing = campaign.missing()?.len();
    if arguments.slurm && missing > 0 {
        slurm::run(&file, &out, arguments.tasks.get().min(missing), &arguments.sbatch)?;
    } else if missing > 0 {
        let jobs = arguments.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let started = Instant::now();
        campaign.run(arguments.part, jobs, &|done, total| show_progress(done, total, missing, started))?;
    }
    if arguments.part.is_some() {
        return Ok(Status::Success);
    }
    let results = campaign.results()?;
    results.write(&out)?;
    print(&results.summary())?;
    say(format_args!("faum: results.csv, results.json and results.html are in {}", arguments.out.display()));
    if results.has_bad_input() {
        return Err(Error::new("the system refused some runs' faults or parameters; their rows say why"));
    }
    Ok(Status::Success)
}

fn show_progress(done: usize, total: usize, missing_at_start: usize, started: Instant) {
    const WIDTH: usize = 30;
    if std::io::stderr().is_terminal() {
        let (left, filled) = (total - done, WIDTH * done / total);
        let seconds =
            started.elapsed().as_secs_f64() * left as f64 / missing_at_start.saturating_sub(left).max(1) as f64;
        let end = if left == 0 { "\r\x1b[K" } else { "\x1b[K" };
        let _ = write!(
            std::io::stderr(),
            "\r[{}{}] {done} of {total} runs, about {seconds:.0} s left{end}",
            "#".repeat(filled),
            "-".repeat(WIDTH - filled)
        );
    }
}
