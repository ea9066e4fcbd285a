//! A slow register on the ISA bus: what is written can be read only after a delay, and then it interrupts.

use faum::kernel::{
    Abort, Access, BusKind, ComponentType, Driver, Line, Parameter, ParameterType, Port, Result, Setup, SignalType,
    Space, Target, Time, Timer, Window,
};

pub fn component() -> ComponentType {
    ComponentType::new("latch", "A register that takes its time.", build)
        .port(Port::inout("bus", SignalType::Bus(BusKind::Isa), "Where its port and its interrupt are."))
        .parameter(Parameter::new("base", ParameterType::Integer, "Its I/O port.").default("0x300"))
        .parameter(Parameter::new("delay", ParameterType::Time, "How long a write takes.").default("1 ms"))
}

fn build(setup: &Setup) -> Result<()> {
    let (model, bus) = (setup.model::<Latch>(), setup.bus("bus"));
    bus.attach(&model).set([Window::new(Space::Io, setup.parameter("base")?, 4)]);
    model.install(Latch {
        written: 0,
        stored: 0,
        delay: setup.parameter("delay")?,
        timer: model.timer(Latch::store),
        irq: bus.line(Line::Interrupt(5)).driver(),
    });
    Ok(())
}

struct Latch {
    written: u64,
    stored: u64,
    delay: Time,
    timer: Timer,
    irq: Driver<bool>,
}

impl Latch {
    fn store(&mut self) {
        self.stored = self.written;
        self.irq.set(true);
    }
}

impl Target for Latch {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        self.irq.set(false);
        Ok(self.stored)
    }

    fn write(&mut self, _: Access, value: u64) -> Result<(), Abort> {
        self.written = value;
        self.timer.arm_after(self.delay);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_shows_after_the_delay() {
        let bench = faum::kernel::Bench::default();
        bench.add(&component(), "latch", &[("delay", "20 us")], &[("bus", "isa")]).unwrap();
        bench.run_for(Time::ZERO);
        let bus = bench.bus("isa");
        bus.write(Space::Io, 0x300, 4, 42).unwrap();
        bench.run_for(Time::from_us(19));
        assert_eq!(bus.read(Space::Io, 0x300, 4), Ok(0));
        bench.run_for(Time::from_us(1));
        assert!(bus.line(Line::Interrupt(5)).get());
        assert_eq!(bus.read(Space::Io, 0x300, 4), Ok(42));
    }
}
