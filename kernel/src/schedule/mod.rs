//! The scheduler's state: the clock, timers, delta cycles and the end of the run.

mod entry;
mod footprint;
mod inbox;
mod outside;
mod pace;
mod queue;
mod recording;
mod run;
mod soon;
mod stall;
mod timer;
mod wheel;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

pub use footprint::{Expected, Footprint, Survey, prefetch_object};
pub use inbox::{DoorSender, Remote};
pub(crate) use recording::{Recorder, Recording};
pub use timer::{Deferred, Timer};

use crate::outcome::{Outcome, Status};
use crate::time::Time;
use timer::Timers;

pub(crate) type Callback = Rc<dyn Fire>;
pub(crate) type DoorReceiver = Rc<dyn Fn(&[u8])>;

/// `Fn()`, for processes too.
pub(crate) trait Fire {
    fn fire(&self);
}

impl<F: Fn()> Fire for F {
    #[inline]
    fn fire(&self) {
        self();
    }
}

/// A signal whose changes wait to be delivered.
pub(crate) trait Postponed {
    fn deliver(&self);
}

/// Hands a signal to the loop that carries a change down a long chain.
#[derive(Default)]
pub(crate) struct Baton {
    /// The tag of the type of value that the loop is for; zero if none runs.
    pub tag: Cell<u8>,
    /// The same while the loop can take a signal.
    pub open_to: Cell<u8>,
    pub next: Cell<*const ()>,
}

/// Rounds of zero-time reaction after which a loop is taken never to settle.
const MAX_ROUNDS: u32 = 100_000;
/// For this many last rounds, the signals that change are noted for the error.
const NOTED_ROUNDS: u32 = 64;

/// A handle to the one clock and scheduler of a simulation. Cheap to clone.
#[derive(Clone)]
pub struct Sim(pub(crate) Rc<Scheduler>);

#[derive(Default)]
pub(crate) struct Scheduler {
    now: Cell<Time>,
    /// Time reaches this only through the main loop: the stop time, or the next look at the wall clock.
    limit: Cell<Time>,
    /// Where the main loop returns to its caller, who wants to clone the process.
    pause: Cell<Option<Time>>,
    /// How many events have run at the present time.
    simultaneous: Cell<u32>,
    timers: RefCell<Timers>,
    deltas: RefCell<VecDeque<Deferred>>,
    settles: Cell<u64>,
    /// How many callbacks are letting time pass, one inside another.
    stalls: Cell<u32>,
    /// Processes that have used an instruction budget, each with the time it has reached, in that order.
    runners: RefCell<VecDeque<(Time, Callback)>>,
    /// False only while no delta cycle or runner waits.
    more_than_timers: Cell<bool>,
    /// Set whenever a runner is parked.
    parked: Cell<bool>,
    /// Each instruction takes 2^shift times its time while an interactive run is behind the wall clock.
    shift: Cell<u32>,
    outcome: RefCell<Option<Outcome>>,
    stopped: Cell<bool>,
    remote: Remote,
    doors: RefCell<Vec<(Rc<str>, DoorReceiver)>>,
    /// The index in `paths` of the component that is running.
    pub current: Cell<u32>,
    pub paths: RefCell<Vec<Rc<str>>>,
    /// How many signal changes are being delivered, one inside another.
    pub depth: Cell<u32>,
    /// Deliveries that were put off to keep the stack short.
    postponed: RefCell<VecDeque<Rc<dyn Postponed>>>,
    pub any_postponed: Cell<bool>,
    pub baton: Baton,
    kept: RefCell<Vec<Rc<dyn Any>>>,
    pub noting: Cell<bool>,
    pub noted: RefCell<BTreeSet<Rc<str>>>,
}

impl Sim {
    pub(crate) fn new() -> Sim {
        Sim(Rc::new(Scheduler { paths: RefCell::new(vec!["".into()]), ..Scheduler::default() }))
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.0.now.get()
    }

    /// Ends the run when the running callback returns or the running process blocks.
    pub fn stop(&self, outcome: Outcome) {
        let mut current = self.0.outcome.borrow_mut();
        if current.as_ref().is_none_or(|current| outcome.status > current.status) {
            *current = Some(outcome);
        }
        self.0.stopped.set(true);
        self.0.limit.set(Time::ZERO);
    }

