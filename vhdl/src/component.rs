//! A design as a component of the kernel: it has no clock of its own, only one timer.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use faum_kernel::{
    ClockEdge, ClockedDesign, Component, Config, Error, Logic, Model, Outcome, Port, Registry, Result, Setup, Signal,
    Simulation, Status, Time, Timer,
};
use faum_vhdl_front::Design;

use crate::clock::Clocks;
use crate::elaborate::{elaborate, top_scope};
use crate::foreign::{self, Alarm, Boundary, Director};
use crate::lower::Context;
use crate::options::{Options, is_c_code};
use crate::runtime::{Clock, Halt, Runtime};

/// An analysed design, of which components can be made.
pub(crate) struct Template {
    pub design: Rc<Design>,
    pub options: Options,
    pub registry: Registry,
    pub analysis: Duration,
}

struct Simulator {
    component: Component,
    cx: Rc<Context>,
    timer: Timer,
    alarm: Rc<Alarm>,
    /// Whether signals cross to other components, whose delta cycles then alternate with ours.
    takes_turns: bool,
    halted: bool,
    clocks: Clocks,
    /// When the timer last let the others of its time go first.
    gave_way: Time,
    warned_of_delays: bool,
}

/// The design as converters see it.
struct Clocked {
    model: Model<Simulator>,
    boundary: Rc<Boundary>,
}

impl Template {
    fn context(&self, component: Component) -> Result<Rc<Context>> {
        let cx = Context::new(Runtime::new(self.design.clone(), component, self.options.loop_limit)?);
        cx.ieee_warnings.set(!self.options.no_ieee_warnings);
        cx.libraries.given.replace(self.options.files.iter().filter(|file| is_c_code(file)).cloned().collect());
        Ok(cx)
    }

    /// Runs a part of elaboration.
    fn elaborating<R>(cx: &Context, work: impl FnOnce() -> Result<R>) -> Result<R> {
        cx.runtime.enter(work).map_err(|halt| match halt {
            Halt::Failed(error) | Halt::Invalid(error) | Halt::Interrupted(error) => error,
            Halt::Assertion => Error::new("an assertion failed during elaboration"),
            Halt::Finished(_) => Error::new("the design stops during elaboration"),
        })?
    }

    /// The ports of the top entity, which may depend on its generics.
    pub fn ports(&self) -> Result<Vec<Port>> {
        let top = self.design.top(self.options.top.as_deref())?;
        if self.design.entity(top.entity).interface.ports.is_empty() {
            return Ok(Vec::new());
        }
        // What working them out writes or reports is lost with this simulation.
        let scratch = Simulation::new(Config::default());
        let cx = self.context(scratch.root().component())?;
        Template::elaborating(&cx, || foreign::ports(&cx, &top_scope(&cx, &top, &self.options.generics)?, top.entity))
    }

    /// `ports` are those that the component has been declared with.
    pub fn build(&self, setup: &Setup, ports: &[Port]) -> Result<()> {
        let (start, component) = (Instant::now(), setup.component());
        let cx = self.context(setup.component())?;
        cx.runtime.library.use_threads(!setup.config().forked);
        let top = self.design.top(self.options.top.as_deref())?;
        let foreign = Template::elaborating(&cx, || elaborate(&cx, &top, &self.options.generics));
        self.design.warnings().iter().for_each(|warning| eprintln!("{warning}"));
        component.host_statistic("analysis_seconds", self.analysis.as_secs_f64());
        let (foreign, elaboration) = (foreign?, start.elapsed());

        let model = setup.model::<Simulator>();
        let deferred = model.deferred(|simulator| simulator.run(|_| {}, false));
        let alarm = Rc::new(Alarm { deferred, running: Cell::new(false), step_in: OnceCell::new() });
        let boundary = Rc::new(Boundary::new(setup, ports, &cx, &foreign, &self.registry, &alarm)?);
        setup.provide::<dyn ClockedDesign>(Rc::new(Clocked { model: model.clone(), boundary: boundary.clone() }));
        let (directed, declaration) = (model.clone(), self.design.span(self.design[top.entity].loc));
        let run = move |first: &dyn Fn(&Runtime)| {
            directed.try_with(|simulator| {
                simulator.step_in();
                simulator.run(first, false);
            });
        };
        if let Some(director) = Director::new(&cx, declaration.source().path(), Box::new(run)) {
            setup.provide(Rc::new(director));
        }
        let start = Instant::now();
        cx.runtime.connect()?;
        component.host_statistic("elaboration_seconds", (elaboration + start.elapsed()).as_secs_f64());

        let takes_turns = boundary.has_wires();
        let initialise = move |runtime: &Runtime| {
            boundary.start();
            runtime.start();
        };
        setup.on_start(&model, |simulator| simulator.run(initialise, false));
        setup.on_finish(&model, Simulator::finish);
        let timer = model.timer(Simulator::on_timer);
        let (clocks, gave_way) = (Clocks::default(), Time::MAX);
        model.install(Simulator {
            component,
            cx,
            timer,
            alarm,
            takes_turns,
            halted: false,
            clocks,
            gave_way,
            warned_of_delays: false,
        });
        Ok(())
    }
}

