//! The component type `x86_cpu`.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{
    Abort, Access, BusKind, ComponentType, Error, FaultPoint, InstructionCounter, Parameter, ParameterType, Parameters,
    Port, Registry, Result, Setup, SignalType, Space, Target, Time, Waker, Window,
};

use crate::Cpu;
use crate::bits::{flag, mask};
use crate::board::{Board, Mailbox};
use crate::gdb::DebugPort;
use crate::jit::Engine;
use crate::platform::Change;
use crate::runner::{Processor, REGISTERS, RFLAGS, Runner};

/// For the compiler, when it runs on this thread, and for bus cycles that end in VHDL or C.
const STACK_SIZE: usize = 16 << 20;

const MESSAGE_ADDRESS: u64 = 0xfee0_0000;

const LEGACY_REGISTERS: [&str; 10] = ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi", "eip", "eflags"];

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
        let mailbox = runner.mailbox.clone();
        runner.start(process, |clock| {
            let memories = Vec::new();
            let board = Board { clock, period, io_periods, bus, intr, a20, numeric_error, mailbox, memories };
            let mut cpu = Cpu::new(Box::new(board), engine);
            cpu.monitor = debug_port.monitor.take();
            cpu
        })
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
    model.install(Processor::new(waker));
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
