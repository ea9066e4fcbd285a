//! An instance's handle to the simulation while it runs.

use std::fmt::Display;
use std::rc::Rc;

use serde_json::{Map, Value};

use super::world::{Config, Fault, World};
use crate::bus::Transaction;
use crate::diagnostic::Result;
use crate::net::Net;
use crate::outcome::{Outcome, Status};
use crate::output::OutputFile;
use crate::random::Random;
use crate::schedule::Sim;
use crate::time::Time;
use crate::wave::Wave;

/// An instance's identity, and its way to the clock, the log and the outputs. Cheap to clone.
#[derive(Clone)]
pub struct Component {
    pub(crate) world: Rc<World>,
    pub(super) path: Rc<str>,
    pub(super) index: u32,
}

impl Component {
    /// Such as `pc.ram`. The system itself has the empty path.
    pub fn path(&self) -> &str {
        &self.path
    }

    #[inline]
    pub fn sim(&self) -> &Sim {
        &self.world.sim
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.sim().now()
    }

    pub fn config(&self) -> &Config {
        &self.world.config
    }

    /// The start of this instance's own random stream.
    pub fn random(&self) -> Random {
        Random::new(self.config().seed, &self.path)
    }

    /// Logs to standard error, with the path and the simulated time.
    pub fn log(&self, level: log::Level, message: impl Display) {
        if log::log_enabled!(target: &self.path, level) {
            self.world.outputs.flush_stdout();
            log::log!(target: &self.path, level, "{}", self.locate(message));
        }
    }

    pub fn warn(&self, message: impl Display) {
        self.log(log::Level::Warn, message);
    }

    /// Ends the run as a failed experiment.
    pub fn fail(&self, reason: &'static str, message: impl Display) {
        self.sim().stop(Outcome::new(Status::Failure, reason, self.locate(message)));
    }

    /// `message`, after the path and the simulated time.
    #[doc(hidden)]
    pub fn locate(&self, message: impl Display) -> String {
        format!("{}{}at {}: {message}", self.path, if self.path.is_empty() { "" } else { " " }, self.now())
    }

    /// Writes to standard output, and into the digest.
    pub fn print(&self, bytes: &[u8]) {
        self.world.outputs.print(bytes);
    }

    /// Makes a file in the output folder. It is created when the run starts, or now if it has.
    pub fn output_file(&self, name: &str) -> Result<OutputFile> {
        self.world.outputs.create(name)
    }

    /// Adds bytes, with the present time, to the digest of the run.
    pub fn digest(&self, bytes: &[u8]) {
        self.world.outputs.digest(&self.path, bytes);
    }

    /// Puts a value into `report.json` as `components.PATH.key`.
    pub fn statistic(&self, key: &str, value: impl Into<Value>) {
        self.report(&["components", &self.path, key], value);
    }

    /// Puts a value that depends on the host or the engine into `report.json` as `host.components.PATH.key`.
    pub fn host_statistic(&self, key: &str, value: impl Into<Value>) {
        self.report(&["host", "components", &self.path, key], value);
    }

    /// Puts a value into `report.json` under these keys, one inside the other.
    #[doc(hidden)]
    pub fn report(&self, keys: &[&str], value: impl Into<Value>) {
        let Some((last, parents)) = keys.split_last() else { return };
        let mut report = self.world.report.borrow_mut();
        let object = parents
            .iter()
            .try_fold(&mut *report, |object, &key| object.entry(key).or_insert(Map::new().into()).as_object_mut());
        if let Some(object) = object {
            object.insert((*last).to_owned(), value.into());
        }
    }

    /// The waveform, if one is being written.
    #[doc(hidden)]
    pub fn wave(&self) -> Option<Wave> {
        self.world.wave.borrow().clone()
    }

    /// What the instance at `path` offers as an `S`; see [`Setup::provide`](crate::Setup::provide).
    /// This and the following look-ups are for experiments and tools: a device knows only its ports.
    #[doc(hidden)]
    pub fn service<S: ?Sized + 'static>(&self, path: &str) -> Option<Rc<S>> {
        self.services().into_iter().find(|(provider, _)| **provider == *path).map(|(_, service)| service)
    }

    /// Every `S` on offer, with its provider's path.
    #[doc(hidden)]
    pub fn services<S: ?Sized + 'static>(&self) -> Vec<(Rc<str>, Rc<S>)> {
        let services = self.world.services.borrow();
        services.iter().filter_map(|(path, any)| Some((path.clone(), any.downcast_ref::<Rc<S>>()?.clone()))).collect()
    }

    /// Every signal of the system, with the bus lines in use.
    #[doc(hidden)]
    pub fn nets(&self) -> Vec<Net> {
        let with_lines = |net: &Net| {
            let lines = if let Net::Bus(bus) = net { bus.lines() } else { Vec::new() };
            std::iter::once(net.clone()).chain(lines.into_iter().map(Net::Boolean))
        };
        self.world.nets.borrow().iter().flat_map(with_lines).collect()
    }

    /// Calls `f` after each bus cycle, in place of any earlier such function.
    #[doc(hidden)]
    pub fn trace_buses(&self, f: impl Fn(&Transaction<'_>) + 'static) {
        self.world.fabric.set_tracer(Some(Rc::new(f)));
    }

    /// Like [`Component::output_file`], for a file that only observes the run, and so is not part of its digest.
    #[doc(hidden)]
    pub fn trace_file(&self, name: &str) -> Result<OutputFile> {
        self.output_file(name).map(OutputFile::outside_digest)
    }

    /// The paths of all instances, in the order they were built.
    #[doc(hidden)]
    pub fn instance_paths(&self) -> Vec<Rc<str>> {
        self.sim().0.paths.borrow()[1..].to_vec()
    }

    /// Every fault point of the system.
    #[doc(hidden)]
    pub fn faults(&self) -> Vec<Fault> {
        self.world.faults.borrow().clone()
    }
}
