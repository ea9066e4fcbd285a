//! Fault injection.

mod injector;
mod target;

use std::collections::BTreeSet;

use faum_kernel::{Component, FaultPoint, Result, Setup, Source, Time};

pub use injector::{Injector, Start, bad_input};
pub use target::Target;

use crate::script::action;
use crate::script::expression::{Expression, Variables, optional};
use crate::script::line::Line;
use crate::script::syntax::FaultStep;
use crate::signal;

/// A fault given outside a script, with the words that follow `inject` in one.
pub struct Injection(FaultStep);

impl Injection {
    /// `origin` names the text in errors.
    pub fn parse(origin: &str, text: &str) -> Result<Injection> {
        let source = Source::new(origin, text.to_owned());
        Ok(Injection(action::injection(&mut Line::new(&source, 0, text.len(), &BTreeSet::new()))?))
    }

    /// Plans the faults in a system. The run is the same whenever that is done, if it is before their triggers.
    pub fn plan_all(injections: &[Injection], root: &Setup) -> Result<()> {
        let injector = Injector::new(root);
        (0..=u16::MAX)
            .cycle()
            .zip(injections)
            .try_for_each(|(rank, injection)| injector.plan(&injection.0, &Variables::new(), Some(rank)))
    }

    /// Checks the fault against a system that has not started, and without injecting it, calls `f` with the latest
    /// time at which it can be planned. That is when its trigger comes, which may be never.
    pub fn watch_trigger(&self, system: &Component, f: impl FnOnce(Time) + 'static) -> Result<()> {
        Target::check(system, &self.0)?;
        let variables = Variables::new();
        match Start::find(system, &self.0, &variables)? {
            Start::Time(time) if self.0.trigger.is_some() => {
                f(time + optional(&self.0.after, &variables, Expression::time)?.unwrap_or_default())
            }
            start => start.notify(system, f),
        }
        Ok(())
    }
}

/// Every fault target of a system with its fault points: first the instances, then under `SIGNAL` those of signals.
/// Second come the paths of the signals.
pub fn list_faults(system: &Component) -> (Vec<(String, FaultPoint)>, Vec<String>) {
    let points = system.faults().into_iter().map(|fault| (fault.component.to_string(), fault.point));
    (points.chain(target::signal_faults().map(|point| ("SIGNAL".to_owned(), point))).collect(), signal::paths(system))
}
