//! Schematics, against `lepton-netlist` and against the system files that they stand for.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Run, Scratch, prepare_guests, repo};

/// The pins of each net that has several, from lines `NAME : PIN, PIN`.
fn nets(listing: &str) -> BTreeSet<BTreeSet<String>> {
    let pins = |line: &str| Some(line.split_once(" : ")?.1.split(',').map(|pin| pin.trim().to_owned()).collect());
    listing.lines().filter_map(pins).filter(|pins: &BTreeSet<String>| pins.len() > 1).collect()
}

fn leptons_nets(scratch: &Scratch, sheet: &str) -> BTreeSet<BTreeSet<String>> {
    scratch.write("lepton.conf", "[netlist.hierarchy]\ntraverse-hierarchy=false\n");
    let mut lepton = scratch.command("lepton-netlist", &["-g", "geda", "-o", "-", sheet]);
    lepton.env("GUILE_AUTO_COMPILE", "0").env("HOME", scratch.path(""));
    nets(&Run::new(lepton.output().expect("install lepton-eda"), scratch.path("")).exits(0).stdout)
}

/// Returns the number of nets.
fn assert_lepton_agrees(scratch: &Scratch, sheet: &str) -> usize {
    let theirs = leptons_nets(scratch, sheet);
    assert_eq!(nets(&scratch.faum(&["nets", sheet]).exits(0).stdout), theirs, "{sheet}");
    theirs.len()
}

fn attributes(pairs: &[&str]) -> String {
    format!("{{\n{}}}\n", pairs.iter().map(|pair| format!("T 0 0 5 10 1 1 0 0 1\n{pair}\n")).collect::<String>())
}

/// Symbols in all eight orientations, bus rippers and wires of two kinds, at random on a small grid, so that many touch.
/// The wires and pins of the kind `bus`, 0 or 1, are buses.
fn random_sheet(bus: u64) -> Scratch {
    let (scratch, mut random) = (Scratch::new(), faum::kernel::Random::new(1, "sheet"));
    let pins = [("100 0 50 0", 0), ("0 50 200 100", 1), ("-100 300 0 30", 0)].repeat(2);
    let pin = |(number, (ends, active)): (u64, (&str, u8))| {
        let names = attributes(&[&format!("pinnumber={number}"), &format!("pinseq={number}")]);
        format!("P {ends} 1 {} {active}\n{names}", u8::from(number % 2 == bus))
    };
    scratch.write("sym/part.sym", format!("v 20200319 2\n{}", (1..).zip(pins).map(pin).collect::<String>()));
    scratch.write("gafrc", "(component-library \"sym\")\n");
    let mut sheet = String::from("v 20200319 2\n");
    for index in 0..560 {
        let [x, y, length, shape, kind] = [32, 32, 4, 8, 2].map(|limit| random.below(limit));
        let (x, y, length) = (x * 100, y * 100, (length + 1) * 100);
        let place = format!("C {x} {y} 1 {} {}", shape % 4 * 90, shape / 4);
        let (dx, dy) = [(length, 0), (0, length), (length, length)][shape as usize % 3];
        let ends = format!("{x} {y} {} {}", x + dx, y + dy);
        let name = if shape == 7 { attributes(&[&format!("netname=n{kind}_{}", index % 11)]) } else { String::new() };
        sheet += &match index % 14 {
            0 => format!("{place} busripper-1.sym\n"),
            1..5 => format!("{place} part.sym\n{}", attributes(&[&format!("refdes=U{index}")])),
            _ if kind == bus => format!("U {ends} 10 0\n{name}"),
            _ => format!("N {ends} 4\n{name}"),
        };
    }
    scratch.write("random.sch", sheet);
    scratch
}

/// Lepton lists no buses. It finds those of one sheet as the nets of the other, in which the two have changed places.
#[test]
fn a_random_sheet_has_leptons_nets_and_buses() {
    let sheets = [0, 1].map(random_sheet);
    let [first, second] = sheets.each_ref().map(|scratch| leptons_nets(scratch, "random.sch"));
    assert!(first.len() > 40 && second.len() > 40 && first.is_disjoint(&second), "{} {}", first.len(), second.len());
    for scratch in sheets {
        assert_eq!(nets(&scratch.faum(&["nets", "random.sch"]).exits(0).stdout), &first | &second);
    }
}

/// A part with no symbol of its own, whose pins are on nets by name.
fn named_part(settings: &[&str], pins: &[(&str, &str)]) -> String {
    let mut text = format!("C 0 0 1 0 0 EMBEDDEDpart.sym\n[\n]\n{}", attributes(settings));
    for (label, net) in pins {
        let x =
            (settings[0].bytes().chain(label.bytes()).fold(0u16, |hash, byte| hash.wrapping_mul(31) ^ u16::from(byte))
                as i32)
                * 100;
        let pin = format!("P {x} 0 {x} -100 1 0 0\n{}", attributes(&[&format!("pinlabel={label}")]));
        text = text.replacen("[\n", &format!("[\n{pin}"), 1);
        text += &format!("N {x} 0 {x} 100 4\n{}", attributes(&[&format!("netname={net}")]));
    }
    text
}

