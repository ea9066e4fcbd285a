//! Collects what all token components of a simulation measure.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use faum_kernel::{Expected, Footprint, Link, OutputFile, Setup, Sim, Time};

use super::deadlock::Wait;
use super::figures::Subject;
use super::level::{Budget, Level};
use super::probe::Probe;
use super::tap::Tap;
use super::timeline::{Diagram, Group, Track};
use super::whereabouts::Whereabouts;
use crate::token::Token;

const MAX_SPARE: usize = 64;

/// A sum that starts again after the warm-up.
#[derive(Default)]
pub struct Count(Cell<f64>);

impl Count {
    #[inline]
    pub fn add(&self, amount: f64) {
        self.0.set(self.0.get() + amount);
    }

    pub fn get(&self) -> f64 {
        self.0.get()
    }
}

pub struct Resource {
    pub name: String,
    pub level: Rc<Level>,
    capacity: Option<u64>,
}

/// Gives figures, from the length of the measured interval.
type Metrics = Box<dyn Fn(Time) -> Subject>;
/// Gives a title and lines of text.
type Note = Box<dyn Fn() -> (String, Vec<String>)>;
type Waits = Box<dyn Fn() -> Vec<Wait>>;

pub struct Recorder {
    sim: Sim,
    /// When the warm-up ended.
    pub since: Cell<Time>,
    tokens: Cell<u64>,
    /// Tokens that have ended, kept to save allocations.
    spare: RefCell<Vec<Rc<Token>>>,
    pub bar_budget: Rc<Budget>,
    pub point_budget: Rc<Budget>,
    pub history: OnceCell<OutputFile>,
    /// Whether some component writes the report.
    pub reported: Cell<bool>,
    pub taps: RefCell<BTreeMap<String, Rc<Tap>>>,
    pub probes: RefCell<Vec<Rc<Probe>>>,
    whereabouts: Rc<RefCell<Whereabouts>>,
    pub resources: RefCell<Vec<Resource>>,
    pub tracks: RefCell<Vec<Rc<Track>>>,
    pub diagram: RefCell<Diagram>,
    counts: RefCell<Vec<Rc<Count>>>,
    metrics: RefCell<Vec<Metrics>>,
    pub notes: RefCell<Vec<Note>>,
    pub waits: RefCell<Vec<Waits>>,
}

impl Recorder {
    pub fn of(setup: &Setup) -> Rc<Recorder> {
        crate::shared(setup, || Recorder::new(setup.sim().clone()))
    }

    fn new(sim: Sim) -> Recorder {
        let (since, tokens, bar_budget, point_budget, history, reported, taps, probes) = Default::default();
        let (resources, tracks, diagram, counts, metrics, notes, waits) = Default::default();
        Recorder {
            sim,
            since,
            tokens,
            bar_budget,
            point_budget,
            history,
            reported,
            taps,
            probes,
            resources,
            tracks,
            diagram,
            counts,
            metrics,
            notes,
            waits,
            whereabouts: Rc::default(),
            spare: RefCell::default(),
        }
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.sim.now()
    }

    #[inline]
    pub fn new_id(&self) -> u64 {
        self.tokens.replace(self.tokens.get() + 1) + 1
    }

    /// A token that starts now, after `fill` has set its fields.
    #[inline(always)]
    pub fn new_token(&self, fill: impl FnOnce(&mut Token)) -> Rc<Token> {
        let mut made = self.spare.borrow_mut().pop().unwrap_or_default();
        let token = Rc::make_mut(&mut made);
        token.restart(self.new_id(), self.now());
        fill(token);
        made
    }

    /// What an event of a part uses that passes a token on.
    #[inline(never)]
    pub fn expect(&self, footprint: Footprint, token: &Token) -> Expected {
        self.whereabouts.borrow_mut().expect(footprint.and(token), token.id)
    }

