//! A converter on a bench, and designs for its pins that are written as straight code.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use corosensei::{Coroutine, Yielder};
use faum_kernel::*;

pub const MODES: [&str; 2] = ["on_access", "exact"];

pub fn component(name: &str) -> ComponentType {
    Bench::find(faum_converters::register, name)
}

/// A bench with the converter `dut`, whose required ports and those in `extra` have signals of their own names.
pub fn board(name: &str, parameters: &[(&str, &str)], extra: &[&str]) -> Bench {
    let (converter, bench) = (component(name), Bench::default());
    let wired = converter.ports.iter().filter(|port| port.required || extra.contains(&&*port.name));
    let ports: Vec<(&str, &str)> = wired.map(|port| (&*port.name, &*port.name)).collect();
    bench.add(&converter, "dut", parameters, &ports).unwrap();
    bench
}

/// Drives a signal with text such as `01Z`, or with `None` reads it.
type Pin = Box<dyn Fn(Option<LogicVector>) -> LogicVector>;

/// A design's view of the pins. After [`Design::edge`] they still show what they did at that edge.
pub struct Design<'a> {
    yielder: &'a Yielder<(), ()>,
    pins: HashMap<String, Pin>,
}

impl Design<'_> {
    pub fn edge(&self) {
        self.yielder.suspend(());
    }

    pub fn get(&self, pin: &str) -> LogicVector {
        self.pins[pin](None)
    }

    /// Panics unless every element has a level.
    #[track_caller]
    pub fn number(&self, pin: &str) -> u64 {
        let value = self.get(pin);
        value.to_bits().unwrap_or_else(|| panic!("`{pin}` is {value}"))
    }

    pub fn high(&self, pin: &str) -> bool {
        self.number(pin) == 1
    }

    pub fn low(&self, pin: &str) -> bool {
        self.number(pin) == 0
    }

    pub fn set(&self, pin: &str, value: impl Into<u64>) {
        self.pins[pin](Some(LogicVector::from_bits(self.get(pin).len(), value.into())));
    }

    pub fn float(&self, pin: &str) {
        self.pins[pin](Some(LogicVector::filled(self.get(pin).len(), Logic::HighImpedance)));
    }
}

fn pin(net: &Net) -> Option<Pin> {
    Some(match net.clone() {
        Net::Logic(signal) => {
            let driver = signal.driver();
            Box::new(move |value| {
                value.inspect(|value| driver.set(value[0]));
                LogicVector::filled(1, signal.get())
            })
        }
        Net::LogicVector(signal) => {
            let driver = signal.driver();
            Box::new(move |value| {
                value.into_iter().for_each(|value| driver.set(value));
                signal.get()
            })
        }
        _ => return None,
    })
}

/// Runs `body` from the first rising edge of `clk` on.
pub fn clocked(bench: &Bench, body: impl FnOnce(&Design<'_>) + 'static) {
    let pins = bench.root().nets().iter().filter_map(|net| Some((net.name().to_owned(), pin(net)?))).collect();
    let design = RefCell::new(Coroutine::new(move |yielder, ()| body(&Design { yielder, pins })));
    bench.signal::<Logic>("clk").observe(move |&level| {
        if level == Logic::One && !design.borrow().done() {
            design.borrow_mut().resume(());
        }
    });
}

/// Bytes that a design stores, and that a test can look at.
#[derive(Clone)]
pub struct Store(pub Rc<RefCell<Vec<u8>>>);

impl Store {
    pub fn new(size: usize) -> Store {
        Store(Rc::new(RefCell::new(vec![0; size])))
    }

    pub fn read(&self, address: u64, size: usize) -> u64 {
        self.0.borrow()[address as usize..][..size].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    pub fn write(&self, address: u64, lanes: u64, data: u64) {
        for lane in (0..8).filter(|lane| lanes >> lane & 1 != 0) {
            self.0.borrow_mut()[address as usize + lane] = data.to_le_bytes()[lane];
        }
    }
}

/// Reads and writes of every size and alignment act on the first 64 bytes from `base` as on plain memory.
pub fn acts_as_memory(bus: &BusPort, space: Space, base: u64, store: &Store) {
    let (expected, mut random) = (Store(Rc::new(RefCell::new(store.0.borrow().clone()))), Random::new(1, "accesses"));
    for _ in 0..600 {
        let size = 1 + random.below(8);
        let (offset, value) = (random.below(65 - size), random.bits());
        if random.below(2) == 0 {
            bus.write(space, base + offset, size as u8, value).unwrap();
            expected.write(offset, (1 << size) - 1, value);
            assert_eq!(store.0, expected.0);
        } else {
            assert_eq!(bus.read(space, base + offset, size as u8), Ok(expected.read(offset, size as usize)));
        }
    }
}

/// The message with which the run has failed.
pub fn failure(bench: &Bench) -> String {
    let outcome = bench.sim().outcome().unwrap();
    assert_eq!(outcome.status, Status::Failure);
    outcome.message
}
