//! VHDL designs from source to result, beside GHDL and NVC.
//!
//! Without arguments: the designs in `workloads/vhdl`, a small bench, and how time and memory grow with instances.
//! With arguments: `[--std 93|08] [--relaxed] [--no-ieee-warnings] [--stop-time TIME] [--work LIBRARY]
//! [-g NAME=VALUE] TOP FILE...`, where the files are in an order in which they can be analysed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Measurement, Result, measure};
use crate::programs::{faum_run, is_installed, repo, scratch};
use crate::race::{race, runs};
use crate::table::{geometric_mean, mebibytes, row, table, times};

const SIMULATORS: [&str; 4] = ["faum", "ghdl-llvm", "ghdl-mcode", "nvc"];

#[derive(Default)]
struct Design {
    top: String,
    files: Vec<PathBuf>,
    vhdl93: bool,
    relaxed: bool,
    quiet: bool,
    library: Option<String>,
    stop_time: Option<String>,
    generics: Vec<String>,
    /// Whether the peers are spared, because one would take a quarter of an hour.
    alone: bool,
    /// What a right run prints.
    result: String,
}

impl Design {
    fn workload(top: &str, result: &str) -> Design {
        let files = vec![repo(&format!("benches/workloads/vhdl/{top}.vhd"))];
        Design { top: top.to_owned(), files, result: result.to_owned(), ..Design::default() }
    }

    fn parse(arguments: &[String]) -> Result<Design> {
        let (mut design, mut arguments) = (Design::default(), arguments.iter());
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().cloned().ok_or(format!("{argument} needs a value"));
            match argument.as_str() {
                "--std" => match value()?.as_str() {
                    revision @ ("93" | "08") => design.vhdl93 = revision == "93",
                    other => return Err(format!("--std is 93 or 08, not `{other}`").into()),
                },
                "--relaxed" => design.relaxed = true,
                "--no-ieee-warnings" => design.quiet = true,
                "--stop-time" => design.stop_time = Some(value()?.replace(' ', "")),
                "--work" => design.library = Some(value()?),
                "-g" => design.generics.push(value()?),
                flag if flag.starts_with('-') => return Err(format!("{flag} is no option of this suite").into()),
                _ if design.top.is_empty() => design.top = argument.clone(),
                file => design.files.push(fs::canonicalize(file).map_err(|cause| format!("{file}: {cause}"))?),
            }
        }
        if design.files.is_empty() { Err("give the name of the top, then the files".into()) } else { Ok(design) }
    }

    /// The commands that take it from source to result in the current directory, with their products in `build`.
    fn commands(&self, simulator: &str, build: &Path) -> Vec<Command> {
        let Design { top, files, relaxed, quiet, .. } = self;
        let (revision, build) = (if self.vhdl93 { "93" } else { "08" }, build.display());
        let library = self.library.as_deref().unwrap_or("work");
        let stop: Vec<_> = self.stop_time.iter().map(|time| format!("--stop-time={time}")).collect();
        let generics: Vec<_> = self.generics.iter().map(|generic| format!("-g{generic}")).collect();
        let mut command = if simulator == "faum" { faum_run() } else { Command::new(simulator) };
        command.arg(format!("--std={revision}"));
        match simulator {
            "faum" => {
                command.args(["--top", &format!("{library}.{top}"), &format!("--out={build}")]);
                command.args(relaxed.then_some("--relaxed")).args(quiet.then_some("--no-ieee-warnings"));
                command.args(stop).args(generics);
                let files: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
                command.arg(format!("--lib={library}={}", files.join(",")));
                vec![command]
            }
            "nvc" => {
                command.args(quiet.then_some("--ieee-warnings=off"));
                command.args(["-M", "1g", "-H", "1g", &format!("--work={library}:{build}/{library}"), "-a"]);
                command.args(relaxed.then_some("--relaxed")).args(files);
                command.args(["-e", "--jit", "--no-save", top]).args(generics).arg("-r").args(stop);
                vec![command]
            }
            _ => {
                let mut command = Command::new(simulator);
                command.args(["-c", &format!("--std={revision}"), &format!("--work={library}"), "-fsynopsys"]);
                command.arg(format!("--workdir={build}")).args(relaxed.then_some("-frelaxed"));
                let mut run_options = [generics, stop].concat();
                run_options.extend(quiet.then(|| "--ieee-asserts=disable".to_owned()));
                if simulator == "ghdl-mcode" {
                    command.args(files).args(["-r", top]).args(run_options);
                    return vec![command];
                }
                let program = format!("{build}/simulation");
                command.args(["-O2", "-o", &program]).args(files).args(["-e", top]);
                let mut simulation = Command::new(program);
                simulation.args(run_options);
                vec![command, simulation]
            }
        }
    }

    /// One run from source to result, in an empty folder.
    fn measure(&self, simulator: &str) -> Result<Measurement> {
        let build = tempfile::tempdir_in(scratch("vhdl")?)?;
        let mut steps =
            self.commands(simulator, build.path()).into_iter().map(|mut step| measure(&mut step)?.succeeded());
        let first = steps.next().ok_or("no command")??;
        steps.try_fold(first, |before, step| step.map(|step| before.followed_by(step)))?.expect(&self.result)
    }

    /// The best run of each simulator, or why a peer has none.
    fn race(&self) -> Result<[std::result::Result<Measurement, &'static str>; SIMULATORS.len()]> {
        let entrants = SIMULATORS.map(|simulator| match simulator {
            "faum" => Ok(simulator),
            _ if self.alone => Err("not run"),
            _ => is_installed(simulator).then_some(simulator).ok_or("not installed"),
        });
        race(runs(), entrants, |entrant| {
            let simulator = match *entrant {
                Ok(simulator) => simulator,
                Err(reason) => return Ok(Err(reason)),
            };
            match self.measure(simulator) {
                Err(cause) if simulator != "faum" => {
                    eprintln!("{simulator} fails on {}: {:.600}", self.top, cause.to_string());
                    *entrant = Err("fails");
                    Ok(Err("fails"))
                }
                run => run.map(Ok),
            }
        })
    }
}

