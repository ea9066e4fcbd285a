use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::Space::{Config, Io, Memory};
use faum_kernel::{
    Abort, Access, Bar, Bench, BitFault, BusKind, BusPort, Net, PciFunction, PciIdentity, Random, SignalType, Target,
    Time, Window, pci_interrupt_line,
};

use crate::{Log, model};

fn bus(bench: &Bench) -> BusPort {
    let Net::Bus(bus) = bench.root().create_net("bus", &SignalType::Bus(BusKind::Pci)) else { unreachable!() };
    bus.port()
}

/// Reads as its number in every byte, and claims only addresses below `limit`.
struct Device {
    number: u8,
    limit: u64,
    log: Log,
}

impl Target for Device {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        self.log.add(format!("{}@{:x}/{}", self.number, access.address, access.size));
        if access.address < self.limit { Ok(u64::from_le_bytes([self.number; 8])) } else { Err(Abort::Master) }
    }

    fn write(&mut self, access: Access, _: u64) -> Result<(), Abort> {
        self.read(access).map(drop)
    }
}

fn device(bench: &Bench, bus: &BusPort, number: u8, limit: u64, log: &Log) -> faum_kernel::Decoder {
    bus.attach(&model(bench, Device { number, limit, log: log.clone() }))
}

#[test]
fn cycles_are_split_at_edges_and_unclaimed_parts_read_as_ones() {
    let (bench, log) = (Bench::default(), Log::default());
    let bus = bus(&bench);
    device(&bench, &bus, 1, !0, &log).set([Window::new(Io, 0x10, 2).max_size(1)]);
    bench.run_for(Time::ZERO);
    assert_eq!(bus.read(Io, 0x0f, 4), Ok(0xff01_01ff));
    assert_eq!(log.take(), "1@10/1, 1@11/1");
    assert_eq!(bus.read(Io, 0x12, 4), Err(Abort::Master));
    assert_eq!(bus.read(Memory, u64::MAX, 8), Err(Abort::Master));
}

#[test]
fn a_probed_device_sees_a_foreign_cycle_once_until_decoding_changes() {
    let (bench, log) = (Bench::default(), Log::default());
    let bus = bus(&bench);
    let card = device(&bench, &bus, 1, 0x10, &log);
    card.set([Window::new(Io, 0, u64::MAX).probe()]);
    device(&bench, &bus, 2, !0, &log).set([Window::new(Io, 0, 0x100).subtractive()]);
    device(&bench, &bus, 3, !0, &log).set([Window::new(Io, 0x30, 1)]);
    bench.run_for(Time::ZERO);
    for address in [0x20, 0x20, 0x0f, 0x30, 0x20] {
        bus.read(Io, address, 1).unwrap();
    }
    assert_eq!(log.take(), "1@20/1, 2@20/1, 2@20/1, 1@f/1, 3@30/1, 2@20/1");
    card.changed();
    bus.read(Io, 0x20, 1).unwrap();
    assert_eq!(log.take(), "1@20/1, 2@20/1");
}

#[test]
fn the_cache_agrees_with_a_search_of_the_windows() {
    let (bench, log, mut random) = (Bench::default(), Log::default(), Random::new(1, "windows"));
    let bus = bus(&bench);
    let decoders = [0, 1, 2, 3].map(|number| device(&bench, &bus, number, !0, &log));
    let mut ranges = [(0, 0); 4];
    bench.run_for(Time::ZERO);
    for _ in 0..20_000 {
        if random.below(40) == 0 {
            let index = random.below(4) as usize;
            ranges[index] = (random.below(64), random.below(24));
            decoders[index].set([Window::new(Memory, ranges[index].0, ranges[index].1)]);
        }
        let (address, size) = (random.below(90), 1 + random.below(8));
        let owner = |byte: u64| ranges.iter().position(|&(base, size)| (base..base + size).contains(&byte));
        let bytes: Vec<Option<usize>> = (address..address + size).map(owner).collect();
        let value = bytes.iter().rev().fold(0, |value, byte| value << 8 | byte.unwrap_or(0xff) as u64);
        let expected = if bytes.iter().any(Option::is_some) { Ok(value) } else { Err(Abort::Master) };
        assert_eq!(bus.read(Memory, address, size as u8), expected);
    }
}

struct Master(BusPort, Log);

impl Target for Master {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        Ok(0)
    }

    fn write(&mut self, _: Access, address: u64) -> Result<(), Abort> {
        self.1.add(format!("{:?}", self.0.write_block(address, b"data")));
        Ok(())
    }
}

