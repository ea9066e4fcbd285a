//! Damaged input is accepted or refused, and never crashes or hangs a program.
//! `FAUM_MUTATIONS=N` makes N variants of each file, where the default is a quick few.

use std::fs;

use faum::kernel::Random;

use crate::projects::INTERFACE;
use crate::support::{Run, Scratch, program, repo};

/// What parsers stumble over.
const WORDS: [&str; 24] = [
    "",
    "0",
    "-1",
    "65536",
    "4294967296",
    "9223372036854775807",
    "-9223372036854775808",
    "1e999",
    "nan",
    "\"",
    "\\",
    "{",
    "}",
    "[",
    "]",
    "(",
    "=",
    "$",
    "\n",
    "\0",
    "µ",
    "\u{feff}",
    ".",
    "1000000 h",
];

/// How many variants of an input to try.
pub fn rounds() -> u32 {
    std::env::var("FAUM_MUTATIONS").map_or(60, |count| count.parse().unwrap())
}

pub fn mutate(text: &str, random: &mut Random) -> String {
    let mut pieces: Vec<&str> = match random.below(3) {
        0 => text.split_inclusive('\n').collect(),
        _ => {
            let words = text.split_inclusive(|c: char| !c.is_alphanumeric());
            words.flat_map(|word| <[&str; 2]>::from(word.split_at(word.floor_char_boundary(word.len() - 1)))).collect()
        }
    };
    for _ in 0..=random.below(2) {
        let [at, other, word] = [pieces.len(), pieces.len(), WORDS.len()].map(|n| random.below(n as u64) as usize);
        match random.below(8) {
            0 => pieces.truncate(at + 1),
            1 => pieces.swap(at, other),
            2 => pieces.insert(at, pieces[other]),
            3 => pieces[at] = pieces[other],
            _ => pieces[at] = WORDS[word],
        }
    }
    pieces.concat()
}

