//! What a newcomer does first: `faum new`, the tutorial, the reference, diagrams and `faum gen`.

use std::fs;

use crate::support::{Run, Scratch, repo};

/// Building the template as a project would build all of faum again, so its device and its test are built here.
#[path = "../../templates/rust-device/src/latch.rs"]
mod rust_template;

#[test]
fn templates_and_examples_pass_their_tests() {
    for (kind, output) in [
        ("c-device", "bench passed\n10 ticks"),
        ("vhdl-card", "12! = 479001600"),
        ("token-model", "a miss takes"),
        ("soundcard", "playing 60 62 64 65 67 69 71 72"),
        ("counter", "interrupt after 33000 cycles"),
        ("dma", "master abort seen"),
        ("pc", "Hello from faum"),
    ] {
        Scratch::new().shell(&format!("faum new {kind} 'my prøject'; 'my prøject/test'")).exits(0).prints(output);
    }
}

/// With no script, a guest that waits for ever would end the run well, with no events left.
#[test]
fn a_project_whose_interrupt_never_comes_fails_its_test() {
    for kind in ["c-device", "vhdl-card", "counter", "dma", "uart"] {
        let commands = format!("faum new {kind} .; sed -i '/take_interrupt(/s/(.*,/(7,/' driver.c; ./test");
        Scratch::new().shell(&commands).exits(1).says("timed out");
    }
}

#[test]
fn typical_changes_to_a_template_work_or_are_explained() {
    let scratch = Scratch::new();
    scratch.shell("faum new vhdl-card .; sed -i 's/(3 downto 0)/(7 downto 0)/' card.vhd").exits(0);
    scratch.run(&["system.toml", "--deterministic"]).exits(0);
    scratch.run(&["driver.c"]).exits(2).says("needs a system");
    for (script, help) in [("await busy = true", "`card.busy`"), ("await rdata = 24", "hexadecimal")] {
        scratch.write("test.faum", script).run(&["system.toml", "--check"]).exits(2).says(help);
    }
    scratch.write("test.faum", "# later\n").run(&["system.toml", "--check"]).exits(0).says("test.faum has no steps");
    scratch.faum(&["components", "card.vhd"]).exits(0).prints("`addr` (in std_logic_vector(8))");
    scratch.shell("faum gen card.vhd; cat card.sym").exits(0).prints("vhdl=card.vhd").prints("pinlabel=irq");
}

#[test]
fn every_example_brings_the_files_that_it_names() {
    let scratch = Scratch::new();
    let listing = scratch.faum(&["new"]).exits(0).stdout;
    let names: Vec<&str> = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(names.len() > 20, "{listing}");
    for name in names {
        for path in scratch.faum(&["new", name]).exits(0).stdout.lines().take_while(|line| !line.is_empty()) {
            let text = String::from_utf8_lossy(&fs::read(scratch.path(path)).unwrap()).into_owned();
            assert!(text.starts_with("#!") || !text.contains("\"../") && !text.contains("=../"), "{path}");
        }
    }
    assert_eq!(
        fs::read(scratch.path("desktop/icon.png")).unwrap(),
        fs::read(repo("systems/desktop/icon.png")).unwrap()
    );
    for folder in fs::read_dir(repo("systems")).unwrap().map(|entry| entry.unwrap().path()).filter(|it| it.is_dir()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        assert!(name == "boards" || scratch.path(name).join("test").exists(), "{name} cannot be copied");
    }
    let borrowed = scratch.shell("ls power-cut/soundcard linux-sound/soundcard").exits(0).stdout;
    assert_eq!(
        borrowed,
        "linux-sound/soundcard:\npci_interface.vhd\nvhdl_card.toml\n\npower-cut/soundcard:\nguest.h\n"
    );
    scratch.faum(&["new", "soundcard"]).exits(2).says("exists already");
    scratch.faum(&["new", "soundcart"]).exits(2).says("soundcard");
}

