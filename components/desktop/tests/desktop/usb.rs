use faum_kernel::{Bench, BusPort, Keyboard, Memory, Pointer, Random, Space, Time, Window, pci_interrupt_line};

use crate::rig::{Ports, bench};

const BASE: u64 = 0xc000;
const FRAME_LIST: u64 = 0x1000;
const QUEUE: u32 = 0x2000;
const DESCRIPTORS: u32 = 0x3000;
const BUFFERS: u32 = 0x4000;

const SETUP: u32 = 0x2d;
const IN: u32 = 0x69;
const OUT: u32 = 0xe1;
const ACTIVE: u32 = 1 << 23;
const STALLED: u32 = 1 << 22;

struct Host {
    bench: Bench,
    bus: BusPort,
    memory: Memory,
}

impl Host {
    fn new() -> Host {
        let bench = bench(&[
            ("uhci", &[("pci", "pci"), ("usb1", "one"), ("usb2", "two")]),
            ("usb_keyboard", &[("usb", "one")]),
            ("usb_tablet", &[("usb", "two")]),
        ]);
        let (bus, memory) = (bench.bus("pci"), bench.root().memory(0x10000).unwrap());
        bus.decoder().set([Window::new(Space::Memory, 0, memory.size()).to_memory(&memory, 0)]);
        for (register, value) in [(0x20, BASE), (4, 5)] {
            bus.write(Space::Config, 1 << 11 | 2 << 8 | register, 4, value).unwrap();
        }
        let host = Host { bench, bus, memory };
        host.store(FRAME_LIST as u32, &[QUEUE | 2; 1024]);
        // The queue is its own successor, as when a driver reclaims bandwidth.
        host.store(QUEUE, &[QUEUE | 2, 1]);
        host.bus.output(BASE + 4, 8, FRAME_LIST << 32 | 0xf);
        host.bus.output(BASE, 2, 1);
        host
    }

    fn store(&self, address: u32, words: &[u32]) {
        self.memory.write(address.into(), &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>());
    }

    /// Runs one transaction for four frames, and returns its status and the bytes in its buffer.
    fn transact(&self, pid: u32, address: u32, endpoint: u32, data: &[u8]) -> (u32, Vec<u8>) {
        let token = (data.len() as u32).wrapping_sub(1) << 21 | endpoint << 15 | address << 8 | pid;
        self.memory.write(BUFFERS.into(), data);
        self.store(DESCRIPTORS, &[1, ACTIVE | 1 << 24 | 3 << 27, token, BUFFERS]);
        self.store(QUEUE + 4, &[DESCRIPTORS]);
        self.bench.run_for(Time::from_ms(4));
        let status = self.bus.read(Space::Memory, u64::from(DESCRIPTORS) + 4, 4).unwrap() as u32;
        let mut bytes = vec![0; (status as usize + 1) & 0x7ff];
        self.memory.read(BUFFERS.into(), &mut bytes);
        (status & 0xfe_0000, bytes)
    }

    fn configure(&self, port: u64, address: u8) {
        assert_eq!(self.bus.input(BASE + port, 2), 0x83);
        [0x200, 0, 6].into_iter().for_each(|value| self.bus.output(BASE + port, 2, value));
        assert_eq!(self.bus.input(BASE + port, 2), 0x85);
        for (to, request) in [(0, [0, 5, address, 0, 0, 0, 0, 0]), (address.into(), [0, 9, 1, 0, 0, 0, 0, 0])] {
            assert_eq!((self.transact(SETUP, to, 0, &request).0, self.transact(IN, to, 0, &[]).0), (0, 0));
        }
    }
}

#[test]
fn enumerates_both_devices_and_carries_their_reports() {
    let host = Host::new();
    host.configure(0x10, 1);
    host.configure(0x12, 2);
    host.transact(SETUP, 1, 0, &[0x80, 6, 0, 2, 0, 0, 255, 0]);
    let descriptor: Vec<u8> = (0..5).flat_map(|_| host.transact(IN, 1, 0, &[0; 8]).1).collect();
    assert_eq!((descriptor.len(), descriptor[2], &descriptor[14..17]), (34, 34, &[3, 1, 1][..]));
    assert_eq!(host.transact(OUT, 1, 0, &[]).0, 0);

    let interrupt = host.bus.line(pci_interrupt_line(1, 4));
    host.bus.output(BASE + 2, 2, 0x1f);
    assert_eq!((host.transact(IN, 1, 1, &[0; 8]).0, interrupt.get()), (ACTIVE | 1 << 19, false));
    let keyboard = host.bench.root().service::<dyn Keyboard>("usb_keyboard").unwrap();
    [(0xe1, true), (4, true), (4, false)].into_iter().for_each(|(usage, pressed)| keyboard.key(usage, pressed));
    let reports = [(); 3].map(|()| host.transact(IN, 1, 1, &[0; 8]).1[..3].to_vec());
    assert_eq!((reports, interrupt.get()), ([vec![2, 0, 0], vec![2, 0, 4], vec![2, 0, 0]], true));

    host.bench.root().service::<dyn Pointer>("usb_tablet").unwrap().motion(0x1234, 99_999);
    assert_eq!(host.transact(IN, 2, 1, &[0; 8]).1, [0, 0x34, 0x12, 0xff, 0x7f]);
}

#[test]
fn reports_stalls_time_outs_and_unplugging() {
    let host = Host::new();
    host.configure(0x10, 1);
    host.transact(SETUP, 1, 0, &[0x80, 6, 0, 6, 0, 0, 10, 0]);
    assert_eq!(host.transact(IN, 1, 0, &[0; 8]).0, STALLED);
    host.bench.inject("usb_keyboard", "unplug", &[], true).unwrap();
    assert_eq!(host.bus.input(BASE + 0x10, 2), 0x8a);
    assert_eq!(host.transact(IN, 1, 1, &[0; 8]).0, STALLED | 1 << 18);
    host.transact(0x55, 1, 1, &[]);
    assert_eq!(host.bus.input(BASE + 2, 2) & 0x32, 0x32);
}

#[test]
fn survives_random_registers_and_descriptors() {
    let (host, mut random) = (Host::new(), Random::new(1, "usb"));
    host.configure(0x10, 1);
    for _ in 0..3000 {
        let mut link = || DESCRIPTORS + random.below(0x100) as u32;
        host.store(QUEUE, &[link(), link()]);
        for _ in 0..4 {
            let pid = [SETUP, IN, OUT][random.below(3) as usize];
            let token = [7 << 21 | pid, random.bits() as u32 & 0x0fe0_8100 | pid, random.bits() as u32];
            let token = token[random.below(3) as usize];
            let (next, status) = (DESCRIPTORS + random.below(0x100) as u32, random.bits() as u32);
            let status = if random.below(3) == 0 { DESCRIPTORS + status % 0x100 } else { status };
            host.store(DESCRIPTORS + 16 * random.below(16) as u32, &[next, status, token, BUFFERS + next]);
        }
        host.memory.write(u64::from(BUFFERS + DESCRIPTORS) + random.below(0x100), &random.bits().to_le_bytes());
        host.bus.output(BASE + random.below(24), 1 + random.below(8) as u8, random.bits());
        host.bus.output(BASE + 8, 4, FRAME_LIST);
        host.bus.output(BASE + 0x10, 2, 4);
        host.bus.output(BASE, 2, 1);
        host.bench.run_for(Time::from_ms(2));
    }
    host.bus.output(BASE, 2, 2);
    assert_eq!(host.bus.input(BASE, 4), 0x20_0000);
}
