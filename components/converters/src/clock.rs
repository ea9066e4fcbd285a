//! A converter's clock, which runs either during accesses only, in zero time, or exactly on simulated time.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use faum_kernel::{
    Abort, ClockEdge, ClockedDesign, Component, ComponentType, Direction, Driver, Logic, Parameter, ParameterType,
    Process, Result, Setup, Time, Timer,
};

use crate::pin::{self, Warning};

/// In exact mode, outputs change this part of a period after the rising edge.
const OUTPUT_DELAY: u64 = 16;

/// Adds the `clock` parameter, which chooses between the two modes.
pub fn declare_mode(converter: ComponentType, default: &str, doc: &str) -> ComponentType {
    converter.parameter(Parameter::new("clock", ParameterType::choice(&["on_access", "exact"]), doc).default(default))
}

pub fn is_exact(setup: &Setup) -> Result<bool> {
    Ok(setup.parameter::<String>("clock")? == "exact")
}

/// Adds the clock's pin and parameters to a converter's type.
pub fn declare(converter: ComponentType, frequency: &str) -> ComponentType {
    let integer = |name, default, doc| Parameter::new(name, ParameterType::Integer, doc).default(default);
    let frequency = Parameter::new("frequency", ParameterType::Frequency, "Of the clock.").default(frequency);
    declare_mode(converter, "on_access", "Whether the clock runs during accesses only, in zero time, or all the time.")
        .port(pin::wire("clk", Direction::Out, "The clock. Inputs are sampled at its rising edge."))
        .parameter(frequency.range(1, ClockEdge::MAX_HERTZ as i64))
        .parameter(integer("idle_cycles", "3", "Cycles that follow each access in on_access mode.").range(1, 1 << 20))
        .parameter(integer("timeout", "100000", "Cycles after which an access fails the run.").range(32, i64::MAX))
}

pub struct Clock {
    component: Component,
    pin: Driver<Logic>,
    pub exact: bool,
    hertz: u64,
    idle_cycles: u64,
    timeout: u64,
    designs: OnceCell<Vec<Rc<dyn ClockedDesign>>>,
    accesses: Cell<u64>,
    restless: Warning,
}

/// Makes the edges of an exact clock that no design has adopted.
struct Oscillator {
    pin: Driver<Logic>,
    edge: ClockEdge,
    timer: Timer,
}

impl Oscillator {
    fn toggle(&mut self) {
        self.pin.set(self.edge.is_rising().into());
        self.edge.advance();
        self.timer.arm_at(self.edge.time());
    }
}

impl Clock {
    pub fn new(setup: &Setup) -> Result<Clock> {
        let clock = Clock {
            component: setup.component(),
            pin: pin::output(setup, "clk", Logic::Zero),
            exact: is_exact(setup)?,
            hertz: setup.parameter("frequency")?,
            idle_cycles: setup.parameter("idle_cycles")?,
            timeout: setup.parameter("timeout")?,
            designs: OnceCell::new(),
            accesses: Cell::new(0),
            restless: Warning::new(setup),
        };
        if clock.exact {
            let (model, component, hertz) = (setup.model::<Oscillator>(), setup.component(), clock.hertz);
            let edge = ClockEdge::after(setup.now(), hertz);
            model.install(Oscillator { pin: clock.pin.clone(), edge, timer: model.timer(Oscillator::toggle) });
            // By the first event, every design has started.
            model.after(Time::ZERO, move |oscillator| {
                let (signal, designs) = (oscillator.pin.signal(), component.services::<dyn ClockedDesign>());
                if !(signal.listener_count() == 1 && designs.iter().any(|(_, design)| design.adopt(signal, hertz))) {
                    oscillator.timer.arm_at(oscillator.edge.time());
                }
            });
        }
        Ok(clock)
    }

    fn fingerprint(&self) -> Vec<u64> {
        let all = || self.component.services().into_iter().map(|(_, design)| design).collect();
        self.designs.get_or_init(all).iter().filter_map(|design| design.fingerprint(self.pin.signal())).collect()
    }
}

/// Whoever runs an exact clock's cycles.
pub trait Sleeper {
    fn sleep_until(&mut self, time: Time);
}

