//! VHDL designs, run as a user runs them.

mod cases;
mod checks;
mod cosimulation;
mod frameworks;
mod libraries;
mod limits;
mod user;

use crate::support::{Scratch, repo};

fn workload_gives_its_checksum(name: &str) {
    let table = std::fs::read_to_string(repo("benches/workloads/vhdl/expected.tsv")).unwrap();
    let checksum = table.lines().find_map(|row| row.strip_prefix(name)?.strip_prefix('\t')).unwrap();
    Scratch::new().run(&[&repo(&format!("benches/workloads/vhdl/{name}.vhd"))]).exits(0).prints(checksum);
}

#[test]
fn gate_mult() {
    workload_gives_its_checksum("gate_mult");
}

#[test]
fn risc_pipe() {
    workload_gives_its_checksum("risc_pipe");
}

#[test]
fn token_ring() {
    workload_gives_its_checksum("token_ring");
}

#[test]
fn tristate_bus() {
    workload_gives_its_checksum("tristate_bus");
}

#[test]
fn the_warnings_of_ieee_can_be_silenced() {
    let design = "library ieee;
    use ieee.numeric_std.all;
    entity bench is end;
    architecture test of bench is
      signal short : unsigned(7 downto 0);
      signal long : unsigned(99 downto 0);
    begin
      assert short = 0 or long = 0 report \"our own\" severity warning;
    end;";
    let scratch = Scratch::new();
    assert_eq!(scratch.write("bench.vhd", design).run(&["bench.vhd"]).exits(0).stdout.lines().count(), 3);
    let quiet = scratch.run(&["bench.vhd", "--no-ieee-warnings"]).exits(0).prints("our own");
    assert_eq!(quiet.stdout.lines().count(), 1);
}
