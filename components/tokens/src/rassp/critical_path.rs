//! Chains of activities of which each could start only when the one before it had ended.
//!
//! All steps go into one log, in which each points to an earlier one. Now and then it is cut down to the ends of the
//! chains that can still grow, so memory stays constant, and a large model's log is only ever swept in order.

use std::rc::Rc;

use faum_kernel::{Survey, Time};
use rustc_hash::FxHashMap;

const MAX_SHOWN: usize = 40;
const MIN_LOG: usize = 4096;
const NONE: u32 = u32::MAX;

/// The last step of a chain. It is good until [`Chains::tidy`], unless [`Chains`] itself holds it.
#[derive(Clone, Copy)]
pub struct Chain(u32);

/// Neighbours of one kind on one node are one step. The first of a chain is none, and only says when that starts.
#[derive(Clone, Copy)]
struct Step {
    end: Time,
    before: u32,
    node: u32,
    /// [`NONE`] for a message or a wait for the network.
    task: u32,
    /// In the first of a chain, which of the `cuts` was before it.
    repeats: u32,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    computing: Time,
    communicating: Time,
    steps: u64,
}

#[derive(Default)]
pub struct Chains {
    log: Vec<Step>,
    /// The totals of what was cut off chains.
    cuts: Vec<Totals>,
    kept: usize,
    names: Vec<Rc<str>>,
    /// Each node's chain, and a copy of its last step, which in a large model saves waiting for the log.
    nodes: Vec<Option<(Chain, Step)>>,
    tasks: Vec<Rc<str>>,
    task_numbers: FxHashMap<Rc<str>, u32>,
    /// What led to each message that is on its way.
    pub messages: FxHashMap<u64, Option<Chain>>,
    /// What led to the computation that has ended last.
    pub latest: Option<Chain>,
}

impl Chains {
    pub fn add_node(&mut self, name: &Rc<str>) -> u32 {
        self.names.push(name.clone());
        self.nodes.push(None);
        self.nodes.len() as u32 - 1
    }

    pub fn task_number(&mut self, name: &Rc<str>) -> u32 {
        *self.task_numbers.entry(name.clone()).or_insert_with(|| {
            self.tasks.push(name.clone());
            self.tasks.len() as u32 - 1
        })
    }

    pub fn of(&self, node: u32) -> Option<Chain> {
        self.nodes[node as usize].map(|head| head.0)
    }

    pub fn survey(&self, node: u32, survey: &mut Survey) {
        survey.add(&self.nodes[node as usize]);
    }

    pub fn end(&self, node: u32) -> Option<Time> {
        self.nodes[node as usize].map(|head| head.1.end)
    }

    pub fn task(&self, chain: Chain) -> Option<&str> {
        self.tasks.get(self.log[chain.0 as usize].task as usize).map(|name| &**name)
    }

    /// Makes the node's chain `before` and one more activity.
    pub fn extend(&mut self, node: u32, before: Option<Chain>, task: Option<u32>, end: Time) {
        let task = task.unwrap_or(NONE);
        let step = |chain: Chain| match &self.nodes[node as usize] {
            Some((own, step)) if own.0 == chain.0 => step,
            _ => &self.log[chain.0 as usize],
        };
        let (before, repeats) = match before.map(|chain| (chain.0, step(chain))) {
            Some((_, last))
                if last.before != NONE && (last.node, last.task) == (node, task) && last.repeats < u32::MAX =>
            {
                (last.before, last.repeats + 1)
            }
            Some((index, _)) => (index, 1),
            None => (NONE, NONE),
        };
        let step = Step { end, before, node, task, repeats };
        self.nodes[node as usize] = Some((Chain(self.log.len() as u32), step));
        self.log.push(step);
    }

    /// Those of the chain up to each step.
    fn totals(&self) -> Vec<Totals> {
        let mut all: Vec<Totals> = Vec::with_capacity(self.log.len());
        for step in &self.log {
            all.push(match all.get(step.before as usize).copied() {
                Some(mut totals) => {
                    let sum = if step.task == NONE { &mut totals.communicating } else { &mut totals.computing };
                    *sum += step.end - self.log[step.before as usize].end;
                    Totals { steps: totals.steps + 1, ..totals }
                }
                None => self.cuts.get(step.repeats as usize).copied().unwrap_or_default(),
            });
        }
        all
    }

    fn held(&mut self) -> impl Iterator<Item = &mut Chain> {
        let of_nodes = self.nodes.iter_mut().flatten().map(|head| &mut head.0);
        of_nodes.chain(self.messages.values_mut().chain([&mut self.latest]).flatten())
    }

