//! A design while it runs: its memory, its signals and processes, and the simulation cycle.

pub(crate) mod calls;
mod checkpoint;
mod connect;
mod cycle;
mod errands;
mod fault;
mod network;
mod path;
mod resolver;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use faum_vhdl_front::Design;

use crate::exec::Machine;
use crate::memory::{Heap, Region};
use crate::native::files::Files;
pub(crate) use checkpoint::Checkpoint;
pub(crate) use cycle::{Action, DOZING, FIRST_SITE, Role};
pub use errands::Evaluator;
pub(crate) use fault::{Fault, Halt};
pub(crate) use network::{Export, Network, Signal, Storage, Watch};
pub(crate) use path::Path;

/// Takes the text of reports.
type Console = Box<dyn Fn(&[u8])>;

/// Compiled code holds addresses within this, so it lives in an `Rc` and never moves.
pub(crate) struct Runtime {
    scheduler: cycle::Scheduler,
    pub network: RefCell<Network>,
    pub machine: Machine,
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
    sites: RefCell<fault::Sites>,
    console: Console,
    /// How many assertions of severity `error` have failed.
    pub errors: Cell<u64>,
    /// What is being elaborated, for errors that no process is to blame for.
    pub elaborating: RefCell<Option<Rc<Path>>>,
}

impl Runtime {
    pub fn new(design: Rc<Design>, files: Files, console: Console) -> Rc<Runtime> {
        Rc::new(Runtime {
            scheduler: cycle::Scheduler::default(),
            network: RefCell::new(Network::new()),
            machine: Machine::new(),
            design,
            constants: Rc::new(Region::new(8 << 30)),
            variables: Region::new(16 << 30),
            hints: Region::new(1 << 28),
            heap: Heap::new(),
            files: RefCell::new(files),
            errands: Default::default(),
            sites: RefCell::default(),
            console,
            errors: Cell::new(0),
            elaborating: RefCell::new(None),
        })
    }
}
