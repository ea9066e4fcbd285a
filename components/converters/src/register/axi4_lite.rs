//! An AXI4-Lite manager, after the AMBA AXI protocol specification (Arm IHI 0022), with one transaction at a time.

use faum_kernel::Direction::{In, Out};
use faum_kernel::{Abort, ComponentType, Driver, Logic, LogicVector, Result, Setup, Signal};

use super::handshake::{DataPath, Handshake};
use crate::clock::Cycles;
use crate::pin::{self, Levels, Number, Sample, vector, wire};

/// Each channel: our side of its handshake, and the core's. The first three are a write's.
const CHANNELS: [(&str, &str); 5] =
    [("awvalid", "awready"), ("wvalid", "wready"), ("bready", "bvalid"), ("arvalid", "arready"), ("rready", "rvalid")];
/// Set in both SLVERR and DECERR.
const ERROR: u64 = 0b10;

pub fn component() -> ComponentType {
    super::converter::component::<Axi4Lite>()
}

struct Axi4Lite {
    channels: [(Driver<Logic>, Signal<Logic>); 5],
    araddr: Number,
    bresp: Signal<LogicVector>,
    rresp: Signal<LogicVector>,
}

impl Handshake for Axi4Lite {
    const NAME: &str = "axi4_lite_converter";
    const DOC: &str = "Puts an AXI4-Lite subordinate on a bus.";
    const ADDRESS: &str = "awaddr";
    const WRITE_DATA: &str = "wdata";
    const READ_DATA: &str = "rdata";
    const LANES: &str = "wstrb";

    fn declare(converter: ComponentType) -> ComponentType {
        let handshakes = CHANNELS.iter().flat_map(|&(ours, theirs)| {
            let doc = |other| format!("The channel moves at an edge at which this and `{other}` are high.");
            [wire(ours, Out, &doc(theirs)), wire(theirs, In, &doc(ours))]
        });
        let protection = ["awprot", "arprot"].map(|name| vector(name, Out, 3, "Always zero.").optional());
        let responses = ["bresp", "rresp"].map(|name| vector(name, In, 2, "An error is a target abort.").optional());
        let araddr = vector("araddr", Out, 32, "Like `awaddr`, for reads.").any_width().optional();
        handshakes.chain([araddr]).chain(protection).chain(responses).fold(converter, ComponentType::port)
    }

    fn new(setup: &Setup) -> Result<Axi4Lite> {
        ["awprot", "arprot"].iter().for_each(|port| Number::new(setup, port).set(0));
        Ok(Axi4Lite {
            channels: CHANNELS.map(|(ours, theirs)| (pin::output(setup, ours, Logic::Zero), setup.input(theirs))),
            araddr: Number::new(setup, "araddr"),
            bresp: setup.input("bresp"),
            rresp: setup.input("rresp"),
        })
    }

    fn exchange(&self, cycles: &mut Cycles<'_>, path: &DataPath, writes: bool) -> Result<Sample, Abort> {
        let (used, response) = if writes { (0..3, &self.bresp) } else { (3..5, &self.rresp) };
        self.araddr.set(path.address.driven().unwrap_or(0));
        let mut open: Vec<usize> = used.clone().collect();
        open.iter().for_each(|&channel| self.channels[channel].0.set(Logic::One));
        let mut result = Err(Abort::Target);
        while let Some(&first) = open.first() {
            let (moved, status, data) = cycles.await_peer(CHANNELS[first].1, || {
                (self.channels.each_ref().map(|channel| channel.1.is_high()), Sample::of(response), path.sample())
            })?;
            for channel in open.extract_if(.., |&mut channel| moved[channel]) {
                self.channels[channel].0.set(Logic::Zero);
                if channel == used.end - 1 && status.bits & !status.undefined & ERROR == 0 {
                    result = Ok(data);
                }
            }
        }
        result
    }
}
