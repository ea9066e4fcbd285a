//! The CPU beside QEMU and the host: `cargo bench -- cpu [bare-metal] [boot] [in-linux]`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::measure::{Result, best, faum_run, geometric_mean, is_installed, measure, repo, row, runs, scratch, table};

const KERNEL: &str = "/usr/lib/debian-installer/images/12/amd64/text/debian-installer/amd64/linux";
const ICOUNT: [&str; 2] = ["-icount", "shift=0,sleep=off"];

pub fn run(arguments: &[String]) -> Result<()> {
    type Part = fn(&Path) -> Result<()>;
    let parts: [(&str, Part); 3] = [("bare-metal", bare_metal), ("boot", boot), ("in-linux", in_linux)];
    if let Some(unknown) = arguments.iter().find(|argument| parts.iter().all(|part| part.0 != *argument)) {
        return Err(format!("`{unknown}` is none of bare-metal, boot and in-linux").into());
    }
    if !is_installed("qemu-system-x86_64") {
        return Err("the peer is missing: install qemu-system-x86".into());
    }
    let folder = scratch("cpu")?;
    let mut chosen = parts.iter().filter(|part| arguments.is_empty() || arguments.iter().any(|name| name == part.0));
    chosen.try_for_each(|part| part.1(&folder))
}

fn ours(folder: &Path, settings: &[String]) -> Command {
    let mut command = faum_run();
    command.arg(repo("systems/pc/system.toml")).arg("--deterministic").arg("--out").arg(folder.join("out"));
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command
}

fn qemu(program: &str, memory: &str, kernel: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(["-accel", "tcg", "-nic", "none", "-display", "none", "-monitor", "none", "-serial", "stdio"]);
    command.args(["-no-reboot", "-m", memory, "-kernel"]).arg(kernel);
    command
}

fn seconds(value: f64) -> String {
    format!("{value:.2} s")
}

fn times(ratio: f64) -> String {
    format!("{ratio:.2}")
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
        let time = |command: &mut Command| -> Result<f64> { Ok(best(command)?.expect(checksum)?.wall_seconds) };
        let mut peer = qemu("qemu-system-i386", "64", &image);
        peer.args(["-device", "isa-debug-exit,iobase=0xf4,iosize=4"]);
        let own = time(&mut ours(folder, &[format!("pc.kernel={}", image.display())]))?;
        let others =
            [time(&mut peer)?, time(peer.args(ICOUNT))?, time(&mut Command::new(image.with_extension("native")))?];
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

/// faum and QEMU, each set to boot Linux, run `commands` and power off.
fn linux(folder: &Path, initramfs: &Path, options: &str, commands: &str) -> [Command; 2] {
    let line = format!("console=ttyS0 {options} run=\"{commands}poweroff -f\"");
    let files = [format!("pc.kernel={KERNEL}"), format!("pc.initrd={}", initramfs.display())];
    let mut peer = qemu("qemu-system-x86_64", "256", Path::new(KERNEL));
    peer.arg("-initrd").arg(initramfs).args(["-append", &line]);
    [ours(folder, &[&files[..], &["pc.memory=256MiB".to_owned(), format!("pc.cmdline={line}")]].concat()), peer]
}

fn boot(folder: &Path) -> Result<()> {
    let [mut own, mut peer] = linux(folder, &initramfs(folder, "initrd")?, "", "");
    table(
        "Linux, from reset to READY and power off",
        &["simulator", "wall time", "CPU time", "peak memory", "faum's speed over it"],
    );
    let results =
        [("faum", best(&mut own)?), ("QEMU", best(&mut peer)?), ("QEMU with icount", best(peer.args(ICOUNT))?)];
    let own = results[0].1.wall_seconds;
    for (name, result) in results {
        let result = result.expect("READY")?;
        let memory = format!("{:.0} MiB", result.peak_mib);
        row(&[
            name.into(),
            seconds(result.wall_seconds),
            seconds(result.cpu_seconds),
            memory,
            times(result.wall_seconds / own),
        ]);
    }
    Ok(())
}

struct Task {
    name: String,
    result: String,
    seconds: f64,
}

/// Times the tasks by when their first and last lines reach the console.
fn time_tasks(command: &mut Command) -> Result<Vec<Task>> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let (mut tasks, mut started, mut result) = (Vec::new(), Instant::now(), String::new());
    for line in BufReader::new(child.stdout.take().ok_or("no pipe")?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).trim().to_owned();
        match line.split_once(' ') {
            Some(("start", _)) => started = Instant::now(),
            Some(("end", name)) => {
                tasks.push(Task {
                    name: name.into(),
                    result: result.clone(),
                    seconds: started.elapsed().as_secs_f64(),
                });
            }
            _ => result = line,
        }
    }
    child.wait()?;
    Ok(tasks)
}

fn best_tasks(command: &mut Command) -> Result<Vec<Task>> {
    let mut tasks = time_tasks(command)?;
    for _ in 1..runs() {
        tasks
            .iter_mut()
            .zip(time_tasks(command)?)
            .for_each(|(best, next)| best.seconds = best.seconds.min(next.seconds));
    }
    Ok(tasks)
}

fn in_linux(folder: &Path) -> Result<()> {
    let initramfs = initramfs(folder, "initrd-with-tasks")?;
    measure(Command::new(repo("benches/workloads/in-linux/pack")).arg(&initramfs))?.succeeded()?;
    let [mut own, mut peer] = linux(folder, &initramfs, "quiet", "/work/tasks; ");
    let (own, peer) = (best_tasks(&mut own)?, best_tasks(&mut peer)?);
    let results =
        |tasks: &[Task]| tasks.iter().map(|task| format!("{}: {}", task.name, task.result)).collect::<Vec<_>>();
    if own.is_empty() || results(&own) != results(&peer) {
        return Err(format!("faum gives {:?}, and QEMU {:?}", results(&own), results(&peer)).into());
    }
    table("Programs inside Linux", &["program", "faum", "QEMU", "speed over QEMU"]);
    let ratios: Vec<f64> = own.iter().zip(&peer).map(|(own, peer)| peer.seconds / own.seconds).collect();
    for ((own, peer), &ratio) in own.iter().zip(&peer).zip(&ratios) {
        row(&[own.name.clone(), seconds(own.seconds), seconds(peer.seconds), times(ratio)]);
    }
    row(&["geometric mean".into(), String::new(), String::new(), times(geometric_mean(&ratios))]);
    Ok(())
}
