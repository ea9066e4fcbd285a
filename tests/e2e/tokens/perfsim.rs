//! PERFSIM models against queuing theory, and their VHDL under GHDL.

use faum::kernel::{Bench, Random, Time};
use serde_json::Value;

use super::{assert_near, number};
use crate::support::{Run, Scratch};

/// A station at full load, in the language's plainest form: no probes, and no end.
const PLAIN: &str = "SOURCE orders OUTPUTS made; OVERFLOW; MECH RAND 100 ns; END SOURCE;
    QUEUE shelf INPUTS on; OUTPUTS off; TYPE FIFO; LENGTH 12; END QUEUE;
    GENMOD lathe INPUTS raw; OUTPUTS turned; DELAY 100 ns; END GENMOD;
    SINK van INPUT load; END SINK;
    TOP orders(a); shelf(a,b); lathe(b,c); van(c); END TOP";

fn perfsim(scratch: &Scratch, model: &str, more: &[&str]) -> Run {
    scratch.write("m.perfsim", model).run(&[&["m.perfsim"], more].concat())
}

/// The theory's value is inside the interval, which is narrow, and Little's law holds at every probe.
#[track_caller]
fn assert_theory(model: &str, expected: &[(&str, f64)]) {
    let model = model.replace("END TOP", "TIME 2 ms; WARMUP 50 us; END TOP");
    let report = perfsim(&Scratch::new(), &model, &["--set", "model.replications=10", "--set", "model.timeline=0"])
        .exits(0)
        .report();
    for &(path, theory) in expected {
        let (value, margin) = (number(&report, path), number(&report, &format!("{path}_ci95")));
        // One in twenty 95 % intervals misses; half as wide again, one in a hundred and twenty does.
        assert!(
            (value - theory).abs() <= 1.5 * margin && margin < 0.06 * theory,
            "{path} is {value} +- {margin}, not {theory}"
        );
    }
    for probe in report["probes"].as_object().unwrap().values() {
        let little = number(probe, "/throughput_per_second") * number(probe, "/mean_seconds");
        assert!((little / number(probe, "/mean_population") - 1.0).abs() < 0.005, "{probe}");
    }
}

fn station(source: &str, queue: &str, server: &str) -> String {
    format!(
        "SOURCE s OUTPUTS o; MECH EXP 100 ns; {source} END SOURCE; QUEUE q INPUTS i; OUTPUTS o; {queue} END QUEUE;
         GENMOD g INPUTS i; OUTPUTS o; {server} END GENMOD; SINK k INPUT i; END SINK;
         TOP s(a); q(a, b); g(b, c); k(c); PROBE total BETWEEN a c; PROBE service BETWEEN b c; END TOP"
    )
}

const TOTAL: &str = "/probes/total/mean_seconds";

#[test]
fn single_stations_agree_with_theory() {
    assert_theory(&station("", "", "DELAY EXP 70 ns;"), &[(TOTAL, 70e-9 / 0.3), ("/probes/service/utilization", 0.7)]);
    assert_theory(&station("", "TYPE LIFO;", "DELAY 80 ns;"), &[(TOTAL, 240e-9)]);
    // M/M/1/K with K = 4 and a load of 1: each number of tokens is equally likely.
    let limited =
        [(TOTAL, 250e-9), ("/probes/total/mean_population", 2.0), ("/probes/total/throughput_per_second", 8e6)];
    assert_theory(&station("OVERFLOW;", "LENGTH 3;", "DELAY EXP 100 ns;"), &limited);
    // M/M/3 with an offered load of 2: Erlang's C is 4/9.
    assert_theory(&station("", "", "SERVERS 3; DELAY EXP 200 ns;"), &[(TOTAL, 200e-9 * 13.0 / 9.0)]);
    // Pollaczek and Khinchine, from each distribution's first two moments.
    for (delay, mean, square) in [
        ("ERLANG 4 60 ns", 60.0, 4500.0),
        ("UNIFORM 20 ns 100 ns", 60.0, 3600.0 + 6400.0 / 12.0),
        ("NORMAL 60 ns 10 ns", 60.0, 3700.0),
        ("TRIANGULAR 0 ns 60 ns 120 ns", 60.0, 4200.0),
        ("WEIBULL 2 60 ns", 30.0 * std::f64::consts::PI.sqrt(), 3600.0),
    ] {
        assert_theory(
            &station("", "", &format!("DELAY {delay};")),
            &[(TOTAL, (mean + square / (2.0 * (100.0 - mean))) * 1e-9)],
        );
    }
}