const BIT_PARTS: &str = "library ieee; use ieee.std_logic_1164.all;
entity source is port (q : out std_logic_vector(3 downto 0) := \"1100\"); end;
architecture a of source is begin q <= \"1010\" after 2 ns; end;
library ieee; use ieee.std_logic_1164.all;
entity inverter is port (a : in std_logic; y : out std_logic); end;
architecture a of inverter is begin y <= not a; end;
library ieee; use ieee.std_logic_1164.all;
entity display is port (d : in std_logic_vector(2 downto 0)); end;
architecture a of display is begin
  process begin wait for 1 ns; report to_string(d); wait for 2 ns; report to_string(d); wait; end process;
end;";

#[test]
fn bits_are_ripped_from_a_vector_however_it_is_numbered() {
    let scratch = Scratch::new();
    let sheet = |[all, second, inverted, shown]: [&str; 4]| {
        let part = |entity: &str, pins| {
            named_part(&[&format!("refdes={entity}"), "vhdl=parts.vhd", &format!("entity={entity}")], pins)
        };
        let pins = (&[("q[3:0]", all)], &[("a", second), ("y", inverted)], &[("d", shown)]);
        let parts = [part("source", pins.0), part("inverter", pins.1), part("display", pins.2)];
        scratch.write("parts.vhd", BIT_PARTS).write("bits.sch", format!("v 20200319 2\n{}", parts.concat()));
    };
    let shown = |files: &[&str]| {
        let printed = scratch.run(&[files, &["--deterministic"]].concat()).exits(0).stdout;
        printed.lines().map(|line| &line[line.len() - 3..]).collect::<Vec<_>>().join(" ")
    };
    // The display has the inverse of the source's second bit, and then the source's first two.
    for names in [
        ["d[3:0]", "d[2]", "d[4]", "d[4:2]"],
        ["d[1:4]", "d[2]", "d[0]", "d[0:2]"],
        ["d[13:10]", "d[12]", "d[14]", "d[14:12]"],
    ] {
        sheet(names);
        assert_eq!(shown(&["bits.sch"]), "011 110", "{names:?}");
    }
    scratch.faum(&["diagram", "bits.sch", "-o", "again.sch"]).exits(0);
    scratch.faum(&["gen-vhdl", "again.sch", "-o", "again.vhd"]).exits(0);
    assert_eq!([shown(&["again.sch"]), shown(&["again.vhd", "parts.vhd"])], ["011 110"; 2]);
    sheet(["d", "d[1]", "d[0]", "d[3:1]"]);
    assert_eq!(shown(&["bits.sch"]), "110 101");
    for (names, message) in [
        (["d", "d[4]", "d[0]", "d[3:1]"], "`d[4]` is not a part of `d[3:0]`"),
        (["d[3:0]", "d[2]", "d[1]", "d[0:2]"], "the other way"),
    ] {
        sheet(names);
        scratch.run(&["bits.sch", "--check"]).exits(2).says(message).says("bits.sch:");
    }
}

#[test]
fn paths_hold_when_a_system_is_written_to_another_folder() {
    let scratch = Scratch::new();
    scratch
        .write("a/include/name.h", "#define NAME \"m\"")
        .write("a/hello.c", fs::read(repo("systems/pc/hello.c")).unwrap());
    let model = "#include <faum.h>\n#include <name.h>\nstatic void create(void *data) { (void)data; }\n\
        FAUM_LIBRARY { faum->declare_model(NAME, \"\", 1, create); }";
    let system = "parameters.guest = { type = 'path', default = 'hello.c' }\n[components]\n\
        pc = { type = 'pc', kernel = '$guest', ports.com1 = 'line' }\nout = { type = 'terminal', ports.serial = 'line' }\n";
    scratch.write("a/m.c", model).write("a/plain.toml", system);
    scratch.write("a/system.toml", format!("{system}m = {{ c = 'm.c', cflags = ['-Iinclude'] }}"));
    scratch.faum(&["diagram", "a/system.toml", "-o", "b/system.sch"]).exits(0);
    scratch.faum(&["gen-vhdl", "a/plain.toml", "-o", "b/plain.vhd"]).exits(0);
    for file in ["b/system.sch", "b/plain.vhd"] {
        scratch.run(&[file, "--deterministic"]).exits(0).prints("Hello");
    }
}

#[test]
fn leptons_examples_have_leptons_nets() {
    for (folder, sheet) in
        [("gTAG", "gTAG-ucont"), ("gTAG", "gTAG"), ("RF_Amp", "MSA-2643"), ("TwoStageAmp", "TwoStageAmp")]
    {
        let scratch = Scratch::copy_of(&format!("/usr/share/doc/lepton-eda/examples/{folder}"));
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
fn a_sheet_and_a_c_model_may_have_the_name_of_a_vhdl_part() {
    let scratch = Scratch::copy_of(&repo("systems/mixed-tokens"));
    // Random numbers depend on an instance's path, which is longer in VHDL.
    scratch.shell("sed -i 's/EXP //' system.toml; faum diagram system.toml -o server.sch").exits(0);
    scratch.faum(&["gen-vhdl", "server.sch", "-o", "whole.vhd"]).exits(0);
    let [drawn, written] = [&["server.sch", "--deterministic"][..], &["whole.vhd", "server.vhd", "faum_tokens.vhd"]]
        .map(|arguments| scratch.run(arguments).exits(0).prints("created 1000").report());
    assert_eq!(drawn["simulated_seconds"], written["simulated_seconds"]);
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
        (named_part(&["refdes=a", "device=terminal"], &[("serial", "x"), ("serial[1:0]", "y")]), "two pins `serial`"),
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
