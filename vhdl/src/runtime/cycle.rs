//! The simulation cycle.

use super::Runtime;
use super::processes::{Action, FOR_EVER, Hot, NEVER, NO_PROCESS, PROPAGATE, READY, Role};
use crate::exec::Fiber;
use crate::memory::prefetch;
use crate::signal::{Due, Lane, Watcher, flags};

const DELTA_LIMIT: u32 = 10_000;

impl Runtime {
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
        self.settle_after(0, must_yield)
    }

    /// The same, when so many delta cycles have run already.
    #[inline]
    pub(super) fn settle_after(&self, mut deltas: u32, must_yield: impl Fn() -> bool) -> bool {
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
            self.run_postponed();
        }
    }

    /// Goes on from a first delta cycle as [`Runtime::settle`] does, and says whether the design is at rest. It
    /// leaves off at postponed processes, and when `is_calm` fails, as that must once the queue has been stirred.
    #[inline(always)]
    pub(super) fn settle_while(&self, is_calm: impl Fn() -> bool) -> bool {
        let (queue, mut deltas) = (&self.machine.queue, 1);
        while is_calm() {
            if queue.is_idle() {
                return self.state(|state| state.postponed.is_empty());
            }
            deltas += 1;
            if deltas > DELTA_LIMIT {
                self.never_settles();
            }
            queue.cycle.set(queue.cycle.get() + 4);
            self.update();
            self.run_woken();
        }
        false
    }

    #[inline(never)]
    fn run_postponed(&self) {
        for process in self.state(|state| std::mem::take(&mut state.postponed)) {
            self.run_unusual(process);
            if self.has_delta() {
                self.machine.fail(0, "a postponed process causes a delta cycle");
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
        if self.state(|state| !state.yielded.is_empty()) {
            self.resume_yielded();
        }
        self.update();
        self.run_woken();
    }

    #[inline(never)]
    fn resume_yielded(&self) {
        self.state(|state| {
            for index in 0..state.yielded.len() {
                state.time_out(state.yielded[index]);
            }
            state.yielded.clear();
        });
    }

    /// The rest of a cycle whose signals have been updated.
    #[inline(always)]
    pub(super) fn run_woken(&self) {
        if self.state(|state| state.level_end > 0) {
            self.propagate();
        }
        if self.state(|state| state.ready.is_empty()) {
            return;
        }
        // Running a process makes no other ready, and adds none.
        // SAFETY: so the list stays as it is.
        self.run_all(unsafe { &*self.state(|state| std::ptr::from_ref(&state.ready[..])) });
        self.state(|state| state.ready.clear());
    }

    /// Whether a watcher is a process that is run by a plain call, and so never changes the watchers of a lane.
    pub(super) fn is_plain_code(&self, watcher: &Watcher) -> bool {
        watcher.site != PROPAGATE && self.state(|state| !state.hot[watcher.process as usize].code.is_null())
    }

    /// Wakes and runs in one step watchers that are [plain code](Runtime::is_plain_code), each of another process.
    #[inline(always)]
    pub(super) fn run_watchers(&self, watchers: &[Watcher]) {
        for watcher in watchers {
            // SAFETY: a watcher names a process that exists, none is added while one runs, and it has code.
            unsafe {
                let hot = self.state(|state| state.hot.as_mut_ptr()).add(watcher.process as usize);
                if (*hot).site == watcher.site {
                    self.run_code(watcher.process, hot);
                }
            }
        }
    }

    /// # Safety
    /// `hot` must be the process's own, and have code.
    #[inline(always)]
    unsafe fn run_code(&self, process: u32, hot: *mut Hot) {
        self.scheduler.current.set(process);
        // SAFETY: the caller's promise, and callees live as long as the machine.
        unsafe {
            let site = (*(*hot).code).call((*hot).resume.into()) as u32;
            ((*hot).site, (*hot).resume) = (site, site);
        }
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
                if (*hot).code.is_null() { self.run_or_postpone(process) } else { self.run_code(process, hot) }
            }
        }
    }

    #[inline(never)]
    fn run_or_postpone(&self, process: u32) {
        match self.role(process) {
            Role::Postponed => self.state(|state| state.postponed.push(process)),
            _ => self.run_unusual(process),
        }
    }

    /// Updates the targets of all listed lanes, and wakes their watchers.
    #[inline(always)]
    fn update(&self) {
        let queue = &self.machine.queue;
        // SAFETY: updating a lane lists none.
        for lane in unsafe { queue.take_listed() } {
            let changed = queue.commit(lane);
            if changed != 0 {
                self.wake(lane.watchers_of(changed), changed);
            }
            if lane.flags & flags::ACTIVITY != 0 {
                self.note_activity(lane);
            }
        }
    }

    #[inline(never)]
    fn note_activity(&self, lane: &mut Lane) {
        let active = std::mem::take(&mut lane.rare().active);
        self.machine.queue.record_activity(lane, active);
        self.wake(&lane.rare().watchers, active);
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

    #[inline]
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
}
