//! One run, from its start to its report and closing line.

use std::cell::Cell;
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use faum_kernel::{Outcome, Result, Simulation, Status, Time};
use serde_json::{Map, Value, json};

use super::arguments::Arguments;
use crate::files::write_file;
use crate::messages::say;

/// A run shorter than this shows no progress.
const QUIET: Duration = Duration::from_secs(2);

pub struct Run {
    pub simulation: Simulation,
    arguments: Arguments,
    launched: Instant,
    started: Cell<Option<Instant>>,
    has_told_of_crash: Cell<bool>,
}

impl Run {
    pub fn new(simulation: Simulation, arguments: Arguments, launched: Instant) -> Run {
        Run { simulation, arguments, launched, started: Cell::new(None), has_told_of_crash: Cell::new(false) }
    }

    /// Starts the system and runs it to its end. `attend` is called now and then, between events.
    pub fn simulate(&self, attend: impl Fn()) -> Result<Outcome> {
        let started = Instant::now();
        self.started.set(Some(started));
        self.simulation.start()?;
        let show_progress = std::io::stderr().is_terminal() && !self.simulation.root().config().interactive;
        let outcome = self.simulation.run_until(self.arguments.stop_time.unwrap_or(Time::MAX), || {
            attend();
            if show_progress && started.elapsed() > QUIET {
                let simulated = self.simulation.sim().now().as_secs_f64();
                let speed = simulated / started.elapsed().as_secs_f64();
                self.simulation.show_status(&format!("{simulated:.6} s simulated, {speed:.3} times real time"));
            }
        });
        Ok(outcome.unwrap_or(Outcome::success(Outcome::STOP_TIME)))
    }

    /// Finishes the output files, says what went wrong if anything did, writes the report and returns the exit code.
    pub fn finish(&self, outcome: Outcome) -> u8 {
        let (outcome, report) = self.simulation.finish(outcome);
        let digest = report["digest"].as_str().unwrap_or_default().to_owned();
        if !outcome.message.is_empty() && !self.has_told_of_crash.get() {
            say(format_args!("error: {}", outcome.message));
        }
        let status = outcome.status.max(self.write_report(report)).max(self.write_junit(&outcome));
        let (time, wall) = (self.simulation.sim().now(), self.launched.elapsed().as_secs_f64());
        let out = self.arguments.out.display();
        say(format_args!(
            "faum: {} at {time} ({wall:.2} s of wall time), digest {digest}, output in {out}",
            outcome.reason
        ));
        status.exit_code()
    }

    /// The last rites after a crash. The first report stands if finishing the other components crashes too.
    pub fn crashed(&self, cause: &str) {
        let outcome = self.simulation.crash(cause);
        say(format_args!("error: {}", outcome.message));
        self.has_told_of_crash.set(true);
        if self.started.get().is_some() {
            self.write_report(self.simulation.summary(&outcome));
            self.finish(outcome);
        }
    }

    fn write_report(&self, mut report: Map<String, Value>) -> Status {
        let mut host = report.shift_remove("host").unwrap_or(json!({}));
        let setup = self.started.get().map_or(Duration::ZERO, |started| started - self.launched);
        host["wall_seconds"] = self.launched.elapsed().as_secs_f64().into();
        host["setup_seconds"] = setup.as_secs_f64().into();
        host["version"] = env!("CARGO_PKG_VERSION").into();
        report.insert("host".to_owned(), host);
        write(&self.arguments.out.join("report.json"), format!("{:#}\n", Value::Object(report)))
    }

    fn write_junit(&self, outcome: &Outcome) -> Status {
        let Some(path) = &self.arguments.junit else { return Status::Success };
        let name = self.arguments.script.iter().chain(&self.arguments.files).next().map(|file| file.to_string_lossy());
        let wall = self.launched.elapsed().as_secs_f64();
        write(path, faum_experiment::junit_report(self.simulation.root(), &name.unwrap_or_default(), outcome, wall))
    }
}

fn write(path: &Path, text: String) -> Status {
    let Err(error) = write_file(path, text) else { return Status::Success };
    say(error);
    Status::Failure
}
