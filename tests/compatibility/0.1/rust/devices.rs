//! Rust components as a user of release 0.1 writes them. They name every item of its API.

use std::cell::RefCell;
use std::path::Path;
use std::process::ExitCode;
use std::rc::Rc;

use faum::kernel::{
    Abort, Access, Bar, Bench, BitFault, Bus, BusKind, BusPort, Component, ComponentType, Config, Counter, Decoder,
    Deferred, Direction, DoorSender, Drive, Driver, Error, FaultPoint, Font, Frame, FromParameter, Keyboard, Line,
    LinkEnd, LogLevel, Logic, LogicVector, Memory, Model, Outcome, OutputFile, Parameter, ParameterType, Parameters,
    PciFunction, PciIdentity, Pointer, Port, Process, Random, Registry, Result, Screen, Setup, Signal, SignalType, Sim,
    Simulation, Space, Status, Target, Terminal, TerminalWatcher, Time, Timer, Value, Waker, Window,
};
use faum::tokens::arcs::{self, Channel, Network};
use faum::tokens::{Stamp, Token};

const _: [fn() -> ExitCode; 2] = [|| faum::run_main(register), || faum::tools_main(register)];

fn register(registry: &mut Registry) {
    registry.add(adder());
    registry.add(ram());
    registry.add(desk());
    registry.add(pipeline());
}

/// A PCI card. Given an address, it reads `count` bytes from there, one every `delay`, and interrupts with their sum.
struct Adder {
    component: Component,
    pci: PciFunction,
    bus: BusPort,
    address: Option<u64>,
    sum: u64,
    worker: Waker,
    sums: Counter,
    log: OutputFile,
}

fn adder() -> ComponentType {
    ComponentType::new("adder", "Adds bytes.", build_adder)
        .port(Port::inout("pci", SignalType::Bus(BusKind::Pci), "Its slot."))
        .parameter(Parameter::new("count", ParameterType::Integer, "How many.").range(1, 100))
        .parameter(Parameter::new("delay", ParameterType::Time, "For each.").default("1 us"))
        .parameter(Parameter::new("label", ParameterType::Text, "For the log.").optional())
}

fn build_adder(setup: &Setup) -> Result<()> {
    let (model, bus): (Model<Adder>, BusPort) = (setup.model(), setup.bus("pci"));
    let (count, delay): (u64, Time) = (setup.parameter("count")?, setup.parameter("delay")?);
    if setup.parameter::<Option<String>>("label")?.is_some_and(|label| label.is_empty()) {
        return Err(setup.parameter_error("label", "it is empty"));
    }
    let identity = PciIdentity { vendor: 0x1234, device: 0xadd0, interrupt_pin: 1, ..Default::default() };
    let mut pci = PciFunction::new(&bus, &model, 1, 0, identity);
    pci.add_bar(0, Bar::Io(4));
    let worker = model.spawn(move |adder: &mut Process<'_, Adder>| {
        loop {
            let Some(start) = adder.address.take() else {
                adder.suspend();
                continue;
            };
            for address in start..start + count {
                adder.sleep(delay);
                let byte = adder.bus.read(Space::Memory, address, 1).unwrap_or(0xff);
                adder.sum += byte;
            }
            adder.sums.count();
            adder.log.append(format!("{} at {} ns\n", adder.sum, adder.now().as_ns()).as_bytes());
            adder.pci.set_interrupt(true);
        }
    })?;
    bus.line(Line::Reset).on_change(&model, |adder, _| adder.pci.reset());
    setup.on_start(&model, |adder| adder.component.log(LogLevel::Debug, "started"));
    setup.on_finish(&model, |adder| adder.component.statistic("sum", adder.sum));
    let (component, sums, log) = (setup.component(), setup.counter("sums"), setup.output_file("sums.log")?);
    model.install(Adder { component, pci, bus, address: None, sum: 0, worker, sums, log });
    Ok(())
}

impl Target for Adder {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        if access.space == Space::Config {
            return Ok(self.pci.read(access));
        }
        self.pci.set_interrupt(false);
        Ok(self.sum)
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        match access.space {
            Space::Config => self.pci.write(access, value),
            _ if access.size != 4 || access.offset != 0 || !self.pci.master_enabled() => return Err(Abort::Target),
            _ => {
                (self.address, self.sum) = (Some(value), 0);
                self.worker.resume();
            }
        }
        Ok(())
    }
}

fn number<T: FromParameter>(parameters: &Parameters, name: &str) -> Result<T> {
    parameters.get(name)
}

