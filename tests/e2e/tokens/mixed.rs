//! Tokens among C models, VHDL and PCs.

use super::number;
use crate::support::{Scratch, prepare_guests, repo};

#[test]
fn c_and_vhdl_servers_give_what_abstract_ones_give() {
    let scratch = Scratch::copy_of(&repo("systems/mixed-tokens"));
    let text = std::fs::read_to_string(scratch.path("system.toml")).unwrap()
        + "[components.before_c]\ntype = \"token_probe\"\nports.from = \"b\"\n";
    scratch.write("mixed.toml", &text);
    let server = |name: &str, from: &str, to: &str| {
        format!(
            "[components.{name}]\ntype = \"token_server\"\ndelay = \"30 ns\"\nports = {{ input = \"{from}\", output = \"{to}\" }}\n"
        )
    };
    let (before, after) =
        (text.split("[components.c_server]").next().unwrap(), &text[text.find("[components.sink]").unwrap()..]);
    scratch.write("abstract.toml", [before, &server("one", "b", "c"), &server("two", "c", "d"), after].concat());
    let [mixed, plain] =
        ["mixed.toml", "abstract.toml"].map(|file| scratch.run(&[file, "--deterministic"]).exits(0).report());
    assert_eq!(mixed["probes"]["total"]["departed"], 1000);
    assert!(number(&mixed, "/probes/before_c/utilization") > 0.01);
    assert_eq!(mixed["probes"], plain["probes"]);
}

#[test]
fn a_second_sender_or_receiver_on_a_link_gets_a_warning() {
    let system = "[components]
        s = { type = 'token_source', gap = '1 ns', count = 1, ports.output = 'a' }
        t = { type = 'token_source', gap = '2 ns', count = 1, ports.output = 'a' }
        u = { type = 'token_sink', ports.input = 'a' }
        v = { type = 'token_sink', ports.input = 'a' }";
    let run = Scratch::new().write("s.toml", system).run(&["s.toml", "--deterministic"]);
    run.exits(0).says("`s` sends on `a` too").says("`u` takes from `a` too");
}

#[test]
fn linux_pings_across_an_abstract_network() {
    let scratch = Scratch::new();
    prepare_guests();
    let report = scratch.run(&[&repo("systems/token-network/system.toml"), "--deterministic"]).exits(0).report();
    assert!(number(&report, "/probes/messages/min_seconds") > 0.01);
}