    /// Tells the probes that a token has ended.
    #[inline(always)]
    pub fn retire(&self, token: Rc<Token>) {
        if self.whereabouts.borrow_mut().may_hold(token.id) {
            self.forget(token.id);
        }
        let mut spare = self.spare.borrow_mut();
        if spare.len() < MAX_SPARE {
            spare.push(token);
        }
    }

    #[inline(never)]
    fn forget(&self, id: u64) {
        let numbers = self.whereabouts.borrow_mut().leave_all(id);
        numbers.into_iter().for_each(|number| self.probes.borrow()[number as usize].lose_token());
    }

    pub fn tap(&self, link: &Link) -> Rc<Tap> {
        let new = || Rc::new(Tap::new(link));
        self.taps.borrow_mut().entry(link.name().to_owned()).or_insert_with(new).clone()
    }

    fn level(&self, plotted: bool) -> Level {
        Level::new(&self.sim, plotted.then(|| self.point_budget.clone()))
    }

    pub fn probe(&self, name: &str, between: bool) -> Rc<Probe> {
        let place = (self.probes.borrow().len() as u32, self.whereabouts.clone());
        let probe = Rc::new(Probe::new(name, between, &self.sim, self.level(between), place));
        self.probes.borrow_mut().push(probe.clone());
        probe
    }

    /// How much of something is in use. One that is not simply busy or idle is plotted.
    pub fn resource(&self, name: &str, capacity: Option<u64>) -> Rc<Level> {
        let level = Rc::new(self.level(capacity != Some(1)));
        self.resources.borrow_mut().push(Resource { name: name.to_owned(), level: level.clone(), capacity });
        level
    }

    pub fn track(&self, name: &str, group: Group) -> Rc<Track> {
        let track =
            Rc::new(Track { name: name.into(), group, budget: self.bar_budget.clone(), bars: RefCell::default() });
        self.tracks.borrow_mut().push(track.clone());
        track
    }

    pub fn count(&self) -> Rc<Count> {
        let count: Rc<Count> = Rc::default();
        self.counts.borrow_mut().push(count.clone());
        count
    }

    pub fn metrics<const N: usize>(&self, name: &str, figures: impl Fn(Time) -> [(&'static str, f64); N] + 'static) {
        let name = name.to_owned();
        self.metrics.borrow_mut().push(Box::new(move |interval| Subject::new("metrics", &name, figures(interval))));
    }

    pub fn add_waits(&self, waits: impl Fn() -> Vec<Wait> + 'static) {
        self.waits.borrow_mut().push(Box::new(waits));
    }

    /// Adds a line to the history, if that is being written.
    #[inline(always)]
    pub fn event(&self, device: &str, event: impl FnOnce() -> String) {
        if let Some(history) = self.history.get() {
            self.write_event(history, device, event);
        }
    }

    #[cold]
    #[inline(never)]
    fn write_event(&self, history: &OutputFile, device: &str, event: impl FnOnce() -> String) {
        history.append(format!("{device} @ {}: {}\n", self.now(), event()).as_bytes());
    }

    pub fn end_warm_up(&self) {
        self.since.set(self.now());
        self.probes.borrow().iter().for_each(|probe| probe.reset());
        self.resources.borrow().iter().for_each(|resource| resource.level.reset());
        self.counts.borrow().iter().for_each(|count| count.0.set(0.0));
    }

    /// All figures from the warm-up until now.
    pub fn subjects(&self) -> Vec<Subject> {
        let interval = self.now() - self.since.get();
        let mut subjects: Vec<Subject> =
            self.probes.borrow().iter().map(|probe| Subject::of_probe(probe, interval)).collect();
        subjects.extend(self.metrics.borrow().iter().map(|metrics| metrics(interval)));
        subjects.extend(
            self.resources.borrow().iter().map(|it| Subject::of_resource(&it.name, &it.level, it.capacity, interval)),
        );
        subjects
    }

    /// Drops the callbacks, which hold components that hold the recorder.
    pub fn dismantle(&self) {
        drop((self.metrics.take(), self.notes.take(), self.waits.take()));
        self.taps.take().values().for_each(|tap| tap.dismantle());
    }
}
