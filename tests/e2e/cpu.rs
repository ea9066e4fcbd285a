//! Guest programs on both engines.

use std::fs;

use crate::support::{Run, Scratch, repo};

/// Builds one of the bare-metal workloads in the scratch folder.
fn build(scratch: &Scratch, name: &str) {
    let makefile = repo("benches/workloads/x86/Makefile");
    Run::new(
        scratch.command("make", &["-f", &makefile, "OUT=built", &format!("built/{name}.elf")]).output().unwrap(),
        scratch.path(""),
    )
    .exits(0);
}

fn boot(scratch: &Scratch, kernel: &str, more: &[&str]) -> Run {
    let (system, kernel) = (repo("systems/pc/system.toml"), format!("pc.kernel={kernel}"));
    scratch.run(&[&[&system, "--deterministic", "--set", &kernel], more].concat())
}

fn prints_its_checksum_and_agrees_with_the_interpreter(name: &str) {
    let (scratch, kernel) = (Scratch::new(), format!("built/{name}.elf"));
    build(&scratch, name);
    let table = fs::read_to_string(repo("benches/workloads/x86/expected.tsv")).unwrap();
    let expected = table.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim();
    boot(&scratch, &kernel, &[]).exits(0).prints(expected);
    // The whole of it would take the interpreter too long. This is enough for regions to be merged.
    let digest = |engine| boot(&scratch, &kernel, &["--engine", engine, "--stop-time", "120ms"]).exits(0).digest();
    assert_eq!(digest("jit"), digest("interpreter"));
}

#[test]
fn alu() {
    prints_its_checksum_and_agrees_with_the_interpreter("alu");
}

#[test]
fn calls() {
    prints_its_checksum_and_agrees_with_the_interpreter("calls");
}

#[test]
fn interp() {
    prints_its_checksum_and_agrees_with_the_interpreter("interp");
}

#[test]
fn sorthash() {
    prints_its_checksum_and_agrees_with_the_interpreter("sorthash");
}

#[test]
fn x87() {
    prints_its_checksum_and_agrees_with_the_interpreter("x87");
}

/// A run that lags behind the wall clock stretches its instructions, and pauses wherever that clock has it.
#[test]
fn the_time_stamp_counter_does_not_show_where_a_lagging_run_paused() {
    let scratch = Scratch::new();
    // At the reset vector: again: rdtsc; add ebx, eax; jmp again
    let mut firmware = vec![0; 1 << 16];
    firmware[0xfff0..][..7].copy_from_slice(&[0x0f, 0x31, 0x66, 0x01, 0xc3, 0xeb, 0xf9]);
    fs::write(scratch.path("sum.rom"), firmware).unwrap();
    let digest = |pauses: &[u64]| {
        let steps: String = pauses.iter().map(|time| format!("step {time} {time} 3\n")).collect();
        fs::write(scratch.path("lag.rec"), format!("faum recording 1\n{steps}")).unwrap();
        let options = ["--set", "pc.firmware=sum.rom", "--replay", "lag.rec", "--stop-time", "1ms"];
        scratch.run(&[&[repo("systems/pc/system.toml").as_str()], &options[..]].concat()).exits(0).digest()
    };
    assert_eq!(digest(&[0]), digest(&[0, 123_456_000_000, 700_001_000_000]));
}
