//! A design while it runs: its memory, its signals and processes, and the simulation cycle.

pub(crate) mod calls;
mod checkpoint;
mod connect;
mod cycle;
mod edges;
mod errands;
mod fault;
pub(crate) mod force;
mod inputs;
pub(crate) mod loops;
mod network;
mod path;
mod processes;
mod resolver;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_kernel::{Component, Error, Result};
use faum_vhdl_front::Design;
use faum_vhdl_front::tree::Loc;

use crate::exec::{Callee, Library, Machine};
use crate::memory::{Budget, Heap, Region};
use crate::native::files::Files;
pub(crate) use checkpoint::Checkpoint;
pub(crate) use edges::Clock;
pub use errands::Evaluator;
pub(crate) use fault::{Fault, Halt};
pub(crate) use network::{Export, Network, Signal, Storage, Watch};
pub(crate) use path::Path;
pub(crate) use processes::{Action, DOZING, FIRST_SITE, NEVER, Role};

/// Compiled code holds addresses within this, so it lives in an `Rc` and never moves.
pub(crate) struct Runtime {
    scheduler: processes::Scheduler,
    pub network: RefCell<Network>,
    pub machine: Machine,
    pub library: Library,
    pub design: Rc<Design>,
    /// Objects that are final once elaborated.
    pub constants: Rc<Region>,
    /// The variables of processes, and shared ones.
    pub variables: Region,
    /// What code keeps only to run faster, and so is no part of the design's state.
    pub hints: Region,
    pub heap: Heap,
    pub files: RefCell<Files>,
    pub errands: errands::Errands,
    pub loops: loops::Loops,
    sites: RefCell<fault::Sites>,
    component: Component,
    /// How many assertions of severity `error` have failed.
    pub errors: Cell<u64>,
    /// What is being elaborated, for errors that no process is to blame for.
    pub elaborating: RefCell<Option<Rc<Path>>>,
    /// Its place, for errors that have none of their own.
    elaborating_at: Cell<Option<Loc>>,
}

impl Runtime {
    pub fn new(design: Rc<Design>, component: Component, loop_limit: Option<u64>) -> Result<Rc<Runtime>> {
        let runtime = Runtime::within(Budget::probe(), design, component, loop_limit);
        runtime.map(Rc::new).ok_or_else(|| Error::new(Budget::lacking("a VHDL design")))
    }

    fn within(budget: Budget, design: Rc<Design>, component: Component, loop_limit: Option<u64>) -> Option<Runtime> {
        Some(Runtime {
            scheduler: processes::Scheduler::default(),
            network: RefCell::new(Network::new(budget)?),
            machine: Machine::new(budget)?,
            library: Library::new(),
            design,
            constants: Rc::new(Region::new(budget.constants)?),
            variables: Region::new(budget.variables)?,
            hints: Region::new(budget.hints)?,
            heap: Heap::new(Region::new(budget.heap)?),
            files: RefCell::new(Files::new(component.clone())),
            errands: Default::default(),
            loops: loops::Loops::new(loop_limit),
            sites: RefCell::default(),
            component,
            errors: Cell::new(0),
            elaborating: RefCell::new(None),
            elaborating_at: Cell::new(None),
        })
    }

    /// A callee without code as yet, for the process or subprogram at `loc`.
    pub fn callee(&self, loc: Loc) -> &Callee {
        self.library.callee(&self.machine, self.design.span(loc))
    }
}
