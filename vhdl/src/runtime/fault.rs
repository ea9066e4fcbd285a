//! Run-time errors: the places that can fail, and what the user is told.

use std::rc::Rc;

use faum_kernel::{Diagnostic, Error, Span};
use faum_vhdl_front::tree::{Loc, TypeId, TypeKind};
use rustc_hash::FxHashMap;

use super::{Path, Runtime};
use crate::exec::Stop;

/// What a failed check means.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    /// A value of this type is outside a subtype.
    Range(TypeId),
    /// An index of this type is outside an array.
    Index(TypeId),
    /// The result of an operator is outside its type.
    Overflow,
    /// The value is one length, and the range is another.
    Length,
    /// The values say nothing.
    Other(&'static str),
}

#[derive(Default)]
pub(super) struct Sites {
    list: Vec<(Loc, Fault)>,
    numbers: FxHashMap<(Loc, Fault), i64>,
    /// The places of the reports so far, since some designs report by the million.
    texts: FxHashMap<i64, String>,
}

/// Why a design will not run any further.
pub(crate) enum Halt {
    /// It called `stop` or `finish` with this status.
    Finished(i64),
    /// An assertion of severity `failure` has been reported.
    Assertion,
    /// A run-time error, with its line, instance path and time.
    Failed(Error),
    /// The design is illegal.
    Invalid(Error),
    /// Ctrl-C has ended a loop, which is named like a run-time error.
    Interrupted(Error),
}

impl Runtime {
    /// The number by which code names a place and its fault. It is never zero.
    pub fn site(&self, loc: Loc, fault: Fault) -> i64 {
        let Sites { list, numbers, .. } = &mut *self.sites.borrow_mut();
        *numbers.entry((loc, fault)).or_insert_with(|| {
            list.push((loc, fault));
            list.len() as i64
        })
    }

    fn place(&self, site: i64) -> Option<(Loc, Fault)> {
        self.sites.borrow().list.get(usize::try_from(site - 1).ok()?).copied()
    }

    fn span(&self, site: i64) -> Option<Span> {
        self.place(site).map(|(loc, _)| self.design.span(loc))
    }

    /// Appends a site's `file:line:column`.
    pub(super) fn write_place(&self, site: i64, line: &mut Vec<u8>) {
        if let Some(text) = self.sites.borrow().texts.get(&site) {
            return line.extend_from_slice(text.as_bytes());
        }
        let text = self.span(site).map(|span| span.to_string()).unwrap_or_default();
        line.extend_from_slice(text.as_bytes());
        self.sites.borrow_mut().texts.insert(site, text);
    }

    /// A scalar as `'image` shows it.
    pub fn image(&self, ty: TypeId, value: i64) -> String {
        match self.design.base_kind(ty) {
            TypeKind::Enumeration(literals) => {
                literals.get(value as usize).map_or_else(|| format!("position {value}"), ToString::to_string)
            }
            TypeKind::Float => crate::native::text::real_image(f64::from_bits(value as u64)),
            TypeKind::Physical(units) => format!("{value} {}", units[0].0),
            _ => value.to_string(),
        }
    }

    /// Runs `work` inside the machine, and explains why if it does not return.
    #[inline]
    pub fn enter<R>(&self, work: impl FnOnce() -> R) -> Result<R, Halt> {
        self.machine.enter(work).map_err(|stop| self.explain(stop))
    }

    #[cold]
    fn explain(&self, stop: Stop) -> Halt {
        let (site, message) = match stop {
            Stop::Interrupted { site } => {
                return Halt::Interrupted(self.blame(site, "interrupted in a loop that does not wait"));
            }
            Stop::Finish(status) => return Halt::Finished(status),
            Stop::Assertion => return Halt::Assertion,
            Stop::Invalid(error) => return Halt::Invalid(error),
            Stop::Error { site, message } => (site, message),
            Stop::Check { site, value, low, high } => {
                let outside = |what, ty| {
                    let [value, low, high] = [value, low, high].map(|bound| self.image(ty, bound));
                    format!("{what} {value} is outside the range {low} to {high}")
                };
                let message = match self.place(site).map(|place| place.1) {
                    Some(Fault::Range(ty)) => outside("value", ty),
                    Some(Fault::Index(ty)) => outside("index", ty),
                    Some(Fault::Overflow) => {
                        format!("arithmetic overflow: {value} is outside the range {low} to {high}")
                    }
                    Some(Fault::Other(message)) => message.to_owned(),
                    _ => format!("length {value} does not match length {low}"),
                };
                (site, message)
            }
        };
        Halt::Failed(self.blame(site, &message))
    }

    /// Elaborates what stands at `loc`, which is then the place of errors that have none, such as a lack of memory.
    pub fn at<R>(&self, loc: Loc, work: impl FnOnce() -> Result<R, Error>) -> Result<R, Error> {
        let outer = self.elaborating_at.replace(Some(loc));
        let result = work();
        self.elaborating_at.set(outer);
        result.map_err(|error| error.at(self.design.span(loc)))
    }

    /// What is being elaborated, or the running process.
    fn culprit(&self) -> Option<Rc<Path>> {
        self.elaborating.borrow().clone().or_else(|| self.running().map(|process| process.0))
    }

    fn blame(&self, site: i64, message: &str) -> Error {
        let time = match self.network.try_borrow().is_ok_and(|network| network.connected) {
            true => format!("at {}", faum_kernel::Time::from_fs(self.machine.queue.now())),
            false => "during elaboration".to_owned(),
        };
        let diagnostic = Diagnostic::error(match self.culprit() {
            Some(path) => format!("{message}, in {path} {time}"),
            None => format!("{message}, {time}"),
        });
        let around = self.running().map(|process| process.1).or(self.elaborating_at.get());
        diagnostic.at(self.span(site)).at(around.map(|loc| self.design.span(loc))).into()
    }
}