impl ClockedDesign for Clocked {
    fn adopt(&self, clock: &Signal<Logic>, hertz: u64) -> bool {
        let Some((input, levels)) = self.boundary.clock_input(clock) else { return false };
        let model = self.model.clone();
        let adopted = self.model.try_with(|simulator| {
            simulator.alarm.step_in.get_or_init(|| Box::new(move || _ = model.try_with(Simulator::step_in)));
            simulator.step_in();
            let edge = ClockEdge::after(simulator.component.now(), hertz);
            simulator.clocks.add(&simulator.cx.runtime, Clock { input, levels, hertz, edge });
            simulator.run(|_| {}, false);
        });
        adopted.is_some()
    }

    fn fingerprint(&self, clock: &Signal<Logic>) -> Option<u64> {
        self.boundary.clock_input(clock)?;
        self.model.try_with(|simulator| {
            simulator.step_in();
            simulator.warn_of_delays();
            simulator.cx.runtime.fingerprint()
        })
    }
}

impl Simulator {
    fn on_timer(&mut self) {
        let now = self.component.now();
        // When an edge's timer was armed depends on parking, so its place among simultaneous timers must not.
        if !self.clocks.is_empty()
            && std::mem::replace(&mut self.gave_way, now) != now
            && !self.component.sim().try_advance(now)
        {
            return self.timer.arm_at(now);
        }
        self.run(|_| {}, true);
    }

    /// A fingerprint is taken by a converter whose clock runs in zero time, in which no gate's delay ends.
    fn warn_of_delays(&mut self) {
        const GATE_DELAY: Time = Time::from_ns(10);
        let soon = (self.component.now() + GATE_DELAY).as_fs();
        if !self.warned_of_delays && self.cx.runtime.next_time().is_some_and(|time| time <= soon) {
            self.warned_of_delays = true;
            self.component
                .warn("the design has delays, but its accesses take no time; set clock = \"exact\" on its converter");
        }
    }

    fn step_in(&mut self) {
        if self.clocks.is_out_of_step(self.component.now()) {
            self.run(|_| {}, false);
        }
    }

    /// Does `first`, and runs to rest. From the timer it goes on to later times while nothing else is due.
    fn run(&mut self, first: impl FnOnce(&Runtime), from_timer: bool) {
        if self.halted {
            return;
        }
        let (runtime, sim, Alarm { deferred, running, .. }) = (&*self.cx.runtime, self.component.sim(), &*self.alarm);
        running.set(true);
        let result = runtime.enter(|| {
            let must_yield = || self.takes_turns && deferred.others_pending();
            if !self.clocks.is_empty() {
                let next = self.clocks.run(runtime, sim, from_timer, must_yield);
                return next.inspect_err(|()| deferred.request()).unwrap_or(None);
            }
            runtime.advance(sim.now().as_fs());
            first(runtime);
            loop {
                if !runtime.settle(must_yield) {
                    deferred.request();
                    return None;
                }
                match runtime.next_time() {
                    Some(time) if from_timer && sim.try_advance(Time::from_fs(time)) => runtime.advance(time),
                    next => return next,
                }
            }
        });
        running.set(false);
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
                    Halt::Failed(error) => Outcome::new(Status::Failure, "VHDL run-time error", error.to_message()),
                    Halt::Interrupted(error) => {
                        Outcome::new(Status::Interrupted, Outcome::INTERRUPTED, error.to_message())
                    }
                    Halt::Invalid(error) => Outcome::new(Status::BadInput, "illegal VHDL", error.to_message()),
                });
            }
        }
    }

    fn finish(&mut self) {
        let runtime = &self.cx.runtime;
        self.component.host_statistic("compile_seconds", runtime.library.take_compile_time().as_secs_f64());
        if let Ok(Err(message)) = runtime.files.try_borrow_mut().map(|mut files| files.flush_all()) {
            self.component.fail("VHDL run-time error", message);
        }
        if let errors @ 1.. = runtime.errors.get() {
            self.component.fail("VHDL error", format!("{errors} report(s) of severity error"));
        }
    }
}
