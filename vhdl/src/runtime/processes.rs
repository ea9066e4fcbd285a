//! The table of processes: what each runs, what it drives, and where it waits.

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;
use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::Loc;
use rustc_hash::FxHashMap;

use super::network::Watch;
use super::resolver::Resolver;
use super::{Path, Runtime};
use crate::exec::{Callee, Fiber};
use crate::signal::{Driver, Due, Watcher, flags};

/// A *site* is a wait statement. A process is at site 0 while it is ready or running.
pub(super) const READY: u32 = 0;
/// The site of propagators and observers, which run within the update of signals.
pub(super) const PROPAGATE: u32 = 1;
/// A process's own wait statements count from here.
pub(crate) const FIRST_SITE: u32 = 2;
/// Where a clocked process waits for a reason to wait for its clock again.
pub(crate) const DOZING: u32 = FIRST_PROCEDURE_SITE - 1;
/// Waits inside procedures count from here.
const FIRST_PROCEDURE_SITE: u32 = 1 << 30;

pub(crate) const NEVER: u128 = u128::MAX;
/// A deadline that is set, but never comes.
pub(super) const FOR_EVER: u128 = NEVER - 1;
pub(super) const NO_PROCESS: u32 = u32::MAX;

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
pub(super) struct Hot {
    /// The code, unless the process has none, has a fiber or is postponed.
    pub code: *const Callee,
    pub site: u32,
    pub resume: u32,
}

pub(super) struct Process {
    pub action: Action,
    role: Role,
    pub deadline: u128,
    /// The earliest entry that the timeline has for the process. A later deadline needs none yet.
    pub queued: u128,
    /// With their first keys, in order.
    drivers: Vec<(usize, *const Driver)>,
    /// The sites of waits inside procedures, by the addresses and sizes of their signals.
    sites: FxHashMap<Box<[usize]>, u32>,
    path: Rc<Path>,
    loc: Loc,
}

#[derive(Default)]
pub(super) struct State {
    pub hot: Vec<Hot>,
    pub processes: Vec<Process>,
    pub ready: Vec<u32>,
    /// Those that wait for no time.
    pub yielded: Vec<u32>,
    pub postponed: Vec<u32>,
    /// For each process: 0 for an observer. A propagator's is below that of all that it depends on.
    levels: Vec<u32>,
    /// The propagators and observers to run, by level.
    pub propagating: Vec<Vec<u32>>,
    /// All levels from this one on are empty.
    pub level_end: usize,
    pub propagation_order: Vec<u32>,
}

pub(super) struct Scheduler {
    state: UnsafeCell<State>,
    pub current: Cell<u32>,
}

impl Default for Scheduler {
    fn default() -> Scheduler {
        Scheduler { state: UnsafeCell::default(), current: Cell::new(NO_PROCESS) }
    }
}

impl State {
    #[inline]
    fn propagate(&mut self, process: u32) {
        let level = self.levels[process as usize] as usize;
        self.propagating[level].push(process);
        self.level_end = self.level_end.max(level + 1);
    }

    pub(super) fn time_out(&mut self, process: u32) {
        self.processes[process as usize].deadline = NEVER;
        if std::mem::replace(&mut self.hot[process as usize].site, READY) != READY {
            self.ready.push(process);
        }
    }
}

impl Runtime {
    /// Gives `work` the scheduler's state. It must not run code of the design, or come back here.
    #[inline(always)]
    pub(super) fn state<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        // SAFETY: the runtime is not shared between threads, and by the rule above this is the only reference.
        work(unsafe { &mut *self.scheduler.state.get() })
    }

    #[inline(always)]
    fn current<R>(&self, work: impl FnOnce(&mut Process) -> R) -> Option<R> {
        self.state(|state| state.processes.get_mut(self.scheduler.current.get() as usize).map(work))
    }

    /// Readies those watchers that wait where they watch, and care for this change.
    #[inline(always)]
    pub(super) fn wake(&self, watchers: &[Watcher], changed: u64) {
        let hot = self.state(|state| state.hot.as_mut_ptr());
        for watcher in watchers {
            // SAFETY: a watcher names a process that exists.
            let site = unsafe { &mut (*hot.add(watcher.process as usize)).site };
            if watcher.mask & changed != 0 && *site == watcher.site {
                *site = READY;
                if watcher.site == PROPAGATE {
                    self.state(|state| state.propagate(watcher.process));
                } else {
                    self.state(|state| state.ready.push(watcher.process));
                }
            }
        }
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
    pub fn add_driver(&self, process: u32, keys: Range<usize>) -> Result<()> {
        let driver = self.network.borrow_mut().add_driver(keys.clone(), process)?;
        self.state(|state| state.processes[process as usize].drivers.push((keys.start, driver)));
        Ok(())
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