fn ram() -> ComponentType {
    let build = |setup: &Setup| {
        let (model, memory, port) = (setup.model::<(Memory, Decoder)>(), setup.memory(4096)?, setup.bus("pci"));
        let bus: &Bus = port.bus();
        let decoder = bus.port().decoder();
        decoder.set([Window::new(Space::Memory, 0x1000, memory.size()).to_memory(&memory, 0)]);
        memory.write(0, &[1, 2, 3, 4]);
        setup.on_fault("stuck", &model, |(memory, _), parameters, active| {
            memory.set_fault(BitFault::StuckAt { bit: number(parameters, "bit")?, level: true }, active);
            Ok(())
        });
        model.install((memory, decoder));
        Ok(())
    };
    let bit = Parameter::new("bit", ParameterType::Integer, "Which.");
    ComponentType::new("small_ram", "A page of memory.", build)
        .port(Port::new("pci", Direction::InOut, SignalType::Bus(BusKind::Pci), "Its bus."))
        .fault(FaultPoint::new("stuck", "A bit stays 1.").parameter(bit))
}

#[test]
fn a_pci_card_masters_its_bus_and_interrupts() {
    let bench = Bench::default();
    assert!(Bench::default().add(&adder(), "card", &[("count", "0")], &[("pci", "pci")]).is_err());
    bench.add(&adder(), "card", &[("count", "4")], &[("pci", "pci")]).unwrap();
    bench.add(&ram(), "ram", &[], &[("pci", "pci")]).unwrap();
    bench.run_for(Time::ZERO);
    let (bus, slot) = (bench.bus("pci"), 1 << 11);
    assert_eq!(bus.read(Space::Config, slot, 4), Ok(0xadd0_1234));
    bus.write(Space::Config, slot + 0x10, 4, 0xe000).unwrap();
    bus.write(Space::Config, slot + 4, 2, 5).unwrap();
    assert_eq!([bus.write(Space::Io, 0xe000, 1, 0), bus.write(Space::Io, 0, 1, 0)], [Err(Abort::Target), Err(Abort::Master)]);
    for sum in [10, 138] {
        bus.write(Space::Io, 0xe000, 4, 0x1000).unwrap();
        bench.run_for(Time::from_us(5));
        assert!(bus.line(Line::Interrupt(0)).get());
        assert_eq!(bus.read(Space::Io, 0xe000, 4), Ok(sum));
        bench.inject("ram", "stuck", &[("bit", "7")], true).unwrap();
    }
    let simulation: &Simulation = &bench;
    assert_eq!(simulation.finish(Outcome::success("done")).1["components"]["card"]["sum"], 138);
    assert_eq!(simulation.output(Some("sums.log")).unwrap(), b"10 at 4000 ns\n138 at 9000 ns\n");
}

/// Echoes a link, counts a clock's edges, and ends the run when the clock has stood for a millisecond.
struct Desk {
    line: LinkEnd,
    edges: u64,
    count: Driver<LogicVector>,
    show: Deferred,
    watchdog: Timer,
    random: Random,
    _door: Option<DoorSender>,
}

fn desk() -> ComponentType {
    ComponentType::new("desk", "A bit of everything.", build_desk)
        .port(Port::input("clk", SignalType::Logic, "A clock."))
        .port(Port::output("count", SignalType::LogicVector(8), "Its rising edges.").optional())
        .port(Port::inout("line", SignalType::link("serial"), "Answered with a random digit."))
}

fn input<T: Value>(setup: &Setup, port: &str) -> Signal<T> {
    setup.input(port)
}

fn build_desk(setup: &Setup) -> Result<()> {
    let (model, line, sim): (Model<Desk>, LinkEnd, Sim) = (setup.model(), setup.link("line"), setup.sim().clone());
    input(setup, "clk").on_change(&model, |desk, level: Logic| {
        desk.edges += u64::from(level.to_bool() == Some(true));
        desk.show.request();
        desk.watchdog.arm_after(Time::from_ms(1));
    });
    line.on_message(&model, |desk, bytes| desk.line.send(&[bytes, &[b'0' + desk.random.below(10) as u8]].concat()));
    let panel = Rc::new(Panel::default());
    setup.provide::<dyn Terminal>(panel.clone());
    setup.provide::<dyn Screen>(panel.clone());
    setup.provide::<dyn Keyboard>(panel.clone());
    setup.provide::<dyn Pointer>(panel.clone());
    setup.provide::<dyn Drive>(panel);
    model.install(Desk {
        line,
        edges: 0,
        count: setup.output("count"),
        show: model.deferred(|desk| desk.count.set(LogicVector::from_bits(8, desk.edges))),
        watchdog: model.timer(move |_| sim.stop(Outcome::new(Status::Failure, "watchdog", "the clock stands"))),
        random: setup.random(),
        _door: setup.door(&model, |desk, bytes| desk.line.send(bytes)),
    });
    Ok(())
}

