//! The PCI converter as the initiator, against a target that can do all that the specification allows.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::*;

use crate::board::{Design, MODES, Store, acts_as_memory, board, clocked, failure};

const BASE: u64 = 0x4000;
const HEADER: u64 = 5 << 11;

#[derive(Clone, Copy, PartialEq)]
enum Reply {
    Data,
    DisconnectWithData,
    /// A retry if it is the first reply.
    Disconnect,
    Abort,
    Wait,
}

struct Card {
    bench: Bench,
    bus: BusPort,
    store: Store,
    /// How many address phases it has seen.
    offers: Rc<Cell<u32>>,
}

fn parity(pins: &Design<'_>) -> bool {
    (pins.number("ad").count_ones() + pins.number("cbe_n").count_ones()) % 2 == 1
}

/// Decodes 64 bytes at `BASE` in I/O and memory space, and in the configuration space of function 0.
fn card(
    mode: &str,
    mut decode_time: impl FnMut() -> u64 + 'static,
    mut reply: impl FnMut() -> Reply + 'static,
) -> Card {
    let parameters = [("slot", "5"), ("clock", mode), ("timeout", "1000")];
    let bench = board("pci_converter", &parameters, &["rst_n", "par", "stop_n", "inta_n"]);
    let (store, offers) = (Store::new(64), Rc::new(Cell::new(0)));
    let (bytes, count) = (store.clone(), offers.clone());
    clocked(&bench, move |pins| {
        let due_parity = Cell::new(None);
        // Steps a clock. The initiator's parity is checked, and the target's given.
        let edge = |driving: bool| {
            let (sum, theirs) = (pins.get("ad").to_bits().map(|_| parity(pins)), due_parity.take());
            assert!(theirs.is_none_or(|due| pins.high("par") == due), "wrong parity");
            due_parity.set(sum.filter(|_| !driving));
            sum
        };
        let step = |driving: bool, drive: &dyn Fn()| {
            let sum = edge(driving);
            if driving {
                pins.set("par", sum.unwrap())
            } else {
                pins.float("par")
            }
            drive();
            pins.edge();
        };
        let control = |levels: [bool; 3]| {
            ["devsel_n", "trdy_n", "stop_n"].iter().zip(levels).for_each(|(pin, asserted)| pins.set(pin, !asserted));
        };
        loop {
            if pins.low("rst_n") {
                bytes.0.borrow_mut().fill(0);
            }
            if pins.high("frame_n") {
                assert!(pins.high("irdy_n"));
                step(false, &|| ());
                continue;
            }
            assert!(pins.high("irdy_n") && pins.high("rst_n"));
            count.set(count.get() + 1);
            let (command, address) = (pins.number("cbe_n"), pins.number("ad"));
            assert_eq!(pins.high("idsel"), command >> 1 == 5);
            assert!(command >> 1 == 1 || address % 4 == 0);
            let mut offset = if command >> 1 == 5 { address ^ 1 << 16 } else { address.wrapping_sub(BASE) } & !3;
            if offset >= 64 {
                (0..4).for_each(|_| step(false, &|| ()));
                assert!(pins.low("irdy_n"), "the master gave up before subtractive decoding");
                while pins.low("irdy_n") {
                    step(false, &|| ());
                }
                continue;
            }
            let (writes, delay) = (command & 1 == 1, decode_time());
            (1..delay).for_each(|_| step(false, &|| ()));
            // A read needs a turnaround cycle, and an abort a claim before it.
            let mut next = reply();
            if !writes && delay == 1 || next == Reply::Abort {
                step(false, &|| control([true, false, false]));
            }
            assert!(writes || pins.get("ad").iter().all(|&bit| bit == Logic::HighImpedance));
            let mut driving = false;
            loop {
                let ready = matches!(next, Reply::Data | Reply::DisconnectWithData);
                let stops = !matches!(next, Reply::Data | Reply::Wait);
                step(driving, &|| {
                    control([next != Reply::Abort, ready, stops]);
                    if !writes {
                        pins.set("ad", if ready { bytes.read(offset, 4) } else { 0xbad });
                    }
                });
                driving = !writes;
                assert!(pins.low("irdy_n"));
                let lanes = !pins.number("cbe_n") & 0xf;
                assert!(command >> 1 != 1 || u64::from(lanes.trailing_zeros()) == address % 4);
                if ready && writes {
                    bytes.write(offset, lanes, pins.number("ad"));
                }
                offset += 4 * u64::from(ready);
                if pins.high("frame_n") && next != Reply::Wait {
                    break;
                }
                next = match next {
                    Reply::Abort => Reply::Abort,
                    _ if stops || offset == 64 => Reply::Disconnect,
                    _ => reply(),
                };
            }
            step(driving, &|| {
                control([false; 3]);
                pins.float("ad");
            });
            assert!(pins.high("irdy_n") && pins.high("frame_n"));
            step(false, &|| ["devsel_n", "trdy_n", "stop_n"].iter().for_each(|pin| pins.float(pin)));
        }
    });
    bench.run_for(Time::from_us(2));
    Card { bus: bench.bus("pci"), bench, store, offers }
}

