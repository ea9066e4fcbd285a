//! What a simulation holds besides its scheduler: everything that its components have made or announced.

use std::any::Any;
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use serde_json::{Map, Value};

use super::declaration::FaultPoint;
use super::overrides::Override;
use super::parameter::Parameters;
use crate::bus::Fabric;
use crate::diagnostic::Result;
use crate::model::Lifecycle;
use crate::net::Net;
use crate::output::Outputs;
use crate::schedule::Sim;
use crate::wave::Wave;

/// How CPUs execute. It never changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    #[default]
    Jit,
    Interpreter,
}

/// The settings of a simulation. The default is deterministic, and keeps all output in memory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// Keep in step with the wall clock, and take input from outside.
    pub interactive: bool,
    pub seed: u64,
    #[doc(hidden)]
    pub engine: Engine,
    /// The folder for output files. Without one, they and the standard output stay in memory.
    #[doc(hidden)]
    pub out: Option<PathBuf>,
    /// Where an interactive run stores its input and its changes of speed.
    #[doc(hidden)]
    pub record: Option<PathBuf>,
    /// A recording to repeat. Components then behave as they did, but touch nothing outside.
    pub replay: Option<PathBuf>,
    /// The process will be cloned with `fork` between events. Components then start no thread, and refuse to change
    /// files other than through [`Component::output_file`](crate::Component::output_file).
    pub forked: bool,
    /// Later ones win.
    #[doc(hidden)]
    pub overrides: Vec<Override>,
}

pub(super) type Inject = Rc<dyn Fn(&Parameters, bool) -> Result<()>>;

/// A fault point of one instance.
#[derive(Clone)]
pub struct Fault {
    pub component: Rc<str>,
    pub point: FaultPoint,
    pub(super) inject: Inject,
}

impl Fault {
    /// Starts the fault, or with `active` false ends the one that had the same parameters.
    /// Call it from a timer or a process, where the target is not busy.
    pub fn inject(&self, parameters: &Parameters, active: bool) -> Result<()> {
        let mut parameters = parameters.clone();
        parameters.complete(&self.point.parameters, &self.point.name)?;
        (self.inject)(&parameters, active)
    }
}

pub(crate) type Hook = Box<dyn FnOnce()>;
type Service = (Rc<str>, Box<dyn Any>);

pub(crate) struct World {
    pub sim: Sim,
    pub config: Config,
    pub fabric: Rc<Fabric>,
    pub outputs: Rc<Outputs>,
    pub wave: RefCell<Option<Wave>>,
    pub nets: RefCell<Vec<Net>>,
    /// The models before and after their start.
    pub new_models: RefCell<Vec<Rc<dyn Lifecycle>>>,
    pub models: RefCell<Vec<Rc<dyn Lifecycle>>>,
    pub start_hooks: RefCell<Vec<Hook>>,
    pub finish_hooks: RefCell<Vec<Hook>>,
    pub services: RefCell<Vec<Service>>,
    pub faults: RefCell<Vec<Fault>>,
    pub report: RefCell<Map<String, Value>>,
}

impl World {
    pub fn new(config: Config) -> World {
        let sim = Sim::new();
        World {
            outputs: Outputs::new(&sim, config.out.clone()),
            sim,
            config,
            fabric: Rc::default(),
            wave: RefCell::default(),
            nets: RefCell::default(),
            new_models: RefCell::default(),
            models: RefCell::default(),
            start_hooks: RefCell::default(),
            finish_hooks: RefCell::default(),
            services: RefCell::default(),
            faults: RefCell::default(),
            report: RefCell::default(),
        }
    }

    /// Drops every callback and state, which breaks the reference cycles between them.
    pub fn dismantle(&self) {
        self.sim.dismantle();
        drop((self.start_hooks.take(), self.finish_hooks.take(), self.services.take(), self.faults.take()));
        self.models.take().into_iter().chain(self.new_models.take()).for_each(|model| model.dismantle());
        self.nets.take().iter().for_each(Net::dismantle);
        self.fabric.revoke.clear();
        self.fabric.set_tracer(None);
        drop(self.wave.take());
        self.sim.dismantle();
    }
}
