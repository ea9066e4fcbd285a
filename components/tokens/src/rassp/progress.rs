//! What the processors of one model know together: its iterations, its tasks' time-lines and the chains of its activities.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::Time;

use super::critical_path::Chains;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Probe, Recorder};

pub struct Progress {
    recorder: Rc<Recorder>,
    /// Of the platform's nodes; empty for one that is no element of this model.
    pub names: Vec<Rc<str>>,
    pub any_outside: bool,
    iterations: Rc<Probe>,
    begun: Cell<u64>,
    /// How many processors have a `finish`, and how many of them have passed it in each open iteration.
    pub finishers: Cell<u32>,
    finished: RefCell<BTreeMap<u64, u32>>,
    tasks: RefCell<BTreeMap<Rc<str>, Rc<Track>>>,
    pub chains: RefCell<Chains>,
    /// For each node and queue, the nodes that send to it.
    pub senders: RefCell<BTreeMap<(usize, i32), Vec<usize>>>,
}

impl Progress {
    pub fn new(recorder: &Rc<Recorder>, probe: &str, names: Vec<Rc<str>>) -> Rc<Progress> {
        let (begun, finishers, finished, tasks, chains, senders) = Default::default();
        let iterations = recorder.probe(probe, true);
        Rc::new(Progress {
            recorder: recorder.clone(),
            any_outside: names.iter().any(|name| name.is_empty()),
            names,
            iterations,
            begun,
            finishers,
            finished,
            tasks,
            chains,
            senders,
        })
    }

    pub fn is_inside(&self, node: usize) -> bool {
        node < self.names.len() && !(self.any_outside && self.names[node].is_empty())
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
}
