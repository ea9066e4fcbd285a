//! What hardware in VHDL costs: `cargo bench -- card [experiment] [transaction] [counter] [idle]`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Measurement, Result, faum_run, measure, repo, row, runs, scratch, table};

const VHDL_CARD: &str = "soundcard/system.toml";
const C_CARD: &str = "soundcard/system-c.toml";
const EXACT: &str = "card.clock=exact";

pub fn run(arguments: &[String]) -> Result<()> {
    type Part = fn(&Path) -> Result<()>;
    let parts: [(&str, Part); 4] =
        [("experiment", experiment), ("transaction", transaction), ("counter", counter), ("idle", idle)];
    if let Some(unknown) = arguments.iter().find(|argument| parts.iter().all(|part| part.0 != *argument)) {
        return Err(format!("`{unknown}` is none of experiment, transaction, counter and idle").into());
    }
    let folder = scratch("card")?;
    let mut chosen = parts.iter().filter(|part| arguments.is_empty() || arguments.iter().any(|name| name == part.0));
    chosen.try_for_each(|part| part.1(&folder))
}

fn system(folder: &Path, name: &str, deterministic: bool, settings: &[&str]) -> Command {
    let mut command = faum_run();
    command.arg(repo("systems").join(name)).arg("--out").arg(folder.join("out"));
    command.args(deterministic.then_some("--deterministic")).env("FAUM_CACHE", folder.join("cache"));
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command
}

/// The fastest run of each command, with its report. They take turns, so that a change in the host's load hits all.
fn race<const N: usize>(folder: &Path, mut commands: [Command; N], rounds: usize) -> Result<[(Measurement, Value); N]> {
    let mut once = |index: usize| -> Result<(Measurement, Value)> {
        let measured = measure(&mut commands[index])?.succeeded()?;
        Ok((measured, serde_json::from_slice(&fs::read(folder.join("out/report.json"))?)?))
    };
    // The first round may have to compile C, so it counts only if it is the fastest all the same.
    let mut fastest = (0..N).map(&mut once).collect::<Result<Vec<_>>>()?;
    for index in (0..rounds * N).map(|turn| turn % N) {
        let next = once(index)?;
        if next.0.cpu_seconds < fastest[index].0.cpu_seconds {
            fastest[index] = next;
        }
    }
    fastest.try_into().map_err(|_| "a run is missing".into())
}

fn milliseconds(seconds: f64) -> String {
    format!("{:.1} ms", seconds * 1e3)
}

fn overhead(with: f64, without: f64) -> String {
    format!("{:.1} %", (with / without - 1.0) * 100.0)
}

fn experiment(folder: &Path) -> Result<()> {
    let columns = ["time", "C card", "VHDL card", "of that, compiling VHDL", "overhead", "without compiling"];
    table("The sound card experiment, 2.0 simulated seconds", &columns);
    for (name, deterministic) in [("deterministic, CPU time", true), ("interactive, wall time", false)] {
        let cards = [C_CARD, VHDL_CARD].map(|card| system(folder, card, deterministic, &[]));
        let [(c, _), (vhdl, report)] = race(folder, cards, if deterministic { 5 * runs() } else { runs() })?;
        let [c, vhdl] = [c, vhdl].map(|run| if deterministic { run.cpu_seconds } else { run.wall_seconds });
        let design = &report["host"]["components"]["card.interface"];
        let phases = ["analysis_seconds", "elaboration_seconds", "compile_seconds"];
        let compiling: f64 = phases.iter().filter_map(|phase| design[phase].as_f64()).sum();
        let times = [c, vhdl, compiling].map(milliseconds);
        row(&[&[name.to_owned()][..], &times, &[overhead(vhdl, c), overhead(vhdl - compiling, c)]].concat());
    }
    Ok(())
}

