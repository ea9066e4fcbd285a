//! The AXI4-Lite, Wishbone and register-port converters, against cores that take their time at random.

use faum_kernel::*;

use crate::board::{Design, MODES, Store, acts_as_memory, board, clocked, component, failure};

const BASE: u64 = 0x300;
/// The cores answer with an error from here on.
const VALID: u64 = 64;

fn core(name: &str, mode: &str, extra: &[&str], body: fn(&Design<'_>, &Store, &mut Random)) -> (Bench, BusPort) {
    let parameters = [("base", "0x300"), ("size", "128"), ("clock", mode)];
    let (bench, store) = (board(name, &parameters, &[&["isa"], extra].concat()), Store::new(128));
    let bytes = store.clone();
    clocked(&bench, move |pins| body(pins, &bytes, &mut Random::new(2, "core")));
    bench.run_for(Time::ZERO);
    let bus = bench.bus("isa");
    acts_as_memory(&bus, Space::Io, BASE, &store);
    (bench, bus)
}

fn refuses_errors((bench, bus): (Bench, BusPort)) {
    assert_eq!(bus.read(Space::Io, BASE + VALID, 4), Err(Abort::Target));
    assert_eq!(bus.write(Space::Io, BASE + VALID, 4, 0), Err(Abort::Target));
    assert!(bus.read(Space::Io, BASE, 4).is_ok() && bench.sim().outcome().is_none());
}

#[test]
fn axi4_lite_channels_move_in_any_order() {
    let extra = ["awaddr", "araddr", "wdata", "wstrb", "rdata", "bresp", "rresp"];
    for mode in MODES {
        refuses_errors(core("axi4_lite_converter", mode, &extra, |pins, store, random| {
            let channels = [("aw", "awaddr"), ("w", "wdata"), ("ar", "araddr")];
            let (mut taken, mut offered, mut lanes) = ([None; 3], [None; 3], 0);
            let respond = |kind: &str, address: u64, random: &mut Random| {
                channels.iter().for_each(|(name, _)| pins.set(&format!("{name}ready"), false));
                (0..random.below(3)).for_each(|_| pins.edge());
                pins.set(&format!("{kind}resp"), if address < VALID { 0 } else { 2 + random.below(2) });
                pins.set("rdata", store.read(address, 4));
                pins.set(&format!("{kind}valid"), true);
                pins.edge();
                assert!(pins.high(&format!("{kind}ready")) && pins.low("awvalid") && pins.low("arvalid"));
                pins.set(&format!("{kind}valid"), false);
                pins.float("rdata");
            };
            loop {
                channels.iter().for_each(|(name, _)| pins.set(&format!("{name}ready"), random.below(2)));
                pins.edge();
                for (index, (name, payload)) in channels.iter().enumerate() {
                    let offer = pins.high(&format!("{name}valid")).then(|| pins.number(payload));
                    assert!(offered[index].is_none() || offered[index] == offer, "{name} changed before it was taken");
                    assert!(offer.is_none() || taken[index].is_none(), "{name} came twice");
                    offered[index] = offer;
                    if offer.is_some() && pins.high(&format!("{name}ready")) {
                        (taken[index], lanes) = (offered[index].take(), pins.number("wstrb"));
                    }
                }
                match taken {
                    [Some(address), Some(data), None] => {
                        store.write(address, lanes, data);
                        respond("b", address, random);
                    }
                    [None, None, Some(address)] => respond("r", address, random),
                    _ => continue,
                }
                taken = [None; 3];
            }
        }));
    }
}

fn wishbone_slave(pins: &Design<'_>, store: &Store, random: &mut Random, pipelined: bool) {
    loop {
        let stalls = pipelined && random.below(2) == 0;
        if pipelined {
            pins.set("stall", stalls);
        }
        pins.edge();
        if pins.low("stb") || stalls {
            continue;
        }
        let (address, writes, lanes, data) =
            (pins.number("adr"), pins.high("we"), pins.number("sel"), pins.number("dat_w"));
        let ending = if address >= VALID { "err" } else { ["ack", "ack", "rty"][random.below(3) as usize] };
        if ending == "ack" && writes {
            store.write(address, lanes, data);
        }
        (0..random.below(3)).for_each(|_| pins.edge());
        pins.set("dat_r", store.read(address, 4));
        pins.set(ending, true);
        pins.edge();
        assert!(pins.high("cyc") && pins.high("stb") != pipelined);
        pins.set(ending, false);
        pins.float("dat_r");
    }
}

#[test]
fn wishbone_cycles_are_classic_or_pipelined() {
    let extra = ["stall", "adr", "dat_w", "dat_r", "sel", "cyc", "we", "err", "rty"];
    for mode in MODES {
        refuses_errors(core("wishbone_converter", mode, &extra[1..], |p, s, r| wishbone_slave(p, s, r, false)));
        refuses_errors(core("wishbone_converter", mode, &extra, |p, s, r| wishbone_slave(p, s, r, true)));
    }
}

#[test]
fn register_strobes_last_until_ready() {
    let extra = ["addr", "wdata", "rdata", "be", "cs", "rd_n", "wr", "ready"];
    for mode in MODES {
        core("register_converter", mode, &extra, |pins, store, random| {
            loop {
                pins.set("ready", false);
                pins.edge();
                if pins.high("cs") && random.below(2) == 0 {
                    let address = pins.number("addr");
                    assert_eq!(pins.high("wr"), pins.high("rd_n"));
                    store.write(address, pins.number("be") * pins.number("wr"), pins.number("wdata"));
                    pins.set("rdata", store.read(address, 4));
                    pins.set("ready", true);
                    (0..2).for_each(|_| pins.edge());
                    assert!(pins.low("cs") && pins.number("addr") == address);
                }
            }
        });
    }
}

/// A register port with its own widths, whose core answers a cycle after the strobe.
fn narrow_core(bits: u32, parameters: &[(&str, &str)]) -> Result<(Bench, Store)> {
    let (bench, store) = (Bench::default(), Store::new(128));
    let widths = [("addr", 4), ("wdata", bits), ("rdata", bits), ("be", bits / 8)];
    let vectors = widths.map(|(name, width)| (name, SignalType::LogicVector(width)));
    let wires = ["clk", "wr", "irq"].map(|name| (name, SignalType::Logic));
    let types = vectors.into_iter().chain(wires).chain([("pci", SignalType::Bus(BusKind::Pci))]);
    let nets: Vec<(&str, Net)> = types.map(|(name, kind)| (name, bench.root().create_net(name, &kind))).collect();
    let (converter, mut values) = (component("register_converter"), Parameters::default());
    for (name, text) in [("read_latency", "1")].iter().chain(parameters) {
        let declaration = converter.parameters.iter().find(|parameter| parameter.name == *name).unwrap();
        values.set(name, declaration.parse(text, "".as_ref())?, None);
    }
    bench.root().instantiate(&converter, "dut", values, &nets)?;
    let bytes = store.clone();
    clocked(&bench, move |pins| {
        loop {
            let address = pins.number("addr") * u64::from(bits / 8);
            bytes.write(address, pins.number("be") * pins.number("wr"), pins.number("wdata"));
            pins.set("rdata", bytes.read(address, bits as usize / 8));
            pins.edge();
        }
    });
    bench.run_for(Time::ZERO);
    Ok((bench, store))
}

#[test]
fn ports_take_the_widths_of_the_core() {
    let fixed = |shift| [("base", "0x300"), ("interrupt", "1"), ("address_shift", shift)];
    let (bench, store) = narrow_core(64, &fixed("3")).unwrap();
    acts_as_memory(&bench.bus("pci"), Space::Io, BASE, &store);
    let (bench, store) = narrow_core(8, &fixed("2")).unwrap();
    let bus = bench.bus("pci");
    bus.write(Space::Io, BASE + 4, 8, 0x1111_1122_3333_3344).unwrap();
    assert_eq!((store.read(0, 4), bus.read(Space::Io, BASE + 8, 4)), (0x0022_4400, Ok(0x22)));
    assert_eq!(bus.read(Space::Io, BASE + 64, 1), Err(Abort::Master));
    assert!(narrow_core(24, &fixed("0")).err().unwrap().to_string().contains("8, 16, 32 or 64 bits"));
    assert!(narrow_core(8, &[]).err().unwrap().to_string().contains("either `base`"));
    assert!(narrow_core(8, &[("base", "0")]).err().unwrap().to_string().contains("dut.interrupt"));
}

#[test]
fn a_core_in_a_slot_is_a_pci_card() {
    let parameters = [("slot", "7"), ("space", "memory"), ("address_shift", "2"), ("device", "0xabcd")];
    let (bench, store) = narrow_core(32, &parameters).unwrap();
    let (bus, header) = (bench.bus("pci"), 7 << 11);
    assert_eq!(bus.read(Space::Config, header, 4), Ok(0xabcd_1234));
    bus.write(Space::Config, header + 0x10, 4, !0).unwrap();
    assert_eq!(bus.read(Space::Config, header + 0x10, 4), Ok(0xffff_ffc0));
    bus.write(Space::Config, header + 0x10, 4, 0xe000_0000).unwrap();
    bus.write(Space::Config, header + 4, 2, 2).unwrap();
    acts_as_memory(&bus, Space::Memory, 0xe000_0000, &store);
    bench.signal("irq").driver().set(Logic::One);
    assert!(bus.line(pci_interrupt_line(7, 1)).get());
}

#[test]
fn a_core_that_never_answers_fails_the_run() {
    for (name, awaited) in [("axi4_lite_converter", "arready"), ("wishbone_converter", "ack")] {
        let bench = board(name, &[("base", "0"), ("timeout", "100")], &["isa"]);
        bench.run_for(Time::ZERO);
        assert_eq!(bench.bus("isa").read(Space::Io, 0, 1), Err(Abort::Target));
        assert!(failure(&bench).contains(awaited) && failure(&bench).contains("exact"));
    }
}
