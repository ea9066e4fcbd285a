//! What a fault does: a component's fault point, or a stuck or flipped signal.

use std::path::Path;
use std::rc::Rc;

use faum_kernel::{
    Component, Diagnostic, Error, Fault, FaultPoint, Parameter, ParameterType, Parameters, Probe, Result, Span,
};

use crate::script::expression::Variables;
use crate::script::syntax::FaultStep;
use crate::signal;

/// The faults that every signal can have.
pub fn signal_faults() -> [FaultPoint; 2] {
    let value = Parameter::new("value", ParameterType::Text, "Such as `true`, `42`, `1` or `0x1f`.");
    let bit =
        Parameter::new("bit", ParameterType::Integer, "0 is the rightmost.").default("0").range(0, u32::MAX.into());
    [
        FaultPoint::new("stuck-at", "Holds the signal at a value.").parameter(value),
        FaultPoint::new("flip", "Inverts a bit until the signal is next driven, or with `for`, for that long.")
            .parameter(bit),
    ]
}

enum Effect {
    Point(Fault, Parameters),
    Stuck(Rc<dyn Probe>, String),
    Flip { signal: Rc<dyn Probe>, bit: u32, held: bool },
}

pub struct Target {
    effect: Effect,
    span: Span,
}

fn parameters(point: &FaultPoint, step: &FaultStep, variables: &Variables) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    for (name, value) in &step.parameters {
        let declaration =
            Parameter::find(&point.parameters, &name.text, &point.name).map_err(|error| error.at(name.span.clone()))?;
        let parsed = declaration.parse(&value.text(variables)?, &value.span.source().resolve(Path::new("")));
        parameters.set(&name.text, parsed.map_err(|error| error.at(value.span.clone()))?, Some(value.span.clone()));
    }
    parameters.complete(&point.parameters, &point.name)?;
    Ok(parameters)
}

enum Site {
    Point(Fault),
    Signal(Rc<dyn Probe>, FaultPoint),
}

fn site(system: &Component, step: &FaultStep) -> Result<Site, Diagnostic> {
    let FaultStep { target, kind, .. } = step;
    let (own, others): (Vec<Fault>, Vec<Fault>) =
        system.faults().into_iter().partition(|fault| *fault.component == target.text);
    if let Some(fault) = own.iter().find(|fault| fault.point.name == kind.text) {
        return Ok(Site::Point(fault.clone()));
    }
    let mut kinds: Vec<String> = own.into_iter().map(|fault| fault.point.name).collect();
    if let Some(probe) = signal::probe(system, &target.text) {
        if let Some(point) = signal_faults().into_iter().find(|point| point.name == kind.text) {
            return Ok(Site::Signal(probe, point));
        }
        kinds.extend(signal_faults().map(|point| point.name));
    }
    if kinds.is_empty() {
        let known = others.iter().map(|fault| fault.component.to_string()).chain(signal::paths(system)).collect();
        return Err(target.unknown("fault target", known).hint("`faum faults` lists them"));
    }
    Err(Diagnostic::error(format!("`{}` has no fault `{}`", target.text, kind.text))
        .at(kind.span.clone())
        .suggest(&kind.text, kinds))
}

impl Target {
    /// Checks all that does not depend on variables.
    pub fn check(system: &Component, step: &FaultStep) -> Result<()> {
        if step.parameters.iter().all(|(_, value)| value.is_constant()) {
            Target::find(system, step, &Variables::new()).map(drop)
        } else {
            Ok(site(system, step).map(drop)?)
        }
    }

    pub fn find(system: &Component, step: &FaultStep, variables: &Variables) -> Result<Target> {
        let effect = || match site(system, step)? {
            Site::Point(fault) => {
                parameters(&fault.point, step, variables).map(|parameters| Effect::Point(fault, parameters))
            }
            Site::Signal(signal, point) => {
                let parameters = parameters(&point, step, variables)?;
                Ok(match parameters.get::<Option<String>>("value")? {
                    Some(value) => Effect::Stuck(signal.clone(), signal.parse(&value).map_err(Error::new)?),
                    None => Effect::Flip { signal, bit: parameters.get("bit")?, held: step.duration.is_some() },
                })
            }
        };
        Ok(Target { effect: effect().map_err(|error| error.at(step.span.clone()))?, span: step.span.clone() })
    }

    /// Starts or ends the fault.
    pub fn switch(&self, active: bool) -> Result<()> {
        let switch = || {
            match &self.effect {
                Effect::Point(fault, parameters) => fault.inject(parameters, active)?,
                Effect::Stuck(signal, _) | Effect::Flip { signal, .. } if !active => signal.force(None),
                Effect::Stuck(signal, value) => signal.force(Some(value)),
                Effect::Flip { signal, bit, held } => {
                    let value = signal.flipped(*bit).map_err(Error::new)?;
                    if *held { signal.force(Some(&value)) } else { signal.disturb(&value) }
                }
            }
            Ok(())
        };
        switch().map_err(|error: Error| error.at(self.span.clone()))
    }
}
