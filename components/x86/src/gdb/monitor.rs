//! The processor's side of a debugger: when to stop, and what may be done meanwhile.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use faum_kernel::{Outcome, Sim, Status};
use gdbstub::target::ext::breakpoints::WatchKind;

use crate::Cpu;
use crate::bits::overlaps;
use crate::mode::Activity;

/// The most instructions between two looks for GDB's interrupt.
const STRIDE: u64 = 1 << 20;
/// How often a stopped processor looks for Ctrl-C on the simulator itself.
const PATIENCE: Duration = Duration::from_millis(50);

/// Why the processor has stopped.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    Asked,
    Stepped,
    /// With `at_pc` false, the code segment has a base, so GDB will not recognise the address.
    Breakpoint {
        at_pc: bool,
    },
    Watchpoint(Watchpoint),
    TripleFault,
    Exited(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Watchpoint {
    pub address: u64,
    pub length: u64,
    pub kind: WatchKind,
}

/// Where to stop next. Addresses are linear.
#[derive(Clone, Default)]
pub(super) struct Plan {
    pub step: bool,
    pub breakpoints: Vec<u64>,
    pub watchpoints: Vec<Watchpoint>,
}

pub(super) enum Request {
    Inspect(Box<dyn FnOnce(&mut Cpu) + Send>),
    Resume(Plan),
    Kill,
}

pub(crate) struct Monitor {
    sim: Sim,
    attention: Arc<AtomicBool>,
    requests: Receiver<Request>,
    stops: Sender<Stop>,
    plan: Plan,
    /// The watchpoint that the running instruction has touched.
    hit: Option<Watchpoint>,
}

impl Monitor {
    pub(super) fn new(
        sim: Sim,
        attention: Arc<AtomicBool>,
        requests: Receiver<Request>,
        stops: Sender<Stop>,
    ) -> Box<Self> {
        Box::new(Self { sim, attention, requests, stops, plan: Plan::default(), hit: None })
    }

    /// Whether compiled code, which passes breakpoints by, must not run.
    pub fn is_watching(&self) -> bool {
        !self.plan.breakpoints.is_empty() || !self.plan.watchpoints.is_empty()
    }

    pub fn breaks_within(&self, address: u64, length: u64) -> bool {
        self.plan.breakpoints.iter().any(|&breakpoint| overlaps(breakpoint, 1, address, length))
    }

    pub fn watches_within(&self, address: u64, length: u64) -> bool {
        self.plan.watchpoints.iter().any(|watch| overlaps(watch.address, watch.length, address, length))
    }

    /// Notes an access, and says whether the processor is to stop after this instruction.
    pub fn note_access(&mut self, address: u64, length: u64, write: bool) -> bool {
        let ignored = if write { WatchKind::Read } else { WatchKind::Write };
        let mut watchpoints = self.plan.watchpoints.iter().copied();
        self.hit =
            self.hit.or(watchpoints.find(|it| it.kind != ignored && overlaps(it.address, it.length, address, length)));
        self.hit.is_some()
    }
}

impl Cpu {
    /// Stops for the debugger if there is a reason to. Returns how many instructions may run before the next call.
    #[cold]
    pub(crate) fn consult_monitor(&mut self) -> u64 {
        let (address, activity) = (self.code_address(self.rip), self.activity);
        let Some(monitor) = self.monitor.as_deref_mut() else { return u64::MAX };
        let stop = match (monitor.hit.take(), activity) {
            (Some(watchpoint), _) => Some(Stop::Watchpoint(watchpoint)),
            (_, Activity::Running) if monitor.plan.step => Some(Stop::Stepped),
            (_, Activity::Running) if monitor.breaks_within(address, 1) => {
                Some(Stop::Breakpoint { at_pc: address == self.rip })
            }
            _ => monitor.attention.load(Relaxed).then_some(Stop::Asked),
        };
        if let Some(stop) = stop {
            self.obey_monitor(stop);
        }
        if self.monitor.as_ref().is_some_and(|monitor| monitor.plan.step) { 1 } else { STRIDE }
    }

    /// Lets a debugger that is waiting for something see a triple fault.
    pub(crate) fn show_triple_fault(&mut self) {
        if self.monitor.is_some() {
            self.obey_monitor(Stop::TripleFault);
        }
    }

    fn obey_monitor(&mut self, stop: Stop) {
        let Some(mut monitor) = self.monitor.take() else { return };
        monitor.attention.store(false, Relaxed);
        monitor.stops.send(stop).ok();
        let plan = loop {
            match monitor.requests.recv_timeout(PATIENCE) {
                Ok(Request::Inspect(action)) => action(self),
                Ok(Request::Resume(plan)) => break plan,
                Ok(Request::Kill) => {
                    monitor.sim.stop(Outcome::new(Status::Interrupted, "killed by the debugger", ""));
                    return self.end_slice();
                }
                Err(RecvTimeoutError::Timeout) if !monitor.sim.is_stopping() => {}
                Err(_) => return,
            }
        };
        if plan.watchpoints != monitor.plan.watchpoints {
            self.flush_tlb();
        }
        monitor.plan = plan;
        self.monitor = Some(monitor);
    }

    /// The physical address of the memory behind a linear one. Devices are not touched, nor are the page tables' accessed bits.
    fn debugged_memory(&mut self, address: u64, write: bool) -> Option<u64> {
        let physical = self.translate_for_debugger(address)?;
        self.frame(physical, write).map(|_| physical)
    }

    pub(super) fn peek(&mut self, address: u64) -> Option<u8> {
        self.debugged_memory(address, false).map(|physical| self.read_physical(physical, 1) as u8)
    }

    pub(super) fn poke(&mut self, address: u64, byte: u8) -> Option<()> {
        self.debugged_memory(address, true).map(|physical| self.write_physical(physical, 1, byte.into()))
    }
}
