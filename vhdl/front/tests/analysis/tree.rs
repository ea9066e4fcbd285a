//! What the typed tree promises to elaboration.

use faum_vhdl_front::Design;
use faum_vhdl_front::tree::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::design;

fn architecture(decls: &str, statements: &str) -> Design {
    design(&format!("entity e is end; architecture a of e is {decls} begin {statements} end;"))
}

fn region(design: &Design) -> &Region {
    design.architecture(design.top(Some("e")).unwrap().architecture)
}

fn text(design: &Design, names: &[ExprId]) -> Vec<String> {
    let spans = names.iter().map(|&name| design.span(design[name].loc));
    spans.map(|span| span.source().text()[span.range()].to_owned()).collect()
}

/// The value of the last constant.
fn last_value(design: &Design) -> &ExprKind {
    &design[design.object(*region(design).decls.last().unwrap()).value().unwrap()].kind
}

#[test]
fn processes_know_their_drivers_and_sensitivity() {
    let design = architecture(
        "signal v, w : bit_vector(0 to 3); signal i : integer; signal b : bit;
         procedure copy (signal o : out bit; signal x : in bit) is begin o <= x; end;",
        "v(0) <= w(i) when b = '1' else w(1);
         process (all) procedure inner is begin w(i) <= v(2); end; begin inner; copy(b, v(3)); end process;
         copy(v(1), b);
         assert b'stable report bit'image(v(0));",
    );
    let expected: [(&[&str], &[&str]); 4] = [
        (&["v(0)"], &["i", "w", "b"]),
        (&["w", "b"], &["v(3)", "i", "v(2)"]),
        (&["v(1)"], &["b"]),
        (&[], &["b'stable"]),
    ];
    for (statement, (drivers, sensitivity)) in region(&design).statements.iter().zip(expected) {
        let ConcurrentKind::Process(process) = &statement.kind else { panic!("{statement:?}") };
        assert_eq!(text(&design, &process.drivers), drivers);
        assert_eq!(text(&design, process.sensitivity.as_ref().unwrap()), sensitivity);
    }
}

#[test]
fn process_all_senses_what_a_later_package_body_reads() {
    let design = design(
        "package p is signal s : bit; impure function sample return bit; end;
         entity e is end; architecture a of e is begin process (all) begin assert work.p.sample = '0'; end process; end;
         package body p is impure function sample return bit is begin return s; end; end;",
    );
    let ConcurrentKind::Process(process) = &region(&design).statements[0].kind else { panic!("no process") };
    assert_eq!(text(&design, process.sensitivity.as_ref().unwrap()), ["s"]);
}

#[test]
fn process_all_senses_what_its_subprograms_read() {
    let design = architecture(
        "signal direct, indirect, unused, result : bit;
         impure function sample return bit is begin return indirect; end;
         procedure combine (o : out bit) is begin o := sample; combine(o); end;",
        "process (all) variable v : bit; impure function idle return bit is begin return unused; end;
         begin combine(v); result <= v and direct; end process;",
    );
    let ConcurrentKind::Process(process) = &region(&design).statements[0].kind else { panic!("no process") };
    assert_eq!(text(&design, process.sensitivity.as_ref().unwrap()), ["direct", "indirect"]);
}

