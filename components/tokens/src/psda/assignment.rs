//! Which processor runs each object: from a file, or found by search.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{Config, Diagnostic, Outcome, Random, Result, Simulation, Time, read_source};

use super::application::Application;
use super::operating_system;
use crate::network::platform::Platform;
use crate::statistics::Recorder;
use crate::words;

/// About how many executions of objects the search simulates, unless that would leave objects untried.
const EFFORT: u64 = 60_000;
/// A search that would take more is refused, and so is a single trial of more than a twentieth of it.
const MAX_EFFORT: u64 = 100_000_000;
/// An application with a loop need not end.
const LONGEST_TRIAL: Time = Time::from_secs(10);

/// Each line is a processor, and the objects on it.
pub fn load(path: &Path, application: &Application, platform: &Platform) -> Result<Vec<usize>> {
    let (source, objects) = (read_source(path)?, &application.objects);
    let mut nodes: Vec<Option<usize>> = vec![None; objects.len()];
    words::read_lines(&source, |line| {
        let node = platform.processor(line.name("a processor")?)?;
        line.require(":")?;
        while line.peek().is_some() {
            let name = line.name("an object")?;
            let unknown = || {
                name.error(format!("the application has no object `{}`", name.text))
                    .suggest(&name.text, objects.iter().map(|it| &it.name))
            };
            if nodes[*application.object_numbers.get(name.text.as_str()).ok_or_else(unknown)?].replace(node).is_some() {
                return Err(name.error("this object is assigned twice"));
            }
            line.accept(",");
        }
        Ok(())
    })?;
    let missing =
        |name: &str| Diagnostic::error(format!("the object `{name}` has no processor")).at(source.span(0..0)).into();
    nodes.into_iter().zip(objects).map(|(node, object)| node.ok_or_else(|| missing(&object.name))).collect()
}

/// The lines of a file for [`load`].
pub fn describe(assignment: &[usize], application: &Application, platform: &Platform) -> Vec<String> {
    let mut used: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
    for (object, &node) in application.objects.iter().zip(assignment) {
        used.entry(node).or_default().push(&object.name);
    }
    used.into_iter().map(|(node, names)| format!("{}: {}", platform.nodes[node].name, names.join(" "))).collect()
}

/// The total time under an assignment, which is [`Time::MAX`] if it fails or passes a limit; and how many objects ran,
/// or `most_steps` if it was cut off after that many steps of time.
fn trial(
    application: &Rc<Application>,
    platform: &Rc<Platform>,
    assignment: &[usize],
    limit: Time,
    most_steps: u64,
) -> Result<(Time, u64)> {
    let simulation = Simulation::new(Config::default());
    operating_system::build(simulation.root(), application, platform, assignment)?;
    let recorder = Recorder::of(simulation.root());
    simulation.start()?;
    let (sim, mut outcome, mut steps) = (simulation.sim(), None, 0);
    while outcome.is_none() && steps < most_steps && (steps == 0 || sim.now() < limit) {
        (outcome, steps) = (simulation.run_until(sim.next_due().min(limit), || ()), steps + 1);
    }
    let subjects = recorder.subjects();
    let executions = subjects.iter().filter_map(|subject| Some(subject.get("executions")?.value as u64)).sum();
    recorder.dismantle();
    let ended = outcome.is_some_and(|outcome| outcome.reason == Outcome::NO_EVENTS);
    Ok((if ended { sim.now() } else { Time::MAX }, if steps == most_steps { steps } else { executions }))
}

/// Looks for the least total time by threshold accepting: it moves one or two objects at a time, simulates, and keeps
/// the move unless it is worse by more than a margin that shrinks to nothing.
pub fn search(application: &Rc<Application>, platform: &Rc<Platform>) -> Result<Vec<usize>> {
    let (processors, count) = (platform.processors(), application.objects.len());
    let fastest = processors.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |processor| processor.0);
    let mut current = vec![fastest; count];
    if processors.len() == 1 || count <= 1 {
        return Ok(current);
    }
    let least_rounds = 4 * count as u64;
    // Each trial first builds the platform and the objects.
    let building = (platform.nodes.len() + platform.wires.len() + count) as u64;
    let most = (MAX_EFFORT / least_rounds.max(20)).saturating_sub(building);
    let horizon =
        application.stimuli.iter().map(|it| it.at + it.every * it.times).max().unwrap_or_default() + LONGEST_TRIAL;
    let (mut time, executions) = trial(application, platform, &current, horizon, most)?;
    if time == Time::MAX || executions >= most {
        let cause = match executions >= most {
            true => "the application is too large, or runs too long",
            false => "on one processor the application fails, or does not end within 10 s of its last stimulus",
        };
        return Err(Diagnostic::error(format!("no assignment can be searched for: {cause}"))
            .hint("give an `assignment`")
            .into());
    }
    let (mut best, mut random) = ((time, current.clone()), Random::new(0, "assignment"));
    let rounds = (EFFORT / (executions + platform.nodes.len() as u64)).max(least_rounds);
    for round in 0..rounds {
        let (mut candidate, node) = (current.clone(), processors[random.below(processors.len() as u64) as usize].0);
        (0..=random.below(2)).for_each(|_| candidate[random.below(count as u64) as usize] = node);
        let limit = time + time * (rounds - round) / rounds / 12;
        let (tried, _) = trial(application, platform, &candidate, limit, u64::MAX)?;
        if tried <= limit {
            (time, current) = (tried, candidate);
            best = if time < best.0 { (time, current.clone()) } else { best };
        }
    }
    Ok(best.1)
}
