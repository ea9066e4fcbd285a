//! The virtual user, who follows a script.

mod devices;
mod dictation;
mod flow;
mod hands;
mod passed;
mod runner;
mod steps;

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{ComponentType, Parameters, Result, Setup, Time};

pub use dictation::{Author, Evaluator};
pub use passed::Passed;

use crate::fault::Injector;
use crate::script::Script;
use crate::script::syntax::{Block, StepKind, walk};
use devices::{Bell, Devices};
use dictation::Dictation;
use flow::Flow;
use runner::{Instant, Runner};
use steps::Desk;

/// Checks a script against a system that is built, and adds the instance `script`, which runs it from time zero.
pub fn attach_script(script: Script, root: &Setup) -> Result<()> {
    attach(script.steps, None, root)
}

/// Adds the instance `script`, which does the steps that an author gives it while the system runs.
pub fn attach_author(author: Box<dyn Author>, root: &Setup) -> Result<()> {
    attach(Block::default(), Some(author), root)
}

fn attach(steps: Block, author: Option<Box<dyn Author>>, root: &Setup) -> Result<()> {
    let author = Cell::new(author);
    let user = ComponentType::new("script", "The virtual user.", move |setup| build(setup, &steps, author.take()));
    root.instantiate(&user, "script", Parameters::default(), &[])
}

fn build(setup: &Setup, steps: &Block, author: Option<Box<dyn Author>>) -> Result<()> {
    let injector = Injector::new(setup);
    let model = setup.model::<Runner>();
    let bell = Bell { timer: Rc::new(model.timer(Runner::resume)), subject: Rc::default() };
    let mut devices = Devices::new(setup, &bell);
    walk(steps, &mut |step| {
        if let StepKind::Mark(name) = &step.kind {
            devices.add_mark(setup, name);
        }
        Result::<()>::Ok(())
    })?;
    author.iter().flat_map(|author| author.marks()).for_each(|name| devices.add_mark(setup, &name));
    walk(steps, &mut |step| devices.prepare(setup, &bell, step))?;
    let passed: Rc<Passed> = Rc::default();
    setup.provide(passed.clone());
    setup.on_start(&model, |runner| runner.bell.timer.arm_at(Time::ZERO));
    setup.on_finish(&model, Runner::finish);
    model.install(Runner {
        desk: Desk::new(setup.component(), devices, injector),
        flow: Flow::new(steps),
        dictation: author.map(|author| Dictation::new(author, setup.component(), &bell)),
        bell,
        follower: model.timer(Runner::follow),
        passed,
        place: None,
        waiting: None,
        instant: Instant::default(),
    });
    Ok(())
}
