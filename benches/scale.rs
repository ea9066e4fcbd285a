//! What a token model's events cost at ten and a hundred times its size. Each model does the same work for a token at
//! every size.

use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use faum::kernel::{Parameter, ParameterType, Time};
use faum::tokens::arcs::{self, Channel, Network};
use serde_json::Value;

use crate::measure::{Result, measure};
use crate::parts::chosen;
use crate::programs::{scratch, systemc_program};
use crate::race::{race, runs};
use crate::table::{row, table, times};

/// Makes this program a `faum-run` that has the ARCS model.
pub const AS_FAUM_RUN: &str = "FAUM_BENCH_AS_FAUM_RUN";
const SIZES: [usize; 3] = [10, 100, 1000];
/// About how many tokens a run has.
const TOKENS: usize = 4_000_000;
const MODULES: &str = "SOURCE arrivals OUTPUTS o; MECH EXP 100 ns; END SOURCE;
QUEUE line INPUTS i; OUTPUTS o; END QUEUE;
SINK done INPUT i; END SINK;
";

/// Writes a model of some size into a folder, and gives the command that runs it.
type Model = fn(&Path, usize) -> Result<Command>;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// The first file is the one to run.
fn faum_run(folder: &Path, files: &[(&str, String)]) -> Result<Command> {
    files.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
    let mut command = Command::new(std::env::current_exe()?);
    command.env(AS_FAUM_RUN, "1").current_dir(folder);
    command.args([files[0].0, "--deterministic", "--set", "model.timeline=0", "--out", "out"]);
    Ok(command)
}

fn system(parameters: &str) -> (&'static str, String) {
    ("system.toml", format!("components.model = {{ {parameters} }}"))
}

fn stations(folder: &Path, size: usize) -> Result<Command> {
    let station = |n| {
        format!("arrivals(a{n}); line(a{n}, b{n}); server(b{n}, c{n}); done(c{n}); PROBE p{n} BETWEEN a{n} c{n};\n")
    };
    let (top, ns) = (each(size, station), 100 * TOKENS / size);
    let server = "GENMOD server INPUTS i; OUTPUTS o; DELAY EXP 80 ns; END GENMOD;";
    faum_run(folder, &[("model.perfsim", format!("{MODULES}{server}\nTOP\n{top}TIME {ns} ns; END TOP"))])
}

fn stations_in_systemc(_folder: &Path, size: usize) -> Result<Command> {
    let mut command = Command::new(systemc_program("benches/workloads/tokens/mm1_systemc.cpp")?);
    command.args([100 * TOKENS / size, size].map(|number| number.to_string()));
    Ok(command)
}

fn star(folder: &Path, size: usize) -> Result<Command> {
    let [a, c] = ["a", "c"].map(|link| (0..size).map(|n| format!("{link}{n}")).collect::<Vec<String>>().join(", "));
    let arms = each(size, |n| format!("line(a{n}, b{n}); server(b{n}, c{n});\n"));
    let model = format!(
        "{MODULES}GENMOD spread INPUTS i; OUTPUTS {a}; SELECT OUTPUT RANDOM; END GENMOD;
GENMOD server INPUTS i; OUTPUTS o; DELAY EXP {} ns; END GENMOD;
GENMOD gather INPUTS {c}; OUTPUTS o; DELAY 10 ns; END GENMOD;
TOP arrivals(first); spread(first, {a});\n{arms}gather({c}, last); done(last);
PROBE p BETWEEN first last; TIME {} ns; END TOP",
        80 * size,
        100 * TOKENS
    );
    faum_run(folder, &[("model.perfsim", model)])
}

/// Each processor sends a message of four packets to its neighbour.
fn rassp(folder: &Path, size: usize) -> Result<Command> {
    let program = |n| {
        let (rounds, ns, next) = (TOKENS / 4 / size, 9000 + n, (n + 1) % size);
        format!("processor pe{n}\nloop {rounds}\ncompute work {ns} ns\nsend pe{next} 0 1024\nreceive 0 1024\nend\n")
    };
    let parameters = format!("type = 'rassp', platform = 'packet_ring', processors = {size}, programs = 'programs'");
    faum_run(folder, &[system(&parameters), ("programs", each(size, program))])
}

