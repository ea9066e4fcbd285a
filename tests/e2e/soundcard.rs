//! The main experiment: a guest plays a tune through the PCI sound card.

use std::io::{BufRead, BufReader, Cursor};
use std::process::Stdio;
use std::time::Instant;

use crate::support::{Run, Scratch, repo};

const RATE: usize = 48_000;
const TUNE: [u8; 8] = [60, 62, 64, 65, 67, 69, 71, 72];

/// A driver that knows only the card's documentation. It keeps time by counting instructions, and ends by halting.
const OTHER_DRIVER: &str = r#"
#define IO(type, size, in, out) \
    static type in(int port) { type value; __asm__ volatile("in" size " %w1, %0" : "=a"(value) : "d"(port)); return value; } \
    static void out(int port, type value) { __asm__ volatile("out" size " %0, %w1" : : "a"(value), "d"(port)); }
IO(unsigned char, "b", inb, outb) IO(unsigned short, "w", inw, outw) IO(unsigned, "l", inl, outl)
#define CHECK(condition) if (!(condition)) return __LINE__
enum { BASE = 0x1234 };
static unsigned slot;
static int header(int offset) { outl(0xcf8, 1u << 31 | slot << 11 | (offset & ~3)); return 0xcfc + offset % 4; }
static void wait_100_ms(void) { int count = 500000; __asm__ volatile("1: dec %0; jnz 1b" : "+r"(count)); }

int main(void) {
    while (inw(header(0)) != 0x1234 || inw(header(2)) != 0xfa00) CHECK(++slot < 32);
    CHECK(inb(header(0x0b)) == 4 && inb(header(0x0a)) == 1 && inb(header(0x09)) == 0);
    for (int offset = 0; offset < 256; offset += 4) {
        outl(header(offset), ~0u);
        CHECK(inl(header(offset)) == (offset == 0 ? 0xfa001234 : offset == 4 ? 0x02000001 : offset == 8 ? 0x04010000
                                      : offset == 0x10 ? 0xfffffffd : 0));
    }
    CHECK(inl(header(0x100)) == ~0u);
    outw(header(4), 0);
    outw(header(0x12), 0);
    outb(header(0x11), BASE >> 8);
    outb(header(0x10), BASE & 0xff);
    outb(BASE, 99);
    CHECK(inl(header(0x10)) == (BASE | 1) && inb(BASE) == 0xff);
    outb(header(4), 1);
    CHECK(inl(BASE) == 0 && inb(BASE + 4) == 0xff && inb(BASE - 1) == 0xff);
    outl(BASE, 0x55aa8000 | 57);
    CHECK(inl(BASE) == 0x8039 && inw(BASE + 1) == 0x80 && inl(BASE + 1) == 0xff000080 && inw(BASE - 1) == 0x39ff);
    wait_100_ms();
    outw(BASE, 0xff00 | 93);
    wait_100_ms();
    outl(header(0x10), 0xb000);
    outb(BASE, 1);
    outb(0xb000, 108);
    wait_100_ms();
    outb(0xb000, 0);
    for (;;) __asm__ volatile("cli; hlt");
}
"#;

fn play(scratch: &Scratch, system: &str, options: &[&str]) -> Run {
    scratch.run(&[&[&*repo(&format!("systems/soundcard/{system}")), "--deterministic"], options].concat()).exits(0)
}

fn samples(run: &Run) -> Vec<i16> {
    let bytes = run.file("sound.wav");
    let mut wav = hound::WavReader::new(Cursor::new(&bytes)).unwrap();
    assert_eq!((wav.spec().channels, wav.spec().sample_rate, wav.spec().bits_per_sample), (1, RATE as u32, 16));
    assert_eq!(bytes.len(), 44 + 2 * wav.len() as usize);
    wav.samples().map(Result::unwrap).collect()
}

/// Checks that the recording has these notes, each `milliseconds` long and within 1 % of its pitch, and no more.
#[track_caller]
fn assert_tune(run: &Run, notes: &[u8], milliseconds: usize) {
    let (samples, length) = (samples(run), milliseconds * RATE / 1000);
    let sound = &samples[samples.iter().position(|&sample| sample != 0).unwrap()..];
    assert!(sound.len().abs_diff(notes.len() * length) < RATE / 100, "{} samples", sound.len());
    for (note, part) in notes.iter().zip(sound.chunks(length)) {
        let middle = length / 4..length * 9 / 10;
        let rises: Vec<usize> = middle.filter(|&index| part[index] < 0 && part[index + 1] >= 0).collect();
        let hertz = ((rises.len() - 1) * RATE) as f64 / (rises[rises.len() - 1] - rises[0]) as f64;
        let pitch = 440.0 * ((f64::from(*note) - 69.0) / 12.0).exp2();
        assert!((hertz / pitch - 1.0).abs() < 0.01, "note {note} is {hertz} Hz");
    }
}

