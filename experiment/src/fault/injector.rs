//! When a fault is there: its trigger, its duration and its repetitions.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{
    Component, Diagnostic, Error, InstructionCounter, Model, Outcome, Probe, Result, Setup, Status, Time, Timer,
};

use super::target::Target;
use crate::script::expression::{Expression, Variables, optional};
use crate::script::syntax::{FaultStep, Trigger};
use crate::service::find_service;
use crate::signal;

/// A [`Trigger`] that has been looked up in the system.
pub enum Start {
    Time(Time),
    Instruction(Rc<dyn InstructionCounter>, u64),
    Signal(Rc<dyn Probe>, String),
}

impl Start {
    pub fn find(system: &Component, step: &FaultStep, variables: &Variables) -> Result<Start> {
        Ok(match &step.trigger {
            None => Start::Time(system.now()),
            Some(Trigger::Time(time)) => Start::Time(time.time(variables)?),
            Some(Trigger::Instruction(count, Some(cpu))) => {
                Start::Instruction(find_service(system, cpu, "CPU")?, count.integer(variables)?)
            }
            Some(Trigger::Instruction(count, None)) => match &system.services::<dyn InstructionCounter>()[..] {
                [(_, cpu)] => Start::Instruction(cpu.clone(), count.integer(variables)?),
                all => {
                    let error = count.error(format!("the system has {} CPUs: say which with `of CPU`", all.len()));
                    return Err(error.suggest("", all.iter().map(|cpu| &cpu.0)).into());
                }
            },
            Some(Trigger::Signal(name, value)) => {
                let probe = signal::find_signal(system, name)?;
                let value = probe.parse(&value.text(variables)?).map_err(|cause| value.error(cause))?;
                Start::Signal(probe, value)
            }
        })
    }

    /// Calls `f` once with the time of the trigger: at once if that is known, or else when it comes.
    pub fn notify(self, system: &Component, f: impl FnOnce(Time) + 'static) {
        let sim = system.sim().clone();
        match self {
            Start::Time(time) => f(time),
            Start::Instruction(cpu, count) => cpu.call_at(count, Box::new(move || f(sim.now()))),
            Start::Signal(probe, value) => {
                let (pending, observed) = (Cell::new(Some(f)), probe.clone());
                let look = move || match pending.take() {
                    Some(f) if observed.get() == value => f(sim.now()),
                    f => pending.set(f),
                };
                look();
                probe.observe(Box::new(look));
            }
        }
    }
}

struct Planned {
    target: Target,
    start: Rc<Timer>,
    end: Timer,
    duration: Option<Time>,
    period: Option<Time>,
    remaining: u64,
}

struct Plans {
    system: Component,
    faults: Vec<Planned>,
}

/// Injects faults at their times.
#[derive(Clone)]
pub struct Injector {
    system: Component,
    model: Model<Plans>,
    count: Rc<Cell<usize>>,
}

impl Injector {
    pub fn new(setup: &Setup) -> Injector {
        let model = setup.model::<Plans>();
        model.install(Plans { system: setup.component(), faults: Vec::new() });
        Injector { system: setup.component(), model, count: Rc::default() }
    }

    /// Plans a fault. One with a `rank` starts before all else at its time, so it does not matter when it was planned.
    /// One with neither a rank, a trigger nor a delay starts before this returns.
    pub fn plan(&self, step: &FaultStep, variables: &Variables, rank: Option<u16>) -> Result<()> {
        let (target, trigger) =
            (Target::find(&self.system, step, variables)?, Start::find(&self.system, step, variables)?);
        let time = |expression: &Option<Expression>| optional(expression, variables, Expression::time);
        let (after, duration, period) = (time(&step.after)?, time(&step.duration)?, time(&step.period)?);
        let times: Option<u64> = optional(&step.times, variables, Expression::integer)?;
        let refuse = |message: &str| Err(Error::from(Diagnostic::error(message).at(step.span.clone())));
        if period.is_some_and(|period| period <= duration.unwrap_or_default()) {
            return refuse("the time after `every` must be longer than zero, and than the one after `for`");
        }
        if times.is_some_and(|times| times == 0 || period.is_none()) {
            return refuse("`times` is at least 1, and goes with `every`");
        }
        let index = self.count.replace(self.count.get() + 1);
        let start = Rc::new(self.model.timer(move |plans| plans.begin(index)));
        let end = self.model.timer(move |plans| plans.switch(index, false));
        let planned =
            Planned { target, start: start.clone(), end, duration, period, remaining: times.unwrap_or(u64::MAX) };
        self.model.call(move |plans| plans.faults.push(planned));
        if rank.is_none() && step.trigger.is_none() && after.is_none() {
            self.model.call(move |plans| plans.begin(index));
            return Ok(());
        }
        trigger.notify(&self.system, move |time| {
            let time = time + after.unwrap_or_default();
            rank.map_or_else(|| start.arm_at(time), |rank| start.arm_first(time, rank));
        });
        Ok(())
    }
}

impl Plans {
    fn begin(&mut self, index: usize) {
        self.system.report(&["faults", "last_injected_seconds"], self.system.now().as_secs_f64());
        self.switch(index, true);
        let fault = &mut self.faults[index];
        fault.remaining -= 1;
        fault.duration.inspect(|&duration| fault.end.arm_after(duration));
        fault.period.filter(|_| fault.remaining > 0).inspect(|&period| fault.start.arm_after(period));
    }

    fn switch(&self, index: usize, active: bool) {
        if let Err(error) = self.faults[index].target.switch(active) {
            self.system.sim().stop(bad_input(&error));
        }
    }
}

/// The end of a run for an error in its input that shows only while it runs.
pub fn bad_input(error: &Error) -> Outcome {
    Outcome::new(Status::BadInput, "bad input", error.to_message())
}
