//! The NE2000, a C model, on a bare bench.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Bench, BusPort, LinkEnd, Random, Space, Time, pci_interrupt_line};

const BASE: u64 = 0xc000;
const ADDRESS: [u8; 6] = [2, 0, 0, 0x12, 0x34, 0x56];

struct Driver {
    bench: Bench,
    bus: BusPort,
    cable: LinkEnd,
}

impl Driver {
    /// A started card with a ring from page 0x46 to 0x4a, of which 0x49 is next.
    fn new() -> Driver {
        let bench = Bench::default();
        let (card, ports) = (Bench::find(faum_c::register, "ne2000"), [("pci", "pci"), ("ethernet", "cable")]);
        bench.add(&card, "card", &[("mac", "02:00:00:12:34:56")], &ports).unwrap();
        bench.start().unwrap();
        let driver = Driver { bus: bench.bus("pci"), cable: bench.link("cable"), bench };
        driver.bus.write(Space::Config, 4 << 11 | 0x10, 4, BASE).unwrap();
        driver.bus.write(Space::Config, 4 << 11 | 4, 2, 1).unwrap();
        driver.set(&[(14, 0x49), (1, 0x46), (2, 0x4a), (3, 0x48), (12, 0x0c), (15, 0x13), (0, 0x61), (7, 0x49)]);
        driver.set(&(1..).zip(ADDRESS).collect::<Vec<_>>());
        driver.set(&[(0, 0x22)]);
        driver
    }

    fn get(&self, register: u64) -> u8 {
        self.bus.read(Space::Io, BASE + register, 1).unwrap() as u8
    }

    fn set(&self, writes: &[(u64, u8)]) {
        for &(register, value) in writes {
            self.bus.write(Space::Io, BASE + register, 1, value.into()).unwrap();
        }
    }

    fn start_dma(&self, command: u8, page: u8, count: u16) {
        self.set(&[(8, 0), (9, page), (10, count as u8), (11, (count >> 8) as u8), (0, command)]);
    }

    fn fetch(&self, page: u8, count: u16) -> Vec<u8> {
        self.start_dma(0x0a, page, count);
        (0..count / 4).flat_map(|_| (self.bus.read(Space::Io, BASE + 16, 4).unwrap() as u32).to_le_bytes()).collect()
    }

    /// Sends a frame to the card, and returns and clears the interrupt status.
    fn deliver(&self, destination: [u8; 6], length: usize) -> u8 {
        self.cable.send(&[&[0][..], &destination, &vec![7; length - 6]].concat());
        self.bench.run_for(Time::from_ms(2));
        let status = self.get(7);
        self.set(&[(7, 0xff)]);
        status
    }
}

#[test]
fn the_prom_has_each_byte_twice() {
    let prom = Driver::new().fetch(0, 32);
    assert_eq!((&prom[6..12], &prom[28..]), (&[0x12, 0x12, 0x34, 0x34, 0x56, 0x56][..], &b"WWWW"[..]));
}

#[test]
fn receives_around_the_end_of_the_ring_until_it_is_full() {
    let driver = Driver::new();
    assert_eq!([driver.deliver([2; 6], 60), driver.deliver(ADDRESS, 300)], [0, 1]);
    let stored = driver.fetch(0x49, 304);
    assert_eq!(stored, [&[1, 0x47, 0x30, 1][..], &ADDRESS, &[7; 294]].concat());
    assert_eq!((driver.deliver([0xff; 6], 60), driver.get(15), driver.get(15)), (0xd0, 1, 0));
}

#[test]
fn filters_multicasts_by_their_hash() {
    let (driver, all_hosts) = (Driver::new(), [1, 0, 0x5e, 0, 0, 1]);
    assert_eq!(driver.deliver(all_hosts, 60), 0);
    driver.set(&[(0, 0x62), (11, 0x80), (0, 0x22)]);
    assert_eq!(driver.deliver(all_hosts, 60), 1);
}

#[test]
fn sends_at_10_megabits() {
    let (driver, sent) = (Driver::new(), Rc::<RefCell<Vec<u8>>>::default());
    let sink = sent.clone();
    driver.cable.observe(move |message| sink.borrow_mut().extend(message));
    driver.start_dma(0x12, 0x40, 76);
    (0..38).for_each(|_| driver.bus.write(Space::Io, BASE + 16, 2, 0x0201).unwrap());
    driver.set(&[(4, 0x40), (5, 76), (6, 0), (0, 0x26)]);
    driver.bench.run_for(Time::from_us(79));
    assert_eq!((driver.get(7), driver.get(0)), (0x40, 0x26));
    driver.bench.run_for(Time::from_us(1));
    assert_eq!((driver.get(7), driver.bus.line(pci_interrupt_line(4, 1)).get()), (0x42, true));
    assert_eq!(*sent.borrow(), [vec![0], [1, 2].repeat(38)].concat());
}

#[test]
fn survives_random_accesses() {
    let (driver, mut random) = (Driver::new(), Random::new(1, "ne2000"));
    for _ in 0..50_000 {
        let (address, size) = (BASE + random.below(25), 1 + random.below(8) as u8);
        match random.below(16) {
            0 => driver.cable.send(&[&[0][..], &[0xff; 2000]].concat()[..random.below(2000) as usize]),
            1 => assert!(driver.bench.run_for(Time::from_us(random.below(3000))).is_none()),
            2..5 => drop(driver.bus.read(Space::Io, address, size)),
            _ => driver.bus.write(Space::Io, address, size, random.bits()).unwrap(),
        }
    }
    assert!(["card.sent", "card.received"].iter().all(|name| driver.bench.signal::<i64>(name).get() > 10));
}
