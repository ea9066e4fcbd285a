use std::rc::Rc;

use faum_kernel::{Bench, BusPort, Line, Random, Screen, Space, Time};

use crate::rig::{Ports, bench, component};

const FRAME_BUFFER: u64 = 0xe000_0000;
const REGISTERS: u64 = 0xf000_0000;

struct Card {
    bench: Bench,
    bus: BusPort,
    screen: Rc<dyn Screen>,
}

impl Card {
    fn new() -> Card {
        let cable = [("video", "video"), ("ddc", "ddc")];
        let bench = bench(&[("vga", &[cable[0], cable[1], ("pci", "pci")]), ("monitor", &cable)]);
        let bus = bench.bus("pci");
        for (register, value) in [(0x10, FRAME_BUFFER), (0x18, REGISTERS), (4, 3)] {
            bus.write(Space::Config, 2 << 11 | register, 4, value).unwrap();
        }
        Card { bus, screen: bench.root().service("monitor").unwrap(), bench }
    }

    /// Each word has the index in its low byte and the data in its high one.
    fn set(&self, port: u64, words: &[u64]) {
        words.iter().for_each(|&word| self.bus.output(port, 2, word));
    }

    fn vbe(&self, writes: &[(u64, u64)]) {
        for &(index, value) in writes {
            self.bus.output(0x1ce, 2, index);
            self.bus.output(0x1cf, 2, value);
        }
    }

    fn store(&self, address: u64, bytes: &[u8]) {
        self.bus.write_block(address, bytes).unwrap();
    }

    fn load(&self, address: u64) -> u64 {
        self.bus.read(Space::Memory, address, 1).unwrap()
    }

    fn pixels(&self, x: usize, y: usize, count: usize) -> Vec<u32> {
        let frame = self.screen.frame();
        frame.pixels[y * frame.width as usize + x..][..count].to_vec()
    }

    /// 640 by 400 in 16 colours.
    fn planar_mode(&self) {
        self.set(0x3c4, &[0x0101, 0x0f02, 0x0604]);
        self.set(0x3ce, &[0x0005, 0x0506]);
        self.set(0x3d4, &[0x4009, 0x0014, 0xe317]);
        self.store(0xa0000, &[0; 32_000]);
    }
}

#[test]
fn shows_text_without_any_firmware() {
    let card = Card::new();
    card.store(0xb8000 + 160, b"H\x1ei\x1e\xdb\x04");
    let text = card.screen.text().unwrap();
    assert_eq!(text.lines().map(|row| row.chars().count()).collect::<Vec<_>>(), [80; 25]);
    assert_eq!(text.lines().nth(1).unwrap().trim_end(), "Hi█");
    let frame = card.screen.frame();
    assert_eq!((frame.width, frame.height), (720, 400));
    assert_eq!(card.pixels(0, 16, 3), [0xffff55, 0xffff55, 0x0000aa]);
    assert_eq!(card.pixels(18, 31, 10), [&[0xaa0000; 9][..], &[0]].concat());
    assert_eq!(card.pixels(0, 13, 1), [0xaaaaaa], "the cursor");
    card.set(0x3d4, &[80 << 8 | 0x0d]);
    assert!(card.screen.text().unwrap().starts_with("Hi"));
}

#[test]
fn the_write_and_read_modes_work_on_the_planes() {
    let card = Card::new();
    card.planar_mode();
    card.set(0x3ce, &[0x0205, 0xf008]);
    card.store(0xa0000, &[4]);
    card.load(0xa0000);
    card.set(0x3ce, &[0x0305, 0x0100, 0xff08, 0x1003]);
    card.store(0xa0000, &[0x3c]);
    card.load(0xa0000);
    card.set(0x3ce, &[0x0105]);
    card.store(0xa0000 + 80, &[0]);
    assert_eq!(card.pixels(0, 1, 8), [0xaa0000, 0xaa0000, 0xaa00aa, 0xaa00aa, 0xaa, 0xaa, 0, 0]);
    card.set(0x3ce, &[0x0805, 0x0502]);
    assert_eq!(card.load(0xa0000), 0x30);
    assert_eq!(card.screen.text(), None);
}

#[test]
fn a_split_screen_starts_again_at_address_zero() {
    let card = Card::new();
    card.planar_mode();
    card.store(0xa0000, &[0x80]);
    card.set(0x3d4, &[0x0009, 0x0f07, 99 << 8 | 0x18]);
    assert_eq!([card.pixels(0, 99, 1), card.pixels(0, 100, 1)], [[0], [0xffffff]]);
}

