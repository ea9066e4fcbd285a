//! The PCI converter as the target of a card that is bus master.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::*;

use crate::board::{Design, MODES, board, clocked};

const MEMORY_SIZE: u64 = 4096;
/// A device there refuses every cycle.
const REFUSED: u64 = 0x8000;

struct Refuser;

impl Target for Refuser {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        Err(Abort::Target)
    }

    fn write(&mut self, _: Access, _: u64) -> Result<(), Abort> {
        Err(Abort::Target)
    }
}

/// One transaction, with `waits` clocks before each word. Returns how many words have moved.
fn burst(pins: &Design<'_>, address: u64, words: &mut [u64], lanes: Option<u64>, waits: u32) -> Result<usize, Abort> {
    pins.set("req_n", false);
    while !(pins.low("gnt_n") && pins.high("frame_n") && pins.high("irdy_n")) {
        pins.edge();
    }
    pins.set("req_n", true);
    pins.set("frame_n", false);
    pins.set("ad", address);
    pins.set("cbe_n", 6 + u64::from(lanes.is_some()));
    pins.edge();
    assert_eq!(pins.number("ad"), address);
    pins.set("cbe_n", !lanes.unwrap_or(0xf));
    let (mut moved, mut clocks, mut waited, mut claimed, mut ending) = (0, 0, 0, false, None);
    let result = loop {
        let ready = waited >= waits || ending.is_some();
        let last = ready && (moved + 1 == words.len() || ending.is_some());
        pins.set("irdy_n", !ready);
        pins.set("frame_n", last);
        if lanes.is_some() {
            pins.set("ad", if ready { words[moved] } else { 0xbad })
        } else {
            pins.float("ad")
        }
        pins.edge();
        (clocks, waited, claimed) = (clocks + 1, waited + 1, claimed || pins.low("devsel_n"));
        if ready && pins.low("trdy_n") {
            (words[moved], moved, waited) = (pins.number("ad"), moved + 1, 0);
        }
        if pins.low("stop_n") {
            assert!(claimed);
            ending = Some(if pins.low("devsel_n") { Ok(()) } else { Err(Abort::Target) });
        } else if !claimed && clocks >= 4 {
            ending = Some(Err(Abort::Master));
        }
        if last && (moved == words.len() || ending.is_some()) {
            break ending.unwrap_or(Ok(())).map(|()| moved);
        }
    };
    pins.set("irdy_n", true);
    ["frame_n", "ad", "cbe_n"].iter().for_each(|pin| pins.float(pin));
    pins.edge();
    assert!(["devsel_n", "trdy_n", "stop_n"].iter().all(|pin| pins.high(pin)));
    pins.float("irdy_n");
    result
}

/// Runs `card` with memory on the bus, while the host keeps starting cycles of its own.
fn run(mode: &str, card: impl FnOnce(&Design<'_>) + 'static) -> Memory {
    let bench = board("pci_converter", &[("slot", "5"), ("clock", mode)], &["rst_n", "stop_n", "req_n", "gnt_n"]);
    let (bus, memory, refuser) = (bench.bus("pci"), bench.root().memory(MEMORY_SIZE).unwrap(), bench.root().model());
    refuser.install(Refuser);
    let ram = Window::new(Space::Memory, 0, MEMORY_SIZE).to_memory(&memory, 0);
    bus.attach(&refuser).set([ram, Window::new(Space::Memory, REFUSED, 4)]);
    let finished = Rc::new(Cell::new(false));
    let flag = finished.clone();
    clocked(&bench, move |pins| {
        while pins.low("rst_n") {
            pins.edge();
        }
        card(pins);
        flag.set(true);
    });
    for _ in 0..500 {
        assert_eq!(bench.run_for(Time::from_ns(700)), None);
        assert_eq!(bus.read(Space::Config, 5 << 11, 4), Err(Abort::Master));
    }
    assert!(finished.get());
    memory
}

#[test]
fn bursts_reach_memory_with_their_byte_enables() {
    for (mode, waits) in MODES.into_iter().flat_map(|mode| [0, 1, 4].map(|waits| (mode, waits))) {
        let memory = run(mode, move |pins| {
            assert_eq!(burst(pins, 16, &mut [0x0403_0201, 0x0807_0605, 0x0c0b_0a09], Some(0xf), waits), Ok(3));
            assert_eq!(burst(pins, 20, &mut [0xddcc_bbaa], Some(0b1001), waits), Ok(1));
            let mut words = [0; 4];
            assert_eq!(burst(pins, 12, &mut words, None, waits), Ok(4));
            assert_eq!(words, [0, 0x0403_0201, 0xdd07_06aa, 0x0c0b_0a09]);
        });
        let mut bytes = [0; 6];
        memory.read(18, &mut bytes);
        assert_eq!(bytes, [3, 4, 0xaa, 6, 7, 0xdd]);
    }
}

#[test]
fn a_master_meets_aborts_and_disconnects() {
    for (mode, lanes) in MODES.into_iter().flat_map(|mode| [(mode, None), (mode, Some(0xf))]) {
        run(mode, move |pins| {
            assert_eq!(burst(pins, 0x10_0000, &mut [0; 2], lanes, 0), Err(Abort::Master));
            assert_eq!(burst(pins, REFUSED, &mut [0; 2], lanes, 0), Err(Abort::Target));
            assert_eq!(burst(pins, REFUSED, &mut [0], lanes, 1), Err(Abort::Target));
            assert_eq!(burst(pins, MEMORY_SIZE - 8, &mut [0; 4], lanes, 0), Ok(2));
            assert_eq!(burst(pins, 0, &mut [0; 300], lanes, 0), Ok(256));
        });
    }
}
