//! Processes and the simulation cycle.

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;
use std::rc::Rc;

use faum_vhdl_front::tree::Loc;
use rustc_hash::FxHashMap;

use super::network::Watch;
use super::resolver::Resolver;
use super::{Path, Runtime};
use crate::exec::{Callee, Fiber};
use crate::memory::prefetch;
use crate::signal::{Driver, Due, Lane, Watcher, flags};

/// A *site* is a wait statement. A process is at site 0 while it is ready or running.
const READY: u32 = 0;
/// The site of propagators and observers, which run within the update of signals.
pub(super) const PROPAGATE: u32 = 1;
/// A process's own wait statements count from here.
pub(crate) const FIRST_SITE: u32 = 2;
/// Where a clocked process waits for a reason to wait for its clock again.
pub(crate) const DOZING: u32 = FIRST_PROCEDURE_SITE - 1;
/// Waits inside procedures count from here.
const FIRST_PROCEDURE_SITE: u32 = 1 << 30;

const DELTA_LIMIT: u32 = 10_000;
const NEVER: u128 = u128::MAX;
/// A deadline that is set, but never comes.
const FOR_EVER: u128 = NEVER - 1;
const NO_PROCESS: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Process,
    Postponed,
    /// Derives a signal from others without a delta cycle: a resolver, a conversion, an implicit signal.
    Propagator,
    /// Runs after all signals have been updated, and before any process.
    Observer,
}

impl Role {
    /// The site that the first wait of such a process has.
    pub fn first_site(self) -> u32 {
        if matches!(self, Role::Process | Role::Postponed) { FIRST_SITE } else { PROPAGATE }
    }
}

pub(crate) enum Action {
    Nothing,
    /// Takes the site at which it waited, or 0 at first, and returns the site at which it waits.
    Code(*const Callee),
    /// The same, but it may also wait inside a procedure.
    Deep(*const Callee),
    Fiber(Box<Fiber>),
    Resolve(Box<Resolver>),
    Observe(Box<dyn Fn()>),
}

/// What every activation of a process touches.
#[derive(Clone, Copy)]
struct Hot {
    /// The code, unless the process has none, has a fiber or is postponed.
    code: *const Callee,
    site: u32,
    resume: u32,
}

struct Process {
    action: Action,
    role: Role,
    deadline: u128,
    /// The earliest entry that the timeline has for the process. A later deadline needs none yet.
    queued: u128,
    /// With their first keys, in order.
    drivers: Vec<(usize, *const Driver)>,
    /// The sites of waits inside procedures, by the addresses and sizes of their signals.
    sites: FxHashMap<Box<[usize]>, u32>,
    path: Rc<Path>,
    loc: Loc,
}

#[derive(Default)]
struct State {
    hot: Vec<Hot>,
    processes: Vec<Process>,
    ready: Vec<u32>,
    /// Those that wait for no time.
    yielded: Vec<u32>,
    postponed: Vec<u32>,
    /// For each process: 0 for an observer. A propagator's is below that of all that it depends on.
    levels: Vec<u32>,
    /// The propagators and observers to run, by level.
    propagating: Vec<Vec<u32>>,
    /// All levels from this one on are empty.
    level_end: usize,
    propagation_order: Vec<u32>,
}

pub(super) struct Scheduler {
    state: UnsafeCell<State>,
    current: Cell<u32>,
}

impl Default for Scheduler {
    fn default() -> Scheduler {
        Scheduler { state: UnsafeCell::default(), current: Cell::new(NO_PROCESS) }
    }
}

impl State {
    #[inline(always)]
    fn wake(&mut self, watchers: &[Watcher], changed: u64) {
        let hot = self.hot.as_mut_ptr();
        for watcher in watchers {
            // SAFETY: a watcher names a process that exists.
            let site = unsafe { &mut (*hot.add(watcher.process as usize)).site };
            if watcher.mask & changed != 0 && *site == watcher.site {
                *site = READY;
                if watcher.site == PROPAGATE {
                    self.propagate(watcher.process);
                } else {
                    self.ready.push(watcher.process);
                }
            }
        }
    }

