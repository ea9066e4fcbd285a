//! The kernel beside SystemC: the workloads of `systemc_peer.cpp` with Rust components and with C components.

use std::cell::Cell;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use faum::kernel::{
    Abort, Access, Bench, BusKind, ComponentType, Driver, Outcome, Parameter, ParameterType, Port, Setup, SignalType,
    Sim, Space, Status, Target, Time, Timer, Window,
};

use crate::measure::{Result, measure};
use crate::parts::chosen;
use crate::programs::{repo, systemc_program};
use crate::race::{race, runs};
use crate::table::{row, table, times};

const OPERATIONS: u32 = 10_000_000;
const STACK_SIZE: usize = 65_536;

thread_local! {
    static DONE: Cell<u32> = const { Cell::new(0) };
    static STATE: Cell<u32> = const { Cell::new(1) };
}

fn xorshift() -> u32 {
    let mut state = STATE.get();
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    STATE.set(state);
    state
}

fn random_delay() -> Time {
    Time::from_ps(1 + u64::from(xorshift() % 1_000_000))
}

#[inline]
fn count(sim: &Sim) {
    if DONE.replace(DONE.get() + 1) == OPERATIONS {
        DONE.set(0);
        sim.stop(Outcome::success("done"));
    }
}

type Built = faum::kernel::Result<()>;

fn timer(setup: &Setup) -> Built {
    let model = setup.model::<(Sim, Timer)>();
    let timer = model.timer(|(sim, timer)| {
        count(sim);
        timer.arm_after(random_delay());
    });
    timer.arm_at(Time::ZERO);
    model.install((setup.sim().clone(), timer));
    Ok(())
}

fn sleeper(setup: &Setup) -> Built {
    let model = setup.model::<()>();
    model.install(());
    let spawned = model.spawn_with_stack(STACK_SIZE, |process| {
        loop {
            count(process.sim());
            process.sleep(random_delay());
        }
    });
    spawned.map(drop)
}

fn inverter(setup: &Setup) -> Built {
    let (model, input, output) = (setup.model::<(Sim, Driver<bool>)>(), setup.input::<bool>("in"), setup.output("out"));
    output.set(!input.get());
    input.on_change(&model, |(sim, output), level| {
        count(sim);
        output.set(!level);
    });
    model.install((setup.sim().clone(), output));
    Ok(())
}

fn clock(setup: &Setup) -> Built {
    let model = setup.model::<(Driver<bool>, Timer)>();
    let timer = model.timer(|(output, timer)| {
        output.set(!output.signal().get());
        timer.arm_after(Time::from_ns(1));
    });
    timer.arm_at(Time::ZERO);
    model.install((setup.output("out"), timer));
    Ok(())
}

struct Sum(u32);

impl Target for Sum {
    fn read(&mut self, _: Access) -> std::result::Result<u64, Abort> {
        Ok(self.0.into())
    }

    fn write(&mut self, _: Access, value: u64) -> std::result::Result<(), Abort> {
        self.0 = self.0.wrapping_add(value as u32);
        Ok(())
    }
}

fn device(setup: &Setup) -> Built {
    let model = setup.model();
    setup.bus("bus").attach(&model).set([Window::new(Space::Memory, setup.parameter("base")?, 4096)]);
    model.install(Sum(0));
    Ok(())
}

fn master(setup: &Setup) -> Built {
    let (model, bus, component) = (setup.model::<()>(), setup.bus("bus"), setup.component());
    model.install(());
    let spawned = model.spawn(move |process| {
        for _ in 0..OPERATIONS {
            let value = u64::from(xorshift());
            if bus.write(Space::Memory, value & 0x7ffc, 4, value).is_err() {
                component.fail("lost", "a write was lost");
            }
        }
        process.sim().stop(Outcome::success("done"));
    });
    spawned.map(drop)
}

type Models = fn(&str) -> Result<ComponentType>;

fn in_rust(name: &str) -> Result<ComponentType> {
    let (bus, output) =
        (Port::inout("bus", SignalType::Bus(BusKind::Memory), ""), Port::output("out", SignalType::Boolean, ""));
    Ok(match name {
        "timer" => ComponentType::new(name, "", timer),
        "sleeper" => ComponentType::new(name, "", sleeper),
        "inverter" => {
            ComponentType::new(name, "", inverter).port(Port::input("in", SignalType::Boolean, "")).port(output)
        }
        "clock" => ComponentType::new(name, "", clock).port(output),
        "device" => {
            ComponentType::new(name, "", device).port(bus).parameter(Parameter::new("base", ParameterType::Integer, ""))
        }
        _ => ComponentType::new(name, "", master).port(bus),
    })
}