/// A quarter of the tokens go round again, so each station sees one every 75 ns.
const JACKSON: &str = "
    SOURCE s OUTPUTS o; MECH EXP 100 ns; SET PRIORITY := random(0, 3); END SOURCE;
    QUEUE merge INPUTS i, j; OUTPUTS o; TYPE PRIORITY; END QUEUE;
    QUEUE line INPUTS i; OUTPUTS o; END QUEUE;
    GENMOD first INPUTS i; OUTPUTS o; DELAY EXP 50 ns; SET VALUE1 := VALUE1 + 1; END GENMOD;
    GENMOD second INPUTS i; OUTPUTS o, p; DELAY EXP 25 ns; SELECT OUTPUT RANDOM 3 1; END GENMOD;
    NET back INPUTS i; OUTPUTS o, p; line(i, x); second(x, o, p); PROBE inner BETWEEN i x; END NET;
    SINK k INPUT i; END SINK;
    TOP s(a); merge(a, again, b); first(b, c); back(c, d, again); k(d); PROBE total BETWEEN a d; END TOP";

#[test]
fn a_jackson_network_agrees_with_theory() {
    assert_theory(JACKSON, &[(TOTAL, 250e-9), ("/probes/total/mean_population", 2.5)]);
}

const POLICIES: &str = "
    SOURCE s OUTPUTS o; MECH NORMAL 90 ns 30 ns; OVERFLOW; SET SIZE := random(1, 8); END SOURCE;
    QUEUE q INPUTS i; OUTPUTS o; LENGTH 3; TYPE LIFO; END QUEUE;
    GENMOD deal INPUTS i; OUTPUTS o, p; SELECT OUTPUT FREE; END GENMOD;
    GENMOD slow INPUTS i; OUTPUTS o; DELAY ERLANG 2 30 ns TIMES SIZE; END GENMOD;
    GENMOD fork INPUTS i, j; OUTPUTS o, p; SERVERS 2; SELECT INPUT OLDEST; SELECT OUTPUT ALL; DELAY WEIBULL 1.5 40 ns; END GENMOD;
    GENMOD side INPUTS i; OUTPUTS o; DELAY TRIANGULAR 1 ns 5 ns 60 ns; END GENMOD;
    GENMOD join INPUTS i, j; OUTPUTS o, p; SELECT INPUT ALL; SELECT OUTPUT VALUE 1 + (SIZE mod 3 = 0); DELAY RAND 9 ns; END GENMOD;
    SINK k INPUT i; END SINK;
    TOP s(a); q(a, b); deal(b, c, d); slow(c, e); slow(d, f); fork(e, f, g, h); side(g, m); side(h, n); join(m, n, y, z); k(y); k(z);
      PROBE first BETWEEN a y; PROBE gaps INTO z; PROBE copies BETWEEN h z; WARMUP 3 us; END TOP";

/// Saying that one input is ready brings an offer on another.
const THREE_WAYS: &str = "
    SOURCE s OUTPUTS o; MECH EXP 100 ns; END SOURCE;
    GENMOD deal INPUTS i; OUTPUTS o, p, q; DELAY EXP 40 ns; SELECT OUTPUT FREE; END GENMOD;
    GENMOD take INPUTS i, j, k; OUTPUTS o; DELAY UNIFORM 20 ns 60 ns; END GENMOD;
    SINK k INPUT i; END SINK;
    TOP s(a); deal(a, b, c, d); take(d, c, b, e); k(e); PROBE all BETWEEN a e; PROBE first INTO b; END TOP";

