//! Waveforms of the kernel's signals and of those inside components.

mod fst;
mod hierarchy;
mod vcd;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::net::Net;
use crate::outcome::{Outcome, Status};
use crate::schedule::Sim;
use crate::selection::Selection;
use crate::signal::{Logic, Signal, Value};
use crate::time::Time;
use hierarchy::Variable;

/// Passes a signal's value to a function in the form that a waveform takes.
type Convert<T> = fn(&T, &dyn Fn(WaveValue<'_>));

/// How far apart the steps of a zero-time bus cycle are drawn.
const SETTLE_STEP: Time = Time::from_ps(1);

/// How a variable is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaveType {
    /// With this many elements.
    Logic(u32),
    /// Logic whose leftmost and rightmost elements have these indexes.
    Vector {
        left: i32,
        right: i32,
    },
    Integer,
    Real,
    /// A word, such as the name of an enumeration literal.
    Text,
}

/// A variable's new value, of its [`WaveType`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WaveValue<'a> {
    Logic(&'a [Logic]),
    Integer(i64),
    Real(f64),
    Text(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaveId(u32);

/// A file format. Logic and integers come as one letter for each bit, reals as their eight bytes.
trait Format {
    /// Times only ever increase, and one comes before the first change.
    fn advance(&mut self, time: Time) -> io::Result<()>;
    fn change(&mut self, id: WaveId, wave_type: &WaveType, value: &[u8]) -> io::Result<()>;
    fn finish(&mut self) -> io::Result<()>;
}

/// The waveform file. Declare variables while the system is built, and give their first values from the start on.
#[derive(Clone)]
pub struct Wave(Rc<RefCell<Recorder>>);

struct Recorder {
    sim: Sim,
    path: PathBuf,
    selection: Selection,
    /// Until the file is started: what is selected, and the paths of all that was declared.
    variables: Vec<Variable>,
    paths: BTreeSet<String>,
    started: bool,
    /// From the start until the end.
    format: Option<Box<dyn Format>>,
    traces: Vec<Trace>,
    /// The traces that were given a value at `time`.
    touched: Vec<WaveId>,
    time: Time,
    settles: u64,
}

/// Only the last value at each time goes into the file.
struct Trace {
    wave_type: WaveType,
    written: Option<Vec<u8>>,
    latest: Vec<u8>,
    touched: bool,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

impl Wave {
    pub(crate) fn new(sim: &Sim, path: &Path) -> Result<Wave> {
        if !has_extension(path, "vcd") && !has_extension(path, "fst") {
            return Err(Error::new(format!("the waveform {} must end in .vcd or .fst", path.display())));
        }
        Ok(Wave(Rc::new(RefCell::new(Recorder {
            sim: sim.clone(),
            path: path.to_owned(),
            selection: Selection::default(),
            variables: Vec::new(),
            paths: BTreeSet::new(),
            started: false,
            format: None,
            traces: Vec::new(),
            touched: Vec::new(),
            time: Time::ZERO,
            settles: 0,
        }))))
    }

    /// Records only what this pattern or another selects. Call it before any variable is declared.
    ///
    /// `*` stands for any part of one name, and `**` for any part of a path. A pattern that matches a scope selects
    /// all in it. One that starts with `!` leaves out what it matches; the last match decides.
    pub fn select(&self, pattern: &str) {
        self.0.borrow_mut().selection.add(pattern);
    }

    /// Adds a variable by its full path, with dots between the scopes. `None` if it is not to be recorded.
    pub fn declare(&self, path: &str, wave_type: WaveType) -> Option<WaveId> {
        let recorder = &mut *self.0.borrow_mut();
        let id = WaveId(recorder.traces.len() as u32);
        recorder.add_variable(path, wave_type.clone(), id).then(|| {
            recorder.traces.push(Trace { wave_type, written: None, latest: Vec::new(), touched: false });
            id
        })
    }

    /// Shows a variable under a further path, as a port does its signal. The type may differ only in its indexes.
    pub fn alias(&self, path: &str, wave_type: WaveType, id: WaveId) {
        self.0.borrow_mut().add_variable(path, wave_type, id);
    }

    /// Records a value at the present time.
    ///
    /// # Panics
    /// If the value is not of the variable's type.
    pub fn change(&self, id: WaveId, value: WaveValue<'_>) {
        let recorder = &mut *self.0.borrow_mut();
        let settled = std::mem::replace(&mut recorder.settles, recorder.sim.settles()) != recorder.settles;
        let time = recorder.sim.now().max(recorder.time + if settled { SETTLE_STEP } else { Time::ZERO });
        if time != recorder.time && recorder.started {
            recorder.write_step();
            recorder.time = time;
        }
        let Trace { wave_type, latest, touched, .. } = &mut recorder.traces[id.0 as usize];
        latest.clear();
        match (value, &*wave_type) {
            (WaveValue::Logic(elements), _) if wave_type.width() == Some(elements.len() as u32) => {
                latest.extend(elements.iter().map(|&element| b"ux01zwlh-"[element as usize]));
            }
            (WaveValue::Integer(value), WaveType::Integer) => {
                latest.extend((0..64).rev().map(|bit| b'0' + (value >> bit & 1) as u8));
            }
            (WaveValue::Real(value), WaveType::Real) => latest.extend(value.to_le_bytes()),
            (WaveValue::Text(text), WaveType::Text) => latest.extend(text),
            _ => panic!("a waveform variable of type {wave_type:?} cannot take {value:?}"),
        }
        if !std::mem::replace(touched, true) {
            recorder.touched.push(id);
        }
    }

    /// Adds the kernel's signals and writes the header.
    pub(crate) fn start(&self, nets: &[Net]) -> Result<()> {
        let first_values: Vec<Box<dyn FnOnce()>> = nets.iter().filter_map(|net| self.follow_net(net)).collect();
        self.0.borrow_mut().start()?;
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
        convert: Convert<T>,
    ) -> Option<Box<dyn FnOnce()>> {
        let (id, wave) = (self.declare(signal.name(), wave_type)?, self.clone());
        let record = move |value: &T| convert(value, &|value| wave.change(id, value));
        signal.observe(record.clone());
        let signal = signal.clone();
        Some(Box::new(move || record(&signal.get())))
    }

    pub(crate) fn finish(&self) {
        let recorder = &mut *self.0.borrow_mut();
        recorder.write_step();
        let end = Some(recorder.sim.now()).filter(|&end| end > recorder.time);
        if let Some(mut format) = recorder.format.take() {
            let ended = end.map_or(Ok(()), |end| format.advance(end));
            recorder.check(format.finish().and(ended));
        }
    }
}

impl Recorder {
    fn add_variable(&mut self, path: &str, wave_type: WaveType, id: WaveId) -> bool {
        // A signal that is both a component's own and the kernel's is shown once.
        let new = !self.started && self.paths.insert(path.to_owned());
        let wanted = new && wave_type.width() != Some(0) && self.selection.holds(path);
        if wanted {
            self.variables.push(Variable { path: path.to_owned(), wave_type, id });
        }
        wanted
    }

    fn start(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        let (variables, paths) = (std::mem::take(&mut self.variables), std::mem::take(&mut self.paths));
        let paths = paths.iter().map(String::as_str);
        if let Some(pattern) = self.selection.unmatched(paths.clone()).next() {
            return Err(Diagnostic::error(format!("no signal matches `{pattern}`")).suggest(pattern, paths).into());
        }
        let entries = hierarchy::entries(&variables);
        let format = File::create(&self.path).and_then(|file| {
            Ok(match has_extension(&self.path, "fst") {
                true => Box::new(fst::Fst::create(file, &entries)?) as Box<dyn Format>,
                false => Box::new(vcd::Vcd::create(file, &entries)?),
            })
        });
        self.format = Some(format.map_err(|cause| Error::new(self.describe(&cause)))?);
        Ok(())
    }

    /// Writes what has changed at `self.time`.
    fn write_step(&mut self) {
        let Some(format) = &mut self.format else { return };
        let mut written = format.advance(self.time);
        for id in self.touched.drain(..) {
            let Trace { wave_type, written: before, latest, touched } = &mut self.traces[id.0 as usize];
            *touched = false;
            if written.is_ok() && before.as_ref() != Some(latest) {
                written = format.change(id, wave_type, latest);
                std::mem::swap(before.get_or_insert_default(), latest);
            }
        }
        self.check(written);
    }

    fn describe(&self, cause: &io::Error) -> String {
        format!("cannot write {}: {cause}", self.path.display())
    }

    fn check(&self, written: io::Result<()>) {
        if let Err(cause) = written {
            self.sim.stop(Outcome::new(Status::Failure, "output failed", self.describe(&cause)));
        }
    }
}