    #[inline]
    fn propagate(&mut self, process: u32) {
        let level = self.levels[process as usize] as usize;
        self.propagating[level].push(process);
        self.level_end = self.level_end.max(level + 1);
    }

    fn time_out(&mut self, process: u32) {
        self.processes[process as usize].deadline = NEVER;
        if std::mem::replace(&mut self.hot[process as usize].site, READY) != READY {
            self.ready.push(process);
        }
    }
}

impl Runtime {
    /// Gives `work` the scheduler's state. It must not run code of the design, or come back here.
    #[inline(always)]
    fn state<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        // SAFETY: the runtime is not shared between threads, and by the rule above this is the only reference.
        work(unsafe { &mut *self.scheduler.state.get() })
    }

    #[inline(always)]
    fn current<R>(&self, work: impl FnOnce(&mut Process) -> R) -> Option<R> {
        self.state(|state| state.processes.get_mut(self.scheduler.current.get() as usize).map(work))
    }

    pub fn add_process(&self, path: Rc<Path>, loc: Loc, role: Role) -> u32 {
        let (action, drivers, sites) = (Action::Nothing, Vec::new(), FxHashMap::default());
        let process = Process { action, role, deadline: NEVER, queued: NEVER, drivers, sites, path, loc };
        self.state(|state| {
            state.processes.push(process);
            state.levels.push(0);
            state.hot.push(Hot { code: std::ptr::null(), site: READY, resume: 0 });
            state.hot.len() as u32 - 1
        })
    }

    pub fn set_action(&self, process: u32, action: Action) {
        self.state(|state| {
            if let (Action::Code(code), Role::Process | Role::Propagator) =
                (&action, state.processes[process as usize].role)
            {
                state.hot[process as usize].code = *code;
            }
            state.processes[process as usize].action = action;
        });
    }

    /// Has `observer` called at the start, and after each update of signals that changes one of these bytes.
    /// One that is added while the design rests is only called for changes.
    pub fn observe(&self, addresses: Range<usize>, path: Rc<Path>, observer: Box<dyn Fn()>) {
        let process = self.add_process(path, Loc::default(), Role::Observer);
        self.set_action(process, Action::Observe(observer));
        self.state(|state| state.hot[process as usize].site = PROPAGATE);
        self.watch(Watch::events(addresses, process, PROPAGATE));
    }

    /// Gives a process a driver. Keys must ascend.
    pub fn add_driver(&self, process: u32, keys: Range<usize>) {
        let driver = self.network.borrow_mut().add_driver(keys.clone(), process);
        self.state(|state| state.processes[process as usize].drivers.push((keys.start, driver)));
    }

    /// The driver of a process that has all these keys, and their offset in it.
    #[inline]
    pub fn driver(&self, process: u32, keys: Range<usize>) -> Option<(&Driver, usize)> {
        self.state(|state| {
            let drivers = &state.processes.get(process as usize)?.drivers;
            let &(first, driver) = drivers[..drivers.partition_point(|it| it.0 <= keys.start)].last()?;
            // SAFETY: drivers live as long as the network.
            let driver = unsafe { &*driver };
            (keys.end <= first + driver.size).then_some((driver, keys.start - first))
        })
    }

    /// Lets a process's drivers of any of these keys take transactions with delays.
    pub fn allow_delays(&self, process: u32, keys: Range<usize>) {
        self.state(|state| {
            for &(first, driver) in &state.processes[process as usize].drivers {
                // SAFETY: drivers and their lanes live as long as the network.
                unsafe {
                    if first < keys.end && keys.start < first + (*driver).size {
                        (*driver).lanes().for_each(|lane| (*lane).flags |= flags::TIMED);
                    }
                }
            }
        });
    }

    #[inline(always)]
    pub(super) fn current_process(&self) -> u32 {
        self.scheduler.current.get()
    }

    /// The memory that says where each process waits.
    pub(super) fn wait_sites(&self) -> Range<usize> {
        self.state(|state| state.hot.as_mut_ptr() as usize..state.hot.as_mut_ptr_range().end as usize)
    }

    pub(super) fn has_fibers(&self) -> bool {
        self.state(|state| state.processes.iter().any(|it| matches!(it.action, Action::Deep(_) | Action::Fiber(_))))
    }

    /// Forgets what a cycle that was cut short had still to do.
    pub(super) fn abandon_cycle(&self) {
        // SAFETY: nothing is done with the lanes.
        unsafe { self.machine.queue.take_listed() }.for_each(drop);
        self.scheduler.current.set(NO_PROCESS);
        self.state(|state| {
            state.ready.clear();
            state.postponed.clear();
            state.propagating.iter_mut().for_each(Vec::clear);
        });
    }

    /// The site of each process, whether or not it dozes there.
    pub(super) fn statements_waited_at(&self) -> Vec<u32> {
        self.state(|state| state.hot.iter().map(|hot| if hot.site == DOZING { FIRST_SITE } else { hot.site }).collect())
    }

    pub(super) fn process_count(&self) -> usize {
        self.state(|state| state.processes.len())
    }

    pub(super) fn role(&self, process: u32) -> Role {
        self.state(|state| state.processes[process as usize].role)
    }

    pub(super) fn place_of(&self, process: u32) -> Option<(Rc<Path>, Loc)> {
        self.state(|state| state.processes.get(process as usize).map(|it| (it.path.clone(), it.loc)))
    }

    pub(super) fn running(&self) -> Option<(Rc<Path>, Loc)> {
        self.place_of(self.current_process())
    }

    /// Takes the propagators in an order to start them in, and how many others lie before each process.
    pub(super) fn set_propagation_order(&self, order: Vec<u32>, depths: &[u32]) {
        self.state(|state| {
            let first = depths.iter().max().map_or(0, |deepest| deepest + 1);
            order.iter().for_each(|&process| state.levels[process as usize] = first - depths[process as usize]);
            state.propagating = vec![Vec::new(); first as usize + 1];
            state.propagation_order = order;
        });
    }

    /// Assigns without delay to part of a driver. From outside, this takes effect in the next cycle.
    #[inline]
    pub fn drive(&self, driver: &Driver, offset: usize, data: &[u8]) {
        driver.split(offset, data.len(), |lane, within, done, size| {
            // SAFETY: the lane is the driver's, and no update is under way.
            self.machine.queue.drive(unsafe { &mut *lane }, within, &data[done..done + size]);
        });
    }

    /// Changes a signal of one byte in a cycle of its own, if nothing waits for that value, and says whether it did.
    /// The design must be at rest.
    #[inline(always)]
    pub fn drive_unnoticed(&self, driver: &Driver, value: u8) -> bool {
        // SAFETY: the lane is the driver's, and no update is under way.
        let (lane, queue) = (unsafe { &mut *driver.lanes }, &self.machine.queue);
        let plain = lane.flags & !flags::HISTORY == 0 && lane.size == 1;
        let unnoticed = plain && lane.watchers.iter().all(|watcher| watcher.mask >> (value & 63) & 1 == 0);
        if unnoticed {
            queue.cycle.set(queue.cycle.get() + 4);
            lane.value[0] = value;
            queue.commit(lane);
        }
        unnoticed
    }

    /// Whether a change of a driver's value wakes anything, or leaves a trace.
    #[inline]
    pub fn is_watched(&self, driver: &Driver) -> bool {
        // SAFETY: the lanes are the driver's, and no update is under way.
        driver.lanes().any(|lane| unsafe { (*lane).flags != 0 || !(*lane).watchers.as_ref().is_empty() })
    }

    /// Changes the drivers behind a signal's back, so that the value lasts until they are next assigned to.
    pub fn disturb(&self, address: usize, data: &[u8]) {
        let addresses = address..address + data.len();
        for lane in self.network.borrow().lanes_of(&addresses) {
            // SAFETY: the lanes are the network's own, and no update is under way.
            let lane = unsafe { &mut *lane };
            let (start, end) = (lane.target.max(address), lane.range().end.min(addresses.end));
            if start < end {
                // The next edge assigns to the driver again, even if the process had no other reason to run.
                self.state(|state| {
                    let owner = state.hot.get_mut(lane.owner as usize).filter(|owner| owner.site == DOZING);
                    owner.into_iter().for_each(|owner| owner.site = FIRST_SITE);
                });
                self.machine.queue.drive(lane, start - lane.target, &data[start - address..end - address]);
            }
        }
    }

    /// The initialisation phase. Like all that runs the design, it is called inside [`Runtime::enter`].
    pub fn start(&self) {
        let queue = &self.machine.queue;
        // SAFETY: the lanes are the network's own.
        self.network.borrow().lanes.iter().for_each(|lane| queue.initialise(unsafe { &mut *lane.1 }));
        for process in self.state(|state| std::mem::take(&mut state.propagation_order)) {
            self.run_unusual(process);
            // SAFETY: initialising a lane lists none.
            unsafe { queue.take_listed() }.for_each(|lane| queue.initialise(lane));
        }
        let network = self.network.borrow();
        for (addresses, model) in &network.followers {
            // SAFETY: the lanes are the network's own, and the model is a signal of the same size.
            network.lanes_of(addresses).for_each(|lane| unsafe {
                let from = model + (*lane).target - addresses.start;
                crate::memory::copy((*lane).value.as_mut_ptr() as usize, from, (*lane).size.into());
                queue.initialise(&mut *lane);
            });
        }
        drop(network);
        for role in [Role::Observer, Role::Process, Role::Postponed] {
            (0..self.process_count() as u32).filter(|&it| self.role(it) == role).for_each(|it| self.run_unusual(it));
        }
        self.scheduler.current.set(NO_PROCESS);
    }

    /// Whether there is a delta cycle to run.
    #[inline(always)]
    pub fn has_delta(&self) -> bool {
        !self.machine.queue.is_idle() || self.state(|state| !state.ready.is_empty() || !state.yielded.is_empty())
    }

    /// Runs delta cycles, and then the postponed processes, until only later times have anything to do.
    /// Returns false if it leaves off before that, because `must_yield` says so between two cycles.
    #[inline]
    pub fn settle(&self, must_yield: impl Fn() -> bool) -> bool {
        let mut deltas = 0;
        loop {
            while self.has_delta() {
                if deltas > 0 && must_yield() {
                    return false;
                }
                deltas += 1;
                if deltas > DELTA_LIMIT {
                    self.never_settles();
                }
                self.cycle();
            }
            if self.state(|state| state.postponed.is_empty()) {
                self.scheduler.current.set(NO_PROCESS);
                return true;
            }
            for process in self.state(|state| std::mem::take(&mut state.postponed)) {
                self.run_unusual(process);
                if self.has_delta() {
                    self.machine.fail(0, "a postponed process causes a delta cycle");
                }
            }
        }
    }

    #[cold]
    fn never_settles(&self) -> ! {
        let (network, mut names) = (self.network.borrow(), Vec::new());
        // SAFETY: the lanes are only looked at.
        unsafe { self.machine.queue.take_listed() }.for_each(|lane| {
            let source = network.sources.iter().find(|it| it.driver.lanes().any(|it| it == lane));
            let storage =
                network.storage(source.map_or(lane.target, |it| it.driver.address)).filter(|_| names.len() < 8);
            names.extend(storage.map(|it| format!("{}.{}", it.path, self.design[it.decl].name)));
        });
        names.dedup();
        drop(network);
        let signals = if names.is_empty() { String::new() } else { format!("; still changing: {}", names.join(", ")) };
        self.machine.fail(0, format!("the design does not settle within {DELTA_LIMIT} delta cycles{signals}"))
    }

    #[inline(always)]
    fn cycle(&self) {
        let queue = &self.machine.queue;
        queue.cycle.set(queue.cycle.get() + 4);
        self.state(|state| {
            for index in 0..state.yielded.len() {
                state.time_out(state.yielded[index]);
            }
            state.yielded.clear();
        });
        self.update();
        if self.state(|state| state.level_end > 0) {
            self.propagate();
        }
        // Running a process makes no other ready, and adds none.
        // SAFETY: so the list stays as it is.
        self.run_all(unsafe { &*self.state(|state| std::ptr::from_ref(&state.ready[..])) });
        self.state(|state| state.ready.clear());
    }

    #[inline(always)]
    fn run_all(&self, processes: &[u32]) {
        for (index, &process) in processes.iter().enumerate() {
            // SAFETY: the list names processes that exist, none is added while one runs, and callees live
            // as long as the machine.
            unsafe {
                let all = self.state(|state| state.hot.as_mut_ptr());
                // A long list outgrows the caches.
                if let Some(&[near, .., far]) = processes.get(index + 8..index + 16) {
                    prefetch((*all.add(far as usize)).code.cast());
                    (*all.add(near as usize)).code.as_ref().inspect(|code| prefetch(code.pool().cast()));
                }
                let hot = all.add(process as usize);
                match (*hot).code.as_ref() {
                    Some(code) => {
                        self.scheduler.current.set(process);
                        let site = code.call((*hot).resume.into()) as u32;
                        ((*hot).site, (*hot).resume) = (site, site);
                    }
                    None if self.role(process) == Role::Postponed => self.state(|state| state.postponed.push(process)),
                    None => self.run_unusual(process),
                }
            }
        }
    }

    /// Updates the targets of all listed lanes, and wakes their watchers.
    #[inline(always)]
    fn update(&self) {
        let queue = &self.machine.queue;
        self.state(|state| {
            // SAFETY: updating a lane lists none.
            for lane in unsafe { queue.take_listed() } {
                let changed = queue.commit(lane);
                if changed != 0 {
                    state.wake(lane.watchers_of(changed), changed);
                }
                if lane.flags & flags::ACTIVITY != 0 {
                    let active = std::mem::take(&mut lane.rare().active);
                    queue.record_activity(lane, active);
                    state.wake(&lane.rare().watchers, active);
                }
            }
        });
    }

    #[inline(never)]
    fn propagate(&self) {
        let mut steps = 0;
        while let Some(level) = self.state(|state| state.level_end.checked_sub(1)) {
            let batch = self.state(|state| {
                state.level_end = level;
                std::ptr::from_ref(&state.propagating[level][..])
            });
            // SAFETY: only an update adds to the list.
            self.run_all(unsafe { &*batch });
            steps += batch.len();
            self.state(|state| state.propagating[level].clear());
            // What observers cause belongs to the next cycle.
            if level > 0 {
                self.update();
            }
            if steps > DELTA_LIMIT as usize + 100 * self.process_count() {
                self.never_settles();
            }
        }
    }

    fn run_unusual(&self, process: u32) {
        self.scheduler.current.set(process);
        let index = process as usize;
        let (action, resume) = self.state(|state| (&raw mut state.processes[index].action, state.hot[index].resume));
        // SAFETY: processes do not move once the design runs, nothing else refers to an action,
        // and callees live as long as the machine.
        let site = unsafe {
            if let Action::Deep(code) = *action {
                let machine = &raw const self.machine;
                *action = Action::Fiber(Box::new(Fiber::new(&self.machine, move || {
                    let mut site = 0;
                    loop {
                        site = (*code).call(site);
                        (*machine).suspend(site as u32);
                    }
                })));
            }
            match &mut *action {
                Action::Code(code) => (**code).call(resume.into()) as u32,
                Action::Fiber(fiber) => (*std::ptr::from_mut(&mut **fiber)).resume(&self.machine),
                Action::Resolve(resolver) => {
                    resolver.run(self);
                    PROPAGATE
                }
                Action::Observe(observer) => {
                    self.machine.side_effect();
                    observer();
                    PROPAGATE
                }
                Action::Nothing | Action::Deep(_) => READY,
            }
        };
        self.state(|state| (state.hot[index].site, state.hot[index].resume) = (site, site));
    }

    /// The next time at which anything happens, once the design has settled.
    #[inline(always)]
    pub fn next_time(&self) -> Option<u128> {
        loop {
            let (time, live) = self.machine.queue.first_due(|time, due| match due {
                // SAFETY: lanes live as long as the network.
                Due::Lane(lane) => unsafe { (*lane).is_due(time as u64) },
                Due::Process(process) => self.state(|state| state.processes[process as usize].deadline == time),
            })?;
            if live {
                return Some(time);
            }
            self.take_due(time);
        }
    }

    /// Moves to a time that is not beyond [`Runtime::next_time`], and readies what is due then.
    #[inline]
    pub fn advance(&self, time: u128) {
        let queue = &self.machine.queue;
        queue.set_now(time);
        while queue.first_due(|_, _| true).is_some_and(|first| first.0 == time) {
            self.take_due(time);
        }
    }

    #[inline(always)]
    fn take_due(&self, time: u128) {
        let queue = &self.machine.queue;
        self.state(|state| {
            queue.take_due(|due| {
                match due {
                    Due::Lane(lane) => {
                        // SAFETY: lanes live as long as the network, and nothing else refers to one now.
                        let lane: &mut Lane = unsafe { &mut *lane };
                        if lane.is_due(time as u64) {
                            queue.enlist(lane);
                        }
                    }
                    Due::Process(id) => {
                        let process = &mut state.processes[id as usize];
                        if process.queued == time {
                            let later = process.deadline != time && process.deadline < FOR_EVER;
                            process.queued = if later { process.deadline } else { NEVER };
                            if process.queued != NEVER {
                                queue.add_due(process.queued, due);
                            }
                        }
                        if process.deadline == time {
                            state.time_out(id);
                        }
                    }
                }
            });
        });
    }

    /// Has the running process time out after this delay.
    pub(super) fn set_timeout(&self, delay: u64) {
        let (queue, id) = (&self.machine.queue, self.current_process());
        // Waiting for the greatest time is how some designs say "for ever".
        let deadline =
            if delay == i64::MAX as u64 && queue.now() > 0 { FOR_EVER } else { queue.now() + u128::from(delay) };
        self.state(|state| {
            let Some(process) = state.processes.get_mut(id as usize) else { return };
            process.deadline = deadline;
            if delay == 0 {
                state.yielded.push(id);
            } else if deadline < process.queued.min(FOR_EVER) {
                process.queued = deadline;
                queue.add_due(deadline, Due::Process(id));
            }
        });
    }

    pub(super) fn timed_out(&self) -> bool {
        self.current(|process| process.deadline == NEVER).unwrap_or(true)
    }

    pub(super) fn cancel_timeout(&self) {
        self.current(|process| process.deadline = NEVER);
    }

    /// The running process's site for a wait on these signals, given as pairs of address and size.
    pub(super) fn procedure_site(&self, signals: &[usize]) -> Option<u32> {
        let found = self
            .current(|process| matches!(process.action, Action::Fiber(_)).then(|| process.sites.get(signals).copied()));
        found.flatten()?.or_else(|| {
            let site = self.current(|process| {
                let site = FIRST_PROCEDURE_SITE + process.sites.len() as u32;
                process.sites.insert(signals.into(), site);
                site
            })?;
            for pair in signals.chunks(2) {
                self.watch(Watch::events(pair[0]..pair[0] + pair[1], self.current_process(), site));
            }
            Some(site)
        })
    }
}
