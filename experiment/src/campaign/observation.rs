//! What is kept of one run.

use std::path::Path;
use std::rc::Rc;

use faum_kernel::{Error, Outcome, Result, Simulation, Status, Time};
use serde_json::{Map, Value, json};
use xxhash_rust::xxh3::Xxh3;

use super::clone::{Fate, Reply};
use super::plan::{Launcher, Pattern, Plan};

pub const WALL_LIMIT: &str = "wall time limit";

#[derive(Clone, Default)]
pub struct Observation {
    pub exit: u8,
    pub reason: String,
    pub message: String,
    pub time: Time,
    pub digest: String,
    /// A hash of the output, without its times.
    pub output: String,
    /// How often the plan's patterns are in the output.
    pub detections: u64,
    pub crashes: u64,
    pub injected: bool,
    pub columns: Map<String, Value>,
    /// The arguments of `--set` that are relative paths, each with its absolute form.
    pub paths: Vec<(String, String)>,
}

fn column(report: &Value, key: &str) -> Option<Value> {
    // An instance's path is one key and has dots of its own, so every way to split the name is tried.
    let inner = |(dot, _): (usize, &str)| column(report.get(&key[..dot])?, &key[dot + 1..]);
    report.get(key).cloned().or_else(|| key.match_indices('.').find_map(inner))
}

impl Observation {
    /// Finishes the simulation.
    fn of(simulation: &Simulation, outcome: Outcome, plan: &Plan) -> Observation {
        let (outcome, report) = simulation.finish(outcome);
        let report = Value::Object(report);
        let names = simulation.output_names();
        let outputs: Vec<Vec<u8>> = [None]
            .into_iter()
            .chain(names.iter().map(|name| Some(name.as_str())))
            .filter_map(|name| simulation.output(name))
            .collect();
        let found = |patterns: &[Pattern]| -> Vec<&[u8]> {
            let search = |pattern: &Pattern| {
                outputs
                    .iter()
                    .flat_map(|output| pattern.0.find_iter(output))
                    .map(|found| found.as_bytes())
                    .collect::<Vec<_>>()
            };
            patterns.iter().flat_map(search).collect()
        };
        let mut hash = Xxh3::new();
        for part in
            if plan.result.is_empty() { outputs.iter().map(Vec::as_slice).collect() } else { found(&plan.result) }
        {
            hash.update(&part.len().to_le_bytes());
            hash.update(part);
        }
        let absolute =
            |text: &str| std::path::absolute(Path::new(text)).unwrap_or_default().to_string_lossy().into_owned();
        let paths = simulation.root().config().overrides.iter().filter(|setting| setting.is_path()).map(|setting| {
            let argument = setting.span.source().text();
            (
                argument.to_owned(),
                format!("{}{}", &argument[..argument.len() - setting.text.len()], absolute(&setting.text)),
            )
        });
        Observation {
            exit: outcome.status.exit_code(),
            reason: outcome.reason.to_owned(),
            message: outcome.message,
            time: simulation.sim().now(),
            digest: report["digest"].as_str().unwrap_or_default().to_owned(),
            output: format!("{:032x}", hash.digest128()),
            detections: found(&plan.detected).len() as u64,
            crashes: found(&plan.crash).len() as u64,
            injected: report.get("faults").is_some(),
            columns: plan.columns.iter().map(|key| (key.clone(), column(&report, key).unwrap_or_default())).collect(),
            paths: paths.collect(),
        }
    }

    fn refused(error: &Error) -> Observation {
        Observation::ended(Status::BadInput, "bad input", &error.to_message())
    }

    fn ended(status: Status, reason: &str, message: &str) -> Observation {
        let (reason, message) = (reason.to_owned(), message.to_owned());
        Observation { exit: status.exit_code(), reason, message, injected: true, ..Observation::default() }
    }

    pub fn to_json(&self) -> Value {
        let Observation { exit, reason, message, time, digest, output, detections, crashes, injected, columns, paths } =
            self;
        json!([exit, reason, message, time.to_string(), digest, output, detections, crashes, injected, columns, paths])
    }

    pub fn from_fate(fate: &Fate) -> Observation {
        let fields = match fate {
            Fate::Answered(fields) => fields,
            Fate::TimedOut => return Observation::ended(Status::Failure, WALL_LIMIT, "it was killed at `wall_limit`"),
            Fate::Died(cause) => return Observation::ended(Status::Crash, "component crashed", cause),
        };
        let text = |index: usize| fields[index].as_str().unwrap_or_default().to_owned();
        let number = |index: usize| fields[index].as_u64().unwrap_or_default();
        Observation {
            exit: number(0) as u8,
            reason: text(1),
            message: text(2),
            time: faum_kernel::parse_time(&text(3)).unwrap_or_default(),
            digest: text(4),
            output: text(5),
            detections: number(6),
            crashes: number(7),
            injected: fields[8] == true,
            columns: fields[9].as_object().cloned().unwrap_or_default(),
            paths: serde_json::from_value(fields[10].clone()).unwrap_or_default(),
        }
    }
}

/// Runs a simulation to its end, in a clone.
pub fn observe(
    plan: &'static Plan,
    launcher: &Launcher,
    simulation: &Rc<Simulation>,
    end: Option<Time>,
    reply: &'static Reply,
) -> Result<Observation> {
    let crashed = simulation.clone();
    (launcher.guard)(Box::new(move |cause| {
        reply.send(&Observation::of(&crashed, crashed.crash(cause), plan).to_json())
    }));
    simulation.start()?;
    let outcome = simulation.run_until(end.unwrap_or(Time::MAX), || ());
    Ok(Observation::of(simulation, outcome.unwrap_or(Outcome::success(Outcome::STOP_TIME)), plan))
}

/// What a clone says of its run.
pub fn answer(observation: Result<Observation>) -> Value {
    observation.unwrap_or_else(|error| Observation::refused(&error)).to_json()
}
