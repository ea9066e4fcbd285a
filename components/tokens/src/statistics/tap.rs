//! Where probes and watchers see a link's tokens.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use faum_kernel::{Link, Survey};

use super::probe::Probe;
use crate::token::Token;

/// A probe, and whether tokens arrive at it here.
pub type Point = (Rc<Probe>, bool);
type Watcher = Box<dyn Fn(&Token)>;

/// What is known of one link. Its receiver tells it of each token at the moment it takes it.
pub struct Tap {
    pub link: Link,
    /// The paths of the library's components at its ends; empty where the end is someone else's.
    pub sender: RefCell<String>,
    pub receiver: RefCell<String>,
    pub overheard: Cell<bool>,
    /// The commonest tap has nothing else.
    probe: OnceCell<Point>,
    watched: Cell<bool>,
    watchers: RefCell<Vec<Watcher>>,
    gauges: RefCell<Vec<Rc<Probe>>>,
    on_change: RefCell<Vec<Box<dyn Fn()>>>,
}

impl Tap {
    pub fn new(link: &Link) -> Tap {
        let (sender, receiver, overheard, probe, watched, watchers, gauges, on_change) = Default::default();
        Tap { link: link.clone(), sender, receiver, overheard, probe, watched, watchers, gauges, on_change }
    }

    /// Calls `f` whenever a probe or a watcher has been added.
    pub fn on_change(&self, f: impl Fn() + 'static) {
        self.on_change.borrow_mut().push(Box::new(f));
    }

    fn changed(&self) {
        self.on_change.borrow().iter().for_each(|f| f());
    }

    /// If it has at most the one probe, that.
    pub fn plain(&self) -> Option<Option<&Point>> {
        (!self.watched.get()).then(|| self.probe.get())
    }

    pub fn survey(&self, survey: &mut Survey) {
        survey.add(self);
        survey.add(&self.watchers.borrow()[..]);
        self.watchers.borrow().iter().for_each(|watcher| survey.add(&**watcher));
        survey.add(&self.gauges.borrow()[..]);
        self.gauges.borrow().iter().for_each(|probe| probe.survey(survey));
    }

    pub fn watch(&self, watcher: impl Fn(&Token) + 'static) {
        self.watched.set(true);
        self.watchers.borrow_mut().push(Box::new(watcher));
        self.changed();
    }

    /// Makes this a point where tokens arrive at a probe, or depart from it.
    pub fn add_probe(&self, probe: Rc<Probe>, arrives: bool) {
        if !probe.between {
            self.gauges.borrow_mut().push(probe.clone());
        }
        if !probe.between || self.probe.set((probe.clone(), arrives)).is_err() {
            self.watch(move |token| probe.pass(token.id, arrives));
        } else {
            self.changed();
        }
    }

    pub fn pass(&self, token: &Token) {
        if let Some((probe, arrives)) = self.probe.get() {
            probe.pass(token.id, *arrives);
        }
        if self.watched.get() {
            self.set_waiting(false);
            self.watchers.borrow().iter().for_each(|watcher| watcher(token));
        }
    }

    /// The token that waits here is the population of each probe of one point.
    pub fn set_waiting(&self, waiting: bool) {
        self.gauges.borrow().iter().for_each(|probe| probe.population.set(waiting.into()));
    }

    pub fn dismantle(&self) {
        drop(self.watchers.take());
    }
}
