//! The PC's devices under Linux: an idle hour, and disk and network copies beside QEMU.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::Command;

use crate::measure::{Measurement, Result, measure};
use crate::programs::{faum_run, prepare_guests, qemu, repo, require_qemu, scratch};
use crate::race::{race, runs};
use crate::table::{mebibytes, row, seconds, table, times};

const MEMORY_MIB: u32 = 256;
/// The second card goes into a network namespace of its own, so that packets have to take the cable.
const SET_UP: &str = "modprobe -a ata_piix sd_mod crc32c_generic ext4 e100 ne2k-pci; unshare -n sleep 999 & sleep 1; \
    far='nsenter -n -t '$!; ip link set eth1 netns $!; ifconfig eth0 10.0.0.1; $far ifconfig eth1 10.0.0.2; \
    until [ -e /dev/sda ] && ping -qc 1 -W 1 10.0.0.2; do :; done";
/// Each lasts about as long as the boot that is subtracted from it, whose scatter would otherwise swamp it.
const COPIES: [(&str, &str); 3] = [
    (
        "read 8 GiB from the disk",
        "for n in 1 2 3 4 5 6 7 8; do dd if=/dev/sda of=/dev/null bs=1M iflag=direct || poweroff -f; done",
    ),
    (
        "copy 600 MiB on ext4",
        "for n in 1 2 3; do mount /dev/sda /mnt && cp /mnt/data /mnt/$n && umount /mnt || poweroff -f; done",
    ),
    (
        "send 50 MiB over TCP",
        "$far nc -l -p 9 -e head -c 50m /dev/zero & sleep 0.1; [ $(nc 10.0.0.2 9 -e sh -c 'wc -c >/tmp/n'; cat /tmp/n) = 52428800 ]",
    ),
];

fn command_line(commands: &str) -> String {
    format!("console=ttyS0 quiet run=\"{commands} && echo FINISHED; poweroff -f\"")
}

fn ours(folder: &Path, commands: &str) -> Command {
    let mut command = faum_run();
    command.arg(repo("benches/workloads/two-cards.toml")).arg("--deterministic").arg("--out").arg(folder.join("out"));
    command.arg(format!("--set=pc.disk={}", folder.join("disk").display()));
    command.args([format!("--set=pc.memory={MEMORY_MIB}MiB"), format!("--set=pc.cmdline={}", command_line(commands))]);
    command
}

fn peer(folder: &Path, commands: &str) -> Command {
    let mut command = qemu("qemu-system-x86_64");
    command.arg("-snapshot");
    for (name, card) in [("a", "i82559er"), ("b", "ne2k_pci")] {
        command.args([
            "-netdev",
            &format!("hubport,id={name},hubid=0"),
            "-device",
            &format!("{card},netdev={name},romfile="),
        ]);
    }
    command.arg("-kernel").arg(repo("target/guests/vmlinux")).arg("-initrd").arg(repo("target/guests/initrd-full"));
    command.arg("-drive").arg(format!("format=raw,file={}", folder.join("disk").display()));
    command.args(["-m", &MEMORY_MIB.to_string(), "-append", &command_line(commands)]);
    command
}

fn finish(command: &mut Command) -> Result<Measurement> {
    measure(command)?.expect("FINISHED")
}

/// faum's and QEMU's.
fn cpu_seconds(folder: &Path, commands: &str) -> Result<[f64; 2]> {
    Ok(race(runs(), [ours(folder, commands), peer(folder, commands)], finish)?.map(|run| run.cpu_seconds))
}

fn make_disk(folder: &Path) -> Result<()> {
    let files = folder.join("files");
    std::fs::create_dir_all(&files)?;
    io::copy(&mut io::repeat(2).take(200 << 20), &mut File::create(files.join("data"))?)?;
    // The host would spend more time on the holes of a sparse image than either simulator does on the data.
    io::copy(&mut io::repeat(1).take(1 << 30), &mut File::create(folder.join("disk"))?)?;
    measure(
        Command::new("/sbin/mke2fs")
            .args(["-qFt", "ext4", "-E", "nodiscard", "-d"])
            .arg(files)
            .arg(folder.join("disk")),
    )?
    .succeeded()?;
    Ok(())
}

pub fn run(_arguments: &[String]) -> Result<()> {
    require_qemu()?;
    let folder = scratch("pc")?;
    prepare_guests()?;
    make_disk(&folder)?;

    table(
        &format!("Linux in {MEMORY_MIB} MiB, from reset to power off"),
        &["guest", "wall time", "CPU time", "peak memory"],
    );
    for (name, commands) in [("only boots", "true"), ("idles for an hour", "sleep 3600")] {
        let [run] = race(runs(), [ours(&folder, commands)], finish)?;
        row(&[name.into(), seconds(run.wall_seconds), seconds(run.cpu_seconds), mebibytes(run.peak_mib)]);
    }

    table("CPU time of copies inside Linux, less the boot", &["work", "faum", "QEMU", "speed over QEMU"]);
    let boots = cpu_seconds(&folder, SET_UP)?;
    for (name, copy) in COPIES {
        let totals = cpu_seconds(&folder, &format!("{SET_UP}; {copy}"))?;
        let (own, peer) = (totals[0] - boots[0], totals[1] - boots[1]);
        row(&[name.into(), seconds(own), seconds(peer), times(peer / own)]);
    }
    Ok(())
}