/// The clock cycles of one piece of work. Between them, it is just after a rising edge.
pub struct Cycles<'a> {
    clock: &'a Clock,
    /// In exact mode, with the next rising edge.
    timed: Option<(&'a mut dyn Sleeper, ClockEdge)>,
    count: u64,
}

impl<'a> Cycles<'a> {
    pub fn in_zero_time(clock: &'a Clock) -> Cycles<'a> {
        Cycles { clock, timed: None, count: 0 }
    }

    /// Waits until outputs may change next.
    pub fn in_time(clock: &'a Clock, sleeper: &'a mut dyn Sleeper) -> Cycles<'a> {
        let (now, delay) = (clock.component.now(), Cycles::output_delay(clock));
        let mut edge = ClockEdge::after(now - delay - Time::from_fs(1), clock.hertz);
        if !edge.is_rising() {
            edge.advance();
        }
        let mut cycles = Cycles { clock, timed: Some((sleeper, edge)), count: 0 };
        cycles.pass_edge();
        cycles
    }

    fn output_delay(clock: &Clock) -> Time {
        Time::from_fs((Time::from_secs(1).as_fs() as u64 / OUTPUT_DELAY / clock.hertz).into())
    }

    /// Runs a cycle, and returns what `sample` sees at its rising edge.
    pub fn run<T>(&mut self, sample: impl FnOnce() -> T) -> T {
        let (sim, pin) = (self.clock.component.sim(), &self.clock.pin);
        if let Some((sleeper, edge)) = &mut self.timed {
            sleeper.sleep_until(edge.time() - Time::from_fs(1));
        } else {
            sim.settle();
            pin.set(Logic::Zero);
            sim.settle();
        }
        let seen = sample();
        self.count += 1;
        self.pass_edge();
        seen
    }

    fn pass_edge(&mut self) {
        if let Some((sleeper, edge)) = &mut self.timed {
            sleeper.sleep_until(edge.time() + Cycles::output_delay(self.clock));
            edge.advance();
            edge.advance();
        } else {
            self.clock.pin.set(Logic::One);
            self.clock.component.sim().settle();
        }
    }

    pub fn skip(&mut self, count: u64) {
        (0..count).for_each(|_| self.run(|| ()));
    }

    /// Like [`Cycles::run`], for a cycle in a wait for the other side. Fails the run when the work takes too long.
    pub fn await_peer<T>(&mut self, awaited: &str, sample: impl FnOnce() -> T) -> Result<T, Abort> {
        let Clock { component, timeout, exact, .. } = self.clock;
        if self.count >= *timeout {
            let hint = if *exact { "" } else { "; if the design needs time to pass, set clock = \"exact\"" };
            component
                .fail("bus timeout", format!("an access is stuck after {timeout} cycles, waiting for {awaited}{hint}"));
        }
        if component.sim().is_stopping() { Err(Abort::Target) } else { Ok(self.run(sample)) }
    }

    /// Lets the design finish its work before a clock that runs on access stops, and warns if it does not.
    pub fn wind_down(&mut self) {
        let clock = self.clock;
        if clock.exact || clock.component.sim().is_stopping() {
            return;
        }
        self.skip(clock.idle_cycles - 1);
        // A design with a large memory is slow to look at, so the looks become ever rarer.
        let number = clock.accesses.replace(clock.accesses.get() + 1);
        let looks = !clock.restless.is_given() && number.trailing_zeros() + 5 >= u64::BITS - number.leading_zeros();
        let before = looks.then(|| clock.fingerprint());
        self.skip(1);
        if before.is_some_and(|before| before != clock.fingerprint()) {
            clock.restless.give(
                "the design's state still changes while the bus is idle, but its clock runs only during accesses; \
                 set clock = \"exact\" if it counts time, or raise idle_cycles if it only needs longer to finish",
            );
        }
    }

    /// How long the cycles so far would have taken.
    pub fn duration(&self) -> Time {
        Time::of_tick(self.count, self.clock.hertz)
    }
}

/// A process as a [`Sleeper`], with a flag that is set while it is awake.
pub struct Awake<'a, 'p>(pub &'a mut Process<'p, ()>, pub &'a Cell<bool>);

impl Sleeper for Awake<'_, '_> {
    fn sleep_until(&mut self, time: Time) {
        self.1.set(false);
        self.0.sleep_until(time);
        self.1.set(true);
    }
}
