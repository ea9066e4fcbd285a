//! The component type `x86_cpu`.

use std::cell::{Cell, RefCell};
use std::fmt::Write;
use std::ptr::NonNull;
use std::rc::Rc;

use faum_kernel::{
    Abort, Access, BusKind, Component, ComponentType, Driver, Error, FaultPoint, InstructionCounter, Parameter,
    ParameterType, Parameters, Port, Process, Registry, Result, Setup, Signal, SignalType, Space, Target, Time, Waker,
    Window,
};

use crate::bits::{flag, mask};
use crate::board::{Board, Clock, Mailbox};
use crate::gdb::DebugPort;
use crate::jit::Engine;
use crate::platform::Change;
use crate::state::{Activity, Cpu};
use crate::system;

/// For the compiler, when it runs on this thread, and for bus cycles that end in VHDL or C.
const STACK_SIZE: usize = 16 << 20;

const MESSAGE_ADDRESS: u64 = 0xfee0_0000;

const REGISTERS: [&str; 18] = [
    "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
    "rip", "rflags",
];
const LEGACY_REGISTERS: [&str; 10] = ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi", "eip", "eflags"];
const RIP: usize = 16;
const RFLAGS: usize = 17;

/// Adds the component type `x86_cpu`.
pub fn register(registry: &mut Registry) {
    let pin = |name, doc| Port::input(name, SignalType::Boolean, doc).optional();
    let names = [&REGISTERS[..], &LEGACY_REGISTERS].concat();
    let flip = FaultPoint::new("register-flip", "Inverts one bit of a register, between two instructions.")
        .parameter(Parameter::new("register", ParameterType::choice(&names), "The register."))
        .parameter(Parameter::new("bit", ParameterType::Integer, "The bit.").range(0, 63));
    let mips = Parameter::new("mips", ParameterType::Integer, "Millions of instructions a simulated second.");
    let io_time = Parameter::new("io_time", ParameterType::Time, "How long the processor waits after an I/O cycle.");
    registry.add(
        ComponentType::new("x86_cpu", "An x86-64 processor, which starts at the reset vector.", build)
            .port(Port::inout("bus", SignalType::Bus(BusKind::Host), "Memory, I/O and interrupt acknowledge cycles."))
            .port(pin("intr", "Asks for an interrupt while true."))
            .port(pin("nmi", "Asks for a non-maskable interrupt when it rises."))
            .port(pin("reset", "Resets the processor, and holds it while true."))
            .port(pin("init", "When it rises, resets all but the floating-point state and the MSRs."))
            .port(pin("a20", "False forces address bit 20 to zero. True when unconnected."))
            .port(
                Port::output("shutdown", SignalType::Boolean, "True after a triple fault, which else ends the run.")
                    .optional(),
            )
            .port(Port::output("ferr", SignalType::Boolean, "True at an x87 error while CR0.NE is clear.").optional())
            .port(pin("ignne", "While true, such an error does not stop the processor. True if `ferr` is unconnected."))
            .parameter(mips.default("1000").range(1, 1_000_000))
            .parameter(io_time.default("1 us"))
            .fault(flip),
    );
}

/// The model's state. The process works on the `Cpu` without borrowing this, so that callbacks can run
/// while it waits in the middle of an instruction.
struct Processor {
    cpu: Option<NonNull<Cpu>>,
    /// Registers and the bits to invert in them.
    flips: Vec<(usize, u64)>,
    statistics: Vec<(&'static str, u64)>,
    waker: Waker,
}

impl Drop for Processor {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a `Box`, and the process that used it cannot run without this state.
        drop(self.cpu.map(|cpu| unsafe { Box::from_raw(cpu.as_ptr()) }));
    }
}

/// Takes the interrupt messages that I/O APICs and PCI devices write.
struct Messages {
    mailbox: Rc<Mailbox>,
    waker: Waker,
}

impl Target for Messages {
    fn read(&mut self, _: Access) -> std::result::Result<u64, Abort> {
        Err(Abort::Master)
    }

