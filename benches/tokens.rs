//! Token models beside SimPy and SystemC.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Measurement, Result, measure};
use crate::programs::{faum_run, repo, scratch, systemc_program};
use crate::race::{race, runs};
use crate::table::{mebibytes, row, seconds, table};

/// With no time-lines.
fn command(model: &Path, more: &[&str]) -> Result<Command> {
    let mut command = faum_run();
    command
        .arg(model)
        .args(["--deterministic", "--set", "model.timeline=0"])
        .args(more)
        .arg("--out")
        .arg(scratch("tokens")?);
    Ok(command)
}

fn ours(model: &Path, more: &[&str]) -> Result<(Measurement, Value)> {
    let [run] = race(runs(), [command(model, more)?], |command| measure(command)?.succeeded())?;
    Ok((run, serde_json::from_slice(&fs::read(scratch("tokens")?.join("report.json"))?)?))
}

fn queue() -> Result<()> {
    table("M/M/1 at 80 % load", &["simulator", "customers", "CPU time a customer", "against faum", "peak memory"]);
    let faum = |time: &str| command(&repo("systems/queue/mm1.perfsim"), &["--stop-time", time]);
    let mut systemc = Command::new(systemc_program("benches/workloads/tokens/mm1_systemc.cpp")?);
    systemc.args(["1e9", "1"]);
    let mut simpy = Command::new("python3");
    simpy
        .arg(repo("benches/workloads/tokens/mm1_simpy.py"))
        .arg("3e7")
        .env("PYTHONPATH", repo("target/test-packages/python"));
    let mut entrants =
        [("faum", 1e6, faum("100ms")?), ("faum", 1e7, faum("1s")?), ("SystemC", 1e7, systemc), ("SimPy", 3e5, simpy)];
    let results = race(runs(), entrants.each_mut(), |(name, customers, command)| {
        let hint = if *name == "SimPy" { "tests/check-python installs SimPy: " } else { "" };
        let run = measure(command)?.succeeded().map_err(|error| format!("{hint}{error}"))?;
        let count = run.output.split_once(if *name == "faum" { "TOKENS DEPARTING = " } else { "served " });
        let served: f64 = count.and_then(|parts| parts.1.split_whitespace().next()).unwrap_or_default().parse()?;
        if (served / *customers - 1.0).abs() > 0.02 {
            return Err(format!("{name} served {served} customers, not {customers}").into());
        }
        Ok(run)
    })?;
    let time = |index: usize| results[index].cpu_seconds * 1e9 / entrants[index].1;
    for (index, (name, customers, _)) in entrants.iter().enumerate() {
        let (each, ratio) = (format!("{:.0} ns", time(index)), format!("{:.1}", time(index) / time(1)));
        row(&[(*name).to_owned(), customers.to_string(), each, ratio, mebibytes(results[index].peak_mib)]);
    }
    Ok(())
}

fn radar() -> Result<()> {
    table("Six frames of the SAR model", &["platform", "mapping", "packets", "simulated", "wall time"]);
    for (platform, mapping) in [("crossbar", "good"), ("crossbar", "poor"), ("ring", "good"), ("ring", "poor")] {
        let set = |kind: &str, name: &str| {
            format!("--set=model.{kind}={}", repo(&format!("systems/sar/{name}.{kind}")).display())
        };
        let (run, report) =
            ours(&repo("systems/sar/system.toml"), &[&set("platform", platform), &set("mapping", mapping)])?;
        let (packets, simulated) = (
            report["metrics"]["network"]["packets"].to_string(),
            report["simulated_seconds"].as_f64().unwrap_or_default(),
        );
        row(&[
            platform.to_owned(),
            mapping.to_owned(),
            packets,
            format!("{simulated:.1} s"),
            seconds(run.wall_seconds),
        ]);
    }
    Ok(())
}

pub fn run(_arguments: &[String]) -> Result<()> {
    queue().and_then(|()| radar())
}
