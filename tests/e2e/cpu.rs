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