    fn write(&mut self, access: Access, value: u64) -> std::result::Result<(), Abort> {
        self.mailbox.changes.borrow_mut().push_back(Change::Message { address: access.address, data: value as u32 });
        self.waker.resume();
        Ok(())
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
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Processor>();
    let mailbox = Rc::new(Mailbox::default());
    let period = Time::from_fs(1_000_000_000 / setup.parameter::<u64>("mips")? as u128);
    let io_periods = (setup.parameter::<Time>("io_time")?.min(Time::from_secs(1)).as_fs() / period.as_fs()) as u64;
    let engine = match setup.config().engine {
        faum_kernel::Engine::Interpreter => Engine::Interpreter,
        _ if setup.config().forked => Engine::SingleThreadedJit,
        _ => Engine::Jit,
    };
    let (bus, intr) = (setup.bus("bus"), setup.input::<bool>("intr"));
    let a20 = setup.is_connected("a20").then(|| setup.input("a20"));
    let numeric_error = setup.is_connected("ferr").then(|| (setup.output("ferr"), setup.input("ignne")));
    let runner = Runner {
        component: setup.component(),
        mailbox: mailbox.clone(),
        period,
        reset: setup.input("reset"),
        shutdown: setup.is_connected("shutdown").then(|| setup.output("shutdown")),
    };

    let shared = mailbox.clone();
    bus.on_revoke(move || {
        let mut changes = shared.changes.borrow_mut();
        if !matches!(changes.back(), Some(Change::Revoked)) {
            changes.push_back(Change::Revoked);
        }
    });
    let debug_port = Rc::new(DebugPort::default());
    setup.provide(debug_port.clone());
    let waker = model.spawn_foreign(STACK_SIZE, move |process| {
        process.set_instruction_time(period);
        // SAFETY: the process lasts as long as this body, which never returns and is never unwound, and the
        // board uses it only when called from here.
        let process = unsafe { &mut *std::ptr::from_mut(process).cast::<Process<'static, Processor>>() };
        let process = Rc::new(SharedProcess(RefCell::new(process)));
        let mailbox = runner.mailbox.clone();
        let board = Board {
            clock: process.clone(),
            period,
            io_periods,
            bus,
            intr,
            a20,
            numeric_error,
            mailbox,
            memories: Vec::new(),
        };
        let mut cpu = Cpu::new(Box::new(board), engine);
        cpu.monitor = debug_port.monitor.take();
        let mut cpu = NonNull::from(Box::leak(cpu));
        process.0.borrow_mut().cpu = Some(cpu);
        // SAFETY: nothing else follows the pointer until the state is dropped.
        runner.run(unsafe { cpu.as_mut() }, &process)
    })?;

    let messages = setup.model::<Messages>();
    messages.install(Messages { mailbox: mailbox.clone(), waker: waker.clone() });
    let window = Window::new(Space::Memory, MESSAGE_ADDRESS, 1 << 20).writes_only().max_size(4);
    setup.bus("bus").attach(&messages).set([window]);

    type Latch = fn(&Mailbox) -> Option<&Cell<bool>>;
    let latches: [(&str, Latch); 4] =
        [("intr", |_| None), ("nmi", |m| Some(&m.nmi)), ("init", |m| Some(&m.init)), ("reset", |m| Some(&m.reset))];
    for (pin, latch) in latches {
        let (mailbox, waker) = (mailbox.clone(), waker.clone());
        setup.input::<bool>(pin).observe(move |&level| {
            if let Some(latch) = latch(&mailbox).filter(|_| level) {
                latch.set(true);
            }
            waker.resume();
        });
    }
    setup.on_fault("register-flip", &model, |processor: &mut Processor, parameters: &Parameters, active| {
        if active {
            processor.flips.push(parse_flip(parameters)?);
            processor.waker.resume();
        }
        Ok(())
    });
    setup.provide::<dyn InstructionCounter>(mailbox.clone());
    let component = setup.component();
    setup.on_finish(&model, move |processor| {
        let Some(state) = mailbox.snapshot.get() else { return };
        let words =
            state.gpr.into_iter().chain([state.rip, state.control_flags | state.lazy.bits(), state.instructions]);
        words.for_each(|word| component.digest(&word.to_le_bytes()));
        component.statistic("instructions", state.instructions);
        processor.statistics.iter().for_each(|&(name, value)| component.host_statistic(name, value));
    });
    model.install(Processor { cpu: None, flips: Vec::new(), statistics: Vec::new(), waker });
    Ok(())
}

fn parse_flip(parameters: &Parameters) -> Result<(usize, u64)> {
    let (name, bit) = (parameters.get::<String>("register")?, parameters.get::<u64>("bit")?);
    let position = |names: &[&str]| names.iter().position(|&known| known == name);
    let (register, size) = match position(&LEGACY_REGISTERS) {
        Some(number) => (if number < 8 { number } else { number + 8 }, 4),
        None => (position(&REGISTERS).unwrap_or_default(), 8),
    };
    match 1 << bit & if register == RFLAGS { flag::ALL } else { mask(size) } {
        0 => Err(Error::new(format!("`{name}` has no bit {bit}"))),
        bits => Ok((register, bits)),
    }
}

/// The body of the processor's process.
struct Runner {
    component: Component,
    mailbox: Rc<Mailbox>,
    period: Time,
    reset: Signal<bool>,
    shutdown: Option<Driver<bool>>,
}

impl Runner {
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
                let (now, each) = (shared.now(), process().instruction_time());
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
