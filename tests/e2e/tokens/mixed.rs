//! Tokens among C models, VHDL and PCs.

use super::number;
use crate::support::{Scratch, prepare_guests, repo};

#[test]
fn c_and_vhdl_servers_give_what_abstract_ones_give() {
    let scratch = Scratch::new();
    let text = std::fs::read_to_string(repo("systems/mixed-tokens/system.toml")).unwrap();
    let server = |name: &str, from: &str, to: &str| {
        format!(
            "[components.{name}]\ntype = \"token_server\"\ndelay = \"30 ns\"\nports = {{ input = \"{from}\", output = \"{to}\" }}\n"
        )
    };
    let (before, after) =
        (text.split("[components.c_server]").next().unwrap(), &text[text.find("[components.sink]").unwrap()..]);
    scratch.write("abstract.toml", [before, &server("one", "b", "c"), &server("two", "c", "d"), after].concat());
    let [mixed, plain] = [&repo("systems/mixed-tokens/system.toml"), "abstract.toml"]
        .map(|file| scratch.run(&[file, "--deterministic"]).exits(0).report());
    assert_eq!(mixed["probes"]["total"]["departed"], 1000);
    assert_eq!(mixed["probes"], plain["probes"]);
}

#[test]
fn linux_pings_across_an_abstract_network() {
    let scratch = Scratch::new();
    prepare_guests();
    let report = scratch.run(&[&repo("systems/token-network/system.toml"), "--deterministic"]).exits(0).report();
    assert!(number(&report, "/probes/messages/min_seconds") > 0.01);
}