fn in_c(name: &str) -> Result<ComponentType> {
    let sources = vec![repo("benches/workloads/kernel/models.c")];
    Ok(faum_c::load(&faum_c::Options { sources, model: Some(name.to_owned()), ..faum_c::Options::default() })?)
}

/// `size` is the number of timers or processes.
fn wire(workload: &str, models: Models, size: u32) -> Result<Bench> {
    let bench = Bench::default();
    match workload {
        "timers" | "processes" => {
            let model = models(if workload == "timers" { "timer" } else { "sleeper" })?;
            (0..size).try_for_each(|index| bench.add(&model, &format!("m{index}"), &[], &[]))?;
        }
        "signals" => {
            let (inverter, wire) = (models("inverter")?, |index: u32| format!("wire{index}"));
            bench.add(&in_rust("clock")?, "clock", &[], &[("out", &wire(0))])?;
            (0..100).try_for_each(|index| {
                bench.add(&inverter, &format!("m{index}"), &[], &[("in", &wire(index)), ("out", &wire(index + 1))])
            })?;
        }
        _ => {
            let device = models("device")?;
            (0..8).try_for_each(|index| {
                bench.add(&device, &format!("m{index}"), &[("base", &(index * 4096).to_string())], &[("bus", "bus")])
            })?;
            bench.add(&models("master")?, "master", &[], &[("bus", "bus")])?;
        }
    }
    Ok(bench)
}

fn cpu_nanoseconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live local.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 * 1e9 + time.tv_nsec as f64
}

/// CPU nanoseconds an operation, as the peer counts them.
fn ours(workload: &str, models: Models, size: u32) -> Result<f64> {
    let bench = wire(workload, models, size)?;
    let started = cpu_nanoseconds();
    match bench.run_for(Time::from_secs(1)) {
        Some(outcome) if outcome.status == Status::Success => Ok((cpu_nanoseconds() - started) / f64::from(OPERATIONS)),
        other => Err(format!("{workload} ended with {other:?}").into()),
    }
}

fn theirs(peer: &Path, workload: &str) -> Result<f64> {
    let output = measure(Command::new(peer).arg(workload))?.expect(" ns/op")?.output;
    Ok(output.split_whitespace().rev().nth(1).unwrap_or_default().parse()?)
}

fn beside_systemc(workloads: &[&str]) -> Result<()> {
    let peer = systemc_program("benches/workloads/kernel/systemc_peer.cpp")?;
    table("Kernel: CPU time an operation", &["workload", "SystemC", "Rust", "times faster", "C", "times faster"]);
    for &workload in workloads {
        let [systemc, rust, c] = race(runs(), [None, Some(in_rust as Models), Some(in_c)], |models| {
            models.map_or_else(|| theirs(&peer, workload), |models| ours(workload, models, 1000))
        })?;
        let [systemc_cell, rust_cell, c_cell] = [systemc, rust, c].map(|time| format!("{time:.1} ns"));
        row(&[workload.to_owned(), systemc_cell, rust_cell, times(systemc / rust), c_cell, times(systemc / c)]);
    }
    Ok(())
}

fn scale() -> Result<()> {
    table("Kernel at scale, with Rust components", &["workload", "pending", "an operation", "building, each"]);
    let timers = [1000, 10_000, 100_000, 1_000_000].map(|size| ("timers", size));
    for (workload, size) in timers.into_iter().chain([1000, 10_000, 100_000].map(|size| ("processes", size))) {
        let started = Instant::now();
        let bench = wire(workload, in_rust, size)?;
        let building = started.elapsed().as_secs_f64() * 1e6 / f64::from(size);
        drop(bench);
        let [time] = race(runs(), [size], |size| ours(workload, in_rust, *size))?;
        row(&[workload.to_owned(), size.to_string(), format!("{time:.0} ns"), format!("{building:.1} µs")]);
    }
    Ok(())
}

pub fn run(arguments: &[String]) -> Result<()> {
    let parts = ["timers", "processes", "signals", "bus", "scale"].map(|name| (name, name));
    let (at_scale, workloads): (Vec<_>, Vec<_>) =
        chosen(&parts, arguments)?.into_iter().partition(|name| *name == "scale");
    if !workloads.is_empty() {
        beside_systemc(&workloads)?;
    }
    if at_scale.is_empty() { Ok(()) } else { scale() }
}