#[test]
fn the_frame_buffer_has_every_depth_and_keeps_the_text_modes_font() {
    let card = Card::new();
    let font = card.screen.font().unwrap();
    assert_eq!((font.glyphs.len(), font.glyphs[0xdb].clone(), font.glyphs[0xfe].0), (256, ('█', vec![0xff; 16]), '■'));
    card.store(FRAME_BUFFER, &[0; 0x10000]);
    for (depth, red) in [(8, &[4][..]), (15, &[0, 0x7c]), (16, &[0, 0xf8]), (24, &[0, 0, 255]), (32, &[0, 0, 255, 9])] {
        card.vbe(&[(4, 0), (1, 800), (2, 600), (3, depth), (4, 0x41), (5, 1)]);
        let offset = (100 * 800 + 7) * red.len() as u64;
        card.store(FRAME_BUFFER + offset, red);
        assert_eq!(card.pixels(6, 100, 3), [0, if depth == 8 { 0xaa0000 } else { 0xff0000 }, 0]);
        card.store(0xa0000, &[0x5a]);
        assert_eq!(card.load(FRAME_BUFFER + 0x10000), 0x5a);
    }
    card.vbe(&[(8, 7), (9, 100)]);
    assert_eq!(card.pixels(0, 0, 1), [0xff0000]);
    assert!(card.screen.font() == Some(font));
}

#[test]
fn the_vertical_retrace_comes_seventy_times_a_second() {
    let card = Card::new();
    let sample = |_| {
        card.bench.run_for(Time::from_us(20));
        card.bus.input(0x3da, 1) & 8
    };
    let samples: Vec<u64> = (0..50_000).map(sample).collect();
    assert_eq!(samples.windows(2).filter(|pair| pair[0] < pair[1]).count(), 70);
}

#[test]
fn the_card_reads_the_monitors_edid() {
    let card = Card::new();
    let edid: Vec<u64> = (0..128).map(|offset| card.load(REGISTERS + offset)).collect();
    assert_eq!(edid[..8], [0, 255, 255, 255, 255, 255, 255, 0]);
    assert_eq!((edid.iter().sum::<u64>() % 256, edid[126]), (0, 0));
    assert_eq!((edid[58] >> 4 << 8 | edid[56], edid[61] >> 4 << 8 | edid[59]), (1024, 768));
}

#[test]
fn shows_a_rom_and_refuses_other_files() {
    let (card, vga, path) = (Card::new(), component("vga"), concat!(env!("CARGO_TARGET_TMPDIR"), "/vga.rom"));
    let add = |image: &[u8], slot: &str| {
        std::fs::write(path, image).unwrap();
        card.bench.add(&vga, "second", &[("rom", path), ("slot", slot)], &[("pci", "pci")])
    };
    add(b"\x55\xaa\x01", "3").unwrap();
    card.bench.start().unwrap();
    card.bus.write(Space::Config, 3 << 11 | 0x30, 4, 0xd000_0001).unwrap();
    card.bus.write(Space::Config, 3 << 11 | 4, 2, 2).unwrap();
    assert_eq!(card.load(0xd000_0001), 0xaa);
    assert!(add(b"text", "4").unwrap_err().to_string().contains("not an expansion ROM"));
}

#[test]
fn survives_random_accesses() {
    let (card, mut random) = (Card::new(), Random::new(1, "vga"));
    for _ in 0..60 {
        for _ in 0..3000 {
            let (space, address) = match random.below(6) {
                0 => (Space::Memory, 0xa0000 + random.below(0x20000)),
                1 => (Space::Memory, REGISTERS + 0x3f0 + random.below(0x220)),
                2 => (Space::Io, 0x1ce + random.below(4)),
                _ => (Space::Io, 0x3b0 + random.below(0x30)),
            };
            let (size, value) =
                (1 + random.below(8) as u8, random.bits() & [!0, !0xe0, 0x1f][random.below(3) as usize]);
            let _ = card.bus.read(space, address, size).and_then(|_| card.bus.write(space, address, size, value));
        }
        card.vbe(&[(2, random.below(300)), (4, random.below(2))]);
        let frame = card.screen.frame();
        assert_eq!(frame.pixels.len() as u32, frame.width * frame.height);
        drop((card.screen.text(), card.screen.font()));
    }
    card.bus.line(Line::Reset).driver().set(true);
    assert_eq!(card.screen.frame(), Card::new().screen.frame());
}