/// Each processor has an object that sends a value to its neighbour's.
fn psda(folder: &Path, size: usize) -> Result<Command> {
    let object = |n| {
        let (start, rounds, before, ns) = (n * 7919 % 20_000, TOKENS / size, (n + size - 1) % size, 5000 + n);
        format!(
            "stimulus s{n} at {start} ns every 20 us times {rounds}
object o{n}\ninputs s{n} v{before}\nsensitive any s{n}\noutput v{n} := v{before} + 1 after {ns} ns size 200\n"
        )
    };
    let parameters = format!(
        "type = 'psda', platform = 'packet_ring', processors = {size}, application = 'objects', assignment = 'places'"
    );
    let places = each(size, |n| format!("pe{n}: o{n}\n"));
    faum_run(folder, &[system(&parameters), ("objects", each(size, object)), ("places", places)])
}

fn arcs(folder: &Path, size: usize) -> Result<Command> {
    let parameters = format!("type = 'pipelines', count = {size}, times = 'times'");
    faum_run(folder, &[system(&parameters), ("times", "stage 10 ns".to_owned())])
}

/// Each has a process that makes tokens and one that works on them.
fn pipelines(network: &Network<'_>) -> faum::kernel::Result<()> {
    let count: usize = network.setup().parameter("count")?;
    for n in 0..count {
        let channel = |name: &str| network.channel(&format!("{name}{n}"), 0);
        let (a, b): (Channel, Channel) = (channel("a")?, channel("b")?);
        network.process(&format!("feed{n}"), "stage", [], [&a], move |process| {
            for _ in 0..TOKENS / count {
                let token = process.new_token();
                process.work_for(Time::from_ps(15_000 + 13 * n as u64));
                process.send(0, token);
            }
        })?;
        network.stage(&format!("stage{n}"), "stage", &a, &b, |token| token.values[0] += 1)?;
        network.recorder(&format!("results{n}"), &b)?;
    }
    Ok(())
}

pub fn faum_run_main() -> ExitCode {
    faum::run_main(|registry| {
        let count = Parameter::new("count", ParameterType::Integer, "How many.");
        registry.add(arcs::model("pipelines", "Side by side.", vec![count], pipelines));
    })
}

/// The packets of a model that has a network, and otherwise the tokens that have passed its probes.
fn tokens_in(folder: &Path, output: &str) -> Result<f64> {
    if let Some(served) = output.split_once("served ").and_then(|parts| parts.1.split(' ').next()) {
        return Ok(served.parse()?);
    }
    let report: Value = serde_json::from_slice(&fs::read(folder.join("out/report.json"))?)?;
    let probes = report["probes"].as_object().into_iter().flatten().filter_map(|probe| probe.1["departed"].as_f64());
    Ok(report["metrics"]["network"]["packets"].as_f64().unwrap_or_else(|| probes.sum()))
}

fn compare(title: &str, model: Model) -> Result<()> {
    let prepare = |size: usize| -> Result<_> {
        let folder = scratch(&format!("scale/{size}"))?;
        Ok((model(&folder, size)?, folder))
    };
    let [small, middle, large] = SIZES.map(prepare);
    let costs = race(runs(), [small?, middle?, large?], |(command, folder)| {
        let run = measure(command)?.succeeded()?;
        let tokens = tokens_in(folder, &run.output)?;
        if (tokens / TOKENS as f64 - 1.0).abs() > 0.02 {
            return Err(format!("{title}: {tokens} tokens, not {TOKENS}").into());
        }
        Ok(run.cpu_seconds * 1e9 / tokens)
    })?;
    let steps = costs.windows(2).map(|pair| times(pair[1] / pair[0]));
    let cells = [title.to_owned()].into_iter().chain(costs.map(|cost| format!("{cost:.0} ns"))).chain(steps);
    row(&cells.collect::<Vec<String>>());
    Ok(())
}

pub fn run(arguments: &[String]) -> Result<()> {
    let models: [(&str, (&str, Model)); 6] = [
        ("stations", ("PERFSIM, M/M/1 stations", stations)),
        ("systemc", ("the same in SystemC", stations_in_systemc)),
        ("star", ("PERFSIM, a star of stations", star)),
        ("psda", ("PSDA, a ring", psda)),
        ("rassp", ("RASSP, a ring", rassp)),
        ("arcs", ("ARCS, pipelines", arcs)),
    ];
    let models = chosen(&models, arguments)?;
    table("CPU time a token", &["model", "10 nodes", "100", "1,000", "100 over 10", "1,000 over 100"]);
    models.into_iter().try_for_each(|(title, model)| compare(title, model))
}
