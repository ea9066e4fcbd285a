//! What a campaign is to do.

use std::path::PathBuf;

use faum_kernel::{Result, Simulation, Time};
use regex::bytes::Regex;

use crate::fault::Injection;
use crate::script::regex::compile_regex;

/// How the program builds a system, which this crate does not know.
pub struct Launcher {
    /// Builds what `faum-run` would with these arguments, ready to be forked and with its output in memory.
    pub build: Build,
    /// Has a crash of this process call the function with its cause, and then exit.
    pub guard: fn(LastRites),
}

type Build = Box<dyn Fn(&[String]) -> Result<Simulation>>;
pub type LastRites = Box<dyn FnOnce(&str)>;

/// A regular expression over a run's output.
pub struct Pattern(pub(super) Regex);

impl Pattern {
    pub fn new(pattern: &str) -> Result<Pattern, String> {
        compile_regex(pattern).map(Pattern)
    }
}

#[derive(Default)]
pub struct PlannedRun {
    /// Arguments of `faum-run` beyond the campaign's. Runs with the same ones share a golden run, and fork from it.
    pub arguments: Vec<String>,
    pub faults: Vec<String>,
    /// The swept or sampled values, by name.
    pub values: Vec<(String, String)>,
}

#[derive(Default)]
pub struct Plan {
    pub name: String,
    /// The file that the plan came from.
    pub file: PathBuf,
    /// The arguments of `faum-run` for the golden run.
    pub arguments: Vec<String>,
    pub stop_time: Option<Time>,
    /// When a run with a fault counts as hung.
    pub time_limit: Option<Time>,
    pub wall_limit_seconds: u32,
    pub detected: Vec<Pattern>,
    pub crash: Vec<Pattern>,
    /// What is compared with the golden run, if not all output.
    pub result: Vec<Pattern>,
    /// Keys of `report.json`, with dots between the levels, that each row shows.
    pub columns: Vec<String>,
    pub runs: Vec<PlannedRun>,
}

impl Plan {
    pub(super) fn injections(&self, run: usize) -> Result<Vec<Injection>> {
        self.runs[run].faults.iter().map(|text| Injection::parse(&format!("run {run}"), text)).collect()
    }

    /// The runs with faults that have these arguments.
    pub(super) fn faulty_runs(&self, arguments: &[String]) -> Vec<usize> {
        let is_one = |run: &PlannedRun| !run.faults.is_empty() && run.arguments == arguments;
        (0..self.runs.len()).filter(|&run| is_one(&self.runs[run])).collect()
    }
}