    #[inline]
    pub fn tidy(&mut self) {
        if self.log.len() > MIN_LOG + 3 * self.kept {
            self.cut();
        }
    }

    #[cold]
    fn cut(&mut self) {
        // For each step, first how many are wanted from it backwards, and then its new place.
        let (totals, mut marks) = (self.totals(), vec![0u32; self.log.len()]);
        self.held().for_each(|chain| marks[chain.0 as usize] = MAX_SHOWN as u32 + 1);
        for (index, step) in self.log.iter().enumerate().rev() {
            let wanted = marks[index].saturating_sub(1);
            marks.get_mut(step.before as usize).into_iter().for_each(|mark| *mark = wanted.max(*mark));
        }
        self.cuts.clear();
        self.kept = 0;
        for (index, totals) in totals.into_iter().enumerate() {
            if std::mem::replace(&mut marks[index], NONE) > 0 {
                let mut step = self.log[index];
                step.before = marks.get(step.before as usize).copied().unwrap_or(NONE);
                if step.before == NONE {
                    step.repeats = self.cuts.len() as u32;
                    self.cuts.push(totals);
                }
                (self.log[self.kept], marks[index]) = (step, self.kept as u32);
                self.kept += 1;
            }
        }
        self.log.truncate(self.kept);
        self.held().for_each(|chain| chain.0 = marks[chain.0 as usize]);
        self.nodes.iter_mut().flatten().for_each(|(chain, step)| *step = self.log[chain.0 as usize]);
    }

    /// The totals of the latest chain, and its last steps.
    pub fn critical_path(&self) -> Vec<String> {
        let last = self.latest.map(|chain| chain.0 as usize);
        let Totals { computing, communicating, steps } = last.map(|last| self.totals()[last]).unwrap_or_default();
        let line = |step: &Step| {
            let (start, node) = (self.log.get(step.before as usize)?.end, &self.names[step.node as usize]);
            Some(match self.tasks.get(step.task as usize) {
                Some(task) => format!("{start} to {}: {node} computes {task} x{}", step.end, step.repeats),
                None => format!("{start} to {}: {node} waits for the network", step.end),
            })
        };
        let backwards =
            std::iter::successors(last.map(|last| &self.log[last]), |step| self.log.get(step.before as usize));
        let mut lines: Vec<String> = backwards.filter_map(line).take(MAX_SHOWN).collect();
        lines.extend((steps > MAX_SHOWN as u64).then(|| format!("the last {MAX_SHOWN}:")));
        lines.push(format!("{computing} of computation and {communicating} of communication, in {steps} steps"));
        lines.reverse();
        lines
    }
}

#[cfg(test)]
mod tests {
    use faum_kernel::Random;

    use super::*;

    fn random_run(tidies: bool) -> Chains {
        let (mut chains, mut random) = (Chains::default(), Random::new(1, "chains"));
        let nodes = ["pe0", "pe1", "pe2"].map(|name| chains.add_node(&name.into()));
        let tasks = [None, Some(chains.task_number(&"fft".into()))];
        for end in (0..50_000).map(Time::from_ns) {
            let [node, other] = [(); 2].map(|()| nodes[random.below(3) as usize]);
            let before = chains.of(if random.below(4) == 0 { other } else { node });
            chains.extend(node, before, tasks[random.below(2) as usize], end);
            chains.latest = chains.of(node);
            if tidies {
                chains.tidy();
            }
        }
        chains
    }

    #[test]
    fn cutting_the_log_changes_no_report() {
        let (whole, cut) = (random_run(false), random_run(true));
        assert_eq!(cut.critical_path(), whole.critical_path());
        assert_eq!(cut.critical_path().len(), MAX_SHOWN + 2);
        assert!(cut.log.len() < 2 * MIN_LOG);
    }

    #[test]
    fn neighbours_of_one_kind_are_one_step() {
        let mut chains = Chains::default();
        let (node, task) = (chains.add_node(&"pe0".into()), Some(chains.task_number(&"fft".into())));
        for (task, end) in [(None, 1), (task, 3), (task, 6), (None, 10)] {
            chains.extend(node, chains.of(node), task, Time::from_ns(end));
        }
        chains.latest = chains.of(node);
        let totals = "5 ns of computation and 4 ns of communication, in 2 steps";
        assert_eq!(
            chains.critical_path(),
            [totals, "1 ns to 6 ns: pe0 computes fft x2", "6 ns to 10 ns: pe0 waits for the network"]
        );
    }
}