/// A block that names a file is written to it, a `sh` block is run, and the lines of a `text` block must be printed.
#[test]
fn the_tutorial_works() {
    let (mut commands, mut expected) = (String::from("exec 2>&1\n"), Vec::new());
    let tutorial = fs::read_to_string(repo("docs/tutorial.md")).unwrap();
    for block in tutorial.split("```").skip(1).step_by(2) {
        let (heading, body) = block.split_once('\n').unwrap();
        match heading.split_once(' ') {
            Some((_, file)) => commands += &format!("cat > {file} <<'END'\n{body}END\n"),
            None if heading == "sh" => commands += body,
            None if heading == "text" => expected.extend(body.lines()),
            None => {}
        }
    }
    assert!(expected.len() > 5);
    expected.into_iter().fold(Scratch::new().shell(&commands).exits(0), Run::prints);
}

#[test]
fn generated_documents_are_current() {
    let commands = "faum components --page > docs/components.md; faum diagram systems/soundcard/system.vhd \
        systems/soundcard/pci_interface.vhd > docs/soundcard.svg";
    let scratch = Scratch::new();
    scratch.shell(&format!("mkdir docs; ln -s '{}' systems; {commands}", repo("systems"))).exits(0);
    for file in ["docs/components.md", "docs/soundcard.svg"] {
        assert!(fs::read(scratch.path(file)).unwrap() == fs::read(repo(file)).unwrap(), "renew {file}: {commands}");
    }
}

#[test]
fn diagrams_show_each_part_and_signal() {
    let scratch = Scratch::new();
    let board = scratch.faum(&["diagram", &repo("systems/boards/pc.toml")]).exits(0);
    [">north<", ">i440fx<", ">floppy<", "<title>host</title>", "cpu_reset"].into_iter().fold(board, Run::prints);
    scratch
        .write("a.vhd", "entity a is end;\narchitecture b of a is signal \\x<y\\ : bit; begin\n\\x<y\\ <= '1'; end;");
    let design = scratch.faum(&["diagram", "a.vhd"]).exits(0).prints(">line 3<").prints("x&#60;y");
    assert!(!design.stdout.contains("x<y"));
}

#[test]
fn a_token_model_is_drawn_level_by_level() {
    let scratch = Scratch::new();
    scratch.write(
        "m.perfsim",
        "SOURCE s OUTPUTS o; MECH 1 ns; END SOURCE; QUEUE q INPUTS i; OUTPUTS o; END QUEUE; SINK k INPUT i; END SINK;
         NET pair INPUTS i; OUTPUTS o; q(i, inner); last: q(inner, o); END NET;
         TOP s(early); both: pair(early, late); k(late); END TOP",
    );
    let top = scratch.faum(&["diagram", "m.perfsim"]).exits(0);
    let top = [">both<", ">pair<", "class=\"board\"", "<title>early</title><path class=\"link\""]
        .into_iter()
        .fold(top, Run::prints);
    assert!(!top.stdout.contains("inner"));
    scratch.faum(&["diagram", "m.perfsim", "--top", "pair"]).exits(0).prints(">last<").prints("<title>inner</title>");
    scratch.faum(&["diagram", "m.perfsim", "--top", "pear"]).exits(2).says("`pair`");
}

#[test]
fn a_result_that_cannot_be_written_is_an_error() {
    Scratch::new().shell("faum header >/dev/full").exits(2).says("standard output");
    assert_eq!(Scratch::new().shell("faum components | head -n 1").exits(0).stderr, "");
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish"] {
        scratch.faum(&["completions", shell]).exits(0).prints("stop-time").prints("gen-vhdl");
    }
    scratch.faum(&["completions", "bash"]).exits(0).prints(" vhdl-card ");
    scratch.shell("faum man man1; cat man1/faum-run.1 man1/faum.1 man1/faum-new.1").exits(0).prints("stop\\-time");
}

pub const INTERFACE: &str = r#"
doc = "Counts \"edges\"."
[parameters]
step = { type = "integer", default = 2, doc = "What an edge adds." }
delay = { type = "time", default = "1.5 us" }
label = { type = "text", optional = true }
[ports]
clk = { type = "std_logic", direction = "in" }
count = { type = "std_logic_vector(8)", direction = "out" }
bus = { type = "isa_bus", optional = true }
line = { type = "link(serial)", optional = true }
"#;