/// Changes a text word by word, and any other file byte by byte, most often near its start.
fn damage(original: &[u8], random: &mut Random) -> Vec<u8> {
    if let Some(text) = str::from_utf8(original).ok().filter(|text| !text.contains('\0')) {
        let bare: String = text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
        return mutate(&bare, random).into_bytes();
    }
    let mut bytes = original.to_vec();
    for _ in 0..=random.below(3) {
        let reach = [48, bytes.len()][random.below(2) as usize].min(bytes.len());
        let at = random.below(reach as u64) as usize;
        match random.below(6) {
            0 => bytes.truncate(at + 1),
            1 => bytes[at..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
            _ => bytes[at] = random.bits() as u8,
        }
    }
    bytes
}

/// `command` names the file, and must succeed with the file as it is.
fn survives(scratch: &Scratch, file: &str, command: &[&str]) {
    let program = program(command[0]);
    let run = || {
        let _ = fs::remove_dir_all(scratch.path("out"));
        let mut command = scratch.command("timeout", &[&["-sKILL", "120", &program], &command[1..]].concat());
        Run::new(command.output().unwrap(), scratch.path("out"))
    };
    run().exits(0);
    let original = fs::read(scratch.path(file)).unwrap();
    let (mut random, mut refused) = (Random::new(0, file), 0);
    for _ in 0..rounds() {
        let bytes = damage(&original, &mut random);
        scratch.write(file, &bytes);
        let (Run { code, stderr, .. }, text) = (run(), String::from_utf8_lossy(&bytes));
        assert!(matches!(code, Some(0..=2)) && !stderr.contains("panicked"), "{code:?} {stderr}\n{file} was:\n{text}");
        refused += u32::from(code == Some(2));
    }
    assert!(refused > 0, "no variant of {file} was refused");
    scratch.write(file, original);
}

fn project(kind: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.faum(&["new", kind, "."]).exits(0);
    scratch
}

#[test]
fn system_files_and_schematics() {
    let scratch = project("vhdl-card");
    survives(&scratch, "system.toml", &["faum-run", "system.toml", "--check"]);
    scratch.write("board.toml", fs::read(repo("systems/boards/piix4.toml")).unwrap());
    survives(&scratch, "board.toml", &["faum-run", "board.toml", "--check"]);
    scratch.faum(&["diagram", "board.toml", "-o", "board.sch"]).exits(0);
    survives(&scratch, "board.sch", &["faum-run", "board.sch", "--check"]);
    survives(&scratch, "board.sch", &["faum", "gen-vhdl", "board.sch"]);
}

#[test]
fn scripts_and_campaigns() {
    let scratch = project("c-device");
    survives(&scratch, "bench.faum", &["faum-run", "bench.toml", "--deterministic", "--stop-time=10ms"]);
    scratch.write(
        "campaign.toml",
        "system = \"bench.toml\"\nstop_time = \"5 ms\"\ndetected = \"ticks? \\\\d+\"\n[[runs]]\nsamples = 2\n\
         inject = \"ticker stopped at {time} for {n} us\"\nvalues.time = { from = \"0 s\", to = \"1 ms\" }\n\
         values.n = [1, 2]\n",
    );
    survives(&scratch, "campaign.toml", &["faum", "campaign", "campaign.toml", "--out=out", "--part=1/5000"]);
}

#[test]
fn interfaces_and_symbols() {
    let scratch = Scratch::new();
    survives(
        scratch.write("edges.interface", INTERFACE),
        "edges.interface",
        &["faum", "gen", "edges.interface", "--out=out"],
    );
    scratch.faum(&["gen", "tone_generator", "--out=parts"]).exits(0);
    scratch.write("gafrc", "(component-library-search \"parts\")\n");
    let text = |text| format!("{{\nT 0 0 5 10 1 1 0 0 1\n{text}\n}}\n");
    let part = format!("C 0 0 1 0 0 tone_generator.sym\n{}", text("refdes=a\nT 0 0 5 10 1 1 0 0 1\nnet=all[8]:tone"));
    let wire = format!("N 0 300 -100 300 4\n{}", text("netname=all[7:0]"));
    scratch.write("sheet.sch", format!("v 20200319 2\n{part}{wire}"));
    for file in ["parts/tone_generator.sym", "gafrc", "sheet.sch"] {
        survives(&scratch, file, &["faum-run", "sheet.sch", "--check"]);
    }
}

#[test]
fn recordings_journals_and_overlays() {
    let scratch = Scratch::copy_of(&repo("tests/compatibility/0.1/stored"));
    survives(&scratch, "terminals.rec", &["faum-run", "terminals.toml", "--replay=terminals.rec", "--stop-time=1s"]);
    let resume = ["faum", "campaign", "campaign.toml", "--out=begun", "--jobs=1"];
    survives(&scratch, "begun/journal.jsonl", &resume);
    survives(&scratch, "disk.cow", &["faum-run", "disk.toml", "--deterministic", "--script=disk.faum"]);
}

#[test]
fn patterns_and_fonts() {
    let scratch = Scratch::copy_of(&repo("tests/e2e/models"));
    scratch.write("icon.png", fs::read(repo("systems/desktop/icon.png")).unwrap());
    scratch.write("font.bin", (0..2048).map(|index| (index * index / 8) as u8).collect::<Vec<u8>>());
    let script = "font \"font.bin\"\nexpect monitor within 1 ms\ncase image \"icon.png\"\ncase \"Quit\"\ntimeout\nend";
    for file in ["icon.png", "font.bin"] {
        survives(
            scratch.write("look.faum", script),
            file,
            &["faum-run", "desk.toml", "--deterministic", "--script=look.faum"],
        );
    }
}

#[test]
fn psda_models() {
    let scratch = project("antenna");
    let command =
        ["faum-run", "system.toml", "--deterministic", "--stop-time=10ms", "--set=model.assignment=2.assignment"];
    let application = fs::read_to_string(scratch.path("antenna.application")).unwrap();
    let every_clause = "stimulus tick := n * 10 at 0 s every 1 ms times 3\nobject clocked\n inputs tick position\n \
        sensitive any tick\n output late := tick / 2 after 20 us size 64 when tick > 0\n";
    scratch.write("antenna.application", application + every_clause);
    let assignment = fs::read_to_string(scratch.path("2.assignment")).unwrap();
    scratch.write("2.assignment", assignment.replace("pe1:", "pe1: clocked"));
    for file in ["antenna.application", "2.assignment"] {
        survives(&scratch, file, &command);
    }
    survives(&scratch, "antenna.application", &command[..4]);
}

const PLATFORM: &str = "processors 4 mips=80 memory=64MiB
link bandwidth=160 MB/s latency=125ns
packet size=2KiB header=8
switching circuit delay=1us
topology tree width=2 uplinks=2
memory mem size=1MiB
switch hub store
connect pe0 hub
connect hub mem latency=1us
";
const PROGRAMS: &str = "processor pe0
loop 3
period 1 ms
begin
compute fft 500 instructions
send mem 1 4000
send pe3 2 1 KiB
end
processor pe3
loop 3
receive 2 1 KiB
fetch mem 1 1000
receive 1 1000
compute sum 20 us
finish
end
";
const GRAPH: &str = "iterations 2
period 1 ms
task pulse[8] 40 us
task pack[4] 1200 instructions
task image 1 us
arc pulse -> pack 16 KiB
arc pack -> image 1707 all
";
const MAPPING: &str = "pulse: pe0 to pe3\npack: pe0, pe2 cyclic\npack[3]: pe1\nimage: pe3\n";

#[test]
fn rassp_models() {
    let scratch = Scratch::new();
    scratch.write("platform", PLATFORM).write("programs", PROGRAMS).write("graph", GRAPH).write("mapping", MAPPING);
    for (keys, files) in [
        ("programs = 'programs'", ["platform", "programs"]),
        ("graph = 'graph', mapping = 'mapping'", ["graph", "mapping"]),
    ] {
        scratch
            .write("system.toml", format!("components.model = {{ type = 'rassp', platform = './platform', {keys} }}"));
        for file in files {
            survives(&scratch, file, &["faum-run", "system.toml", "--deterministic", "--stop-time=10ms"]);
        }
    }
}