#[test]
fn output_ports_know_whether_they_are_read() {
    let design = design(
        "entity e is port (written, measured, tested, passed : out bit_vector(0 to 1)); end;
         architecture a of e is component c port (i : in bit); end component; begin
           written <= (measured'range => '0') when tested'event; u : c port map (passed(0)); end;",
    );
    let ports = &design.entity(design.top(None).unwrap().entity).interface.ports;
    assert_eq!(ports.iter().map(|&port| design.is_read(port)).collect::<Vec<_>>(), [false, false, true, true]);
}

#[test]
fn a_predefined_resolution_function_has_a_body() {
    let design = architecture("subtype highest is maximum integer;", "");
    let DeclKind::Type(ty) = &design[region(&design).decls[0]].kind else { panic!("no type") };
    let TypeKind::Subtype { parent, .. } = design[**ty].kind else { panic!("no subtype") };
    let TypeKind::Subtype { resolution: Some(function), .. } = design[parent].kind else { panic!("not resolved") };
    let body = design.subprogram_body(function).unwrap().unwrap();
    assert!(matches!(body.statements[..], [Statement { kind: StatementKind::Return(Some(_)), .. }]));
}

#[test]
fn arguments_are_in_the_order_of_the_parameters() {
    let design = architecture(
        "function f (a : integer := 1; b, c : integer) return integer is begin return a; end;
         constant k : integer := f(c => 3, b => 2);",
        "",
    );
    let ExprKind::Call(call) = last_value(&design) else { panic!("no call") };
    assert_eq!(text(&design, &call.args.iter().map(|argument| argument.actual).collect::<Vec<_>>()), ["1", "2", "3"]);
}

#[test]
fn an_overloaded_operator_takes_universal_operands() {
    let design = architecture(
        "function \"+\" (a, b : integer) return integer is begin return 0; end; constant k : integer := 1 + 2;",
        "",
    );
    assert!(matches!(last_value(&design), ExprKind::Call(_)));
}

#[test]
fn locally_static_expressions_are_literals() {
    for (ty, expression, value) in [
        ("integer", "2 ** 31 - 1", 2_147_483_647),
        ("integer", "-2147483648", -2_147_483_648),
        ("integer", "integer(2.5) + integer(-1.4)", 2),
        ("integer", "table(5) + table'length + table'high", 40),
        ("integer", "character'pos('é')", 0xe9),
        ("time", "1.5 ns * 2 + 1 ps / 4", 3_000_250),
        ("integer", "1 us / 10 ns", 100),
        ("boolean", "bit_vector'(\"10\") & '1' = 3o\"5\"", 1),
        ("severity_level", "severity_level'succ(warning)", 2),
    ] {
        let decls = format!(
            "constant table : integer_vector(7 downto 5) := (5 => 30, others => 0); constant k : {ty} := {expression};"
        );
        let design = architecture(&decls, "");
        assert!(
            matches!(last_value(&design), ExprKind::Integer(found) if *found == value),
            "{expression}: {:?}",
            last_value(&design)
        );
    }
}

/// The elements of the constants get other bounds than those of their values.
#[test]
fn folding_never_indexes_an_element_by_its_former_bounds() {
    for (element, folds) in [
        ("rows(0)", false),
        ("copy(0)", false),
        ("field.v", false),
        ("mixed(1)", false),
        ("joined(1)", false),
        ("direct(0)", true),
    ] {
        let decls = format!(
            "type table is array (natural range <>) of bit_vector; type box is record v : bit_vector; end record;
             constant up : table(0 to 0)(0 to 1) := (0 => \"10\"); constant rows : table(0 to 0)(1 downto 0) := up;
             constant copy : table := rows; constant direct : table(0 to 0)(1 downto 0) := (0 => \"10\");
             constant boxed : box(v(0 to 1)) := (v => \"10\"); constant field : box(v(1 downto 0)) := boxed;
             constant mixed : table := (direct(0), up(0)); constant joined : table := direct & up;
             constant k : bit := {element}(1);"
        );
        match last_value(&architecture(&decls, "")) {
            ExprKind::Integer(value) => assert_eq!(*value, 1, "{element}"),
            _ => assert!(!folds, "{element}"),
        }
    }
}

#[test]
fn an_instance_resolves_overloads_as_its_template_did() {
    let design = design(
        "package g is generic (type t; function \"+\" (a, b : t) return t; x : t; n : integer);
           constant of_t : t := x + x; constant of_integer : integer := n + n; end;
         entity e is generic (m : integer := 1); end;
         architecture a of e is package i is new work.g generic map (integer, \"*\", m, m); begin end;",
    );
    let operator = |&decl: &DeclId| match design[decl].kind {
        DeclKind::Object(ref object) => match design[object.value()?].kind {
            ExprKind::Builtin { op, .. } => Some(op),
            _ => None,
        },
        _ => None,
    };
    let operators: Vec<Builtin> = design.package(region(&design).decls[0]).iter().filter_map(operator).collect();
    assert_eq!(operators, [Builtin::Multiply, Builtin::Add]);
}

#[test]
fn a_configuration_adds_to_a_specification() {
    let design = design(
        "entity part is generic (a, b : integer := 0); end;
         architecture one of part is begin end; architecture two of part is begin end;
         entity e is end;
         architecture a of e is
           component part end component; component absent end component;
           for specified : part use entity work.part(one) generic map (a => 1, b => 2);
         begin specified : part; by_default : part; unbound : absent; end;
         configuration c of e is for a for specified : part generic map (b => 3); end for; end for; end;",
    );
    let top = design.top(Some("c")).unwrap();
    let bind = |statement: &Concurrent| {
        let ConcurrentKind::Instance(instance) = &statement.kind else { panic!("{statement:?}") };
        let bound = design.bind(statement.label, instance, top.configuration).unwrap()?;
        let generics: Vec<ExprId> = bound.maps.unwrap().generics.iter().flatten().copied().collect();
        Some(format!("{} {}", design[bound.architecture].name, text(&design, &generics).concat()))
    };
    let bound: Vec<Option<String>> = design.architecture(top.architecture).statements.iter().map(bind).collect();
    assert_eq!(bound, [Some("one 13".into()), Some("two ".into()), None]);
    assert!(design.warnings()[0].message().contains("`unbound` is not bound"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    /// The identities by which the standard defines `/`, `rem` and `mod`.
    #[test]
    fn folded_division_keeps_its_identities(a in -1000..1000, b in prop_oneof![-30..0, 1..30]) {
        let decls = format!(
            "constant a : integer := {a}; constant b : integer := {b};
             constant k : boolean := a = (a / b) * b + (a rem b) and (a rem b) * a >= 0 and abs (a rem b) < abs b
               and (a - (a mod b)) rem b = 0 and (a mod b) * b >= 0 and abs (a mod b) < abs b;"
        );
        prop_assert!(matches!(last_value(&architecture(&decls, "")), ExprKind::Integer(1)));
    }
}
