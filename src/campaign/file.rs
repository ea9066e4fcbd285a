//! Reads a campaign file into a plan.

use std::path::Path;

use faum_experiment::campaign::{Pattern, Plan, PlannedRun};
use faum_kernel::{Diagnostic, Random, Time, parse_integer, parse_time, read_source};

use super::sweep::Sweep;
use crate::toml_tree::Node;

type Result<T> = std::result::Result<T, Diagnostic>;

const MAX_RUNS: u64 = 1_000_000;
const DEFAULT_WALL_LIMIT: Time = Time::from_secs(600);
const DEFAULT_CRASH: &str = "Kernel panic|Oops: |BUG: |Segmentation fault|Illegal instruction|Bus error";
const RUN_KEYS: [&str; 5] = ["inject", "set", "arguments", "samples", "values"];
/// Options that make no sense for a run that is a clone and keeps its output in memory, or that the campaign gives.
const REFUSED: [&str; 9] =
    ["--interactive", "--record", "--replay", "--wave", "--gdb", "--view", "--check", "--stop-time", "--inject"];

fn text(node: &Node) -> Result<String> {
    node.text().map(str::to_owned)
}

fn count(node: &Node) -> Result<u64> {
    let number = node.read(|text| parse_integer(text).map_err(Diagnostic::error))?;
    number.try_into().map_err(|_| node.error("this cannot be negative"))
}

fn argument(node: &Node) -> Result<String> {
    let argument = text(node)?;
    match REFUSED.iter().find(|option| argument.split('=').next() == Some(option)) {
        Some(option) => Err(node.error(format!("a campaign's runs cannot take {option}"))),
        None => Ok(argument),
    }
}

/// What a table's `set` and `arguments` add to the command line.
fn arguments(table: &Node) -> Result<Vec<String>> {
    let settings = table.list_of("set", text)?.into_iter().flat_map(|setting| ["--set".to_owned(), setting]);
    Ok(settings.chain(table.list_of("arguments", argument)?).collect())
}

/// `path` is absolute, so that the commands in the results work from any folder.
pub fn read(path: &Path) -> faum_kernel::Result<Plan> {
    let root = Node::parse(&read_source(path)?)?;
    root.allow(&[
        "system",
        "script",
        "set",
        "arguments",
        "seed",
        "stop_time",
        "time_limit",
        "wall_limit",
        "detected",
        "crash",
        "result",
        "columns",
        "runs",
    ])?;
    let file = |node: &Node| node.existing_file().map(|path| path.to_string_lossy().into_owned());
    root.require("system")?;
    let mut command = root.list_of("system", file)?;
    command.push("--deterministic".to_owned());
    command.extend(root.list_of("script", file)?.into_iter().flat_map(|script| ["--script".to_owned(), script]));
    command.extend(arguments(&root)?);
    let time =
        |key: &str| root.get(key).map(|node| node.read(|text| parse_time(text).map_err(Diagnostic::error))).transpose();
    let patterns =
        |key: &str| root.list_of(key, |node| node.read(|text| Pattern::new(text).map_err(Diagnostic::error)));
    let mut random = Random::new(root.get("seed").map_or(Ok(0), count)?, "campaign");
    let mut runs = Vec::new();
    for table in root.require("runs")?.list() {
        expand(table, &mut random, &mut runs)?;
    }
    Ok(Plan {
        name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        file: path.to_owned(),
        arguments: command,
        stop_time: time("stop_time")?,
        time_limit: time("time_limit")?,
        wall_limit_seconds: time("wall_limit")?.unwrap_or(DEFAULT_WALL_LIMIT).as_secs_f64().ceil() as u32,
        detected: patterns("detected")?,
        crash: if root.get("crash").is_some() {
            patterns("crash")?
        } else {
            Pattern::new(DEFAULT_CRASH).into_iter().collect()
        },
        result: patterns("result")?,
        columns: root.list_of("columns", text)?,
        runs,
    })
}

/// Adds the runs of one `[[runs]]` table: every combination of its values, or `samples` random ones.
fn expand(table: &Node, random: &mut Random, runs: &mut Vec<PlannedRun>) -> Result<()> {
    table.allow(&RUN_KEYS)?;
    let samples = table.get("samples").map(count).transpose()?;
    let (faults, arguments) = (table.list_of("inject", text)?, arguments(table)?);
    let variables = table.entries_of("values")?;
    let placeholder = |name: &str| format!("{{{name}}}");
    if let Some(unused) = variables
        .iter()
        .find(|node| !faults.iter().chain(&arguments).any(|text| text.contains(&placeholder(&node.key))))
    {
        return Err(unused.key_error(format!("no text of these runs has {}", placeholder(&unused.key))));
    }
    let sweeps: Vec<Sweep> =
        variables.iter().map(|node| Sweep::parse(node, samples.is_some())).collect::<Result<_>>()?;
    let total = samples.unwrap_or(sweeps.iter().fold(1, |total: u64, sweep| total.saturating_mul(sweep.count)));
    if total.saturating_add(runs.len() as u64) > MAX_RUNS {
        let error = table.error(format!("these are {total} runs, and a campaign may have {MAX_RUNS}"));
        return Err(error.hint("`samples = N` takes N of them at random"));
    }
    for number in 0..total {
        // The last variable changes fastest.
        let (mut values, mut stride): (Vec<(String, String)>, u64) = (Vec::new(), total);
        for (node, sweep) in variables.iter().zip(&sweeps) {
            stride /= sweep.count;
            let value =
                if samples.is_some() { sweep.sample(random) } else { sweep.value(number / stride % sweep.count) };
            values.push((node.key.clone(), value));
        }
        let fill = |text: &String| {
            values.iter().fold(text.clone(), |text, (name, value)| text.replace(&placeholder(name), value))
        };
        runs.push(PlannedRun {
            arguments: arguments.iter().map(fill).collect(),
            faults: faults.iter().map(fill).collect(),
            values,
        });
    }
    Ok(())
}
