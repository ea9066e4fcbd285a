//! The virtual user, who follows a script.

mod devices;
mod flow;
mod hands;
mod runner;
mod steps;

use std::rc::Rc;

use faum_kernel::{ComponentType, Parameters, Result, Setup, Time};

pub use runner::Passed;

use crate::fault::Injector;
use crate::script::Script;
use crate::script::syntax::{Block, walk};
use devices::{Bell, Devices};
use flow::Flow;
use runner::Runner;
use steps::Desk;

/// Checks a script against a system that is built, and adds the instance `script`, which runs it from time zero.
pub fn attach_script(script: Script, root: &Setup) -> Result<()> {
    let user = ComponentType::new("script", "The virtual user.", move |setup| build(setup, &script.steps));
    root.instantiate(&user, "script", Parameters::default(), &[])
}

fn build(setup: &Setup, steps: &Block) -> Result<()> {
    let injector = Injector::new(setup);
    let model = setup.model::<Runner>();
    let bell = Bell { timer: Rc::new(model.timer(Runner::resume)), subject: Rc::default() };
    let mut devices = Devices::new(setup, &bell);
    walk(steps, &mut |step| {
        devices.add_mark(setup, step);
        Result::<()>::Ok(())
    })?;
    walk(steps, &mut |step| devices.prepare(setup, &bell, step))?;
    let passed: Rc<Passed> = Rc::default();
    setup.provide(passed.clone());
    setup.on_start(&model, |runner| runner.bell.timer.arm_at(Time::ZERO));
    setup.on_finish(&model, Runner::finish);
    model.install(Runner {
        desk: Desk::new(setup.component(), devices, injector),
        flow: Flow::new(steps),
        bell,
        follower: model.timer(Runner::follow),
        passed,
        place: None,
        waiting: None,
        instant_steps: (Time::ZERO, 0),
    });
    Ok(())
}
