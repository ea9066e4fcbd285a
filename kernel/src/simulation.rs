//! A simulation from its first component to its report.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::rc::Rc;

use serde_json::{Map, Value};

use crate::component::{Config, Setup, World};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::outcome::{Outcome, Status};
use crate::schedule::{Recorder, Recording, Remote, Sim};
use crate::time::Time;
use crate::wave::Wave;

/// The version of the layout of `report.json`.
const REPORT_FORMAT: u32 = 1;

/// Owns a system: build it through [`Simulation::root`], then start, run and finish it.
pub struct Simulation {
    root: Setup,
    started: Cell<bool>,
    recorder: RefCell<Option<Recorder>>,
    recording: RefCell<Option<Recording>>,
}

impl Simulation {
    #[doc(hidden)]
    pub fn new(config: Config) -> Simulation {
        let (started, recorder, recording) = Default::default();
        Simulation { root: Setup::root(Rc::new(World::new(config))), started, recorder, recording }
    }

    /// The instance with the empty path, whose parts are the system's components.
    #[doc(hidden)]
    pub fn root(&self) -> &Setup {
        &self.root
    }

    pub fn sim(&self) -> &Sim {
        self.root.sim()
    }

    #[doc(hidden)]
    pub fn remote(&self) -> Remote {
        self.sim().remote().clone()
    }

    /// Writes a waveform of the whole run, in the format that the extension names. Call it before building.
    #[doc(hidden)]
    pub fn record_wave(&self, path: &Path) -> Result<()> {
        self.root.world.wave.replace(Some(Wave::new(self.sim(), path)?));
        Ok(())
    }

    /// Checks that every override has found its instance, once the system is built.
    #[doc(hidden)]
    pub fn check_overrides(&self) -> Result<()> {
        let Some(unused) = self.root.config().overrides.iter().find(|setting| !setting.is_used()) else {
            return Ok(());
        };
        let error = Diagnostic::error(format!("there is no instance `{}`", unused.instance)).at(unused.span.clone());
        Err(error.suggest(&unused.instance, self.root.instance_paths()).into())
    }

    /// Shows a line of progress on standard error, a terminal, until the next output.
    #[doc(hidden)]
    pub fn show_status(&self, text: &str) {
        self.root.world.outputs.show_status(text);
    }

    /// Creates the output files and starts the components that have been built since the last call.
    #[doc(hidden)]
    pub fn start(&self) -> Result<()> {
        let world = &self.root.world;
        if !self.started.replace(true) {
            let doors = self.sim().door_names();
            self.recording.replace(world.config.replay.as_ref().map(|path| Recording::read(path, &doors)).transpose()?);
            world.outputs.start()?;
            self.recorder.replace(world.config.record.as_ref().map(|path| Recorder::create(path, &doors)).transpose()?);
            self.root.wave().map_or(Ok(()), |wave| wave.start(&self.root.nets()))?;
        }
        let models = world.new_models.take();
        world.models.borrow_mut().extend(models.iter().cloned());
        if !models.iter().all(|model| model.start()) {
            return Err(Error::new("a component made a model and installed no state in it"));
        }
        world.start_hooks.take().into_iter().for_each(|hook| hook());
        Ok(())
    }

    /// Runs everything up to and including `end`, and returns the outcome if the run ended before: because someone
    /// stopped it or no events are left. `housekeeping` is called now and then, between events.
    #[doc(hidden)]
    pub fn run_until(&self, end: Time, mut housekeeping: impl FnMut()) -> Option<Outcome> {
        let world = &self.root.world;
        let (sim, end) = (self.sim(), end.min(Time::MAX - Time::from_fs(1)));
        let housekeeping = &mut || {
            world.outputs.flush();
            housekeeping();
        };
        let reached = match self.recording.borrow_mut().as_mut() {
            Some(recording) => sim.run_recording(end, recording, housekeeping),
            None if world.config.interactive => {
                sim.run_interactive(end, self.recorder.borrow_mut().as_mut(), housekeeping)
            }
            None => sim.run_alone(end, housekeeping),
        };
        (!reached).then(|| self.sim().outcome().unwrap_or(Outcome::success(Outcome::NO_EVENTS)))
    }