#[test]
fn any_access_gets_through_any_timing_retry_and_disconnect() {
    use Reply::*;
    for mode in MODES {
        let (mut decode, mut reply) = (Random::new(1, "decode"), Random::new(1, "reply"));
        let reply = move || [Data, Data, Wait, Wait, Disconnect, DisconnectWithData][reply.below(6) as usize];
        let card = card(mode, move || 1 + decode.below(4), reply);
        for (space, base) in [(Space::Io, BASE), (Space::Memory, BASE), (Space::Config, HEADER)] {
            acts_as_memory(&card.bus, space, base, &card.store);
        }
        assert_eq!(card.bench.sim().outcome(), None);
        assert_eq!(card.bench.sim().now() == Time::from_us(2), mode == "on_access");
    }
}

#[test]
fn unclaimed_bytes_read_as_ones_and_aborts_reach_the_initiator() {
    for mode in MODES {
        let slow = card(mode, || 2, || Reply::Data);
        for space in [Space::Io, Space::Memory] {
            assert_eq!(slow.bus.read(space, 0x100, 8), Err(Abort::Master));
            assert_eq!(slow.bus.read(space, BASE + 62, 4), Ok(0xffff_0000));
            assert_eq!(slow.bus.read(space, BASE - 1, 2), Ok(0x00ff));
        }
        assert_eq!(slow.bus.read(Space::Config, HEADER + 0x100, 4), Err(Abort::Master));
        let refusing = card(mode, || 1, || Reply::Abort);
        assert_eq!(refusing.bus.read(Space::Io, BASE, 1), Err(Abort::Target));
        assert_eq!(refusing.bus.write(Space::Memory, BASE, 8, 0), Err(Abort::Target));
        assert_eq!(refusing.bench.sim().outcome(), None);
    }
}

#[test]
fn a_stuck_target_fails_the_run() {
    for mode in MODES {
        for (reply, cause) in [(Reply::Wait, "TRDY# or STOP#"), (Reply::Disconnect, "retry")] {
            let card = card(mode, || 1, move || reply);
            assert!(card.bus.read(Space::Io, BASE, 1).is_err());
            assert!(failure(&card.bench).starts_with("dut at") && failure(&card.bench).contains(cause));
        }
    }
}

#[test]
fn a_refused_cycle_is_offered_again_only_after_a_configuration_write() {
    let card = card("on_access", || 1, || Reply::Data);
    let offers_of_polling = || {
        card.offers.set(0);
        (0..100).for_each(|_| assert!(card.bus.read(Space::Io, 0x61, 1).is_err()));
        card.offers.get()
    };
    assert_eq!([offers_of_polling(), offers_of_polling()], [1, 0]);
    card.bus.write(Space::Config, HEADER + 0x10, 4, 0).unwrap();
    assert_eq!(offers_of_polling(), 1);
}

#[test]
fn reset_and_interrupt_follow_the_bus() {
    for mode in MODES {
        let card = card(mode, || 1, || Reply::Data);
        card.bus.write(Space::Io, BASE, 1, 7).unwrap();
        let reset = card.bus.line(Line::Reset).driver();
        reset.set(true);
        assert_eq!(card.bus.read(Space::Io, BASE, 1), Err(Abort::Master));
        reset.set(false);
        assert_eq!(card.bus.read(Space::Io, BASE, 1), Ok(0));
        let (pin, line) = (card.bench.signal("inta_n").driver(), card.bus.line(pci_interrupt_line(5, 1)));
        for (level, asserted) in [(Logic::Zero, true), (Logic::HighImpedance, false)] {
            pin.set(level);
            assert_eq!(line.get(), asserted);
        }
    }
}

#[test]
fn an_exact_transaction_takes_its_cycles() {
    for decode_time in 1..=3 {
        let card = card("exact", move || decode_time, || Reply::Data);
        let cycles = || card.bench.sim().now().ticks(33_000_000);
        card.bus.write(Space::Io, BASE, 1, 0).unwrap();
        let start = cycles();
        (0..10).for_each(|_| card.bus.write(Space::Io, BASE, 1, 0).unwrap());
        // The address, the clocks up to the data, and an idle one.
        assert_eq!(cycles() - start, 10 * (1 + decode_time + 1));
    }
}

#[test]
fn the_idle_bus_is_parked_or_released() {
    for (parked, control, data) in [("true", Logic::One, Logic::Zero), ("false", Logic::WeakOne, Logic::HighImpedance)]
    {
        let bench = board("pci_converter", &[("slot", "5"), ("parked", parked)], &[]);
        bench.run_for(Time::ZERO);
        assert_eq!(bench.bus("pci").write(Space::Config, HEADER, 4, !0), Err(Abort::Master));
        assert_eq!(["frame_n", "irdy_n"].map(|pin| bench.signal::<Logic>(pin).get()), [control; 2]);
        assert_eq!(bench.signal::<LogicVector>("ad").get(), LogicVector::filled(32, data));
    }
}

#[test]
fn the_rom_area_is_offered_only_to_a_card_that_is_mapped_there() {
    let card = card("on_access", || 1, || Reply::Data);
    for (bar, offers) in [(0xe000, 0), (0xd_0000, 1), (0xe000_0000, 0)] {
        card.bus.write(Space::Config, HEADER + 0x14, 4, bar).unwrap();
        card.offers.set(0);
        assert_eq!((card.bus.read(Space::Memory, 0xd_0000, 4), card.offers.get()), (Err(Abort::Master), offers));
    }
}
