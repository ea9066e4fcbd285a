//! `faum faults`: what can be injected into a system.

use faum_kernel::{Registry, Result};

use super::components::parameter;
use crate::run;

/// Takes the arguments of `faum-run`.
pub fn describe(arguments: &[String], with_signals: bool, registry: &Registry) -> Result<String> {
    let simulation = run::build_for_cloning(arguments, registry)?;
    let (points, signals) = faum_experiment::list_faults(simulation.root());
    let mut text = String::new();
    for (target, point) in points {
        text += &format!("{target} {}: {}\n", point.name, point.doc);
        text.extend(point.parameters.iter().map(|declaration| format!("    {}\n", parameter(declaration))));
    }
    if with_signals {
        text += "\nSIGNAL is one of:\n";
        text.extend(signals.iter().map(|path| format!("    {path}\n")));
    } else {
        text += &format!("\nSIGNAL is any of {} signals; --signals lists them.\n", signals.len());
    }
    Ok(text)
}
