//! Token-level performance models: one library of elements, probes and reports, and four ways into it. PERFSIM, PSDA
//! and RASSP models are files, which `docs/tokens.md` describes; an ARCS model is Rust code, written against [`arcs`].

pub mod arcs;
mod channel;
mod distribution;
mod ethernet;
mod expression;
mod network;
mod perfsim;
mod pins;
mod psda;
mod queuing;
mod rassp;
mod report;
mod statistics;
mod stream;
mod token;
mod words;

use std::rc::Rc;

use faum_kernel::{ComponentType, Parameters, Registry, Result, Setup};

#[doc(hidden)]
pub use perfsim::{PerfsimPart, perfsim_outline, perfsim_type, perfsim_vhdl};
pub use token::{Stamp, Token};

/// Adds the component types of this crate.
#[doc(hidden)]
pub fn register(registry: &mut Registry) {
    queuing::register(registry);
    rassp::register(registry);
    registry.add(psda::component_type());
    registry.add(pins::component_type());
    registry.add(ethernet::component_type());
    registry.add(report::model_type(
        "token_report",
        "Writes the report of a system file's token elements.",
        Vec::new(),
        Vec::new(),
        |_| Ok(()),
    ));
}

/// The simulation's one `T`. The first component that asks makes it.
fn shared<T: 'static>(setup: &Setup, make: impl FnOnce() -> T) -> Rc<T> {
    setup.services().pop().map(|service| service.1).unwrap_or_else(|| {
        let made = Rc::new(make());
        setup.provide(made.clone());
        made
    })
}

/// Builds an element as an instance of its own, so that it has a path and a random stream.
fn part(setup: &Setup, name: &str, build: impl Fn(&Setup) + 'static) -> Result<()> {
    let build = move |setup: &Setup| {
        build(setup);
        Ok(())
    };
    setup.instantiate(&ComponentType::new(name, "", build), name, Parameters::default(), &[])
}
