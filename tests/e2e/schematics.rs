//! Schematics, against `lepton-netlist` and against the system files that they stand for.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Run, Scratch, prepare_guests, repo};

/// The pins of each net that has several, from lines `NAME : PIN, PIN`.
fn nets(listing: &str) -> BTreeSet<BTreeSet<String>> {
    let pins = |line: &str| Some(line.split_once(" : ")?.1.split(',').map(|pin| pin.trim().to_owned()).collect());
    listing.lines().filter_map(pins).filter(|pins: &BTreeSet<String>| pins.len() > 1).collect()
}

/// Returns the number of nets.
fn assert_lepton_agrees(scratch: &Scratch, sheet: &str) -> usize {
    scratch.write("lepton.conf", "[netlist.hierarchy]\ntraverse-hierarchy=false\n");
    let mut lepton = scratch.command("lepton-netlist", &["-g", "geda", "-o", "-", sheet]);
    lepton.env("GUILE_AUTO_COMPILE", "0").env("HOME", scratch.path(""));
    let theirs = nets(&Run::new(lepton.output().expect("install lepton-eda"), scratch.path("")).exits(0).stdout);
    assert_eq!(nets(&scratch.faum(&["nets", sheet]).exits(0).stdout), theirs, "{sheet}");
    theirs.len()
}

fn attributes(pairs: &[&str]) -> String {
    format!("{{\n{}}}\n", pairs.iter().map(|pair| format!("T 0 0 5 10 1 1 0 0 1\n{pair}\n")).collect::<String>())
}

/// Symbols in all eight orientations and wires, at random on a small grid, so that many touch.
#[test]
fn a_random_sheet_has_leptons_nets() {
    let (scratch, mut random) = (Scratch::new(), faum::kernel::Random::new(1, "sheet"));
    let pin = |line, number| {
        format!("P {line}\n{}", attributes(&[&format!("pinnumber={number}"), &format!("pinseq={number}")]))
    };
    let pins = [pin("100 0 50 0 1 0 0", 1), pin("0 50 200 100 1 0 1", 2), pin("-100 300 0 30 1 0 0", 3)];
    scratch.write("sym/part.sym", format!("v 20200319 2\n{}", pins.concat()));
    scratch.write("gafrc", "(component-library \"sym\")\n");
    let mut sheet = String::from("v 20200319 2\n");
    for index in 0..400 {
        let [x, y, length, kind] = [32, 32, 4, 8].map(|limit| random.below(limit));
        let (x, y, length) = (x * 100, y * 100, (length + 1) * 100);
        sheet += &if index % 2 == 0 {
            format!(
                "C {x} {y} 1 {} {} part.sym\n{}",
                kind % 4 * 90,
                kind / 4,
                attributes(&[&format!("refdes=U{index}")])
            )
        } else {
            let (dx, dy) = [(length, 0), (0, length), (length, length)][kind as usize % 3];
            let name = if kind == 7 { attributes(&[&format!("netname=n{}", index % 11)]) } else { String::new() };
            format!("N {x} {y} {} {} 4\n{name}", x + dx, y + dy)
        };
    }
    assert!(assert_lepton_agrees(scratch.write("random.sch", sheet), "random.sch") > 50);
}

#[test]
fn leptons_examples_have_leptons_nets() {
    for (folder, sheet) in
        [("gTAG", "gTAG-ucont"), ("gTAG", "gTAG"), ("RF_Amp", "MSA-2643"), ("TwoStageAmp", "TwoStageAmp")]
    {
        let (scratch, folder) = (Scratch::new(), format!("/usr/share/doc/lepton-eda/examples/{folder}/."));
        assert!(scratch.command("cp", &["-r", &folder, "."]).status().unwrap().success());
        assert!(assert_lepton_agrees(&scratch, &format!("{sheet}.sch")) >= 10);
    }
}

