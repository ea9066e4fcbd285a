//! A plain register port: a chip select and strobes for reading and writing.

use faum_kernel::Direction::{In, Out};
use faum_kernel::{Abort, ComponentType, Driver, Logic, Parameter, ParameterType, Result, Setup, Signal};

use super::handshake::{DataPath, Handshake};
use crate::clock::Cycles;
use crate::pin::{self, Levels, Sample, wire};

/// Each strobe's port, and that of its inverse.
const STROBES: [(&str, &str, &str); 3] = [
    ("cs", "cs_n", "High during an access."),
    ("rd", "rd_n", "High during a read."),
    ("wr", "wr_n", "High during a write."),
];

pub fn component() -> ComponentType {
    super::converter::component::<RegisterPort>()
}

struct RegisterPort {
    strobes: [(Driver<Logic>, Driver<Logic>); 3],
    ready: Option<Signal<Logic>>,
    strobe_cycles: u64,
    read_latency: u64,
}

impl RegisterPort {
    fn strobe(&self, levels: [bool; 3]) {
        for ((pin, inverse), level) in self.strobes.iter().zip(levels) {
            pin.set(level.into());
            inverse.set((!level).into());
        }
    }
}

impl Handshake for RegisterPort {
    const NAME: &str = "register_converter";
    const DOC: &str = "Puts a core with a plain register port on a bus.";
    const ADDRESS: &str = "addr";
    const WRITE_DATA: &str = "wdata";
    const READ_DATA: &str = "rdata";
    const LANES: &str = "be";

    fn declare(converter: ComponentType) -> ComponentType {
        let cycles = |name, least: i64, doc| {
            Parameter::new(name, ParameterType::Integer, doc).default(&least.to_string()).range(least, 1 << 16)
        };
        let strobes = STROBES.iter().flat_map(|&(name, inverse, doc)| {
            [wire(name, Out, doc).optional(), wire(inverse, Out, &format!("The inverse of `{name}`.")).optional()]
        });
        strobes
            .fold(converter, ComponentType::port)
            .port(wire("ready", In, "If connected, the strobes last until it is high.").optional())
            .parameter(cycles("strobe_cycles", 1, "How long the strobes last at least."))
            .parameter(cycles("read_latency", 0, "Cycles from the last edge with a strobe to the data."))
    }

    fn new(setup: &Setup) -> Result<RegisterPort> {
        Ok(RegisterPort {
            strobes: STROBES.map(|(name, inverse, _)| {
                (pin::output(setup, name, Logic::Zero), pin::output(setup, inverse, Logic::One))
            }),
            ready: setup.is_connected("ready").then(|| setup.input("ready")),
            strobe_cycles: setup.parameter("strobe_cycles")?,
            read_latency: setup.parameter("read_latency")?,
        })
    }

    fn exchange(&self, cycles: &mut Cycles<'_>, path: &DataPath, writes: bool) -> Result<Sample, Abort> {
        self.strobe([true, !writes, writes]);
        cycles.skip(self.strobe_cycles - 1);
        let sample = || self.ready.as_ref().is_none_or(Levels::is_high).then(|| path.sample());
        let mut data = loop {
            if let Some(data) = cycles.await_peer("`ready`", sample)? {
                break data;
            }
        };
        self.strobe([false; 3]);
        let latency = if writes { 0 } else { self.read_latency };
        (0..latency).for_each(|_| data = cycles.run(|| path.sample()));
        // Cores that act at the end of a strobe need to see it, with the address still there.
        cycles.skip(u64::from(latency == 0));
        Ok(data)
    }
}
