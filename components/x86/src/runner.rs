//! The processor's logical process, which gives it budgets, resets it and reports its shutdown.

use std::cell::RefCell;
use std::fmt::Write;
use std::ptr::NonNull;
use std::rc::Rc;

use faum_kernel::{Component, Driver, Process, Signal, Time, Waker};

use crate::board::{Clock, Mailbox};
use crate::mode::Activity;
use crate::{Cpu, system};

pub(crate) const REGISTERS: [&str; 18] = [
    "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
    "rip", "rflags",
];
pub(crate) const RIP: usize = 16;
pub(crate) const RFLAGS: usize = 17;

/// The model's state. The process works on the `Cpu` without borrowing this, so that callbacks can run
/// while it waits in the middle of an instruction.
pub(crate) struct Processor {
    cpu: Option<NonNull<Cpu>>,
    /// Registers and the bits to invert in them.
    pub flips: Vec<(usize, u64)>,
    pub statistics: Vec<(&'static str, u64)>,
    pub waker: Waker,
}

impl Processor {
    pub fn new(waker: Waker) -> Self {
        Processor { cpu: None, flips: Vec::new(), statistics: Vec::new(), waker }
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a `Box`, and the process that used it cannot run without this state.
        drop(self.cpu.map(|cpu| unsafe { Box::from_raw(cpu.as_ptr()) }));
    }
}

/// The running process, shared by the run loop and the board beneath it.
struct SharedProcess(RefCell<&'static mut Process<'static, Processor>>);

impl Clock for SharedProcess {
    fn consume(&self, instructions: u64) {
        self.0.borrow_mut().consume(instructions);
    }

    fn now(&self) -> Time {
        self.0.borrow().now()
    }

    fn instruction_time(&self) -> Time {
        self.0.borrow().instruction_time()
    }
}

/// The body of the processor's process.
pub(crate) struct Runner {
    pub component: Component,
    pub mailbox: Rc<Mailbox>,
    pub period: Time,
    pub reset: Signal<bool>,
    pub shutdown: Option<Driver<bool>>,
}

impl Runner {
    /// Makes the processor, on a board that takes its time from the process, and runs it for ever.
    pub fn start(&self, process: &mut Process<Processor>, build: impl FnOnce(Rc<dyn Clock>) -> Box<Cpu>) {
        process.set_instruction_time(self.period);
        // SAFETY: the process lasts as long as this call, which never returns and is never unwound, and the
        // board uses it only when called from here.
        let process = unsafe { &mut *std::ptr::from_mut(process).cast::<Process<'static, Processor>>() };
        let process = Rc::new(SharedProcess(RefCell::new(process)));
        let mut cpu = NonNull::from(Box::leak(build(process.clone())));
        process.0.borrow_mut().cpu = Some(cpu);
        // SAFETY: nothing else follows the pointer until the state is dropped.
        self.run(unsafe { cpu.as_mut() }, &process)
    }

    fn run(&self, cpu: &mut Cpu, shared: &SharedProcess) {
        let process = || shared.0.borrow_mut();
        let mut published = 0;
        loop {
            self.mailbox.cycles.set(None);
            cpu.absorb_changes();
            self.apply_resets(cpu);
            for (register, bits) in std::mem::take(&mut process().flips) {
                match register {
                    RIP => cpu.rip ^= bits,
                    RFLAGS => cpu.set_rflags(cpu.rflags() ^ bits),
                    _ => cpu.gpr[register] ^= bits,
                }
            }
            if self.reset.get() {
                process().suspend();
                continue;
            }

            let timer = system::poll_timer(cpu).map(|cycle| self.period * cycle);
            let until_alarm = self.mailbox.ring_alarms(cpu.instructions());
            let mut budget = process().budget().min(until_alarm);
            if let Some(due) = timer {
                let (now, each) = (shared.now(), shared.instruction_time());
                budget =
                    budget.min((due.max(now) - now).as_fs().div_ceil(each.as_fs()).clamp(1, u64::MAX.into()) as u64);
            }
            let (before, activity) = (cpu.instructions(), cpu.activity);
            cpu.run(budget);
            if cpu.activity == Activity::Shutdown && activity != Activity::Shutdown {
                self.report_shutdown(cpu);
            }
            if cpu.instructions() - published >= 1 << 16
                || cpu.activity != activity
                || self.component.sim().is_stopping()
            {
                published = cpu.instructions();
                process().statistics = cpu.host_statistics();
            }
            if budget != 0 && cpu.instructions() == before {
                self.mailbox.snapshot.set(Some(cpu.snapshot()));
                process().suspend_until(timer.unwrap_or(Time::MAX));
            } else {
                cpu.report_time();
            }
        }
    }

    fn apply_resets(&self, cpu: &mut Cpu) {
        let (hard, soft) = (self.mailbox.reset.take(), self.mailbox.init.take());
        if hard || soft {
            cpu.reset(hard);
            self.shutdown.iter().for_each(|line| line.set(false));
        }
    }

    fn report_shutdown(&self, cpu: &mut Cpu) {
        cpu.report_time();
        cpu.show_triple_fault();
        let message = format!("triple fault\n{}", describe(cpu));
        match &self.shutdown {
            Some(line) => {
                self.component.warn(message);
                line.set(true);
            }
            None => self.component.fail("triple fault", message),
        }
    }
}

/// The registers, laid out for a person.
fn describe(cpu: &Cpu) -> String {
    let mut text = String::new();
    let values = cpu.gpr[..16].iter().copied().chain([cpu.rip, cpu.rflags()]);
    let control = [("cr0", cpu.cr0), ("cr2", cpu.cr2), ("cr3", cpu.cr3), ("cr4", cpu.cr4), ("efer", cpu.efer)];
    for (position, (name, value)) in REGISTERS.into_iter().zip(values).chain(control).enumerate() {
        write!(text, "{name:>7} {value:016x}{}", if position % 4 == 3 { "\n" } else { "" }).ok();
    }
    write!(text, "    cpl {}", cpu.cpl).ok();
    let segments = cpu.segments.iter().chain([&cpu.ldtr, &cpu.tr]);
    for (name, segment) in ["es", "cs", "ss", "ds", "fs", "gs", "ldtr", "tr"].into_iter().zip(segments) {
        let crate::segment::Segment { base, limit, selector, attributes } = segment;
        write!(text, "\n{name:>7} {selector:04x} base {base:016x} limit {limit:08x} attributes {attributes:04x}").ok();
    }
    for (name, table) in [("gdtr", cpu.gdtr), ("idtr", cpu.idtr)] {
        write!(text, "\n{name:>7}      base {:016x} limit {:08x}", table.base, table.limit).ok();
    }
    text
}