    /// Whether the run is ending, by [`Sim::stop`] or by Ctrl-C. A loop that may run long should look.
    #[inline]
    pub fn is_stopping(&self) -> bool {
        self.0.stopped.get() || self.0.remote.is_urgent()
    }

    /// Whether Ctrl-C has come, which work that goes on after the run has stopped should look at.
    #[doc(hidden)]
    pub fn is_interrupted(&self) -> bool {
        self.0.remote.is_interrupted()
    }

    /// Whether no timer is armed and no process can run.
    #[doc(hidden)]
    pub fn is_idle(&self) -> bool {
        self.next_due() == Time::MAX
    }

    /// The time of the next event, or [`Time::MAX`].
    #[doc(hidden)]
    pub fn next_due(&self) -> Time {
        self.0.timers.borrow().next().min(self.next_runner())
    }

    #[doc(hidden)]
    pub fn outcome(&self) -> Option<Outcome> {
        self.0.outcome.borrow().clone()
    }

    /// The path of the component whose code is running; empty if none is.
    #[doc(hidden)]
    pub fn current_component(&self) -> Rc<str> {
        self.0.paths.borrow()[self.0.current.get() as usize].clone()
    }

    /// The time of the next thing that the scheduler has to do, other than continue a process that uses a budget.
    #[inline]
    pub(crate) fn next_event(&self) -> Time {
        if self.0.deltas.borrow().is_empty() {
            self.0.timers.borrow().next().min(self.0.limit.get())
        } else {
            self.now()
        }
    }

    #[inline]
    fn next_runner(&self) -> Time {
        self.0.runners.borrow().front().map_or(Time::MAX, |runner| runner.0)
    }

    /// Moves the clock to `time` if nothing else is due until then, and says whether it did. The effect is that of a
    /// timer for `time` that fires at once. Call it only from a timer's callback, not under another component's call.
    #[inline]
    #[doc(hidden)]
    pub fn try_advance(&self, time: Time) -> bool {
        !self.0.remote.wants_attention()
            && self.0.pause.get().is_none_or(|pause| time < pause)
            && self.advance_runner(time)
    }

    /// [`Sim::try_advance`] to later times before `limit`, for a loop that does nothing outside itself between its
    /// calls. The queues are looked at only once.
    #[doc(hidden)]
    #[inline]
    pub fn advancer(&self, limit: Time) -> impl Fn(Time) -> bool {
        let limit = limit.min(self.0.pause.get().unwrap_or(Time::MAX));
        let (horizon, core) = (limit.min(self.next_event()).min(self.next_runner() + Time::from_fs(1)), &*self.0);
        move |time| {
            let free = time < horizon && !core.remote.wants_attention();
            if free {
                core.now.set(time);
            }
            free
        }
    }

    #[inline]
    pub(crate) fn advance_runner(&self, time: Time) -> bool {
        let free = time < self.next_event() && time <= self.next_runner() && time >= self.now();
        if free {
            self.0.now.set(time);
        }
        free
    }

    pub(crate) fn park_runner(&self, time: Time, resume: Callback) {
        let mut runners = self.0.runners.borrow_mut();
        let position = runners.partition_point(|runner| runner.0 <= time);
        runners.insert(position, (time, resume));
        self.0.parked.set(true);
        self.0.more_than_timers.set(true);
    }

    pub(crate) fn has_runners(&self) -> bool {
        !self.0.runners.borrow().is_empty()
    }

    pub(crate) fn shift(&self) -> u32 {
        self.0.shift.get()
    }

    /// Runs all requested delta cycles (see [`Deferred`]) to rest, in zero time. May be called from any callback.
    #[doc(hidden)]
    pub fn settle(&self) {
        self.0.settles.set(self.0.settles.get() + 1);
        self.run_deltas();
    }

    /// How often [`Sim::settle`] was called, by which a waveform tells apart the steps of a zero-time bus cycle.
    pub(crate) fn settles(&self) -> u64 {
        self.0.settles.get()
    }

