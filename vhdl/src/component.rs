//! A design as a component of the kernel: it has no clock of its own, only one timer.

use std::rc::Rc;
use std::time::{Duration, Instant};

use faum_kernel::{Component, Error, Outcome, Result, Setup, Status, Time, Timer};
use faum_vhdl_front::Design;

use crate::Options;
use crate::elaborate::elaborate;
use crate::lower::Context;
use crate::native::files::Files;
use crate::runtime::{Halt, Runtime};

struct Simulator {
    component: Component,
    cx: Rc<Context>,
    timer: Timer,
    halted: bool,
}

pub(crate) fn build(setup: &Setup, design: &Rc<Design>, options: &Options, analysis: Duration) -> Result<()> {
    let (start, component, console) = (Instant::now(), setup.component(), setup.component());
    let runtime =
        Runtime::new(design.clone(), Some(Files::new(setup.component())), Box::new(move |text| console.print(text)));
    runtime.machine.use_threads(!setup.config().forked);
    let cx = Context::new(runtime.clone());
    let top = design.top(options.top.as_deref())?;
    let elaborated = runtime.enter(|| elaborate(&cx, &top, &options.generics)).map_err(|halt| match halt {
        Halt::Failed(error) | Halt::Invalid(error) => error,
        Halt::Assertion => Error::new("an assertion failed during elaboration"),
        Halt::Finished(_) => Error::new("the design stops during elaboration"),
    });
    design.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    if let Some(instance) = elaborated??.first() {
        return Err(cx.error(instance.loc, "foreign entities are not supported yet"));
    }
    runtime.connect()?;
    component.host_statistic("analysis_seconds", analysis.as_secs_f64());
    component.host_statistic("elaboration_seconds", start.elapsed().as_secs_f64());

    let model = setup.model::<Simulator>();
    setup.on_start(&model, |simulator| simulator.run(|runtime| runtime.start(), false));
    setup.on_finish(&model, Simulator::finish);
    let timer = model.timer(|simulator| simulator.run(|_| {}, true));
    model.install(Simulator { component, cx, timer, halted: false });
    Ok(())
}

impl Simulator {
    /// Does `first`, and runs to rest. From the timer it goes on to later times while nothing else is due.
    fn run(&mut self, first: impl FnOnce(&Runtime), from_timer: bool) {
        if self.halted {
            return;
        }
        let (runtime, sim) = (&*self.cx.runtime, self.component.sim());
        let result = runtime.enter(|| {
            runtime.advance(sim.now().as_fs());
            first(runtime);
            loop {
                runtime.settle();
                match runtime.next_time() {
                    Some(time) if from_timer && sim.try_advance(Time::from_fs(time)) => runtime.advance(time),
                    next => return next,
                }
            }
        });
        match result {
            Ok(Some(time)) => self.timer.arm_at(Time::from_fs(time)),
            Ok(None) => self.timer.cancel(),
            Err(halt) => {
                self.halted = true;
                sim.stop(match halt {
                    Halt::Finished(0) => Outcome::success("VHDL finished"),
                    Halt::Finished(status) => Outcome::new(
                        Status::Failure,
                        "VHDL finished",
                        format!("the design stopped with status {status}"),
                    ),
                    Halt::Assertion => {
                        Outcome::new(Status::Failure, "VHDL failure", self.component.locate("an assertion failed"))
                    }
                    Halt::Failed(error) => Outcome::new(Status::Failure, "VHDL run-time error", error.to_string()),
                    Halt::Invalid(error) => Outcome::new(Status::BadInput, "illegal VHDL", error.to_string()),
                });
            }
        }
    }

    fn finish(&mut self) {
        let runtime = &self.cx.runtime;
        self.component.host_statistic("compile_seconds", runtime.machine.take_compile_time().as_secs_f64());
        if let Ok(Some(Err(message))) =
            runtime.files.try_borrow_mut().map(|mut files| files.as_mut().map(Files::flush_all))
        {
            self.component.fail("VHDL run-time error", message);
        }
        if let errors @ 1.. = runtime.errors.get() {
            self.component.fail("VHDL error", format!("{errors} report(s) of severity error"));
        }
    }
}
