//! Models that are large enough for the scheduler to fetch their footprints, which must change no result.

use faum::kernel::{Bench, Outcome, Time};
use faum::tokens::arcs;
use serde_json::Value;

use super::{assert_near, number};
use crate::support::Scratch;

const NODES: usize = 1500;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn report(files: &[(&str, &str)]) -> Value {
    let scratch = Scratch::new();
    files.iter().for_each(|(name, text)| _ = scratch.write(name, text));
    scratch.run(&[files[0].0, "--deterministic", "--set", "model.timeline=0"]).exits(0).report()
}

/// An element's random numbers depend only on its path.
#[test]
fn a_station_among_many_does_what_it_does_alone() {
    let station = |n| {
        format!(
            "s{n}: s(a{n}); q{n}: q(a{n}, b{n}); g{n}: g(b{n}, x{n}, y{n}, z{n}); k(x{n}); k(y{n}); k(z{n});
             PROBE time{n} BETWEEN a{n} x{n}; PROBE gaps{n} INTO b{n};"
        )
    };
    let [alone, among] = [1, NODES].map(|count| {
        let model = format!(
            "SOURCE s OUTPUTS o; MECH EXP 100 ns; END SOURCE; QUEUE q INPUTS i; OUTPUTS o; END QUEUE;
             GENMOD g INPUTS i; OUTPUTS x, y, z; DELAY EXP 80 ns; SELECT OUTPUT RANDOM; END GENMOD;
             SINK k INPUT i; END SINK; TOP {} TIME 4 us; END TOP",
            each(count, station)
        );
        report(&[("m.perfsim", &model)])
    });
    assert!(number(&alone, "/probes/time0/departed") > 0.0);
    for probe in ["time0", "gaps0"] {
        assert_eq!(among["probes"][probe], alone["probes"][probe]);
    }
}

const RING: &str = "processors COUNT\nlink bandwidth=100 MB/s latency=1us\ntopology ring";

/// A round is 5 us of work, and 1 us each for the link's latency and the 100 bytes.
#[test]
fn a_ring_of_programs_takes_the_time_worked_out_on_paper() {
    let program = |n| {
        format!("processor pe{n}\nloop 20\ncompute work 5 us\nsend pe{} 0 100\nreceive 0 100\nend\n", (n + 1) % NODES)
    };
    let system =
        format!("components.model = {{ type = 'rassp', platform = 'ring', processors = {NODES}, programs = 'p' }}");
    assert_near(
        &report(&[("s.toml", &system), ("ring", RING), ("p", &each(NODES, program))]),
        "/simulated_seconds",
        140e-6,
    );
}

/// Each object adds one to what its neighbour gave in the round before.
#[test]
fn a_ring_of_objects_counts_its_rounds() {
    let object = |n| {
        let before = (n + NODES - 1) % NODES;
        format!(
            "stimulus s{n} every 10 us times 20\nobject o{n}\ninputs s{n} v{before}\nsensitive any s{n}
             output v{n} := v{before} + 1 after 5 us size 100\n"
        )
    };
    let system = format!(
        "components.model = {{ type = 'psda', platform = 'ring', processors = {NODES}, application = 'a', assignment = 'b' }}"
    );
    let places = each(NODES, |n| format!("pe{n}: o{n}\n"));
    let report = report(&[("s.toml", &system), ("ring", RING), ("a", &each(NODES, object)), ("b", &places)]);
    assert_near(&report, "/simulated_seconds", 197e-6);
    assert!((0..NODES).all(|n| report["values"][format!("v{n}")] == 20));
}

/// Each token is made in 10 ns, while the stage works as long on the one before.
#[test]
fn many_pipelines_take_the_time_of_one() {
    let pipelines = arcs::model("pipelines", "", Vec::new(), |network| {
        (0..NODES / 2).try_for_each(|n| {
            let (a, b) = (network.channel(&format!("a{n}"), 0)?, network.channel(&format!("b{n}"), 0)?);
            network.process(&format!("feed{n}"), "stage", [], [&a], |process| {
                for _ in 0..20 {
                    process.work();
                    process.send(0, process.new_token());
                }
            })?;
            network.stage(&format!("stage{n}"), "stage", &a, &b, |_| ())?;
            network.recorder(&format!("results{n}"), &b)
        })
    });
    let (scratch, bench) = (Scratch::new(), Bench::default());
    let times = scratch.write("times", "stage 10 ns").path("times");
    bench.add(&pipelines, "model", &[("times", times.to_str().unwrap()), ("timeline", "0")], &[]).unwrap();
    bench.start().unwrap();
    assert_eq!(bench.run_until(Time::MAX, || ()).unwrap().reason, Outcome::NO_EVENTS);
    assert_eq!(bench.sim().now(), Time::from_ns(210));
}
