//! VHDL among other components: ports of the top entity, scripts, waveforms and structural systems.

use std::fs;

use crate::support::{Scratch, repo};

const STAGE: &str = "library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
entity stage is
  generic (width : positive := 4; source : boolean := false);
  port (clk : inout std_logic := 'Z'; d : in unsigned(width - 1 downto 0); q : out unsigned(width - 1 downto 0) := (others => '0'));
end;
architecture rtl of stage is
  type phase is (idle, busy);
  type status is record now : phase; edges : natural; end record;
  type statuses is array (1 downto 0) of status;
  signal history : statuses;
begin
  clock : if source generate
    clk <= '0', '1' after 10 ns, '0' after 15 ns, '1' after 20 ns, '0' after 25 ns, '1' after 30 ns;
  end generate;
  q <= d + 1 when rising_edge(clk);
  history <= (history(0), (busy, history(0).edges + 1)) when rising_edge(clk);
end;";

/// Two registers in a ring, each in a design of its own, on one clock.
const RING: &str = r#"
[components.first]
vhdl = "stage.vhd"
source = true
width = 8
ports = { clk = "clk", d = "back", q = "forth" }

[components.second]
vhdl = "stage.vhd"
width = 8
ports = { clk = "clk", d = "forth", q = "back" }
"#;

fn ring() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("stage.vhd", STAGE).write("system.toml", RING);
    scratch
}

/// The values of the variable at this path in a VCD file, as `TIME=VALUE` with times in nanoseconds.
fn changes(vcd: &str, path: &str) -> String {
    let (mut scopes, mut code, mut time, mut found) = (Vec::new(), "", 0, Vec::new());
    for line in vcd.lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["$scope", _, name, _] => scopes.push(name),
            ["$upscope", _] => drop(scopes.pop()),
            ["$var", _, _, id, name, ..] if format!("{}.{name}", scopes.join(".")) == format!("system.{path}") => {
                code = id
            }
            [stamp] if stamp.starts_with('#') => time = stamp[1..].parse::<u64>().unwrap() / 1_000_000,
            [change] if change[1..] == *code => found.push(format!("{time}={}", &change[..1])),
            [value, id] if id == code => found.push(format!("{time}={}", &value[1..])),
            _ => {}
        }
    }
    found.join(" ")
}

#[test]
fn two_designs_on_one_clock_do_not_race_and_share_one_waveform() {
    let scratch = ring();
    scratch.run(&["system.toml", "--deterministic", "--wave", "ring.vcd"]).exits(0);
    let vcd = fs::read_to_string(scratch.path("ring.vcd")).unwrap();
    let counts = "0=00000000 10=00000001 20=00000010 30=00000011";
    for path in ["forth", "back", "first.q", "second.d"] {
        assert_eq!(changes(&vcd, path), counts, "{path}");
    }
    assert_eq!(changes(&vcd, "second.clk"), "0=0 10=1 15=0 20=1 25=0 30=1");
    assert_eq!(changes(&vcd, "second.history(1).now"), "0=idle 20=busy");
    assert_eq!(changes(&vcd, "second.history(0).edges"), "0=0 10=1 20=10 30=11");
}

#[test]
fn a_pattern_selects_the_signals_of_a_waveform() {
    let scratch = ring();
    scratch.run(&["system.toml", "--deterministic", "--wave", "ring.vcd", "--wave-select", "*.history"]).exits(0);
    let vcd = fs::read_to_string(scratch.path("ring.vcd")).unwrap();
    assert_eq!((vcd.matches("$var").count(), &*changes(&vcd, "first.history(0).now")), (8, "0=idle 10=busy"));
}

#[test]
fn a_script_awaits_and_sets_signals_inside_a_design() {
    let script = "await second.history(1).now = busy within 25 ns\ncheck now == 20 ns\nwait 2 ns\n\
        set first.q = 0x40\nawait second.q = 01000001 within 10 ns\n";
    ring().write("script.faum", script).run(&["system.toml", "--deterministic", "--script", "script.faum"]).exits(0);
}

/// Steps from VHDL, unlike a script's, begin to watch a signal only when their turn comes.
#[test]
fn a_step_sees_the_inputs_and_edges_for_which_no_process_waits() {
    let design = "entity core is port (clk : in bit := '0'; level : in integer := 0); end;
    architecture rtl of core is
      signal count : natural;
    begin
      count <= count + 1 when rising_edge(clk);
      process begin wait for 2 us; report integer'image(level); wait; end process;
    end;";
    let director = r#"library faum; use faum.user.all;
    entity director is end;
    architecture test of director is begin
      process begin
        pause(1011 ns); await("clocked.clk", "0"); check(now = 1020 ns);
        set("level", "5"); pause(1 ns); inject("still.level flip bit=1"); pause(1 us);
        finish_experiment;
      end process;
    end;"#;
    let system = r#"signals = { level = "integer", isa = "isa_bus" }
        [components]
        clocked = { vhdl = "core.vhd", ports = { clk = "clk" } }
        still = { vhdl = "core.vhd", ports = { level = "level" } }
        director = { vhdl = "director.vhd" }
        bus = { type = "register_converter", clock = "exact", base = 0, ports = { isa = "isa", clk = "clk" } }"#;
    let scratch = Scratch::new();
    scratch.write("core.vhd", design).write("director.vhd", director).write("system.toml", system);
    scratch.run(&["system.toml", "--deterministic"]).exits(0).prints("(report note): 7");
}

#[test]
fn ports_are_checked_like_those_of_any_component() {
    let scratch = ring();
    let run = scratch.run(&["system.toml", "--check", "--set", "second.width=7"]);
    run.exits(2).says("std_logic_vector(7)").says("system.toml:");
    scratch.write("open.toml", "[components.alone]\nvhdl = \"stage.vhd\"\n");
    scratch.run(&["open.toml", "--check"]).exits(2).says("port `d` of `alone` must be connected");
    scratch.run(&["stage.vhd"]).exits(0);
}

#[test]
fn c_files_beside_the_vhdl_files_supply_its_foreign_subprograms() {
    let design = "entity bench is end;
    architecture test of bench is
      function twice(n : integer) return integer is begin return 0; end;
      attribute foreign of twice : function is \"VHPIDIRECT twice\";
    begin
      assert false report integer'image(twice(21)) severity note;
    end;";
    let scratch = Scratch::new();
    scratch.write("bench.vhd", design).write("twice.c", "int twice(int n) { return 2 * n; }");
    scratch.run(&["bench.vhd", "twice.c"]).exits(0).prints("): 42");
}

#[test]
fn every_built_in_component_is_an_entity() {
    let scratch = Scratch::new();
    let listing = scratch.faum(&["components"]).exits(0).stdout;
    let names: Vec<&str> = listing.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    assert!(names.contains(&"uart16550") && names.contains(&"pc"), "{listing}");
    let uses: String = names.iter().map(|name| format!("use faum.{name};\n")).collect();
    scratch
        .write("all.vhd", format!("library faum;\n{uses}entity everything is end;"))
        .run(&["all.vhd", "--check"])
        .exits(0);
}

#[test]
fn the_sound_card_system_in_structural_vhdl_gives_the_same_sound() {
    let [toml, system, card] =
        ["system.toml", "system.vhd", "pci_interface.vhd"].map(|it| repo(&format!("systems/soundcard/{it}")));
    let scratch = Scratch::new();
    let wanted = scratch.run(&[&toml, "--deterministic"]).exits(0).file("sound.wav");
    assert!(wanted.len() > 96_000 && scratch.run(&[&system, &card]).exits(0).file("sound.wav") == wanted);
}