/// Elements with more inputs than are looked at one by one. Several tokens wait at the last of them.
fn star(spread: &str, gather: (&str, &str)) -> String {
    let [a, b] = ["a", "b"].map(|link| (0..70).map(|n| format!("{link}{n}")).collect::<Vec<_>>().join(", "));
    let arms: String = (0..70).map(|n| format!("arm(a{n}, b{n});")).collect();
    let (kind, clauses) = gather;
    format!(
        "SOURCE s OUTPUTS o; MECH EXP 400 ns; END SOURCE; SINK k INPUT i; END SINK;
         GENMOD spread INPUTS i; OUTPUTS {a}; SELECT OUTPUT {spread}; END GENMOD;
         GENMOD arm INPUTS i; OUTPUTS o; DELAY EXP 900 ns; END GENMOD;
         {kind} gather INPUTS {b}; OUTPUTS o; {clauses}; END {kind};
         GENMOD last INPUTS i; OUTPUTS o; DELAY EXP 380 ns; END GENMOD;
         TOP s(first); spread(first, {a}); {arms} gather({b}, c); last(c, d); k(d);
           PROBE all BETWEEN first d; PROBE late BETWEEN a69 b69; END TOP"
    )
}

#[test]
fn generated_vhdl_gives_the_same_statistics_under_ghdl_and_under_us() {
    let stars = [
        star("RANDOM", ("QUEUE", "LENGTH 2")),
        star("RANDOM", ("GENMOD", "SELECT INPUT CYCLIC")),
        star("CYCLIC", ("GENMOD", "SELECT INPUT OLDEST")),
        star("ALL", ("GENMOD", "SELECT INPUT ALL")),
    ];
    for model in [PLAIN, JACKSON, POLICIES, THREE_WAYS].into_iter().chain(stars.iter().map(String::as_str)) {
        let scratch = Scratch::new();
        let figures =
            |text: &str| text.lines().filter(|line| line.contains(" = ")).map(str::to_owned).collect::<Vec<String>>();
        let native = figures(&perfsim(&scratch, model, &["--stop-time", "100us"]).exits(0).stdout);
        assert!(native.len() >= 10);
        scratch.write("m.vhd", scratch.faum(&["gen-vhdl", "m.perfsim", "--stop-time", "100us"]).exits(0).stdout);
        let ghdl = scratch.command("ghdl-mcode", &["-c", "m.vhd", "-r", "top"]).output().unwrap();
        let ghdl = figures(&Run::new(ghdl, scratch.path("")).exits(0).stdout);
        assert_eq!(figures(&scratch.run(&["m.vhd", "--top", "top"]).exits(0).stdout), ghdl);
        for (ours, theirs) in native.iter().zip(&ghdl) {
            let value = |line: &str| line.trim_end_matches(" NS").rsplit(' ').next().unwrap().parse::<f64>().unwrap();
            // A half is rounded to even here, and upwards there.
            assert!(
                (value(ours) - value(theirs)).abs()
                    <= if ours.contains('.') { 0.11 } else { f64::from(ours.ends_with("NS")) },
                "{ours} / {theirs}"
            );
        }
        assert_eq!(native.len(), ghdl.len());
    }
}

/// The first token goes to `slow`. The second waits from 20 ns until the join has its partner, at 50 ns.
#[test]
fn a_token_for_the_first_free_output_waits_for_a_join() {
    let model = "
        SOURCE s OUTPUTS o; MECH 10 ns; COUNT 2; END SOURCE;
        SOURCE late OUTPUTS o; MECH 50 ns; COUNT 1; END SOURCE;
        GENMOD deal INPUTS i; OUTPUTS o, p; SELECT OUTPUT FREE; END GENMOD;
        GENMOD join INPUTS i, j; OUTPUTS o; SELECT INPUT ALL; END GENMOD;
        GENMOD slow INPUTS i; OUTPUTS o; DELAY 100 ns; END GENMOD;
        SINK k INPUT i; END SINK;
        TOP s(a); late(l); deal(a, b, c); join(b, l, d); slow(c, e); k(d); k(e); PROBE joined BETWEEN a d; END TOP";
    assert_near(&perfsim(&Scratch::new(), model, &[]).exits(0).report(), "/probes/joined/total_seconds", 30e-9);
}

