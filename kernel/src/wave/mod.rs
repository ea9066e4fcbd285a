//! Waveforms of the kernel's signals and of those inside components.

mod vcd;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::diagnostic::{Error, Result};
use crate::net::Net;
use crate::outcome::{Outcome, Status};
use crate::schedule::Sim;
use crate::signal::{Logic, Signal, Value};
use crate::time::Time;
use vcd::Vcd;

/// How far apart the steps of a zero-time bus cycle are drawn.
const SETTLE_STEP: Time = Time::from_ps(1);

/// How a variable is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaveType {
    /// With this many elements.
    Logic(u32),
    Integer,
    Real,
}

/// A variable's new value, of its [`WaveType`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WaveValue<'a> {
    Logic(&'a [Logic]),
    Integer(i64),
    Real(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaveId(u32);

/// The waveform file. Declare variables while the system is built, and give their first values from the start on.
#[derive(Clone)]
pub struct Wave(Rc<RefCell<Recorder>>);

struct Recorder {
    sim: Sim,
    path: PathBuf,
    variables: Vec<(String, WaveType)>,
    vcd: Option<Vcd>,
    time: Time,
    settles: u64,
}

impl Wave {
    pub(crate) fn new(sim: &Sim, path: &Path) -> Result<Wave> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vcd")) {
            return Err(Error::new(format!("the waveform {} must end in .vcd", path.display())));
        }
        let (sim, path) = (sim.clone(), path.to_owned());
        Ok(Wave(Rc::new(RefCell::new(Recorder {
            sim,
            path,
            variables: Vec::new(),
            vcd: None,
            time: Time::ZERO,
            settles: 0,
        }))))
    }

    /// Adds a variable by its full path, with dots between the scopes. `None` if it is not to be recorded.
    pub fn declare(&self, path: &str, wave_type: WaveType) -> Option<WaveId> {
        let mut recorder = self.0.borrow_mut();
        recorder.vcd.is_none().then(|| {
            recorder.variables.push((path.to_owned(), wave_type));
            WaveId(recorder.variables.len() as u32 - 1)
        })
    }

    /// Records a value at the present time.
    pub fn change(&self, id: WaveId, value: WaveValue<'_>) {
        let recorder = &mut *self.0.borrow_mut();
        let settled = std::mem::replace(&mut recorder.settles, recorder.sim.settles()) != recorder.settles;
        recorder.time = recorder.sim.now().max(recorder.time + if settled { SETTLE_STEP } else { Time::ZERO });
        if let Some(vcd) = &mut recorder.vcd {
            let written = vcd.change(recorder.time, id, value);
            recorder.check(written);
        }
    }

    /// Adds the kernel's signals and writes the header.
    pub(crate) fn start(&self, nets: &[Net]) -> Result<()> {
        let first_values: Vec<Box<dyn FnOnce()>> = nets.iter().filter_map(|net| self.follow_net(net)).collect();
        {
            let recorder = &mut *self.0.borrow_mut();
            let vcd = Vcd::create(&recorder.path, &recorder.variables);
            recorder.vcd = Some(vcd.map_err(|cause| Error::new(recorder.describe(&cause)))?);
        }
        first_values.into_iter().for_each(|record| record());
        Ok(())
    }

    fn follow_net(&self, net: &Net) -> Option<Box<dyn FnOnce()>> {
        use WaveValue as V;
        match net {
            Net::Boolean(signal) => {
                self.follow(signal, WaveType::Logic(1), |&level, put| put(V::Logic(&[level.into()])))
            }
            Net::Integer(signal) => self.follow(signal, WaveType::Integer, |&value, put| put(V::Integer(value))),
            Net::Analogue(signal) => self.follow(signal, WaveType::Real, |&value, put| put(V::Real(value))),
            Net::Logic(signal) => self.follow(signal, WaveType::Logic(1), |&value, put| put(V::Logic(&[value]))),
            Net::LogicVector(signal) => {
                self.follow(signal, WaveType::Logic(signal.get().len() as u32), |value, put| put(V::Logic(value)))
            }
            Net::Bus(_) | Net::Link(_) => None,
        }
    }

    /// Records a signal's changes, and returns what records its first value.
    fn follow<T: Value>(
        &self,
        signal: &Signal<T>,
        wave_type: WaveType,
        convert: fn(&T, &dyn Fn(WaveValue<'_>)),
    ) -> Option<Box<dyn FnOnce()>> {
        let (id, wave) = (self.declare(signal.name(), wave_type)?, self.clone());
        let record = move |value: &T| convert(value, &|value| wave.change(id, value));
        signal.observe(record.clone());
        let signal = signal.clone();
        Some(Box::new(move || record(&signal.get())))
    }

    pub(crate) fn finish(&self) {
        let recorder = &mut *self.0.borrow_mut();
        if let Some(vcd) = &mut recorder.vcd {
            let written = vcd.finish(recorder.sim.now().max(recorder.time));
            recorder.check(written);
        }
    }
}

impl Recorder {
    fn describe(&self, cause: &std::io::Error) -> String {
        format!("cannot write {}: {cause}", self.path.display())
    }

    fn check(&self, written: std::io::Result<()>) {
        if let Err(cause) = written {
            self.sim.stop(Outcome::new(Status::Failure, "output failed", self.describe(&cause)));
        }
    }
}
