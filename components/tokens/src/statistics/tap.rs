//! Where probes and watchers see a link's tokens.

use std::cell::{Cell, RefCell};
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
    watched: Cell<bool>,
    gauged: Cell<bool>,
    watchers: RefCell<Vec<Watcher>>,
    gauges: RefCell<Vec<Rc<Probe>>>,
}

impl Tap {
    pub fn new(link: &Link) -> Tap {
        let (sender, receiver, overheard, watched, gauged, watchers, gauges) = Default::default();
        Tap { link: link.clone(), sender, receiver, overheard, watched, gauged, watchers, gauges }
    }

    pub fn watch(&self, watcher: impl Fn(&Token) + 'static) {
        self.watched.set(true);
        self.watchers.borrow_mut().push(Box::new(watcher));
    }

    /// Makes the token that waits here the population of a probe that watches it.
    pub fn gauge(&self, probe: Rc<Probe>) {
        self.gauged.set(true);
        self.gauges.borrow_mut().push(probe);
    }

    #[inline(always)]
    pub fn pass(&self, token: &Token) {
        if self.watched.get() {
            self.set_waiting(false);
            self.watchers.borrow().iter().for_each(|watcher| watcher(token));
        }
    }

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
