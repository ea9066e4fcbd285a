//! Which processor runs each object: from a file, or found by search.

use std::path::Path;
use std::rc::Rc;

use faum_kernel::{Config, Diagnostic, Outcome, Random, Result, Simulation, Time, read_source};

use super::application::Application;
use super::operating_system;
use crate::network::platform::Platform;
use crate::statistics::Recorder;
use crate::words;

/// About how many executions of objects the search may simulate.
const EFFORT: u64 = 60_000;
/// An application with a loop need not end.
const LONGEST_TRIAL: Time = Time::from_secs(10);

/// Each line is a processor, and the objects on it.
pub fn load(path: &Path, application: &Application, platform: &Platform) -> Result<Vec<usize>> {
    let (source, objects) = (read_source(path)?, &application.objects);
    let mut nodes: Vec<Option<usize>> = vec![None; objects.len()];
    for mut line in words::lines(&words::split(&source)) {
        let node = platform.processor(line.name("a processor")?)?;
        line.require(":")?;
        while line.peek().is_some() {
            let name = line.name("an object")?;
            let unknown = || {
                name.error(format!("the application has no object `{}`", name.text))
                    .suggest(&name.text, objects.iter().map(|it| &it.name))
            };
            if nodes[objects.iter().position(|object| *object.name == name.text).ok_or_else(unknown)?]
                .replace(node)
                .is_some()
            {
                return Err(name.error("this object is assigned twice").into());
            }
            line.accept(",");
        }
    }
    let missing =
        |name: &str| Diagnostic::error(format!("the object `{name}` has no processor")).at(source.span(0..0)).into();
    nodes.into_iter().zip(objects).map(|(node, object)| node.ok_or_else(|| missing(&object.name))).collect()
}

/// The lines of a file for [`load`].
pub fn describe(assignment: &[usize], application: &Application, platform: &Platform) -> Vec<String> {
    let on = |node: usize| {
        application.objects.iter().zip(assignment).filter(move |entry| *entry.1 == node).map(|entry| &*entry.0.name)
    };
    let used = platform.processors().into_iter().filter(|processor| assignment.contains(&processor.0));
    used.map(|(node, _)| format!("{}: {}", platform.nodes[node].name, on(node).collect::<Vec<&str>>().join(" ")))
        .collect()
}

/// The total time under an assignment, and how many objects ran.
fn trial(
    application: &Rc<Application>,
    platform: &Rc<Platform>,
    assignment: &[usize],
    limit: Time,
) -> Result<(Time, u64)> {
    let simulation = Simulation::new(Config::default());
    operating_system::build(simulation.root(), application, platform, assignment)?;
    let recorder = Recorder::of(simulation.root());
    simulation.start()?;
    let ended = simulation.run_until(limit, || ()).is_some_and(|outcome| outcome.reason == Outcome::NO_EVENTS);
    let executions = recorder
        .subjects()
        .iter()
        .filter_map(|subject| subject.get("executions"))
        .map(|figure| figure.value as u64)
        .sum();
    recorder.dismantle();
    Ok((if ended { simulation.sim().now() } else { Time::MAX }, executions))
}

/// Looks for the least total time by threshold accepting: it moves one or two objects at a time, simulates, and keeps
/// the move unless it is worse by more than a margin that shrinks to nothing. `None` if the application does not end.
pub fn search(application: &Rc<Application>, platform: &Rc<Platform>) -> Result<Option<Vec<usize>>> {
    let (processors, count) = (platform.processors(), application.objects.len());
    let fastest = processors.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |processor| processor.0);
    let mut current = vec![fastest; count];
    let horizon =
        application.stimuli.iter().map(|it| it.at + it.every * it.times).max().unwrap_or_default() + LONGEST_TRIAL;
    let (mut time, executions) = trial(application, platform, &current, horizon)?;
    if time == Time::MAX {
        return Ok(None);
    }
    let (mut best, mut random) = ((time, current.clone()), Random::new(0, "assignment"));
    let rounds = if processors.len() > 1 && count > 1 {
        (EFFORT / (executions + platform.nodes.len() as u64)).max(4 * count as u64)
    } else {
        0
    };
    for round in 0..rounds {
        let (mut candidate, node) = (current.clone(), processors[random.below(processors.len() as u64) as usize].0);
        (0..=random.below(2)).for_each(|_| candidate[random.below(count as u64) as usize] = node);
        let limit = time + time * (rounds - round) / rounds / 12;
        let (tried, _) = trial(application, platform, &candidate, limit)?;
        if tried <= limit {
            (time, current) = (tried, candidate);
            best = if time < best.0 { (time, current.clone()) } else { best };
        }
    }
    Ok(Some(best.1))
}
