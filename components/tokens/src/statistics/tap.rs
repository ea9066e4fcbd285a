//! Where probes and watchers see a link's tokens.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use faum_kernel::Link;

use super::probe::Probe;
use crate::token::Token;

type Watcher = Box<dyn Fn(&Token)>;

/// What is known of one link. Its receiver tells it of each token at the moment it takes it.
pub struct Tap {
    pub link: Link,
    /// The paths of the library's components at its ends; empty where the end is someone else's.
    pub sender: RefCell<String>,
    pub receiver: RefCell<String>,
    pub overheard: Cell<bool>,
    /// The probe of the commonest tap, which has nothing else, and whether tokens arrive at it here.
    probe: OnceCell<(Rc<Probe>, bool)>,
    watched: Cell<bool>,
    gauged: Cell<bool>,
    watchers: RefCell<Vec<Watcher>>,
    gauges: RefCell<Vec<Rc<Probe>>>,
}

impl Tap {
    pub fn new(link: &Link) -> Tap {
        let (sender, receiver, overheard, probe, watched, gauged, watchers, gauges) = Default::default();
        Tap { link: link.clone(), sender, receiver, overheard, probe, watched, gauged, watchers, gauges }
    }

    pub fn watch(&self, watcher: impl Fn(&Token) + 'static) {
        self.watched.set(true);
        self.watchers.borrow_mut().push(Box::new(watcher));
    }

    /// Makes this a point where tokens arrive at a probe, or depart from it.
    pub fn add_probe(&self, probe: Rc<Probe>, arrives: bool) {
        if !probe.between {
            self.gauged.set(true);
            self.gauges.borrow_mut().push(probe.clone());
        }
        if !probe.between || self.probe.set((probe.clone(), arrives)).is_err() {
            self.watch(move |token| probe.pass(token.id, arrives));
        }
    }

    #[inline(always)]
    pub fn pass(&self, token: &Token) {
        if let Some((probe, arrives)) = self.probe.get() {
            probe.pass(token.id, *arrives);
        }
        if self.watched.get() {
            self.tell_watchers(token);
        }
    }

    #[inline(never)]
    fn tell_watchers(&self, token: &Token) {
        self.set_waiting(false);
        self.watchers.borrow().iter().for_each(|watcher| watcher(token));
    }

    /// The token that waits here is the population of each probe of one point.
    #[inline(always)]
    pub fn set_waiting(&self, waiting: bool) {
        if self.gauged.get() {
            self.set_gauges(waiting);
        }
    }

    #[inline(never)]
    fn set_gauges(&self, waiting: bool) {
        self.gauges.borrow().iter().for_each(|probe| probe.population.set(waiting.into()));
    }

    pub fn dismantle(&self) {
        drop(self.watchers.take());
    }
}