#[test]
fn a_plain_model_gets_probes_and_an_end_and_loses_no_token() {
    let scratch = Scratch::new();
    let run = perfsim(&scratch, PLAIN, &["--set", "model.history=true"])
        .exits(0)
        .prints("AVERAGE TIME TO PROCESS A TOKEN = 100.0 NS");
    let report = run.report();
    let inside = number(&report, "/metrics/model.orders/created")
        - number(&report, "/metrics/model.orders/lost")
        - number(&report, "/probes/lathe/departed");
    assert!((0.0..=13.0).contains(&inside) && number(&report, "/metrics/model.orders/lost") > 0.0);
    assert!(String::from_utf8(run.file("history.log")).unwrap().contains("model.lathe @ "));
    assert!(
        serde_json::from_slice::<Value>(&run.file("tokens.trace.json")).unwrap()["traceEvents"]
            .as_array()
            .unwrap()
            .len()
            > 1000
    );
    assert_eq!(perfsim(&scratch, PLAIN, &["--set", "model.history=true"]).digest(), run.digest());
}

/// Perfetto drops a slice that overlaps the one before it on its thread, once both are in whole nanoseconds.
#[test]
fn the_slices_of_a_trace_do_not_overlap() {
    for unit in ["ns", "s", "h"] {
        let model = station("COUNT 300;", "", "SERVERS 3; DELAY EXP 400 ns;").replace(" ns", &format!(" {unit}"));
        let trace = perfsim(&Scratch::new(), &model, &[]).exits(0).file("tokens.trace.json");
        let trace: Value = serde_json::from_slice(&trace).unwrap();
        let nanoseconds = |us: &Value| us.as_u64().map_or((us.as_f64().unwrap() * 1e3).round() as u64, |us| us * 1000);
        let mut ends = std::collections::BTreeMap::new();
        for slice in trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == "X") {
            let start = nanoseconds(&slice["ts"]);
            assert!(ends.insert(slice["tid"].as_u64(), start + nanoseconds(&slice["dur"])) <= Some(start), "{slice}");
        }
        assert_eq!(ends.len(), 3);
    }
}

#[test]
fn bad_models_are_refused_and_damaged_ones_do_not_crash() {
    let scratch = Scratch::new();
    for (from, to, expected) in [
        ("LENGTH", "LENGHT", "m.perfsim:2:"),
        ("shelf(a,b)", "shelf(a,x)", "link `x`"),
        ("100 ns; END G", "100; END G", "needs a unit"),
        ("100 ns; END G", "1,5 ns; END G", "no comma"),
        ("lathe(b,c)", "lahte(b,c)", "`lathe`"),
    ] {
        perfsim(&scratch, &PLAIN.replace(from, to), &[]).exits(2).says(expected);
    }
    let (mut random, words): (_, Vec<&str>) = (Random::new(1, "damage"), POLICIES.split_whitespace().collect());
    let mut accepted = 0;
    for _ in 0..2000 {
        let mut damaged = words.clone();
        damaged[random.below(words.len() as u64) as usize] = words[random.below(words.len() as u64) as usize];
        if let Ok(model) =
            faum_tokens::perfsim_type(&scratch.write("d.perfsim", damaged.join(" ")).path("d.perfsim"), false)
        {
            let bench = Bench::default();
            bench.add(&model, "model", &[], &[]).unwrap();
            assert!(bench.run_for(Time::from_us(1)).is_none_or(|outcome| outcome.reason == "model error"));
            accepted += 1;
        }
    }
    assert!((1..2000).contains(&accepted));
}

#[test]
fn a_deadlock_says_who_waits_for_whom() {
    let model =
        "SOURCE s OUTPUTS o; MECH 1 ns; OVERFLOW; END SOURCE; QUEUE q INPUTS i, j; OUTPUTS o; LENGTH 1; END QUEUE;
                 GENMOD g INPUTS i; OUTPUTS o; DELAY 5 ns; END GENMOD; TOP s(a); q(a, c, b); g(b, c); END TOP";
    perfsim(&Scratch::new(), model, &[]).exits(1).says("model.g waits for model.q").says("model.q waits for model.g");
}
