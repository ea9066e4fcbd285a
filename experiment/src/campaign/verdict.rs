//! The class of a run, and its row in the results.

use faum_kernel::{Outcome, Status, Time};
use serde_json::{Map, Value, json};

use super::observation::{Observation, WALL_LIMIT};
use super::plan::Plan;

/// Of runs whose fault was injected.
pub const FAULT_CLASSES: [&str; 5] = ["no effect", "detected", "silent corruption", "crash", "hang"];
/// Of runs with no fault, with one whose trigger never came, and with one that the system refused.
pub const OTHER_CLASSES: [&str; 4] = ["passed", "failed", "not injected", "bad input"];

/// `golden` is given if the run had a fault.
fn class(run: &Observation, golden: Option<&Observation>) -> &'static str {
    let ([no_effect, detected, silent, crash, hang], [passed, failed, not_injected, bad_input]) =
        (FAULT_CLASSES, OTHER_CLASSES);
    let reason = run.reason.as_str();
    if run.exit == Status::BadInput.exit_code() {
        return bad_input;
    }
    let Some(golden) = golden else {
        return if run.exit == 0 { passed } else { failed };
    };
    let stalled =
        [Outcome::STOP_TIME, Outcome::NO_EVENTS, WALL_LIMIT, "endless loop", "expect timed out", "await timed out"];
    if !run.injected {
        not_injected
    } else if run.exit == Status::Crash.exit_code() || reason == "triple fault" || run.crashes > golden.crashes {
        crash
    } else if run.detections > golden.detections {
        detected
    } else if stalled.contains(&reason) && reason != golden.reason {
        hang
    } else if ["expectation not met", "check failed"].contains(&reason) {
        silent
    } else if run.exit != 0 {
        detected
    } else if run.output != golden.output {
        silent
    } else {
        no_effect
    }
}

fn quote(word: &str) -> String {
    let plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_=./,:+".contains(c));
    if plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}

/// A command line for a POSIX shell.
pub fn shell_command<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    words.into_iter().map(quote).collect::<Vec<String>>().join(" ")
}

/// The row of the plan's run `index`, or with `None` of its golden run.
pub fn row(
    plan: &Plan,
    index: Option<usize>,
    stop_time: Option<Time>,
    run: &Observation,
    golden: Option<&Observation>,
) -> Value {
    let planned = index.map(|index| &plan.runs[index]);
    let paths = || run.paths.iter().chain(golden.iter().flat_map(|golden| &golden.paths));
    let arguments = plan.arguments.iter().chain(planned.iter().flat_map(|planned| &planned.arguments));
    let mut words: Vec<&str> = vec!["faum-run"];
    words.extend(
        arguments.map(|argument| paths().find(|path| path.0 == *argument).map_or(argument, |path| &path.1).as_str()),
    );
    words.extend(planned.iter().flat_map(|planned| &planned.faults).flat_map(|fault| ["--inject", fault]));
    let stop_time = stop_time.map(|time| time.to_string().replace(' ', ""));
    words.extend(stop_time.iter().flat_map(|time| ["--stop-time", time]));
    let values: Map<String, Value> =
        planned.iter().flat_map(|planned| &planned.values).map(|(name, value)| (name.clone(), json!(value))).collect();
    json!({
        "run": index,
        "class": class(run, golden),
        "values": values,
        "fault": planned.map(|planned| planned.faults.join("; ")),
        "outcome": run.reason,
        "exit": run.exit,
        "simulated_seconds": run.time.as_secs_f64(),
        "columns": run.columns,
        "digest": run.digest,
        "message": run.message.lines().next().unwrap_or_default(),
        "command": shell_command(words),
    })
}
