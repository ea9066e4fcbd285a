//! Files in any order, named and generated libraries, and the choice of the top.

use faum_kernel::Source;
use faum_vhdl_front::tree::ExprKind;
use faum_vhdl_front::{Design, Options};

use crate::{analyse, design, errors};

const FILES: [&str; 5] = [
    "package p is constant c : integer; end;",
    "package body p is constant c : integer := 1; end;",
    "use work.p.all; entity part is port (i : integer := c); end; architecture a of part is begin end;",
    "entity bench is end;",
    "architecture a of bench is begin u : entity work.part; end;",
];

fn top_name(design: &Design, name: Option<&str>) -> String {
    design.top(name).map_or_else(
        |error| error.to_string(),
        |top| format!("{}({})", design[top.entity].name, design[top.architecture].name),
    )
}

#[test]
fn files_come_in_any_order() {
    for permutation in 0..120 {
        let mut left = FILES.to_vec();
        let radixes =
            (1..=5).rev().scan(permutation, |rest, radix| Some(std::mem::replace(rest, *rest / radix) % radix));
        let files: Vec<&str> = radixes.map(|index| left.remove(index)).collect();
        assert_eq!(top_name(&analyse(Options::default(), &files).unwrap(), None), "bench(a)");
    }
}

#[test]
fn a_circle_of_units_is_an_error() {
    assert!(
        errors(&["use work.b.all; package a is end;", "use work.a.all; package b is end;"])
            .contains("depends on itself")
    );
}

#[test]
fn work_is_the_library_of_the_unit_that_says_it() {
    let design = Design::new(Options::default());
    design.add("work", Source::new("u", "library Parts; package p is constant c : bit := parts.q.c; end;"));
    design.add("PARTS", Source::new("q", "package q is constant c : bit := work.p.inner; end;"));
    design.add("parts", Source::new("p", "package p is constant inner : bit := '1'; end;"));
    design.analyse().unwrap();
}

#[test]
fn a_library_can_be_generated_on_demand() {
    let design = Design::new(Options::default());
    design.generate("made", |name| {
        let text = format!(
            "entity {name} is end; architecture a of {name} is
             attribute foreign of a : architecture is \"x \" & \"{name}\"; begin end;"
        );
        (name != "absent").then(|| Source::new("made", text))
    });
    design.add(
        "work",
        Source::new("u", "library made; entity e is end; architecture a of e is begin u : entity made.uart; end;"),
    );
    design.analyse().unwrap();
    assert_eq!(top_name(&design, None), "e(a)");
    assert_eq!(design.foreign(design.top(Some("made.uart")).unwrap().architecture).as_deref(), Some("x uart"));
    assert!(top_name(&design, Some("made.absent")).contains("has no unit `absent`"));
}

#[test]
fn the_top_is_named_or_the_only_one_possible() {
    let two = design(
        "entity x is end; architecture old of x is begin end; architecture newer of x is begin end;
         entity y is end; architecture a of y is begin end;
         entity unused is port (i : bit); end; architecture a of unused is begin end;",
    );
    assert!(top_name(&two, None).contains("several units could be the top: x, y\n"));
    assert_eq!(top_name(&two, Some("X")), "x(newer)");
    assert_eq!(top_name(&two, Some("work.x(old)")), "x(old)");
    assert!(top_name(&two, Some("x(olde)")).contains("did you mean `old`?"));
    let configured = design(
        "entity x is end; architecture old of x is begin end; architecture newer of x is begin end;
         configuration c of x is for old end for; end;",
    );
    assert_eq!(top_name(&configured, None), "x(old)");
    assert!(top_name(&design("package p is end;"), None).contains("no entity"));
}

#[test]
fn a_value_from_outside_takes_the_type_of_its_generic() {
    let design = design(
        "package p is constant t_max : time := 3 fs; end;
         use work.p.all; entity e is generic (n : natural; t : time; s : string; b : bit; r : real); end;
         architecture a of e is begin end;",
    );
    let entity = design.top(None).unwrap().entity;
    let value = |generic: usize, text| {
        let ty = design.object(design.entity(entity).interface.generics[generic]).ty;
        design.value(entity, ty, text).map(|value| &design[value].kind)
    };
    assert!(matches!(value(0, "16#10#"), Ok(ExprKind::Integer(16))));
    assert!(matches!(value(1, "2ns"), Ok(ExprKind::Integer(2_000_000))));
    assert!(matches!(value(1, "2 * t_max"), Ok(ExprKind::Integer(6))));
    assert!(matches!(value(2, "a\"b"), Ok(ExprKind::String(text)) if text == &[97, 34, 98]));
    assert!(matches!(value(3, "1"), Ok(ExprKind::Integer(1))));
    assert!(matches!(value(4, "3"), Ok(ExprKind::Real(3.0))));
    assert!(value(0, "<< constant n : natural >>").is_err());
    assert!(value(0, "-1").is_err() && value(0, "true").is_err() && value(0, "").is_err());
}

#[test]
fn a_missing_package_body_is_an_error_once_it_is_needed() {
    let design =
        design("package p is procedure q; end; use work.p.all; entity e is end; architecture a of e is begin end;");
    let used = design.packages_used(design.top(None).unwrap().entity);
    assert!(design.package_body(used[0]).unwrap_err().to_string().contains("package `p` has no body"));
}

#[test]
fn a_later_secondary_unit_replaces_the_earlier_one() {
    let body = |value| format!("package body p is constant c : integer := {value}; procedure q is begin end; end;");
    let architecture = "architecture a of e is begin end;";
    let primaries = "package p is constant c : integer; procedure q; end; use work.p.all; entity e is end;";
    let design = analyse(Options::default(), &[primaries, &body(1), &body(2), architecture, architecture]).unwrap();
    let warned: Vec<String> = design.warnings().iter().map(|warning| warning.span().unwrap().to_string()).collect();
    assert_eq!(warned, ["2.vhd:1:14", "4.vhd:1:14"]);
    let constant = design.package_body(design.packages_used(design.top(None).unwrap().entity)[0]).unwrap()[0];
    assert!(matches!(design[design.object(constant).value().unwrap()].kind, ExprKind::Integer(2)));
}
