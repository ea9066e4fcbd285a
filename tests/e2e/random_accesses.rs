//! Random bus cycles, which must harm no device of the PC.

use std::fmt::Write;

use faum::kernel::Random;

use crate::support::{Scratch, repo};

/// The first port or address, and the size, of each block of registers.
const PORTS: &[(u64, u64)] = &[
    (0, 0x22),
    (0x40, 4),
    (0x60, 5),
    (0x70, 2),
    (0x80, 0x13),
    (0xa0, 0x51),
    (0x170, 8),
    (0x1ce, 3),
    (0x1f0, 8),
    (0x2f8, 8),
    (0x376, 1),
    (0x3b0, 0x30),
    (0x3f2, 6),
    (0x3f8, 11),
    (0x4d0, 2),
    (0x510, 16),
    (0x600, 0x40),
    (0x700, 16),
    (0xcf8, 8),
    (0xc000, 16),
    (0xc100, 32),
    (0xc200, 32),
    (0xc300, 32),
    (0xc400, 4),
];
const MEMORY: &[(u64, u64)] = &[
    (0xa_0000, 0x6_0000),
    (0xe000_0000, 1 << 24),
    (0xe100_0000, 0x700),
    (0xe200_0000, 64),
    (0xfec0_0000, 0x50),
    (0xfee0_0000, 0x400),
];
/// Configuration registers and values that map those blocks and let every function start DMA.
const MAPPING: &[(u64, u64)] = &[
    (0x920, 0xc000),
    (0x940, 0x8000_8000),
    (0xa20, 0xc100),
    (0xb40, 0x600),
    (0xb80, 1),
    (0xb90, 0x700),
    (0xbd0, 1 << 16),
    (0x1010, 0xe000_0000),
    (0x1018, 0xe100_0000),
    (0x1810, 0xc200),
    (0x2010, 0xe200_0000),
    (0x2014, 0xc300),
    (0x2810, 0xc400),
];
const FUNCTIONS: [u64; 9] = [0, 0x800, 0x900, 0xa00, 0xb00, 0x1000, 0x1800, 0x2000, 0x2800];
/// Commands of the drives and the keyboard controller.
const COMMANDS: &[u64] =
    &[0x20, 0x25, 0x28, 0x30, 0x35, 0x43, 0x45, 0x4d, 0x5a, 0xa0, 0xc5, 0xc6, 0xc8, 0xca, 0xd4, 0xe6, 0xec];

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.below(items.len() as u64) as usize]
}

/// Often a small number, a command, a pointer into the scribbled memory, or one to a device.
fn random_value(random: &mut Random) -> u64 {
    let choices = [
        0,
        1,
        random.below(16),
        pick(random, COMMANDS),
        random.below(0x400),
        pick(random, MEMORY).0,
        random.bits(),
        !0,
    ];
    pick(random, &choices)
}

/// A script of bursts of cycles, each to one device, while the processor is held in reset.
fn random_accesses(random: &mut Random) -> Result<String, std::fmt::Error> {
    let mut script = String::from("set pc.cpu_reset = true\n");
    for burst in 0..600 {
        if burst % 8 == 0 {
            for (register, value) in MAPPING.iter().copied().chain(FUNCTIONS.map(|function| (function + 4, 7))) {
                writeln!(script, "write pci config dword {register} = {value}")?;
            }
        }
        let (bus, space, (base, span)) = match random.below(8) {
            0 => ("pci", "config", (pick(random, &FUNCTIONS), 0x100)),
            1 => ("pc.host", "memory", (0, 0x400)),
            2 => ("pc.host", "memory", pick(random, MEMORY)),
            _ => ("pc.host", "io", pick(random, PORTS)),
        };
        for _ in 0..100 {
            let (size, bytes) = pick(random, &[("byte", 1), ("byte", 1), ("word", 2), ("dword", 4)]);
            let address = base + (random.below(span) & !pick(random, &[0, bytes - 1]));
            let value = random_value(random) & (u64::MAX >> (64 - 8 * bytes));
            // These would end the run, as they should: the exit port, and sleep wherever its register is moved to.
            let ends_run =
                |at: u64| matches!((space, at), ("io", 0xf4..0xf8 | 0x605 | 0xcfc..0xd00) | ("config", 0xb40 | 0xb41));
            if random.below(3) == 0 || (address..address + bytes).any(ends_run) {
                writeln!(script, "read value = {bus} {space} {size} {address}")?;
            } else {
                writeln!(script, "write {bus} {space} {size} {address} = {value}")?;
            }
            if random.below(8) == 0 {
                writeln!(script, "wait {} us", pick(random, &[1, 100, 1100]))?;
            }
        }
    }
    Ok(script + "screenshot monitor \"screen.png\"\n")
}

#[test]
fn random_accesses_harm_no_device() {
    let scratch = Scratch::new();
    let cards = r#"
        usb_keyboard = { type = "usb_keyboard", ports.usb = "usb1" }
        tablet = { type = "usb_tablet", ports.usb = "usb2" }
        ne2000 = { type = "ne2000", slot = 3, ports = { pci = "pci", ethernet = "cable" } }
        eepro100 = { type = "eepro100", slot = 4, ports = { pci = "pci", ethernet = "cable" } }
        generator = { type = "tone_generator", ports = { note = "note", tone = "tone" } }
        dac = { type = "dac", ports = { tone = "tone", volume = "volume" } }
        card = { board = "CARD", slot = 5, ports = { pci = "pci", note = "note", volume = "volume" } }"#
        .replace("CARD", &repo("systems/soundcard/vhdl_card.toml"));
    let system = std::fs::read_to_string(repo("systems/pc/system.toml")).unwrap();
    let system = system.replace("com1 = ", r#"pci = "pci", usb1 = "usb1", usb2 = "usb2", com1 = "#);
    scratch.write("system.toml", format!("{system}\n[components]{cards}")).write("image", vec![0x5a; 1 << 20]);
    let kernel = format!("pc.kernel={}", repo("tests/e2e/kernels/ticks.c"));
    for seed in 0..12 {
        scratch.write("random.faum", random_accesses(&mut Random::new(seed, "accesses")).unwrap());
        let media = ["disk", "disk2", "cdrom", "floppy"].map(|name| format!("--set=pc.{name}=image"));
        let arguments = ["system.toml", "--deterministic", "--script", "random.faum", "--set", &kernel];
        let run = scratch.run(&[&arguments[..], &media.each_ref().map(String::as_str)].concat()).exits(0);
        assert_eq!(run.report()["outcome"], "script finished");
    }
}