#[derive(Default)]
struct Panel(RefCell<Vec<TerminalWatcher>>);

impl Terminal for Panel {
    fn type_bytes(&self, bytes: &[u8]) {
        self.0.borrow().iter().for_each(|watcher| watcher(bytes));
    }

    fn watch(&self, watcher: TerminalWatcher) {
        self.0.borrow_mut().push(watcher);
    }
}

impl Screen for Panel {
    fn frame(&self) -> Frame {
        Frame { width: 1, height: 1, pixels: vec![0xff0000] }
    }

    fn text(&self) -> Option<String> {
        None
    }

    fn font(&self) -> Option<Font> {
        Some(Font { glyphs: vec![('-', vec![0xff])] })
    }
}

impl Keyboard for Panel {
    fn key(&self, usage: u8, pressed: bool) {
        self.type_bytes(&[usage, pressed.into()]);
    }
}

impl Pointer for Panel {
    fn is_absolute(&self) -> bool {
        false
    }

    fn motion(&self, x: i32, y: i32) {
        self.type_bytes(&[x as u8, y as u8]);
    }

    fn buttons(&self, pressed: u8) {
        self.type_bytes(&[pressed]);
    }
}

impl Drive for Panel {
    fn change_medium(&self, _: Option<&Path>) -> Result<()> {
        Err(Error::new("it is locked"))
    }
}

#[test]
fn a_device_has_pins_a_link_and_a_timer() {
    let mut config = Config::default();
    config.seed = 7;
    let bench = Bench::new(config);
    bench.add(&desk(), "desk", &[], &[("clk", "clk"), ("count", "count"), ("line", "line")]).unwrap();
    bench.run_for(Time::ZERO);
    let (clock, line, heard) = (bench.signal::<Logic>("clk").driver(), bench.link("line"), Rc::<RefCell<Vec<u8>>>::default());
    for level in [true, false, true] {
        clock.set(level.into());
        assert_eq!(bench.run_for(Time::from_us(999)), None);
    }
    assert_eq!(bench.signal::<LogicVector>("count").get().to_bits(), Some(2));
    let ear = heard.clone();
    line.observe(move |bytes| ear.borrow_mut().extend(bytes));
    line.send(b"dice ");
    assert_eq!(*heard.borrow(), format!("dice {}", Random::new(7, "desk").below(10)).into_bytes());
    let outcome = bench.run_for(Time::from_ms(1)).unwrap();
    assert_eq!((outcome.status, outcome.reason, bench.sim().now()), (Status::Failure, "watchdog", Time::from_us(2998)));
}

/// Triples two numbers, and prints each with the time that the multiplier took.
fn pipeline() -> ComponentType {
    arcs::model("pipeline", "Triples numbers.", Vec::new(), |network: &Network<'_>| {
        let (a, b): (Channel, Channel) = (network.channel("a", 0)?, network.channel("b", 0)?);
        network.process("feed", "feed", [], [&a], |process: &mut arcs::Process<'_, '_>| {
            for value in [2, 5] {
                let mut token = process.new_token();
                token.values[0] = value;
                process.work();
                process.send(0, token);
            }
        })?;
        network.stage("triple", "multiplier", &a, &b, |token: &mut Token| token.values[0] *= 3)?;
        let component = network.setup().component();
        network.watch(&b, move |time, token| {
            let stamp: &Stamp = token.stamps.last().unwrap();
            component.print(format!("{} at {} in {}\n", token.values[0], time.as_ns(), stamp.processing.as_ns()).as_bytes());
        });
        network.recorder("results", &b)
    })
}

#[test]
fn a_token_model_keeps_its_times() {
    let bench = Bench::default();
    let times = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/0.1/rust/pipeline.times");
    bench.add(&pipeline(), "model", &[("times", times)], &[]).unwrap();
    bench.run_for(Time::from_us(1));
    assert_eq!(String::from_utf8(bench.output(None).unwrap()).unwrap(), "6 at 40 in 30\n15 at 70 in 30\n");
}
