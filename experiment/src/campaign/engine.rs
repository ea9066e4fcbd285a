//! Runs a campaign's runs on all cores, each with a fault as a clone of the golden run shortly before that fault.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use faum_kernel::{Diagnostic, Error, Outcome, Result, Time};
use serde_json::{Value, json};

use super::clone::{Clones, Fate, Reply, host_error};
use super::fingerprint::fingerprint;
use super::golden::Golden;
use super::journal::{self, Journal, Subject, cannot};
use super::observation::{Observation, answer, observe};
use super::plan::{Launcher, Plan};
use super::results::Results;
use super::verdict::row;
use crate::fault::Injection;

/// The share of a campaign that one process does: the runs whose number leaves `index` when divided by `count`.
#[derive(Clone, Copy)]
pub struct Part {
    pub index: usize,
    pub count: usize,
}

/// Called with how many runs of how many are done.
pub type Progress<'a> = &'a dyn Fn(usize, usize);

/// A campaign whose golden run is done.
pub struct Campaign {
    plan: &'static Plan,
    launcher: Launcher,
    folder: PathBuf,
    golden: Golden,
    subject: Subject,
}

/// The work of one call to [`Campaign::run`].
struct Shift<'a> {
    journal: Journal,
    jobs: usize,
    done: Cell<usize>,
    progress: Progress<'a>,
}

impl Campaign {
    /// Does the golden run, and checks that any results in `folder` are from the same inputs.
    pub fn begin(plan: Plan, launcher: Launcher, folder: &Path) -> Result<Campaign> {
        // A crashing clone's last rites need the plan, and a process runs one campaign.
        let plan: &'static Plan = Box::leak(Box::new(plan));
        (0..plan.runs.len()).try_for_each(|run| plan.injections(run).map(drop))?;
        let golden = Golden::run(plan, &launcher, &[])?;
        if let Some((key, _)) = golden.observation.columns.iter().find(|(_, value)| value.is_null()) {
            return Err(Error::new(format!("the golden run's report.json has no `{key}` for `columns`")));
        }
        std::fs::create_dir_all(folder).map_err(|cause| cannot("create", folder, &cause))?;
        let subject = Subject { inputs: fingerprint(plan, &golden), runs: plan.runs.len() };
        let campaign = Campaign { plan, launcher, folder: folder.to_owned(), subject, golden };
        campaign.missing()?;
        Ok(campaign)
    }

    /// The runs that have no row yet.
    pub fn missing(&self) -> Result<Vec<usize>> {
        let mut done = vec![false; self.plan.runs.len()];
        journal::for_each_row(&self.folder, &self.subject, |run, _| done[run] = true)?;
        Ok((0..done.len()).filter(|&run| !done[run]).collect())
    }

    /// Does the missing runs, or a part of them, `jobs` at a time.
    pub fn run(&self, part: Option<Part>, jobs: usize, progress: Progress<'_>) -> Result<()> {
        let name = part
            .map_or("journal.jsonl".to_owned(), |Part { index, count }| format!("journal-{index}-of-{count}.jsonl"));
        let journal = Journal::open(self.folder.join(name), &self.subject)?;
        let mut missing = self.missing()?;
        let shift =
            Shift { journal, jobs: jobs.max(1), done: Cell::new(self.plan.runs.len() - missing.len()), progress };
        missing.retain(|run| part.is_none_or(|Part { index, count }| run % count == index));
        let (plain, faulty): (Vec<usize>, Vec<usize>) =
            missing.into_iter().partition(|&run| self.plan.runs[run].faults.is_empty());
        self.run_plain(&shift, &plain)?;
        let mut groups: BTreeMap<&[String], Vec<usize>> = BTreeMap::new();
        faulty.into_iter().for_each(|run| groups.entry(&self.plan.runs[run].arguments).or_default().push(run));
        for (arguments, runs) in groups {
            let own = (!arguments.is_empty()).then(|| Golden::run(self.plan, &self.launcher, arguments)).transpose()?;
            // The golden run is repeated in a clone too, so that no C model's static data passes to the next group.
            let mut driver: Clones<()> = Clones::default();
            let work = |_| {
                json!(
                    self.run_forked(&shift, arguments, own.as_ref().unwrap_or(&self.golden), &runs)
                        .err()
                        .map(|error| error.to_message())
                )
            };
            driver.start((), None, work).map_err(host_error)?;
            match driver.wait().map_err(host_error)? {
                Some((_, Fate::Answered(Value::Null))) => shift.done.set(shift.done.get() + runs.len()),
                Some((_, Fate::Answered(Value::String(error)))) => {
                    return Err(Error::new(error));
                }
                _ => return Err(Error::new("the golden run crashed when it was repeated")),
            }
        }
        Ok(())
    }