#[test]
fn the_tune_is_the_same_in_every_run_engine_and_card() {
    let scratch = Scratch::new();
    let first = play(&scratch, "system.toml", &[]).prints("registers ok\nplaying 60 62 64 65 67 69 71 72\ndone");
    assert_tune(&first, &TUNE, 250);
    assert!(!first.stderr.contains("warning"), "{}", first.stderr);
    // These run side by side, and so under load.
    let variants = [("system.toml", &[][..]), ("system.toml", &["--engine", "interpreter"]), ("system-c.toml", &[])];
    let runs = std::thread::scope(|scope| {
        let scratch = &scratch;
        variants
            .map(|(system, options)| scope.spawn(move || play(scratch, system, options)))
            .map(|run| run.join().unwrap())
    });
    assert!(runs.iter().all(|run| run.file("sound.wav") == first.file("sound.wav")));
    assert!(runs[..2].iter().all(|run| run.digest() == first.digest()));
}

#[test]
fn a_tone_generator_in_vhdl_plays_the_same_notes() {
    let script = repo("systems/soundcard/tune.faum");
    assert_tune(&play(&Scratch::new(), "system-vhdl-tone.toml", &["--script", &script]), &TUNE, 250);
}

#[test]
fn the_card_works_on_an_exact_clock() {
    assert_tune(&play(&Scratch::new(), "system.toml", &["--set", "card.clock=exact"]), &TUNE, 250);
}

#[test]
fn another_driver_works_with_either_card() {
    let scratch = Scratch::new();
    scratch.write("other.c", OTHER_DRIVER);
    let options = ["--set", "pc.kernel=other.c", "--set", "pc.mips=10"];
    let [vhdl, c] = ["system.toml", "system-c.toml"].map(|system| play(&scratch, system, &options));
    assert_tune(&vhdl, &[57, 93, 108], 100);
    assert!(vhdl.file("sound.wav") == c.file("sound.wav"));
}

#[test]
fn seabios_finds_and_maps_the_card() {
    let scratch = Scratch::new();
    let run = play(&scratch, "system.toml", &["--set", "pc.firmware=/usr/share/seabios/bios.bin"]);
    let log = String::from_utf8_lossy(&run.file("debugcon.log")).into_owned();
    assert!(log.contains("PCI: init bdf=00:05.0 id=1234:fa00"), "{log}");
    let maps = |line: &str| line.contains("map device bdf=00:05.0  bar 0") && line.contains("size 00000004 [io]");
    assert!(log.lines().any(maps), "{log}");
    assert_tune(&run, &TUNE, 250);
}

#[test]
fn the_waveform_shows_the_pins_and_the_inside_of_the_card() {
    let scratch = Scratch::new();
    let wave = scratch.path("card.vcd");
    play(&scratch, "system.toml", &["--stop-time", "100us", "--wave", wave.to_str().unwrap()]);
    let wave = std::fs::read_to_string(wave).unwrap();
    for part in ["frame_n", "io_enable", "tone", &format!("{:032b}", 0xfa00_1234u32)] {
        assert!(wave.contains(part), "no {part}");
    }
}

#[test]
fn a_paced_run_waits_for_the_wall_clock_and_ctrl_c_leaves_whole_files() {
    let (scratch, start) = (Scratch::new(), Instant::now());
    let (mut command, out) = scratch.faum_run(&[&repo("systems/soundcard/system.toml")]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut words = BufReader::new(child.stdout.as_mut().unwrap()).split(b' ');
    assert!(words.any(|word| word.unwrap() == b"62"));
    // SAFETY: the process is our child, which has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let run = Run::new(child.wait_with_output().unwrap(), out).exits(130);
    let seconds = run.report()["simulated_seconds"].as_f64().unwrap();
    assert_eq!(run.report()["outcome"], "interrupted");
    assert!(seconds >= 0.5 && start.elapsed().as_secs_f64() > 0.95 * seconds);
    assert!(samples(&run).len().abs_diff((seconds * RATE as f64) as usize) <= 1);
}
