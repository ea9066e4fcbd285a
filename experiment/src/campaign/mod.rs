//! Campaigns: many runs of one system, each with other faults or parameters, classed against a golden run.

#[allow(unsafe_code)]
mod clone;
mod engine;
mod fingerprint;
mod golden;
mod journal;
mod observation;
mod page;
mod plan;
mod results;
mod verdict;

pub use engine::{Campaign, Part, Progress};
pub use plan::{LastRites, Launcher, Pattern, Plan, PlannedRun};
pub use results::Results;
pub use verdict::shell_command;
