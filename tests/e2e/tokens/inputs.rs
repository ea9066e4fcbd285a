//! The input files of token models: faults get their file, line and cause, and damage causes no crash.

use faum::kernel::{Bench, Outcome, Random, Registry, Result, Time};
use faum::tokens::arcs;
use serde_json::Value;

use crate::mutations::{mutate, rounds};
use crate::support::Scratch;

const PLATFORM: &str = "processors 4 mips=80 memory=64MiB\nlink bandwidth=160 MB/s latency=125ns\n\
    packet size=2KiB header=8\nswitching circuit delay=1us\ntopology tree width=2 uplinks=2\nprocessor host mips=5\n\
    switch bridge store delay=2us\nconnect host bridge latency=1us\nconnect bridge pe0\n";

/// A type of model, and the text of the file for each of its parameters.
type Model<'a> = (&'a str, &'a [(&'a str, &'a str)]);

const SEARCHED: Model<'_> = ("psda", PSDA.1.split_at(2).0);
const PSDA: Model<'_> = (
    "psda",
    &[
        (
            "application",
            "stimulus x := n * 10 + random(0, 3) at 1 us every 50 us times 3\nstimulus k\nobject first\ninputs x, k\n\
             sensitive any x\noutput y := (x + k) mod 7 after 500 instructions size 64 when x > 0\n\
             output tick after 2 us\nobject second\ninputs y tick\noutput z := z - y / 2 after 1 us\n",
        ),
        ("platform", PLATFORM),
        ("assignment", "pe0: first\nhost: second\n"),
    ],
);
const PROGRAMS: Model<'_> = (
    "rassp",
    &[
        (
            "programs",
            "processor pe0\nloop 3\nperiod 100 us\nbegin\ncompute fft 500 instructions\nsend store 1 4 KiB\nend\n\
             processor pe3\nloop 3\nfetch 4 1 4096\nreceive 1 4096\ncompute show 20 us\nfinish\nend\n",
        ),
        ("platform", "processors 4\nmemory store size=1MiB\nlink bandwidth=1 Gbit/s\ntopology torus width=5\n"),
    ],
);
const GRAPH: Model<'_> = (
    "rassp",
    &[
        (
            "graph",
            "iterations 2\nperiod 200 us\ntask a[6] 4 us\ntask b[3] 900 instructions\ntask c 1 us\n\
             arc a -> b 1 KiB\narc b -> c 100 all\narc a[5] -> c 8\n",
        ),
        ("mapping", "a: pe0 to pe3\nb: pe1, host cyclic\nc: pe2\na[0]: host\n"),
        ("platform", PLATFORM),
    ],
);
const ARCS: Model<'_> = ("arcs", &[("times", "feed 10 ns  # for each token\nstage 1.5 us\n")]);

fn registry() -> Registry {
    let mut registry = Registry::default();
    faum_tokens::register(&mut registry);
    registry.add(arcs::model("arcs", "", Vec::new(), |network| {
        let (a, b) = (network.channel("a", 0)?, network.channel("b", 1)?);
        network.process("feed", "feed", [], [&a], |process| {
            process.work();
            process.send(0, process.new_token());
        })?;
        network.stage("stage", "stage", &a, &b, |_| ())?;
        network.recorder("results", &b)
    }));
    registry
}

/// Runs a model with one of its files replaced, for up to 5 ms. Each file has the name of its parameter.
fn run((name, files): Model<'_>, replaced: &str, text: &str) -> Result<(Outcome, Value)> {
    let (scratch, bench) = (Scratch::new(), Bench::default());
    let write = |&(file, original): &(&str, &str)| {
        scratch.write(file, if file == replaced { text } else { original }).path(file).display().to_string()
    };
    let paths: Vec<String> = files.iter().map(write).collect();
    let parameters: Vec<(&str, &str)> = files.iter().zip(&paths).map(|(file, path)| (file.0, &**path)).collect();
    bench.add(&registry().get(name).unwrap()?, "model", &parameters, &[])?;
    bench.start()?;
    let (outcome, report) = bench.finish(bench.run_until(Time::from_ms(5), || ()).unwrap_or(Outcome::success("")));
    Ok((outcome, report.into()))
}

#[test]
fn damaged_files_are_run_or_refused_with_a_place() {
    for model in [PSDA, PROGRAMS, GRAPH, ARCS] {
        for &(file, original) in model.1 {
            assert_eq!(run(model, file, original).unwrap().0.reason, Outcome::NO_EVENTS);
            let (mut random, mut refused) = (Random::new(0, original), 0);
            for _ in 0..2 * rounds() {
                let text = mutate(original, &mut random);
                let outcome = std::panic::catch_unwind(|| run(model, file, &text).err());
                if let Some(error) = outcome.unwrap_or_else(|_| panic!("{file} was:\n{text}")) {
                    // A class that the file lacks is shown at the parameter, which has no place here.
                    let placed = error.diagnostics()[0].span().is_some() || error.to_string().contains("has no class");
                    assert!(placed, "{error}\n{file} was:\n{text}");
                    refused += 1;
                }
            }
            assert!(refused > 0 && refused < 2 * rounds(), "{file}");
        }
    }
}