const MODEL: &str = r#"
#include "edges.h"
struct edges { uint64_t count; };
void edges_create(struct edges *self) { edges_set_bits_count(self, 0); }
void edges_on_line(struct edges *self, const uint8_t *bytes, size_t count) { edges_send_line(self, bytes, count); }
void edges_on_clk(struct edges *self, faum_logic value) {
    if (value == FAUM_1) edges_set_bits_count(self, self->count += edges_parameter_step());
}
FAUM_LIBRARY { EDGES_DECLARE(); }
"#;

const BENCH: &str = "
library ieee; use ieee.std_logic_1164.all;
entity bench is end;
architecture a of bench is
  signal clk : std_logic := '0';
  signal count : std_logic_vector(7 downto 0);
begin
  dut : entity work.edges generic map (step => 3) port map (clk => clk, count => count);
  clk <= '1' after 1 ns, '0' after 2 ns, '1' after 3 ns;
  process begin wait for 5 ns; report \"counted \" & to_hstring(count); wait; end process;
end;";

#[test]
fn one_interface_gives_three_views() {
    let scratch = Scratch::new();
    scratch.write("edges.interface", INTERFACE).write("edges.c", MODEL).write("bench.vhd", BENCH);
    scratch.faum(&["gen", "edges.interface"]).exits(0).prints("edges.h\nedges.vhd\nedges.sym\n");
    scratch.run(&["edges.vhd", "bench.vhd"]).exits(0).prints("counted 06");
    let strictly = "-I. -Wall -Wextra -Werror -fsyntax-only edges.c";
    scratch.shell(&format!("faum header > faum.h; cc -std=c99 {strictly}; c++ -xc++ {strictly}")).exits(0);
    scratch.write("edges.faum", "set clk = 1\nawait count = 0x05 within 1 ns");
    scratch.write(
        "edges.sch",
        "v 20200319 2\nT 0 0 5 10 1 0 0 0 1\nscript=edges.faum\n\
         C 0 0 1 0 0 edges.sym\n{\nT 0 0 5 10 1 1 0 0 1\nrefdes=dut\nT 0 0 5 10 1 0 0 0 1\nstep=5\n}\n\
         N 0 600 -100 600 4\n{\nT 0 0 5 10 1 1 0 0 1\nnetname=clk\nT 0 0 5 10 1 1 0 0 1\nsignal_type=std_logic\n}\n\
         N 2000 600 2100 600 4\n{\nT 0 0 5 10 1 1 0 0 1\nnetname=count\nT 0 0 5 10 1 1 0 0 1\ndrive=ZZZZZZZZ\n}\n",
    );
    scratch.run(&["edges.sch", "--deterministic"]).exits(0);
    scratch.faum(&["gen", "edges.interface"]).exits(0);
    scratch.write("edges.vhd", BENCH).faum(&["gen", "edges.interface"]).exits(2).says("did not write it");
}

#[test]
fn an_interface_whose_header_would_not_compile_is_refused() {
    let clash = "ports.x = { type = 'std_logic_vector(8)', direction = 'in' }\nports.bits_x = { type = 'boolean', direction = 'in' }";
    for (text, cause) in [("name = 'int'", "keyword"), (clash, "m.interface:2:")] {
        Scratch::new().write("m.interface", text).faum(&["gen", "m.interface"]).exits(2).says(cause);
    }
}

#[test]
fn a_model_that_disagrees_with_its_interface_does_not_build() {
    let scratch = Scratch::new();
    scratch.write("edges.c", MODEL);
    for (old, new, culprit) in [
        ("\"std_logic\",", "\"integer\",", "edges_on_clk"),
        ("\"out\"", "\"in\"", "edges_set_bits_count"),
        ("step =", "stride =", "edges_parameter_step"),
        ("clk =", "#", "edges_on_clk"),
        ("[ports]", "[ports]\nenable = { type = \"boolean\", direction = \"in\" }", "edges_on_enable"),
    ] {
        scratch.write("edges.interface", INTERFACE.replace(old, new)).faum(&["gen", "edges.interface"]).exits(0);
        scratch.shell("faum header > faum.h; cc -shared -fPIC -I. edges.c").exits(1).says(culprit);
    }
    scratch.faum(&["gen", "edges.c"]).exits(2).says("edges.c does not link");
}
