//! A campaign of faults under a booted Linux, beside booting for each fault.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Measurement, Result, measure};
use crate::programs::{faum, faum_run, prepare_guests, repo, scratch};
use crate::table::{mebibytes, row, table};

/// So many of the runs are repeated from reset. Each costs about the same, a boot.
const REPEATED: usize = 2;

/// Half of the faults are in the memory and half in registers.
fn campaign(folder: &Path, runs: usize) -> Result<(Measurement, Vec<Value>)> {
    let [system, script, kernel, initrd] = [
        "systems/linux/system.toml",
        "benches/workloads/short-program.faum",
        "target/guests/vmlinuz",
        "target/guests/initrd",
    ]
    .map(|path| repo(path).display().to_string());
    let common = format!(
        "samples = {}\nvalues.time = {{ from = \"0 s\", to = \"12 ms\" }}\nvalues.bit = {{ from = 0, to = 63 }}",
        runs / 2
    );
    let text = format!(
        r#"system = {system:?}
        script = {script:?}
        set = [{:?}, {:?}, "pc.memory=128MiB", "pc.cmdline=console=ttyS0 quiet"]

        [[runs]]
        inject = "pc.ram bit-flip address={{address}} bit={{bit}} at script.start=1 after {{time}}"
        values.address = {{ from = 0, to = 0x7fffff0 }}
        {common}

        [[runs]]
        inject = "pc.cpu register-flip register={{register}} bit={{bit}} at script.start=1 after {{time}}"
        values.register = ["rax", "rbx", "rcx", "rdx", "rsi", "rdi", "rbp", "rsp", "r8", "r12"]
        {common}"#,
        format!("pc.kernel={kernel}"),
        format!("pc.initrd={initrd}"),
    );
    let (file, out) = (folder.join(format!("{runs}.toml")), folder.join(runs.to_string()));
    fs::write(&file, text)?;
    // A campaign would take up the rows that an earlier one has left.
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    let measurement = measure(faum().arg("campaign").arg(file).arg("--out").arg(&out))?.succeeded()?;
    let results: Value = serde_json::from_slice(&fs::read(out.join("results.json"))?)?;
    Ok((measurement, results["runs"].as_array().ok_or("the results have no runs")?.clone()))
}

/// The CPU time of a row's own command, which must give the row's digest.
fn from_reset(folder: &Path, row: &Value) -> Result<f64> {
    let text = |key: &str| row[key].as_str().ok_or_else(|| format!("a row has no {key}"));
    let arguments = text("command")?.strip_prefix("faum-run").ok_or("a row's command is not faum-run")?;
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec \"$0\"{arguments}")]).arg(faum_run().get_program()).current_dir(folder);
    Ok(measure(&mut shell)?.expect(text("digest")?)?.cpu_seconds)
}

pub fn run(_arguments: &[String]) -> Result<()> {
    let folder = scratch("campaign")?;
    prepare_guests()?;
    let columns = ["faults", "wall time", "CPU time", "CPU time with a boot for each", "speed-up", "peak memory"];
    table("Memory and register faults in a short program under Linux", &columns);
    for runs in [100, 1000] {
        let (forked, rows) = campaign(&folder, runs)?;
        let repeated = rows.iter().step_by(runs / REPEATED).map(|row| from_reset(&folder, row));
        let booting = repeated.sum::<Result<f64>>()? / REPEATED as f64 * runs as f64;
        let [wall, cpu, each] = [forked.wall_seconds, forked.cpu_seconds, booting].map(|time| format!("{time:.1} s"));
        let (ratio, memory) = (format!("{:.0}", booting / forked.cpu_seconds), mebibytes(forked.peak_mib));
        row(&[runs.to_string(), wall, cpu, format!("{each}, from {REPEATED} runs"), ratio, memory]);
    }
    Ok(())
}