#[test]
fn faults_and_limits_name_their_line() {
    let numbered = |line: &str| (0..=10_000).map(|n| line.replace('$', &n.to_string())).collect::<String>();
    for (model, file, text, line, cause) in [
        (PSDA, "application", "object a\ninputs x\ninputs y x", 3, "named twice"),
        (PSDA, "application", "object a\ninputs x y\nsensitive any x\nsensitive all y", 4, "one sensitivity set"),
        (PSDA, "application", &numbered("object o$\n"), 10_001, "10000 objects"),
        (PSDA, "application", &numbered("stimulus v$\n"), 10_001, "10000 values"),
        (PSDA, "platform", "processors 2\npacket size=0", 2, "a byte or more"),
        (PSDA, "platform", &format!("processors 16384\n{}", "topology cube\n".repeat(99)), 10, "1000000 links"),
        (PSDA, "platform", &format!("processors 20000\n{}", "topology tree width=2\n".repeat(99)), 6, "switches"),
        (PROGRAMS, "programs", "processor pe0\nsend 5 1 8", 2, "no node 5"),
        (PROGRAMS, "programs", "processor pe0\nfetch pe1 1 8", 2, "`pe1` is not a shared memory"),
        (GRAPH, "graph", "task a[2000000] 1 us\ntask b 1 us\ntask c[1] 1 us", 2, "2000000 tasks"),
        (GRAPH, "graph", "task a[9999] 1 us\ntask b[9999] 1 us\narc a -> b 1 all", 3, "4000000 arcs"),
        (GRAPH, "graph", &format!("task {} 1 us", "a".repeat(256)), 1, "255 bytes"),
        (GRAPH, "graph", "iterations 2\niterations 3", 2, "given twice"),
        (ARCS, "times", "feed 1 ns\nstage 2", 2, "needs a unit"),
    ] {
        let error = run(model, file, text).err().unwrap_or_else(|| panic!("no error for {cause}")).to_string();
        assert!(error.contains(&format!("{file}:{line}:")) && error.contains(cause), "{error}");
    }
}

#[test]
fn later_inputs_leave_a_sensitivity_set_alone() {
    let application =
        "stimulus x\nstimulus y at 1 ms\nobject first\ninputs x\nsensitive any x\ninputs y\nobject second";
    let (_, report) = run(PSDA, "application", application).unwrap();
    assert_eq!(report["metrics"]["object first"]["executions"], 1);
}

#[test]
fn a_search_that_would_take_hours_is_refused() {
    let objects: String = (0..500).map(|n| format!("object idle{n}\n")).collect();
    let endless = format!("stimulus x\nobject a\ninputs x\noutput x after 1 ns\n{objects}");
    assert!(run(SEARCHED, "application", &endless).unwrap_err().to_string().contains("runs too long"));
}

const TIMED: &str = "PARAM last 3 us; PARAM start 1 us; SOURCE s OUTPUTS o; MECH 1 ns; END SOURCE;
    SINK k INPUT i; END SINK; TOP s(a); k(a); TIME last; WARMUP start; END TOP";

#[test]
fn the_interval_of_a_perfsim_model_follows_its_parameters() {
    let scratch = Scratch::new();
    scratch.write("m.perfsim", TIMED);
    for (settings, from, to) in [
        (&[][..], 1e-6, 3e-6),
        (&["--set=model.last=5us", "--set=model.start=2us"], 2e-6, 5e-6),
        (&["--set=model.last=5us", "--set=model.duration=9us", "--set=model.warmup=4us"], 4e-6, 9e-6),
    ] {
        let report = scratch.run(&[&["m.perfsim"], settings].concat()).exits(0).report();
        assert_eq!([&report["interval"]["from_seconds"], &report["interval"]["to_seconds"]], [from, to]);
    }
    scratch.run(&["m.perfsim", "--set=model.start=1s"]).exits(0).says("before its warm-up");
}

#[test]
fn bad_perfsim_parameters_are_refused() {
    let doubling = format!("PARAM many {0}; {0}", "many ".repeat(2000));
    for (text, cause) in
        [("PARAM a 1; PARAM a 2;", "two parameters"), ("PARAM a 1 ns", "NAME VALUE;"), (&doubling, "words")]
    {
        Scratch::new().write("m.perfsim", text).run(&["m.perfsim"]).exits(2).says("m.perfsim:1:").says(cause);
    }
}
