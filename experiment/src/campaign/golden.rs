//! The run with no faults, with which the others are compared and from which they fork.

use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;

use faum_kernel::{Error, Result, Status, Time};
use serde_json::{Value, json};

use super::clone::{Clones, Fate, Reply, host_error};
use super::observation::{Observation, answer, observe};
use super::plan::{Launcher, Plan};

pub struct Golden {
    pub observation: Observation,
    /// When each run with a fault forks from it, in the order they were asked for.
    pub forks: Vec<Time>,
    pub inputs: Vec<PathBuf>,
}

impl Golden {
    pub fn run(plan: &'static Plan, launcher: &Launcher, arguments: &[String]) -> Result<Golden> {
        let runs = plan.faulty_runs(arguments);
        let work = |reply: &'static Reply| -> Result<Value> {
            let simulation = Rc::new((launcher.build)(&[&plan.arguments, arguments].concat())?);
            let triggers: Rc<[Cell<Time>]> = runs.iter().map(|_| Cell::new(Time::MAX)).collect();
            for (slot, &run) in runs.iter().enumerate() {
                for injection in plan.injections(run)? {
                    let triggers = triggers.clone();
                    injection.watch_trigger(simulation.root(), move |time| {
                        triggers[slot].set(triggers[slot].get().min(time))
                    })?;
                }
            }
            let observation = observe(plan, launcher, &simulation, plan.stop_time, reply)?;
            let forks: Vec<String> = triggers.iter().map(|time| time.get().min(observation.time).to_string()).collect();
            let inputs: Vec<String> =
                faum_kernel::noted_inputs().iter().map(|path| path.to_string_lossy().into_owned()).collect();
            Ok(json!({ "observation": observation.to_json(), "forks": forks, "inputs": inputs }))
        };
        let mut clones: Clones<()> = Clones::default();
        clones
            .start((), Some(0), |reply| work(reply).unwrap_or_else(|error| answer(Err(error))))
            .map_err(host_error)?;
        let fate = clones.wait().map_err(host_error)?.map_or(Fate::TimedOut, |(_, fate)| fate);
        let (observation, whole) = match fate {
            Fate::Answered(whole @ Value::Object(_)) => {
                (Observation::from_fate(&Fate::Answered(whole["observation"].clone())), whole)
            }
            fate => (Observation::from_fate(&fate), Value::Null),
        };
        if observation.exit == Status::BadInput.exit_code() {
            return Err(Error::new(observation.message));
        } else if observation.exit != 0 {
            return Err(Error::new(format!("the golden run must end well, but: {}", observation.message)));
        }
        let texts = |key: &str| whole[key].as_array().into_iter().flatten().filter_map(Value::as_str);
        let forks = texts("forks").map(|time| faum_kernel::parse_time(time).unwrap_or_default()).collect();
        Ok(Golden { observation, forks, inputs: texts("inputs").map(PathBuf::from).collect() })
    }
}
