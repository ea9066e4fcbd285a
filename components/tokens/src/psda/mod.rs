//! PSDA: an application, a platform and an assignment of the one to the other.

mod application;
mod assignment;
mod operating_system;

use std::path::PathBuf;
use std::rc::Rc;

use faum_kernel::{ComponentType, Parameter, ParameterType, Result, Setup};

use crate::network::ports;
use crate::report::model_type;
use crate::statistics::Recorder;
use application::Application;

fn build(setup: &Setup) -> Result<()> {
    let (application, platform) =
        (Rc::new(Application::load(&setup.parameter::<PathBuf>("application")?)?), ports::platform(setup)?);
    if platform.processors().is_empty() || platform.terminals().count() > platform.processors().len() {
        return Err(
            setup.parameter_error("platform", "a PSDA platform has processors and switches, and no other nodes")
        );
    }
    let nodes = match setup.parameter::<Option<PathBuf>>("assignment")? {
        Some(path) => assignment::load(&path, &application, &platform)?,
        None => assignment::search(&application, &platform)
            .map_err(|error| error.at(setup.parameters().span("application")))?,
    };
    let lines = assignment::describe(&nodes, &application, &platform);
    Recorder::of(setup).notes.borrow_mut().push(Box::new(move || ("Assignment".to_owned(), lines.clone())));
    operating_system::build(setup, &application, &platform, &nodes)
}

pub fn component_type() -> ComponentType {
    let application = Parameter::new("application", ParameterType::Path, "Its objects and its stimulus.");
    let assignment = Parameter::new(
        "assignment",
        ParameterType::Path,
        "Each object's processor; by default a good one is searched for.",
    )
    .optional();
    model_type(
        "psda",
        "An application on a parallel platform.",
        Vec::new(),
        [vec![application, assignment], ports::parameters()].concat(),
        build,
    )
}
