//! Token models beside SimPy and SystemC.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Measurement, Result, best, faum_run, repo, row, scratch, systemc_program, table};

/// With no time-lines.
fn ours(model: &Path, more: &[&str]) -> Result<(Measurement, Value)> {
    let out = scratch("tokens")?;
    let run = best(
        faum_run().arg(model).args(["--deterministic", "--set", "model.timeline=0"]).args(more).arg("--out").arg(&out),
    )?;
    Ok((run.succeeded()?, serde_json::from_slice(&fs::read(out.join("report.json"))?)?))
}

fn queue() -> Result<()> {
    table("M/M/1 at 80 % load", &["simulator", "customers", "CPU time a customer", "against faum", "peak memory"]);
    let mut ours_each = 0.0;
    let mut show = |name: &str, customers: f64, run: Measurement| {
        let each = run.cpu_seconds * 1e9 / customers;
        ours_each = if name == "faum" { each } else { ours_each };
        row(&[
            name.to_owned(),
            customers.to_string(),
            format!("{each:.0} ns"),
            format!("{:.1}", each / ours_each),
            format!("{:.0} MiB", run.peak_mib),
        ]);
    };
    for (customers, time) in [(1e6, "100ms"), (1e7, "1s")] {
        show("faum", customers, ours(&repo("systems/queue/mm1.perfsim"), &["--stop-time", time])?.0);
    }
    let systemc = systemc_program("benches/workloads/tokens/mm1_systemc.cpp")?;
    show("SystemC", 1e7, best(Command::new(systemc).arg("1e9"))?.expect("served")?);
    let mut simpy = Command::new("python3");
    simpy
        .arg(repo("benches/workloads/tokens/mm1_simpy.py"))
        .arg("3e7")
        .env("PYTHONPATH", repo("target/test-packages/python"));
    show(
        "SimPy",
        3e5,
        best(&mut simpy)?.expect("served").map_err(|error| format!("tests/check-python installs SimPy: {error}"))?,
    );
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
            format!("{:.2} s", run.wall_seconds),
        ]);
    }
    Ok(())
}

/// Each processor of a ring sends to its neighbour, so all sizes do the same work for each packet.
fn scale() -> Result<()> {
    const PACKETS: usize = 2_400_000;
    table("A ring of processors", &["processors", "CPU time a packet"]);
    let folder = scratch("tokens")?;
    for count in [24, 240, 2400] {
        let program = |pe: usize| {
            format!(
                "processor pe{pe}\nloop {}\ncompute work {} ns\nsend pe{} 0 1024\nreceive 0 1024\nend\n",
                PACKETS / 4 / count,
                9000 + pe,
                (pe + 1) % count
            )
        };
        fs::write(folder.join("ring.programs"), (0..count).map(program).collect::<String>())?;
        let system = format!(
            "components.model = {{ type = 'rassp', platform = 'packet_ring', processors = {count}, programs = 'ring.programs' }}"
        );
        fs::write(folder.join("ring.toml"), system)?;
        row(&[
            count.to_string(),
            format!("{:.0} ns", ours(&folder.join("ring.toml"), &[])?.0.cpu_seconds * 1e9 / PACKETS as f64),
        ]);
    }
    Ok(())
}

pub fn run(_arguments: &[String]) -> Result<()> {
    queue().and_then(|()| radar()).and_then(|()| scale())
}