#[test]
fn the_mainboard_is_the_pc_and_has_leptons_nets() {
    let (scratch, mainboard) = (Scratch::new(), repo("systems/mainboard/mainboard.sch"));
    assert!(assert_lepton_agrees(&scratch, &mainboard) > 15);
    scratch.faum(&["diagram", &repo("systems/boards/pc.toml"), "-o", "pc.sch"]).exits(0);
    let listing = |sheet| nets(&scratch.faum(&["nets", sheet]).exits(0).stdout);
    let renewal = "faum diagram systems/boards/pc.toml -o systems/mainboard/mainboard.sch";
    assert_eq!(listing(&mainboard), listing("pc.sch"), "renew it: {renewal}");
}

#[test]
fn the_mainboard_boots_linux() {
    prepare_guests();
    Scratch::new().run(&[&repo("systems/mainboard/system.sch"), "--deterministic"]).exits(0).prints("x86_64");
}

#[test]
fn a_schematic_and_its_vhdl_run_as_the_system_file_does() {
    let (scratch, system) = (Scratch::new(), repo("systems/soundcard/system.toml"));
    let short = |files: &[&str]| scratch.run(&[files, &["--deterministic", "--stop-time=300ms"]].concat()).exits(0);
    let original = short(&[&system]);
    scratch.faum(&["diagram", &system, "-o", "drawn/card.sch"]).exits(0);
    assert_eq!(short(&["drawn/card.sch"]).digest(), original.digest());
    scratch.faum(&["gen-vhdl", "drawn/card.sch", "-o", "text/card.vhd"]).exits(0);
    assert!(short(&["text/card.vhd"]).file("sound.wav") == original.file("sound.wav"));
}

#[test]
fn a_hierarchy_becomes_entities() {
    let scratch = Scratch::new();
    let [board, kernel] = ["systems/mainboard/mainboard.sch", "systems/pc/hello.c"].map(repo);
    let parts = format!("pc = {{ board = {board:?}, kernel = {kernel:?}, mips = 10, ports.com1 = 'line' }}");
    scratch.write("top.toml", format!("[components]\n{parts}\nout = {{ type = 'terminal', ports.serial = 'line' }}"));
    scratch.faum(&["diagram", "top.toml", "-o", "top.sch"]).exits(0);
    scratch.faum(&["gen-vhdl", "top.sch", "-o", "top.vhd"]).exits(0);
    assert!(fs::read_to_string(scratch.path("top.vhd")).unwrap().contains("architecture structure of mainboard"));
    let [drawn, written] = ["top.sch", "top.vhd"].map(|file| scratch.run(&[file, "--deterministic"]).prints("Hello"));
    assert_eq!(drawn.report()["simulated_seconds"], written.report()["simulated_seconds"]);
}

#[test]
fn mistakes_are_shown_in_the_schematic() {
    let scratch = Scratch::new();
    scratch.faum(&["gen", "terminal"]).exits(0);
    let part = |pairs: &[&str]| format!("C 0 0 1 0 0 terminal.sym\n{}", attributes(pairs));
    let wire = |name: &str| format!("N 0 300 -100 300 4\n{}", attributes(&[&format!("netname={name}")]));
    for (objects, message) in [
        (part(&["refdes=a", "hots=none"]) + &wire("x"), "unknown key `hots`"),
        (part(&["refdes=a"]) + &wire("x"), "`x` is connected to nothing else"),
        (part(&[]), "`U?` is not a name"),
        (part(&["refdes=a", "source=bad.sch"]), "cannot have both"),
        ("C 0 0 1 0 0 none.sym\n".to_owned(), "cannot find the symbol `none.sym`"),
        ("C 0 0 1 45 0 terminal.sym\n".to_owned(), "angle"),
        ("N 0 0 x 0 4\n".to_owned(), "`x` is not a whole number"),
        ("C 0 0 1 0 0 EMBEDDEDa.sym\n[\n".repeat(100), "more than 16 deep"),
        (format!("C 0 0 1 0 0 EMBEDDEDa.sym\n[\n]\n{}", attributes(&["refdes=a", "source=bad.sch"])), "64 deep"),
    ] {
        scratch.write("bad.sch", format!("v 20200319 2\n{objects}"));
        scratch.run(&["bad.sch", "--check"]).exits(2).says(message).says(".s");
    }
    scratch.faum(&["gen-vhdl", "bad.sch"]).exits(2).says("contains itself");
}
