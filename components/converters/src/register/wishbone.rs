//! A Wishbone master, after revision B4: single classic cycles, or pipelined ones if the core has STALL.

use faum_kernel::Direction::{In, Out};
use faum_kernel::{Abort, ComponentType, Driver, Logic, Result, Setup, Signal};

use super::handshake::{DataPath, Handshake};
use crate::clock::Cycles;
use crate::pin::{self, Levels, Sample, wire};

pub fn component() -> ComponentType {
    super::converter::component::<Wishbone>()
}

struct Wishbone {
    cyc: Driver<Logic>,
    stb: Driver<Logic>,
    we: Driver<Logic>,
    /// ACK, ERR and RTY.
    endings: [Signal<Logic>; 3],
    stall: Option<Signal<Logic>>,
}

impl Handshake for Wishbone {
    const NAME: &str = "wishbone_converter";
    const DOC: &str = "Puts a Wishbone slave on a bus.";
    const ADDRESS: &str = "adr";
    const WRITE_DATA: &str = "dat_w";
    const READ_DATA: &str = "dat_r";
    const LANES: &str = "sel";

    fn declare(converter: ComponentType) -> ComponentType {
        converter
            .port(wire("cyc", Out, "High during a bus cycle.").optional())
            .port(wire("stb", Out, "High while a word is offered."))
            .port(wire("we", Out, "High for a write.").optional())
            .port(wire("ack", In, "Ends the cycle."))
            .port(wire("err", In, "Ends the cycle with a target abort.").optional())
            .port(wire("rty", In, "Ends the cycle, which is then repeated.").optional())
            .port(wire("stall", In, "High while the core takes no word. Connect it for pipelined mode.").optional())
    }

    fn new(setup: &Setup) -> Result<Wishbone> {
        let [cyc, stb, we] = ["cyc", "stb", "we"].map(|port| pin::output(setup, port, Logic::Zero));
        let stall = setup.is_connected("stall").then(|| setup.input("stall"));
        Ok(Wishbone { cyc, stb, we, endings: ["ack", "err", "rty"].map(|port| setup.input(port)), stall })
    }

    fn exchange(&self, cycles: &mut Cycles<'_>, path: &DataPath, writes: bool) -> Result<Sample, Abort> {
        let select = |level: Logic| [&self.cyc, &self.stb].iter().for_each(|pin| pin.set(level));
        self.we.set(writes.into());
        select(Logic::One);
        loop {
            let ([ack, err, rty], taken, data) = cycles.await_peer("`ack`", || {
                let taken = self.stall.as_ref().is_some_and(|stall| !stall.is_high());
                (self.endings.each_ref().map(Levels::is_high), taken, path.sample())
            })?;
            if ack || err || rty {
                select(Logic::Zero);
                // A slave with a registered ACK takes a cycle to withdraw it.
                cycles.skip(1);
                if ack || err {
                    self.we.set(Logic::Zero);
                    return if err { Err(Abort::Target) } else { Ok(data) };
                }
                select(Logic::One);
            } else if taken {
                self.stb.set(Logic::Zero);
            }
        }
    }
}
