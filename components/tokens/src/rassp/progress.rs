//! What the processors of one model know together: its iterations, its tasks' time-lines and its critical path.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::Time;
use rustc_hash::FxHashMap;

use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Probe, Recorder};

/// The end of a chain of activities of which each could start only when the one before it had ended.
pub struct Cause {
    pub node: Rc<str>,
    /// A task's name; `None` for a message or a wait for the network.
    pub task: Option<Rc<str>>,
    pub end: Time,
    pub before: Chain,
}

pub type Chain = Option<Rc<Cause>>;

impl Drop for Cause {
    /// In a loop, since a chain can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.before.take();
        while let Some(mut cause) = next.and_then(Rc::into_inner) {
            next = cause.before.take();
        }
    }
}

pub struct Progress {
    recorder: Rc<Recorder>,
    iterations: Rc<Probe>,
    begun: Cell<u64>,
    /// How many processors have a `finish`, and how many of them have passed it in each open iteration.
    pub finishers: Cell<u32>,
    finished: RefCell<BTreeMap<u64, u32>>,
    tasks: RefCell<BTreeMap<Rc<str>, Rc<Track>>>,
    /// What led to each message that is on its way.
    pub messages: RefCell<FxHashMap<u64, Chain>>,
    /// What led to the activity that has ended last.
    pub latest: RefCell<Chain>,
    /// For each node and queue, the nodes that send to it.
    pub senders: RefCell<BTreeMap<(usize, i32), Vec<usize>>>,
}

impl Progress {
    pub fn new(recorder: &Rc<Recorder>, probe: &str) -> Rc<Progress> {
        let (begun, finishers, finished, tasks, messages, latest, senders) = Default::default();
        let iterations = recorder.probe(probe, true);
        Rc::new(Progress {
            recorder: recorder.clone(),
            iterations,
            begun,
            finishers,
            finished,
            tasks,
            messages,
            latest,
            senders,
        })
    }

    /// The first processor to begin an iteration begins it for all.
    pub fn begin(&self, iteration: u64) {
        if iteration >= self.begun.get() {
            self.begun.set(iteration + 1);
            self.iterations.arrive(u64::MAX - iteration);
        }
    }

    pub fn finish(&self, iteration: u64) {
        let mut finished = self.finished.borrow_mut();
        if *finished.entry(iteration).and_modify(|count| *count += 1).or_insert(1) == self.finishers.get() {
            finished.remove(&iteration);
            self.iterations.depart(u64::MAX - iteration);
        }
    }

    pub fn draw_task(&self, task: &Rc<str>, processor: &Rc<str>, start: Time, end: Time) {
        if self.recorder.bar_budget.left.get() > 0 {
            let mut tasks = self.tasks.borrow_mut();
            tasks
                .entry(task.clone())
                .or_insert_with(|| self.recorder.track(task, Group::Software))
                .add(start, end, processor);
        }
    }

    /// The chain that ends last, from its start, with neighbours of one kind on one node joined.
    pub fn critical_path(&self) -> Vec<String> {
        const MAX_SHOWN: usize = 40;
        let latest = self.latest.borrow();
        let causes: Vec<&Cause> = std::iter::successors(latest.as_deref(), |cause| cause.before.as_deref()).collect();
        let (mut lines, mut computing, mut communicating) = (Vec::new(), Time::ZERO, Time::ZERO);
        let linked = &causes[..causes.len().saturating_sub(1)];
        for run in linked.chunk_by(|a, b| (&a.node, &a.task) == (&b.node, &b.task)) {
            let (last, start) = (run[0], run[run.len() - 1].before.as_ref().map_or(Time::ZERO, |before| before.end));
            *(if last.task.is_some() { &mut computing } else { &mut communicating }) += last.end - start;
            let what = last
                .task
                .as_ref()
                .map_or("waits for the network".to_owned(), |task| format!("computes {task} x{}", run.len()));
            lines.push(format!("{start} to {}: {} {what}", last.end, last.node));
        }
        let heading =
            format!("{computing} of computation and {communicating} of communication, in {} steps", lines.len());
        let cut = (lines.len() > MAX_SHOWN).then(|| format!("the last {MAX_SHOWN}:"));
        [heading].into_iter().chain(cut).chain(lines.into_iter().take(MAX_SHOWN).rev()).collect()
    }
}
