//! RASSP models against times worked out on paper.

use super::{assert_near, number};
use crate::support::{Run, Scratch, repo};

fn rassp(scratch: &Scratch, platform: &str, programs: &str) -> Run {
    scratch.write("p.platform", platform).write("p.programs", programs);
    scratch
        .write("s.toml", "components.m = { type = \"rassp\", platform = \"p.platform\", programs = \"p.programs\" }");
    scratch.run(&["s.toml", "--deterministic"])
}

#[test]
fn a_deadlock_says_who_waits_for_whom() {
    let programs = "processor pe0\nreceive 1 8\nsend pe1 2 8\nprocessor pe1\nreceive 2 8\nsend pe0 1 8";
    rassp(&Scratch::new(), "processors 2\ntopology ring", programs)
        .exits(1)
        .says("pe0 waits for pe1 to fill queue 1")
        .says("p.programs:5:");
}

/// 4000 bytes go as four packets of 10 us each, over links of 1 us.
#[test]
fn switching_takes_the_times_worked_out_on_paper() {
    let one = "processor pe0\nsend pe2 1 4000\nprocessor pe2\nreceive 1 4000";
    let crossing = format!("{one}\nprocessor pe1\nsend pe3 1 4000\nprocessor pe3\nreceive 1 4000");
    let shared =
        "processor pe0\nsend mem 1 4000\nprocessor pe1\nfetch mem 1 1000\nreceive 1 1000\ncompute fft 500 instructions";
    for (network, programs, microseconds) in [
        ("switching store\ntopology crossbar", &*crossing, 52.0),
        ("switching packet\ntopology crossbar", &crossing, 42.0),
        ("switching circuit\ntopology crossbar", &crossing, 48.0),
        ("topology bus", &crossing, 96.0),
        ("switching store delay=3us\ntopology ring", one, 55.0),
        ("switching store\ntopology cube", one, 41.0),
        ("switching store\ntopology mesh width=4", one, 52.0),
        ("switching store\ntopology tree width=2", one, 74.0),
        ("memory mem\nconnect pe0 mem\nconnect pe1 mem", shared, 41.0 + 11.0 + 5.0),
    ] {
        let platform = format!("processors 4\nlink bandwidth=100 MB/s latency=1us\npacket size=1000\n{network}");
        let report = rassp(&Scratch::new(), &platform, programs).exits(0).report();
        assert_near(&report, "/simulated_seconds", microseconds * 1e-6);
    }
}

/// The fetches come at 0, 1 and 2 us. At 10 us there is data for the second, and at 20 us for the first.
#[test]
fn a_shared_memory_answers_the_earliest_fetch_that_it_can() {
    let programs = "processor pe0\nfetch mem 1 30\nreceive 1 30\ncompute first 7 us
        processor pe1\ncompute wait 1 us\nfetch mem 1 10\nreceive 1 10\ncompute second 100 us
        processor pe2\ncompute wait 2 us\nfetch mem 1 20\nreceive 1 20
        processor pe3\ncompute wait 10 us\nsend mem 1 15\ncompute wait 10 us\nsend mem 1 25";
    let scratch = Scratch::new();
    let run = rassp(&scratch, "processors 4\nmemory mem\ntopology crossbar", programs).exits(1);
    assert_near(&run.report(), "/simulated_seconds", 110e-6);
    assert_near(&run.report(), "/resources/pe0/utilization", 7.0 / 110.0);
    run.says("mem waits for pe3 to fill queue 1, which has 0 of 20 bytes");
}

#[test]
fn a_full_memory_fails_the_run() {
    let programs = "processor pe0\nloop 9\nsend pe1 1 200\nend";
    rassp(&Scratch::new(), "processors 2 memory=1KiB\ntopology ring", programs).exits(1).says("pe1 holds 1200 bytes");
}

#[test]
fn a_good_mapping_beats_a_poor_one_on_both_networks() {
    let scratch = Scratch::new();
    // One frame shows it.
    let graph = std::fs::read_to_string(repo("systems/sar/sar.graph")).unwrap().replace("iterations 6", "iterations 1");
    scratch.write("one.graph", graph);
    for platform in ["crossbar", "ring"] {
        let [good, poor] = ["good", "poor"].map(|mapping| {
            let files = [("platform", platform), ("mapping", mapping)]
                .map(|(kind, name)| format!("model.{kind}={}", repo(&format!("systems/sar/{name}.{kind}"))));
            let run = scratch.run(&[
                &repo("systems/sar/system.toml"),
                "--deterministic",
                "--set",
                &files[0],
                "--set",
                &files[1],
                "--set",
                "model.graph=one.graph",
                "--set=model.timeline=1000",
            ]);
            let report = run.exits(0).prints("Critical path:").report();
            assert_eq!(report["probes"]["iterations"]["departed"], 1);
            number(&report, "/probes/iterations/mean_seconds")
        });
        // The work alone takes 10.5 s, or 0.44 s on each of 24 processors.
        assert!(good > 0.43 && good < 0.6 && poor > 1.5 * good, "{good} {poor}");
    }
}