    /// Runs a deterministic simulation on its way to `end`, and returns shortly before `time`, where a clone of the
    /// process can still arm a timer for `time` and get the run that it would have got with that timer from the start.
    /// Returns false if the run ends first.
    #[doc(hidden)]
    pub fn pause_before(&self, time: Time, end: Time) -> bool {
        self.sim().run_to_pause(time - crate::process::QUANTUM * 2, end.min(Time::MAX - Time::from_fs(1)))
    }

    /// Ends the run with `outcome`, unless it has an equal or worse one, and lets the components finish.
    /// Returns the final outcome and the contents of `report.json`.
    pub fn finish(&self, outcome: Outcome) -> (Outcome, Map<String, Value>) {
        let world = &self.root.world;
        self.sim().stop(outcome.clone());
        world.finish_hooks.take().into_iter().for_each(|hook| hook());
        if let Some(wave) = self.root.wave() {
            wave.finish();
        }
        world.outputs.flush();
        self.root.digest(self.sim().outcome().map_or("", |outcome| outcome.reason).as_bytes());
        self.close_recording();
        let outcome = self.sim().outcome().unwrap_or(outcome);
        let mut report = self.summary(&outcome);
        report.extend(world.report.take());
        (outcome, report)
    }

    /// After a crash the recording is still borrowed, and is left as it is.
    fn close_recording(&self) {
        let digest = self.root.world.outputs.digest_so_far();
        if let Ok(Some(recorder)) = self.recorder.try_borrow_mut().as_deref_mut()
            && let Err(message) = recorder.finish(&digest)
        {
            self.sim().stop(Outcome::new(Status::Failure, "output failed", message));
        }
        if let Ok(Some(recording)) = self.recording.try_borrow().as_deref()
            && recording.contradicts(
                &digest,
                self.sim().outcome().is_some_and(|it| [Outcome::STOP_TIME, Outcome::INTERRUPTED].contains(&it.reason)),
            )
        {
            let message = "the replay differs from the recorded run: give it the same system, options and files";
            self.sim().stop(Outcome::new(Status::Failure, "replay differs", message));
        }
    }

    /// The outcome for a crash, with this cause, of the code that is running.
    #[doc(hidden)]
    pub fn crash(&self, cause: &str) -> Outcome {
        let component = self.sim().current_component();
        let culprit =
            if component.is_empty() { "the simulator".to_owned() } else { format!("component `{component}`") };
        Outcome::new(Status::Crash, "component crashed", format!("{culprit} crashed at {}: {cause}", self.sim().now()))
    }

    /// The part of `report.json` that no component's code has to run for.
    #[doc(hidden)]
    pub fn summary(&self, outcome: &Outcome) -> Map<String, Value> {
        let world = &self.root.world;
        let mut report = Map::new();
        report.insert("format".into(), REPORT_FORMAT.into());
        report.insert("outcome".into(), outcome.reason.into());
        if !outcome.message.is_empty() {
            report.insert("message".into(), outcome.message.clone().into());
        }
        report.insert("simulated_seconds".into(), self.sim().now().as_secs_f64().into());
        report.insert("seed".into(), world.config.seed.into());
        report.insert("digest".into(), world.outputs.digest_so_far().into());
        report
    }

    /// The names of the output files.
    pub fn output_names(&self) -> Vec<String> {
        self.root.world.outputs.names()
    }

    /// What a simulation with no output folder has written to a file, or with `None` to standard output.
    pub fn output(&self, name: Option<&str>) -> Option<Vec<u8>> {
        self.root.world.outputs.kept(name)
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        self.root.world.dismantle();
    }
}
