//! Input that is deep, long or explosive causes no hang and no stack overflow.

use faum_kernel::Source;
use faum_vhdl_front::{Design, Options};

use crate::{analyse, design, errors};

fn constant(expression: &str) -> String {
    format!("package p is constant c : integer := {expression}; end;")
}

#[test]
fn deep_nesting_is_refused() {
    const DEPTH: usize = 100_000;
    let nest = |open: &str, close: &str| open.repeat(DEPTH) + "1" + &close.repeat(DEPTH);
    let region = |inside: String| format!("entity e is end; architecture a of e is {inside}");
    for text in [
        constant(&nest("(", ")")),
        constant(&nest("f(", ")")),
        constant(&nest("1 - ", "")),
        constant(&nest("not (", ")")),
        constant(&format!("a{}", ".b(1)'c".repeat(DEPTH))),
        constant(&nest("new t range ", "")),
        constant(&nest("<< signal a(", ") : t >>")),
        region("procedure p is ".repeat(DEPTH)),
        region(format!("procedure p {}", "generic (procedure q ".repeat(DEPTH))),
        region(format!("begin {}", "b : block begin ".repeat(DEPTH))),
        region(format!("begin process begin {}", "loop ".repeat(DEPTH))),
        format!("configuration c of e is {}", "for a ".repeat(DEPTH)),
    ] {
        assert!(errors(&[&text]).contains("nested too deeply"), "{}", &text[..100]);
    }
}

#[test]
fn long_tables_and_chains_are_accepted() {
    design(&constant(&format!("{}1{}", "(".repeat(1000), ")".repeat(1000))));
    design(&format!("package p is constant c : bit_vector := {}\"0\"; end;", "\"10\" & ".repeat(20_000)));
    let packages: Vec<String> = (0..2000).map(|n| format!("use work.p{}.all; package p{n} is end;", n + 1)).collect();
    let files: Vec<&str> = packages.iter().map(String::as_str).chain(["package p2000 is end;"]).collect();
    analyse(Options::default(), &files).unwrap();
}

#[test]
fn what_grows_exponentially_is_not_expanded() {
    let records: String = (0..64).map(|n| format!("type r{} is record a, b : r{n}; end record;", n + 1)).collect();
    let values: String = (0..64).map(|n| format!("constant c{0} : r{0} := (c{n}, c{n});", n + 1)).collect();
    design(&format!(
        "package p is subtype r0 is bit; constant c0 : bit := '0'; {records} {values} signal s : r64;
         constant same : boolean := c64 = c64; end;"
    ));
    let endless = "package p is procedure g generic (n : integer); end;
        package body p is procedure g generic (n : integer) is
          procedure a is new work.q.h generic map (1); procedure b is new work.q.h generic map (2); begin end; end;";
    let other = "package q is procedure h generic (n : integer); end;
        package body q is procedure h generic (n : integer) is procedure a is new work.p.g generic map (1); begin end;
          procedure start is new h generic map (0); end;";
    assert!(errors(&[endless, other]).contains("too many instances"));
}

#[test]
fn a_context_that_is_reached_on_many_paths_counts_once() {
    let contexts: String =
        (0..64).map(|n| format!("context c{} is library l; context l.c{n}, l.c{n}; end;", n + 1)).collect();
    let design = Design::new(Options::default());
    let first = "context c0 is library l, std; use l.all, std.textio.all, std.env.stop; end;";
    design
        .add("l", Source::new("l", format!("{first} {contexts} context work.c64; package p is alias t is line; end;")));
    design.analyse().unwrap();
}

/// A package with records `r1` to `r64`, each of two fields of the one before. The second field is of subtype `second`.
fn doubling_records(second: char, rest: &str) -> String {
    let record = |n| format!("subtype s{n} is r{n}; type r{} is record a : r{n}; b : {second}{n}; end record;", n + 1);
    format!("package p is subtype r0 is bit; {} {rest} end;", (0..64).map(record).collect::<String>())
}

fn nested_aggregate(open: &str, inside: &str) -> String {
    open.repeat(64) + inside + &")".repeat(64)
}

#[test]
fn a_value_that_elements_share_is_evaluated_once() {
    let (value, path) = (nested_aggregate("(others => ", "'1'"), ".b".repeat(64));
    design(&doubling_records('r', &format!("constant c : r64 := {value}; type t is range 0 to bit'pos(c{path});")));
}

#[test]
fn an_aggregate_cannot_be_analysed_endlessly_often() {
    let text = doubling_records('s', &format!("constant c : r64 := {};", nested_aggregate("(others => ", "'1'")));
    assert!(errors(&[&text]).contains("too many elements"));
}

#[test]
fn a_target_cannot_double_at_each_level() {
    let target = nested_aggregate("(a | b => ", "x");
    let body = format!("package body p is procedure q (x : out bit; v : r64) is begin {target} := v; end; end;");
    assert!(errors(&[&doubling_records('r', ""), &body]).contains("only one element"));
}

#[test]
fn deep_types_are_refused() {
    let chain = |depth, link: &dyn Fn(usize) -> String| {
        format!("package p is subtype t0 is bit; {} end;", (0..depth).map(link).collect::<String>())
    };
    let array = |n: usize| format!("type t{} is array (0 to 0) of t{n};", n + 1);
    let record = |n: usize| format!("type t{} is record a : t{n}; end record;", n + 1);
    let subtype = |n: usize| format!("subtype t{} is t{n} range '0' to '1';", n + 1);
    for link in [&array as &dyn Fn(usize) -> String, &record, &subtype] {
        design(&chain(990, link));
        assert!(errors(&[&chain(2100, link)]).contains("nested too deeply"));
    }
}

#[test]
fn what_grows_quadratically_is_limited() {
    let package = |count, item: &dyn Fn(usize) -> String| {
        format!("package p is signal a0 : bit; {} end;", (0..count).map(item).collect::<String>())
    };
    let alias = |n: usize| format!("alias a{} is a{n};", n + 1);
    let generic = |n: usize| format!("procedure g{n} generic (type t);");
    for (item, cause) in [(&alias as &dyn Fn(usize) -> String, "nested too deeply"), (&generic, "too many generic")] {
        design(&package(1000, item));
        assert!(errors(&[&package(4000, item)]).contains(cause));
    }
}

#[test]
fn bit_string_literals_cannot_fill_the_memory() {
    assert!(errors(&[&constant(&["16000000x\"0\""; 20].join(" & "))]).contains("too many bits"));
}

#[test]
fn a_long_chain_of_packages_is_dropped_on_a_small_stack() {
    let packages: String = (0..5000).map(|n| format!("use work.p{n}.all; package p{} is end;", n + 1)).collect();
    let work = move || drop(design(&format!("package p0 is end; {packages}")));
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}
