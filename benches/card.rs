//! What hardware in VHDL costs: `cargo bench -- card [experiment] [transaction] [counter] [idle]`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{Result, measure};
use crate::parts::chosen;
use crate::programs::{faum_run, prepare_guests, repo, scratch};
use crate::race::{race, runs};
use crate::table::{row, table};

const VHDL_CARD: &str = "soundcard/system.toml";
const C_CARD: &str = "soundcard/system-c.toml";
const EXACT: &str = "card.clock=exact";

pub fn run(arguments: &[String]) -> Result<()> {
    type Part = fn(&Path) -> Result<()>;
    let parts: [(&str, Part); 4] =
        [("experiment", experiment), ("transaction", transaction), ("counter", counter), ("idle", idle)];
    let folder = scratch("card")?;
    chosen(&parts, arguments)?.iter().try_for_each(|part| part(&folder))
}

fn system(folder: &Path, name: &str, deterministic: bool, settings: &[&str]) -> Command {
    let mut command = faum_run();
    command.arg(repo("systems").join(name)).arg("--out").arg(folder.join("out"));
    command.args(deterministic.then_some("--deterministic")).env("FAUM_CACHE", folder.join("cache"));
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command
}

/// One more than asked for, because the first may have to compile C.
fn rounds() -> usize {
    runs() + 1
}

fn cpu_seconds(command: &mut Command) -> Result<f64> {
    Ok(measure(command)?.succeeded()?.cpu_seconds)
}

/// The last run's.
fn report(folder: &Path) -> Result<Value> {
    Ok(serde_json::from_slice(&fs::read(folder.join("out/report.json"))?)?)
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
        let [c, vhdl] = race(if deterministic { 5 * rounds() } else { rounds() }, cards, |command| {
            let run = measure(command)?.succeeded()?;
            let design = &report(folder)?["host"]["components"]["card.interface"];
            let phases = ["analysis_seconds", "elaboration_seconds", "compile_seconds"];
            let compiling = phases.iter().filter_map(|phase| design[phase].as_f64()).sum();
            Ok(vec![if deterministic { run.cpu_seconds } else { run.wall_seconds }, compiling])
        })?;
        let (c, vhdl, compiling) = (c[0], vhdl[0], vhdl[1]);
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
        let [short, long] = race(rounds(), commands, cpu_seconds)?;
        row(&[name.to_owned(), format!("{:.0} ns", (long - short) / f64::from(COUNT) * 1e9)]);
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
        let [time] = race(rounds(), [system(folder, "counter/system.toml", true, &[&guest])], cpu_seconds)?;
        let cycles = report(folder)?["simulated_seconds"].as_f64().ok_or("the report has no time")? * HERTZ;
        row(&[name.to_owned(), format!("{:.1}", cycles / time / 1e6)]);
    }
    Ok(())
}

fn idle(folder: &Path) -> Result<()> {
    prepare_guests()?;
    let file = |parameter, name| format!("pc.{parameter}={}", repo("target/guests").join(name).display());
    let (kernel, initrd) = (file("kernel", "vmlinuz"), file("initrd", "initrd"));
    let linux = [&kernel, &initrd, "pc.memory=256MiB", "pc.cmdline=console=ttyS0 run=\"poweroff -f\""];
    let commands =
        [system(folder, C_CARD, true, &linux), system(folder, VHDL_CARD, true, &[&linux[..], &[EXACT]].concat())];
    let [c, vhdl] =
        race(rounds(), commands, |command| Ok(measure(command)?.succeeded()?.expect("READY")?.cpu_seconds))?;
    table("A Linux boot with an idle card, CPU time", &["C card", "VHDL card on an exact clock", "overhead"]);
    row(&[milliseconds(c), milliseconds(vhdl), overhead(vhdl, c)]);
    Ok(())
}