    fn run_plain(&self, shift: &Shift<'_>, runs: &[usize]) -> Result<()> {
        let Campaign { plan, launcher, .. } = self;
        let mut clones = Clones::default();
        for &run in runs {
            self.collect(shift, &mut clones, shift.jobs - 1, None)?;
            let work = |reply: &'static Reply| {
                let simulation = (launcher.build)(&[&plan.arguments[..], &plan.runs[run].arguments].concat());
                answer(
                    simulation
                        .and_then(|simulation| observe(plan, launcher, &Rc::new(simulation), plan.stop_time, reply)),
                )
            };
            clones.start((run, plan.stop_time), Some(plan.wall_limit_seconds), work).map_err(host_error)?;
        }
        self.collect(shift, &mut clones, 0, None)
    }

    fn run_forked(&self, shift: &Shift<'_>, arguments: &[String], golden: &Golden, runs: &[usize]) -> Result<()> {
        let Campaign { plan, launcher, .. } = self;
        let wanted = |(_, run): &(Time, usize)| runs.binary_search(run).is_ok();
        let mut forks: Vec<(Time, usize)> =
            golden.forks.iter().copied().zip(plan.faulty_runs(arguments)).filter(wanted).collect();
        forks.sort_unstable();
        let simulation = Rc::new((launcher.build)(&[&plan.arguments, arguments].concat())?);
        simulation.start()?;
        let mut clones = Clones::default();
        let length = golden.observation.time;
        for (time, run) in forks {
            let limit = plan.time_limit.unwrap_or(length + (length - time) * 2 + length / 50 + Time::from_ms(1));
            let end = if golden.observation.reason == Outcome::STOP_TIME { length } else { limit };
            simulation.pause_before(time.min(end), plan.stop_time.unwrap_or(Time::MAX));
            self.collect(shift, &mut clones, shift.jobs - 1, Some(&golden.observation))?;
            let work = |reply: &'static Reply| {
                let planned =
                    plan.injections(run).and_then(|injections| Injection::plan_all(&injections, simulation.root()));
                answer(planned.and_then(|()| observe(plan, launcher, &simulation, Some(end), reply)))
            };
            clones.start((run, Some(end)), Some(plan.wall_limit_seconds), work).map_err(host_error)?;
        }
        self.collect(shift, &mut clones, 0, Some(&golden.observation))
    }

    /// Waits until at most `remaining` clones run, and writes the rows of the others.
    fn collect(
        &self,
        shift: &Shift<'_>,
        clones: &mut Clones<(usize, Option<Time>)>,
        remaining: usize,
        golden: Option<&Observation>,
    ) -> Result<()> {
        while clones.len() > remaining {
            let Some(((run, end), fate)) = clones.wait().map_err(host_error)? else { break };
            shift.journal.append(&row(self.plan, Some(run), end, &Observation::from_fate(&fate), golden))?;
            shift.done.set(shift.done.get() + 1);
            (shift.progress)(shift.done.get(), self.plan.runs.len());
        }
        Ok(())
    }

    /// All rows, once every run has one.
    pub fn results(&self) -> Result<Results> {
        let mut rows: BTreeMap<usize, Value> = BTreeMap::new();
        journal::for_each_row(&self.folder, &self.subject, |run, row| drop(rows.insert(run, row)))?;
        if rows.len() != self.plan.runs.len() {
            let error = Diagnostic::error(format!("{} of {} runs are done", rows.len(), self.plan.runs.len()));
            return Err(error.hint("give the same command again to resume").into());
        }
        let golden = row(self.plan, None, self.plan.stop_time, &self.golden.observation, None);
        Ok(Results::new(&self.plan.name, golden, rows.into_values().collect()))
    }
}
