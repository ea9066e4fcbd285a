//! The CPU beside QEMU and the host: `cargo bench -- cpu [bare-metal] [boot] [in-linux]`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::measure::{Result, measure};
use crate::parts::chosen;
use crate::programs::{faum_run, qemu, repo, require_qemu, scratch};
use crate::race::{race, runs};
use crate::table::{geometric_mean, mebibytes, row, seconds, table, times};

const KERNEL: &str = "/usr/lib/debian-installer/images/12/amd64/text/debian-installer/amd64/linux";
const ICOUNT: [&str; 2] = ["-icount", "shift=0,sleep=off"];

pub fn run(arguments: &[String]) -> Result<()> {
    type Part = fn(&Path) -> Result<()>;
    let parts: [(&str, Part); 3] = [("bare-metal", bare_metal), ("boot", boot), ("in-linux", in_linux)];
    require_qemu()?;
    let folder = scratch("cpu")?;
    chosen(&parts, arguments)?.iter().try_for_each(|part| part(&folder))
}

fn ours(folder: &Path, settings: &[String]) -> Command {
    let mut command = faum_run();
    command.arg(repo("systems/pc/system.toml")).arg("--deterministic").arg("--out").arg(folder.join("out"));
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command
}

/// QEMU as it is fastest, and with icount.
fn peers(program: &str, memory: &str, kernel: &Path, more: &[&str]) -> [Command; 2] {
    [&[][..], &ICOUNT].map(|timing| {
        let mut command = qemu(program);
        command.args(["-m", memory, "-kernel"]).arg(kernel).args(more).args(timing);
        command
    })
}

fn bare_metal(folder: &Path) -> Result<()> {
    let sources = repo("benches/workloads/x86");
    let mut make = Command::new("make");
    measure(make.arg("-f").arg(sources.join("Makefile")).arg(format!("OUT={}", folder.display())))?.succeeded()?;
    let ratio_columns = ["speed over QEMU", "over QEMU with icount", "over native"];
    table(
        "Bare-metal programs",
        &[&["program", "faum", "QEMU", "QEMU with icount", "native"][..], &ratio_columns].concat(),
    );
    let mut ratios = [const { Vec::new() }; 3];
    for line in fs::read_to_string(sources.join("expected.tsv"))?.lines() {
        let (name, checksum) = line.split_once('\t').ok_or("expected.tsv has a line without a tab")?;
        let image = folder.join(format!("{name}.elf"));
        let own = ours(folder, &[format!("pc.kernel={}", image.display())]);
        let [peer, icount] =
            peers("qemu-system-i386", "64", &image, &["-device", "isa-debug-exit,iobase=0xf4,iosize=4"]);
        let commands = [own, peer, icount, Command::new(image.with_extension("native"))];
        let [own, others @ ..] =
            race(runs(), commands, |command| Ok(measure(command)?.expect(checksum)?.wall_seconds))?;
        ratios.iter_mut().zip(others).for_each(|(column, other)| column.push(other / own));
        row(&[&[name.to_owned(), seconds(own)][..], &others.map(seconds), &others.map(|other| times(other / own))]
            .concat());
    }
    let means = ratios.map(|column| times(geometric_mean(&column)));
    row(&[&["geometric mean", "", "", "", ""].map(String::from)[..], &means].concat());
    Ok(())
}

fn initramfs(folder: &Path, name: &str) -> Result<PathBuf> {
    if !Path::new(KERNEL).is_file() {
        return Err(format!("{KERNEL} is missing: install debian-installer-12-netboot-amd64").into());
    }
    let path = folder.join(name);
    measure(Command::new(repo("systems/mkinitrd")).arg(&path))?.succeeded()?;
    Ok(path)
}

/// faum, QEMU and QEMU with icount, each set to boot Linux, run `commands` and power off.
fn linux(folder: &Path, initramfs: &Path, options: &str, commands: &str) -> [Command; 3] {
    let line = format!("console=ttyS0 {options} run=\"{commands}poweroff -f\"");
    let initramfs = initramfs.to_string_lossy();
    let settings = [("kernel", KERNEL), ("initrd", &initramfs), ("memory", "256MiB"), ("cmdline", &line)];
    let [peer, icount] =
        peers("qemu-system-x86_64", "256", Path::new(KERNEL), &["-initrd", &initramfs, "-append", &line]);
    [ours(folder, &settings.map(|(name, value)| format!("pc.{name}={value}"))), peer, icount]
}

fn boot(folder: &Path) -> Result<()> {
    let commands = linux(folder, &initramfs(folder, "initrd")?, "", "");
    table(
        "Linux, from reset to READY and power off",
        &["simulator", "wall time", "CPU time", "peak memory", "faum's speed over it"],
    );
    let results = race(runs(), commands, |command| measure(command)?.expect("READY"))?;
    for (name, result) in ["faum", "QEMU", "QEMU with icount"].into_iter().zip(&results) {
        let (wall, cpu) = (result.wall_seconds, result.cpu_seconds);
        row(&[
            name.into(),
            seconds(wall),
            seconds(cpu),
            mebibytes(result.peak_mib),
            times(wall / results[0].wall_seconds),
        ]);
    }
    Ok(())
}

#[derive(Clone, Debug, PartialEq)]
struct Task {
    name: String,
    result: String,
}

/// Times the tasks by when their first and last lines reach the console. A deterministic run flushes that every 0.1 s,
/// so each task must take a second or more.
fn time_tasks(command: &mut Command) -> Result<Vec<(Task, f64)>> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let (mut tasks, mut started, mut result) = (Vec::new(), Instant::now(), String::new());
    let mut failed = None;
    for line in BufReader::new(child.stdout.take().ok_or("no pipe")?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).trim().to_owned();
        match line.split_once(' ') {
            Some(("start", _)) => started = Instant::now(),
            Some(("end", name)) => {
                tasks.push((Task { name: name.into(), result: result.clone() }, started.elapsed().as_secs_f64()));
            }
            Some(("failed", name)) => failed = Some(format!("the task {name} fails: {result}")),
            _ => result = line,
        }
    }
    child.wait()?;
    failed.map_or(Ok(tasks), |cause| Err(cause.into()))
}

fn in_linux(folder: &Path) -> Result<()> {
    let initramfs = initramfs(folder, "initrd-with-tasks")?;
    measure(Command::new(repo("benches/workloads/in-linux/pack")).arg(&initramfs))?.succeeded()?;
    let [own, peer, _] = linux(folder, &initramfs, "quiet", "/work/tasks; ");
    let mut first = None;
    let [own, peer] = race(runs(), [own, peer], |command| {
        let (tasks, times): (Vec<Task>, Vec<f64>) = time_tasks(command)?.into_iter().unzip();
        let first = first.get_or_insert_with(|| tasks.clone());
        if tasks.is_empty() || tasks != *first {
            return Err(format!("{:?} gives {tasks:?}, and faum's first run {first:?}", command.get_program()).into());
        }
        Ok(times)
    })?;
    table("Programs inside Linux", &["program", "faum", "QEMU", "speed over QEMU"]);
    let ratios: Vec<f64> = own.iter().zip(&peer).map(|(own, peer)| peer / own).collect();
    for (index, task) in first.into_iter().flatten().enumerate() {
        row(&[task.name, seconds(own[index]), seconds(peer[index]), times(ratios[index])]);
    }
    row(&["geometric mean".into(), String::new(), String::new(), times(geometric_mean(&ratios))]);
    Ok(())
}
