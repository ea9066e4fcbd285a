//! Damaged input is accepted or refused, and never crashes or hangs a program.
//! `FAUM_MUTATIONS=N` makes N variants of each file, where the default is a quick few.

use std::fs;

use faum::kernel::Random;

use crate::support::{Run, Scratch, repo};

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

fn mutate(text: &str, random: &mut Random) -> String {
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

/// `command` names the file, and must succeed with the file as it is.
fn survives(scratch: &Scratch, file: &str, command: &[&str]) {
    let program = if command[0] == "faum" { env!("CARGO_BIN_EXE_faum") } else { env!("CARGO_BIN_EXE_faum-run") };
    let run = || {
        let _ = fs::remove_dir_all(scratch.path("out"));
        let mut command = scratch.command("timeout", &[&["-sKILL", "120", program], &command[1..]].concat());
        Run::new(command.output().unwrap(), scratch.path("out"))
    };
    run().exits(0);
    let original = fs::read_to_string(scratch.path(file)).unwrap();
    let bare: String = original.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
    let (mut random, mut refused) = (Random::new(0, file), 0);
    for _ in 0..std::env::var("FAUM_MUTATIONS").map_or(60, |count| count.parse().unwrap()) {
        let text = mutate(&bare, &mut random);
        scratch.write(file, &text);
        let Run { code, stderr, .. } = run();
        assert!(matches!(code, Some(0..=2)) && !stderr.contains("panicked"), "{code:?} {stderr}\n{file} was:\n{text}");
        refused += u32::from(code == Some(2));
    }
    assert!(refused > 0);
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
