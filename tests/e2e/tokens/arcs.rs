//! The ARCS example against times worked out on paper.

#[path = "../../../examples/torus/model.rs"]
mod torus;

use faum::kernel::{Bench, Outcome, Time};
use serde_json::Value;

use super::{assert_near, number};
use crate::support::Scratch;

/// 22 words of 10 ns pass 8 routers, or 7 elements; with no extra time for addresses they follow each other closely.
#[test]
fn the_torus_takes_the_times_worked_out_on_paper() {
    let scratch = Scratch::new();
    let times = scratch.write("times", "processor 0 ns\nrouter 10 ns\naddress 0 ns").path("times");
    let run = |level: &str, senders: &str| {
        let bench = Bench::default();
        bench
            .add(
                &torus::torus(),
                "torus",
                &[("times", times.to_str().unwrap()), ("level", level), ("senders", senders)],
                &[],
            )
            .unwrap();
        bench.start().unwrap();
        bench.finish(bench.run_until(Time::MAX, || ()).unwrap_or(Outcome::success("")))
    };
    for (level, nanoseconds) in [("network", 280.0), ("element", 280.0), ("router", 290.0)] {
        let report = Value::Object(run(level, "1").1);
        assert_eq!(report["probes"]["received15"]["departed"], 20);
        assert_near(&report, "/probes/received15/max_seconds", nanoseconds * 1e-9);
        let probe = &report["probes"]["received15"];
        let little = number(probe, "/throughput_per_second") * number(probe, "/mean_seconds");
        assert_near(probe, "/mean_population", little);
        assert!(little > 1.0 && probe.get("max_population").is_none());
    }
    assert!(run("router", "4").0.message.contains("torus.x_router0 waits for torus.x_router1"));
}