#[test]
fn dma_crosses_the_bridge_backwards_but_does_not_reach_its_master() {
    let (bench, log) = (Bench::default(), Log::default());
    let (host, pci, ram) = (bus(&bench), bus(&bench), bench.root().memory(0x2000).unwrap());
    host.decoder()
        .set([Window::new(Memory, 0, 0x2000).to_memory(&ram, 0), Window::new(Memory, 0, u64::MAX).to_bus(&pci, 0)]);
    pci.decoder().set([Window::new(Memory, 0, u64::MAX).subtractive().to_bus(&host, 0)]);
    pci.attach(&model(&bench, Master(pci.clone(), log.clone()))).set([Window::new(Memory, 0x8000, 4)]);
    let watcher = log.clone();
    ram.watch(0x1000, true);
    ram.on_watched_write(move |range| watcher.add(format!("{range:x?}")));
    bench.run_for(Time::ZERO);
    for address in [0xffe, 0x8000, 0x9000] {
        host.write(Memory, 0x8000, 4, address).unwrap();
    }
    assert_eq!(log.take(), "ffe..1002, Ok(()), Err(Master), Err(Master)");
    assert_eq!(host.read(Memory, 0xffe, 4), Ok(u32::from_le_bytes(*b"data").into()));
}

#[test]
fn a_lasting_fault_revokes_the_write_pointer_of_its_page_only() {
    let bench = Bench::default();
    let (bus, ram, revoked) = (bus(&bench), bench.root().memory(0x2000).unwrap(), Rc::new(Cell::new(false)));
    bus.decoder().set([Window::new(Memory, 0x4000, 0x2000).to_memory(&ram, 0)]);
    let flag = revoked.clone();
    bus.on_revoke(move || flag.set(true));
    let stuck = BitFault::StuckAt { bit: 8 * 0x1004 + 3, level: true };
    ram.set_fault(stuck, true);
    ram.set_fault(BitFault::Coupled { aggressor: 8 * 0x1000, victim: 1 }, true);
    assert!(revoked.get() && bus.direct(0x5000, true).is_none() && bus.direct(0x5000, false).is_some());
    assert_eq!(bus.direct(0x4321, true).map(|page| (page.address, page.length)), Some((0x4000, 0x1000)));
    bus.write(Memory, 0x5000, 8, 1).unwrap();
    assert_eq!((bus.read(Memory, 0x5004, 1), bus.read(Memory, 0x4000, 1)), (Ok(8), Ok(2)));
    ram.set_fault(stuck, false);
    bus.write(Memory, 0x5004, 1, 0).unwrap();
    assert_eq!(bus.read(Memory, 0x5004, 1), Ok(0));
}

struct Card(PciFunction);

impl Target for Card {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        Ok(if access.space == Config { self.0.read(access) } else { access.offset })
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if access.space == Config {
            self.0.write(access, value)
        } else {
            self.0.set_interrupt(value != 0)
        }
        Ok(())
    }
}

#[test]
fn pci_functions_are_sized_mapped_and_share_an_interrupt_line() {
    let bench = Bench::default();
    let bus = bus(&bench);
    for slot in [3, 7] {
        let model = bench.root().model();
        let identity = PciIdentity { vendor: 0x1234, device: 0x42, interrupt_pin: 1, ..PciIdentity::default() };
        let mut function = PciFunction::new(&bus, &model, slot, 0, identity);
        function.add_bar(0, Bar::Io(24));
        model.install(Card(function));
    }
    bench.run_for(Time::ZERO);
    assert_eq!((bus.read(Config, 3 << 11, 4), bus.read(Config, 4 << 11, 4)), (Ok(0x0042_1234), Err(Abort::Master)));
    for slot in [3, 7] {
        bus.write(Config, slot << 11 | 0x10, 4, !0).unwrap();
        assert_eq!(bus.read(Config, slot << 11 | 0x10, 4), Ok(0xffff_ffe1));
        bus.write(Config, slot << 11 | 0x10, 4, slot << 8).unwrap();
        assert_eq!(bus.read(Io, slot << 8 | 5, 1), Err(Abort::Master));
        bus.write(Config, slot << 11 | 4, 2, 1).unwrap();
        assert_eq!(bus.read(Io, slot << 8 | 5, 1), Ok(5));
    }
    let line = bus.line(pci_interrupt_line(3, 1));
    for (port, level, expected) in [(0x300, 1, true), (0x700, 1, true), (0x300, 0, true), (0x700, 0, false)] {
        bus.write(Io, port, 1, level).unwrap();
        assert_eq!(line.get(), expected);
    }
}