    fn run_deltas(&self) {
        let mut round = 0;
        loop {
            if self.0.any_postponed.get() {
                self.run_postponed();
            }
            let count = self.0.deltas.borrow().len();
            if count == 0 || !self.another_round(&mut round) {
                return;
            }
            for _ in 0..count {
                let Some(delta) = self.0.deltas.borrow_mut().pop_front() else { break };
                delta.run();
            }
        }
    }

    /// Keeps a signal until the simulation is dismantled.
    pub(crate) fn keep(&self, signal: Rc<dyn Any>) {
        self.0.kept.borrow_mut().push(signal);
    }

    #[inline]
    pub(crate) fn postpone(&self, delivery: Rc<dyn Postponed>) {
        self.0.any_postponed.set(true);
        self.0.postponed.borrow_mut().push_back(delivery);
    }

    #[inline(never)]
    pub(crate) fn run_postponed(&self) {
        // The raised depth keeps the deliveries from starting this loop again inside itself.
        let depth = self.0.depth.replace(1);
        // A chain with no loop takes a round for every few components, so that many rounds do not count.
        let (mut round, mut free) = (0, self.0.paths.borrow().len());
        while self.0.any_postponed.replace(false) && (free > 0 || self.another_round(&mut round)) {
            free = free.saturating_sub(1);
            let count = self.0.postponed.borrow().len();
            for _ in 0..count {
                let Some(signal) = self.0.postponed.borrow_mut().pop_front() else { break };
                signal.deliver();
            }
        }
        self.0.depth.set(depth);
    }

    /// Counts a round of a zero-time loop, and says whether it may run. Ends the run if the loop does not settle.
    #[inline]
    pub(crate) fn another_round(&self, round: &mut u32) -> bool {
        *round += 1;
        *round < NOTED_ROUNDS || self.another_late_round(*round)
    }

    #[cold]
    fn another_late_round(&self, round: u32) -> bool {
        if round == MAX_ROUNDS - NOTED_ROUNDS {
            self.0.noted.borrow_mut().clear();
            self.0.noting.set(true);
        } else if round >= MAX_ROUNDS {
            self.stop_endless_loop();
        }
        !self.is_stopping()
    }

    pub(crate) fn stop_endless_loop(&self) {
        const MAX_NAMED: usize = 20;
        let noted = self.0.noted.take();
        let mut names: Vec<&str> = noted.iter().take(MAX_NAMED).map(|name| &**name).collect();
        if noted.len() > MAX_NAMED {
            names.push("and more");
        }
        let message = format!("at {}: a zero-time loop does not settle: {}", self.now(), names.join(", "));
        self.stop(Outcome::new(Status::Failure, "endless loop", message));
    }

    /// Notes a signal that takes part in a loop that is about to be given up.
    #[inline]
    pub(crate) fn note(&self, name: &Rc<str>) {
        if self.0.noting.get() {
            self.0.noted.borrow_mut().insert(name.clone());
        }
    }

    #[cold]
    pub(crate) fn note_component(&self, component: u32) {
        self.note(&self.0.paths.borrow()[component as usize]);
    }

    pub(crate) fn remote(&self) -> &Remote {
        &self.0.remote
    }

    /// Adds a door of the component at `path`, and returns its number.
    pub(crate) fn add_door(&self, path: Rc<str>, receiver: DoorReceiver) -> usize {
        let mut doors = self.0.doors.borrow_mut();
        doors.push((path, receiver));
        doors.len() - 1
    }

    pub(crate) fn door_names(&self) -> Vec<Rc<str>> {
        self.0.doors.borrow().iter().map(|door| door.0.clone()).collect()
    }

    /// Drops every callback, which breaks the reference cycles through the scheduler.
    pub(crate) fn dismantle(&self) {
        let callbacks = self.0.timers.borrow_mut().take_callbacks();
        drop((callbacks, self.0.deltas.take(), self.0.runners.take(), self.0.doors.take(), self.0.postponed.take()));
        if self.0.baton.tag.get() == 0 {
            // With the signals no longer kept, no loop may start.
            self.0.baton.tag.set(u8::MAX);
            drop(self.0.kept.take());
        }
    }
}
