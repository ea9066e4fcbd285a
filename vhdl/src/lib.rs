//! The VHDL simulator of faum.
//!
//! The front end's tree is elaborated (`elaborate`) and lowered (`lower`) to an intermediate code
//! (`ir`), which is interpreted and, where it is hot, compiled (`exec`). The `runtime` holds the
//! design's processes and runs the simulation cycle over its signals (`signal`), as one component
//! of the kernel (`component`) that shares signals with others (`foreign`).

mod clock;
mod component;
mod elaborate;
mod exec;
mod foreign;
mod ir;
mod lower;
mod memory;
mod names;
mod native;
mod options;
mod ranges;
mod runtime;
mod signal;
mod structure;

use std::rc::Rc;
use std::time::Instant;

use component::Template;
use faum_kernel::{ComponentType, Registry, Result, Setup, read_source};
use faum_vhdl_front::Design;
pub use faum_vhdl_front::Revision;
pub use foreign::Director;
#[doc(hidden)]
pub use foreign::library::{generic_name, identifier, port as port_declaration};
pub use options::{Options, is_c_code};
pub use runtime::Evaluator;
pub use structure::Statement;

fn analysed(options: &Options, registry: &Registry) -> Result<Design> {
    let design = Design::new(faum_vhdl_front::Options { revision: options.revision, relaxed: options.relaxed });
    foreign::library::provide(&design, registry);
    let libraries = options.libraries.iter().map(|(name, files)| (name.as_str(), files));
    for (library, files) in libraries.chain([("work", &options.files)]) {
        for file in files.iter().filter(|file| !is_c_code(file)) {
            design.add(library, read_source(file)?);
        }
    }
    let result = design.analyse();
    design.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    result.map(|()| design)
}

/// Checks the files without elaborating them.
pub fn analyse(options: &Options, registry: &Registry) -> Result<()> {
    analysed(options, registry).map(drop)
}

/// Makes the top entity a component type. Its ports are the entity's; an input without a default must be connected.
pub fn component_type(options: &Options, registry: &Registry) -> Result<ComponentType> {
    let start = Instant::now();
    let design = Rc::new(analysed(options, registry)?);
    let name = design[design.top(options.top.as_deref())?.entity].name;
    let template = Template { design, options: options.clone(), registry: registry.clone(), analysis: start.elapsed() };
    let ports = template.ports()?;
    let declared = ports.clone();
    let build = move |setup: &Setup| template.build(setup, &declared);
    Ok(ports.into_iter().fold(ComponentType::new(name.as_str(), "A VHDL design.", build), ComponentType::port))
}

/// The statements of the top's architecture.
pub fn structure(options: &Options, registry: &Registry) -> Result<Vec<Statement>> {
    let (design, mut statements) = (analysed(options, registry)?, Vec::new());
    let architecture = design.architecture(design.top(options.top.as_deref())?.architecture);
    structure::collect(&design, architecture, "", &mut statements).map(|()| statements)
}
