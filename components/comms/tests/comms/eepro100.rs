use faum_kernel::{Bench, BusPort, Memory, Random, Space, Time, Window, pci_interrupt_line};

use crate::rig::{add, listen, try_add};

const BASE: u64 = 0xc000;
const ADDRESS: [u8; 6] = [2, 0, 0, 0x12, 0x34, 0x56];
const END_OF_LIST: u32 = 1 << 31;
const SUSPEND: u32 = 1 << 30;

struct Driver {
    bench: Bench,
    bus: BusPort,
    memory: Memory,
}

impl Driver {
    fn new() -> Driver {
        let bench = Bench::default();
        add(&bench, "eepro100", "card", &[("mac", "02:00:00:12:34:56")], &[("pci", "pci"), ("ethernet", "cable")]);
        bench.start().unwrap();
        let (bus, memory) = (bench.bus("pci"), bench.root().memory(0x10000).unwrap());
        bus.decoder().set([Window::new(Space::Memory, 0, memory.size()).to_memory(&memory, 0)]);
        bus.write(Space::Config, 3 << 11 | 0x14, 4, BASE).unwrap();
        bus.write(Space::Config, 3 << 11 | 4, 2, 5).unwrap();
        Driver { bench, bus, memory }
    }

    fn get(&self, register: u64, size: u8) -> u64 {
        self.bus.read(Space::Io, BASE + register, size).unwrap()
    }

    fn set(&self, register: u64, size: u8, value: u64) {
        self.bus.write(Space::Io, BASE + register, size, value).unwrap();
    }

    fn command(&self, command: u64, pointer: u64) {
        self.set(4, 4, pointer);
        self.set(2, 1, command);
    }

    fn store(&self, address: u64, words: &[u32]) {
        self.memory.write(address, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>());
    }

    fn load(&self, address: u64) -> u64 {
        self.bus.read(Space::Memory, address, 4).unwrap()
    }

    fn eeprom_word(&self, address: u64) -> u16 {
        let clock = |word: u16, bit: u32| {
            let data = ((0b110 << 6 | address) << 16 >> bit & 1) << 2;
            self.set(14, 1, 2 | data);
            self.set(14, 1, 3 | data);
            word << 1 | (self.get(14, 1) >> 3 & 1) as u16
        };
        self.set(14, 1, 0);
        (0..27).rev().fold(0, clock)
    }
}

#[test]
fn the_eeprom_has_the_address_and_a_checksum() {
    let driver = Driver::new();
    let words: Vec<u16> = (0..64).map(|address| driver.eeprom_word(address)).collect();
    assert_eq!(words[..3], [0x0002, 0x1200, 0x5634]);
    assert_eq!(words.into_iter().fold(0, u16::wrapping_add), 0xbaba);
}

#[test]
fn an_address_must_be_whole_and_unicast() {
    for mac in ["2:0:0", "03:00:00:00:00:01"] {
        let error = try_add(&Bench::default(), "eepro100", "card", &[("mac", mac)], &[("pci", "pci")]).unwrap_err();
        assert!(error.to_string().contains("expected a unicast address"), "{error}");
    }
}

#[test]
fn the_phy_remembers_a_lost_link() {
    let driver = Driver::new();
    let link = || {
        driver.set(16, 4, 2 << 26 | 1 << 21 | 1 << 16);
        driver.get(16, 4) & 4 != 0
    };
    assert!(link());
    [[1, 0], [1, 1]].iter().for_each(|message| driver.bench.link("cable").send(message));
    assert_eq!([link(), link()], [false, true]);
}

#[test]
fn sends_gathered_frames_at_100_megabits_and_resumes() {
    let driver = Driver::new();
    let sent = listen(&driver.bench, "cable");
    driver.memory.write(0x3000, &[7; 2000]);
    driver.store(0x2000, &[0x3000, 1000, 0x3000, 222]);
    driver.store(0x1000, &[SUSPEND | 0xc << 16, 0x1100, 0x2000, 2 << 24 | 4, 0x0102_0304]);
    driver.command(0x10, 0x1000);
    driver.bench.run_for(Time::from_us(99));
    assert_eq!((driver.get(0, 2), sent.borrow().len()), (0x80, 0));
    driver.bench.run_for(Time::from_us(1));
    assert_eq!((driver.get(0, 2), driver.load(0x1000) & 0xffff), (0x2040, 0xa000));
    assert_eq!(sent.borrow()[0], [&[0, 4, 3, 2, 1][..], &[7; 1222]].concat());
    assert!(driver.bus.line(pci_interrupt_line(3, 1)).get());

    driver.store(0x1100, &[END_OF_LIST | 4 << 16, 0, !0, 0x8000 | 14]);
    driver.store(0x1000, &[0]);
    driver.command(0x20, 0);
    driver.bench.run_for(Time::from_us(10));
    assert_eq!((driver.get(0, 1), sent.borrow()[1].len()), (0, 61));
    driver.command(0x40, 0x4000);
    driver.command(0x70, 0);
    assert_eq!((driver.load(0x4000), driver.load(0x4040)), (2, 0xa007));
}

#[test]
fn receives_its_own_frames_until_the_list_ends() {
    let driver = Driver::new();
    driver.store(0x1000, &[0, 0x2000, !0, 1518 << 16]);
    driver.store(0x2000, &[END_OF_LIST, 0, !0, 0]);
    driver.command(1, 0x1000);
    let send = |destination: [u8; 6]| driver.bench.link("cable").send(&[&[0][..], &destination, &[8; 58]].concat());
    [[2; 6], [1; 6]].into_iter().for_each(send);
    assert_eq!(driver.get(0, 2), 0x10);
    send(ADDRESS);
    assert_eq!([0x1000, 0x100c, 0x1010].map(|at| driver.load(at) & 0xffff), [0xa020, 0xc040, 2]);
    send([0xff; 6]);
    assert_eq!((driver.get(0, 2), driver.load(0x2000)), (0x5008, END_OF_LIST.into()));
}

#[test]
fn does_not_follow_the_null_link_at_the_end_of_the_list() {
    let driver = Driver::new();
    driver.store(0x1000, &[END_OF_LIST, !0, !0, 1518 << 16]);
    driver.command(1, 0x1000);
    (0..3).for_each(|_| driver.bench.link("cable").send(&[&[0][..], &ADDRESS, &[8; 58]].concat()));
    assert_eq!(driver.get(0, 2), 0x5008);
    driver.command(0x40, 0x4000);
    driver.command(0x50, 0);
    assert_eq!((driver.load(0x4024), driver.load(0x4030)), (1, 2), "received, and lost for lack of room");
}

#[test]
fn survives_random_registers_and_descriptors() {
    let (driver, mut random) = (Driver::new(), Random::new(1, "eepro100"));
    let cable = driver.bench.link("cable");
    for _ in 0..20_000 {
        let words = [(); 4].map(|()| random.bits() as u32 & [!0, 0xf0, 0x3fff_ffff][random.below(3) as usize]);
        driver.store(16 * random.below(20), &words);
        driver.set(random.below(24), 1 + random.below(8) as u8, random.bits() & [!0, 0xf3][random.below(2) as usize]);
        driver.command(0x66, 0);
        driver.command([0x11, 0x22, random.below(256)][random.below(3) as usize], 16 * random.below(16));
        cable.send(&[&[0][..], &[0xff; 3000]].concat()[..random.below(3000) as usize]);
        driver.bench.run_for(Time::from_us(random.below(50)));
    }
    assert!(["card.sent", "card.received"].iter().all(|name| driver.bench.signal::<i64>(name).get() > 50));
}