/// Writes a guest that maps the card with this device ID at port 0xe000 and then does `work`. Returns its setting.
fn guest(folder: &Path, name: &str, device: u16, work: &str) -> Result<String> {
    let (path, header) = (folder.join(format!("{name}.c")), repo("systems/soundcard/guest.h"));
    let code = format!(
        "#include {header:?}
         enum {{ CARD = 0xe000 }};
         __attribute__((unused)) static void withdraw(void) {{ out32(CARD + 8, 0); }}
         int main(void) {{
             uint32_t slot = find_card(0x1234, {device});
             config_write(slot, BAR_REGISTER, CARD);
             config_write(slot, COMMAND_REGISTER, 1);
             {work}
             return 0;
         }}"
    );
    fs::write(&path, code)?;
    Ok(format!("pc.kernel={}", path.display()))
}

fn transaction(folder: &Path) -> Result<()> {
    const COUNT: u32 = 200_000;
    let accesses = |count: u32| {
        let work = "out8(CARD + 1, value); if (in8(CARD + 1) != (value & 255)) return 1;";
        let work = format!("for (int value = 0; value < {count} / 2; value++) {{ {work} }}");
        guest(folder, &format!("accesses-{count}"), 0xfa00, &work)
    };
    let guests = [accesses(COUNT)?, accesses(2 * COUNT)?];
    table("One I/O transaction, with the guest's instruction", &["card", "CPU time"]);
    for (name, card, settings) in
        [("C", C_CARD, &[][..]), ("VHDL, clock on access", VHDL_CARD, &[]), ("VHDL, exact clock", VHDL_CARD, &[EXACT])]
    {
        let commands =
            guests.each_ref().map(|guest| system(folder, card, true, &[&[guest.as_str()], settings].concat()));
        let [(short, _), (long, _)] = race(folder, commands, runs())?;
        row(&[name.to_owned(), format!("{:.0} ns", (long.cpu_seconds - short.cpu_seconds) / f64::from(COUNT) * 1e9)]);
    }
    Ok(())
}

fn counter(folder: &Path) -> Result<()> {
    const HERTZ: f64 = 33e6;
    let sleep = "take_interrupt(config_read(slot, INTERRUPT_REGISTER), withdraw); out32(CARD + 4, 33000);
                 for (int count = 0; count < 1000; count++) await_interrupt();";
    let poll = "for (int count = 0; count < 100; count++) wait_10_ms();";
    let compute = "for (int count = 0; count < 500000000; count++) __asm__ volatile(\"\");";
    table("The counter card on an exact 33 MHz clock, whole run", &["the guest", "million cycles a second"]);
    for (name, work) in [("sleeps between interrupts", sleep), ("polls the timer", poll), ("computes", compute)] {
        let guest = guest(folder, name, 0xfa01, work)?;
        let [(measured, report)] = race(folder, [system(folder, "counter/system.toml", true, &[&guest])], runs())?;
        let cycles = report["simulated_seconds"].as_f64().ok_or("the report has no time")? * HERTZ;
        row(&[name.to_owned(), format!("{:.1}", cycles / measured.cpu_seconds / 1e6)]);
    }
    Ok(())
}

fn idle(folder: &Path) -> Result<()> {
    measure(&mut Command::new(repo("systems/prepare-guests")))?.succeeded()?;
    let file = |parameter, name| format!("pc.{parameter}={}", repo("target/guests").join(name).display());
    let (kernel, initrd) = (file("kernel", "vmlinuz"), file("initrd", "initrd"));
    let linux = [&kernel, &initrd, "pc.memory=256MiB", "pc.cmdline=console=ttyS0 run=\"poweroff -f\""];
    let commands =
        [system(folder, C_CARD, true, &linux), system(folder, VHDL_CARD, true, &[&linux[..], &[EXACT]].concat())];
    let [(c, _), (vhdl, _)] = race(folder, commands, runs())?;
    let [c, vhdl] = [c.expect("READY")?.cpu_seconds, vhdl.expect("READY")?.cpu_seconds];
    table("A Linux boot with an idle card, CPU time", &["C card", "VHDL card on an exact clock", "overhead"]);
    row(&[milliseconds(c), milliseconds(vhdl), overhead(vhdl, c)]);
    Ok(())
}
