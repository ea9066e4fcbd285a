//! What worked with an earlier release still does. The files are in `tests/compatibility`.

use crate::support::{Run, Scratch, repo};

/// It has tests of its own.
#[path = "../compatibility/0.1/rust/devices.rs"]
#[rustfmt::skip]
#[allow(clippy::all, reason = "it is frozen, and later lints cannot be heeded")]
mod rust_devices;

/// A scratch folder with a copy of one folder of release 0.1.
fn frozen(folder: &str) -> Scratch {
    Scratch::copy_of(&repo(&format!("tests/compatibility/0.1/{folder}")))
}

#[test]
fn a_library_built_with_the_first_header_loads() {
    let scratch = frozen("model");
    assert!(scratch.command("cc", &["-shared", "-fPIC", "model.c", "-o", "model.so"]).status().unwrap().success());
    scratch.run(&["system.toml", "--deterministic"]).exits(0).prints("ejected at 0.003 s");
}

#[test]
fn the_first_examples_run() {
    let scratch = frozen("systems");
    for (arguments, output) in [
        ("soundcard/system.toml --stop-time=300ms", "registers ok\nplaying 60 62"),
        ("soundcard/system-c.toml --stop-time=300ms", "registers ok\nplaying 60 62"),
        ("soundcard/system.vhd soundcard/pci_interface.vhd --stop-time=300ms", "registers ok\nplaying 60 62"),
        ("soundcard/system.sch --stop-time=300ms", "registers ok\nplaying 60 62"),
        ("uart/system.toml", "\n"),
        ("pc/system.toml --set=pc.kernel=pc/hello.c", "Hello from faum"),
        ("counter/system.toml", "interrupt after 33000 cycles"),
        ("dma/system.toml", "copied 256 words"),
        ("i2c/system.toml", "the EEPROM holds \"two wire\""),
        ("queue/mm1.perfsim", "total"),
        ("mixed-tokens/system.toml", "DEPARTING = 1000\n"),
        ("antenna/system.toml --set=model.assignment=antenna/2.assignment", "MAXIMUM TIME SPENT = 200000 NS"),
        ("sar/system.toml --stop-time=500ms", "DEPARTING = 1\n"),
    ] {
        scratch.run(&arguments.split(' ').chain(["--deterministic"]).collect::<Vec<_>>()).exits(0).prints(output);
    }
}

#[test]
fn a_recording_of_format_1_replays() {
    let scratch = frozen("stored");
    let run = scratch.run(&["terminals.toml", "--replay", "terminals.rec"]).exits(0);
    assert_eq!(run.file("other.log"), b"typed in 0.1\n");
}

#[test]
fn an_overlay_of_format_1_has_its_sectors() {
    frozen("stored").run(&["disk.toml", "--deterministic", "--script=disk.faum"]).exits(0).prints("0x6854\n0xcafe\n");
}

#[test]
fn a_journal_of_format_1_resumes() {
    let scratch = frozen("stored");
    let journal = |run: &Run| String::from_utf8(run.file("begun/journal.jsonl")).unwrap();
    let begun = journal(&scratch.faum(&["--version"]));
    let resumed = scratch.faum(&["campaign", "campaign.toml", "--out=begun"]).exits(0);
    assert_eq!(journal(&resumed).strip_prefix(&begun).unwrap().lines().count(), 2);
    let table = String::from_utf8(resumed.file("begun/results.csv")).unwrap();
    assert_eq!(["silent corruption", "no effect"].map(|class| table.matches(class).count()), [2, 2], "{table}");
}