/// Prints a table, and returns for each design how many times faster we are than the fastest peer.
fn compare(title: &str, designs: &[Design]) -> Result<Vec<f64>> {
    table(title, &["design", "faum", "ghdl-llvm -O2", "ghdl-mcode", "nvc", "fastest peer / faum"]);
    let show = |run: &Measurement| {
        format!("{:.3} s ({:.2} s CPU), {}", run.wall_seconds, run.cpu_seconds, mebibytes(run.peak_mib))
    };
    let mut ratios = Vec::new();
    for design in designs {
        let [ours, peers @ ..] = design.race()?;
        let ours = ours?;
        let fastest = peers.iter().flatten().map(|run| run.wall_seconds).reduce(f64::min);
        let ratio = fastest.map(|seconds| seconds / ours.wall_seconds);
        let mut cells = vec![[&[design.top.clone()][..], &design.generics].concat().join(" "), show(&ours)];
        cells.extend(peers.iter().map(|run| run.as_ref().map_or_else(|reason| reason.to_string(), show)));
        cells.push(ratio.map(times).unwrap_or_default());
        ratios.extend(ratio);
        row(&cells);
    }
    Ok(ratios)
}

pub fn run(arguments: &[String]) -> Result<()> {
    if !arguments.is_empty() {
        return compare("VHDL from source to result", &[Design::parse(arguments)?]).map(drop);
    }
    let expected = fs::read_to_string(repo("benches/workloads/vhdl/expected.tsv"))?;
    let designs =
        expected.lines().filter_map(|line| line.split_once('\t')).map(|(top, sum)| Design::workload(top, sum));
    let ratios = compare("VHDL from source to result", &designs.collect::<Vec<_>>())?;
    if !ratios.is_empty() {
        println!("\nGeometric mean: {:.2} times as fast as the fastest peer on each design.", geometric_mean(&ratios));
    }
    let sized = |top, generic: &str| Design { generics: vec![generic.to_owned()], ..Design::workload(top, "PASSED") };
    let sizes = [
        sized("instance_chain", "instances=10"),
        sized("instance_chain", "instances=10000"),
        Design { alone: true, ..sized("instance_chain", "instances=100000") },
        sized("large_memory", "words=4194304"),
    ];
    compare("Small and large VHDL designs", &sizes).map(drop)
}
