//! The PC board, and the guests that it boots.

use std::collections::BTreeSet;

use crate::support::{Run, Scratch, prepare_guests, repo};

const SEABIOS: &str = "pc.firmware=/usr/share/seabios/bios.bin";

/// A deterministic run of an example, with settings and further arguments.
fn example(scratch: &Scratch, name: &str, settings: &[&str], more: &[&str]) -> Run {
    let system = repo(&format!("systems/{name}/system.toml"));
    let settings = settings.iter().flat_map(|&setting| ["--set", setting]);
    scratch
        .run(&[&system, "--deterministic"].into_iter().chain(settings).chain(more.iter().copied()).collect::<Vec<_>>())
}

fn pc(scratch: &Scratch, settings: &[&str]) -> Run {
    example(scratch, "pc", settings, &["--stop-time", "30s"])
}

fn kernel(name: &str) -> String {
    format!("pc.kernel={}", repo(&format!("tests/e2e/kernels/{name}.c")))
}

/// A scratch folder, once the guests of the examples are there.
fn with_guests() -> Scratch {
    prepare_guests();
    Scratch::new()
}

#[test]
fn what_is_missing_is_named() {
    let scratch = Scratch::new();
    pc(&scratch, &[]).exits(2).says("`pc` has nothing to boot").says("--set pc.kernel=FILE");
    let installer = "pc.kernel=/usr/lib/debian-installer/images/12/amd64/none";
    pc(&scratch, &[installer]).exits(2).says("debian-installer-12-netboot-amd64");
    pc(&scratch, &["pc.cdrom=target/guests/cd.iso"]).exits(2).says("systems/prepare-guests");
    scratch.write("broken.c", "\nint main(void) { return oops; }");
    pc(&scratch, &["pc.kernel=broken.c"]).exits(2).says("broken.c:2");
}

#[test]
fn a_c_kernel_gets_a_run_time_and_its_result_ends_the_run() {
    let scratch = Scratch::new();
    pc(&scratch, &[&format!("pc.kernel={}", repo("systems/pc/hello.c"))]).exits(0).prints("Hello from faum\n");
    pc(&scratch, &[&kernel("runtime")]).exits(1).says("wrote 42 ");
    let own_start = r#"
        __attribute__((section(".multiboot"), used)) static const unsigned header[] = {0x1badb002, 0, -0x1badb002u};
        void _start(void) { __asm__ volatile("mov $7, %al; out %al, $0xf4"); }"#;
    pc(scratch.write("own.c", own_start), &["pc.kernel=own.c"]).exits(1).says("wrote 7 ");
    for result in ["void", "int"] {
        let source = format!(r#"{result} main(void) {{ __asm__ volatile("" : : "a"(9)); }}"#);
        assert_eq!(
            pc(scratch.write("none.c", source), &["pc.kernel=none.c"]).exits(0).report()["outcome"],
            "exit port"
        );
    }
}

#[test]
fn notes_that_the_linker_leaves_beyond_the_memory_are_no_obstacle() {
    let scratch = Scratch::new();
    scratch.write("k.s", ".long 0x1badb002, 0, -0x1badb002\n.globl _start\n_start: mov $7, %al; out %al, $0xf4\n");
    let flags = ["-m32", "-nostdlib", "-static", "-no-pie", "-Wl,-Ttext=0x100000,--build-id", "k.s", "-o", "k"];
    Run::new(scratch.command("gcc", &flags).output().unwrap(), scratch.path("")).exits(0);
    pc(&scratch, &["pc.kernel=k"]).exits(1).says("wrote 7 ");
}

#[test]
fn multiboot_gives_the_same_information_with_and_without_firmware() {
    let scratch = Scratch::new();
    scratch.write("module", ", a module");
    let settings = [&kernel("multiboot"), "pc.cmdline=one two", "pc.initrd=module", SEABIOS];
    pc(&scratch, &settings[..3]).exits(0).prints("multiboot.c one two, a module");
    let run = pc(&scratch, &settings).exits(0).prints("multiboot.c one two, a module");
    let log = String::from_utf8(run.file("debugcon.log")).unwrap();
    assert!(log.contains("id=8086:7111") && log.contains("Start SeaVGABIOS") && !log.contains("WARNING"), "{log}");
}

#[test]
fn the_timer_ticks_and_a_halt_ends_the_run() {
    let report = pc(&Scratch::new(), &[&kernel("ticks")]).exits(0).prints("halting").report();
    assert_eq!(report["outcome"], "no events left");
    assert!((0.98..1.1).contains(&report["simulated_seconds"].as_f64().unwrap()), "{report}");
}

#[test]
fn every_kind_of_reset_boots_again() {
    let settings = [&kernel("reboot"), SEABIOS];
    for settings in [&settings[..1], &settings] {
        assert_eq!(pc(&Scratch::new(), settings).exits(0).prints("012345").report()["outcome"], "exit port");
    }
}

#[test]
fn seabios_boots_a_lone_boot_sector_or_says_that_there_is_none() {
    let scratch = Scratch::new();
    // mov al, dl; inc ax; out 0xf4, al
    scratch.write("sector", [&[0x88, 0xd0, 0x40, 0xe6, 0xf4][..], &[0; 505], &[0x55, 0xaa]].concat());
    pc(&scratch, &["pc.floppy=sector", "pc.disk=sector"]).says("wrote 129 ");
    pc(&scratch, &["pc.floppy=sector", "pc.disk=sector", "pc.boot=floppy"]).says("wrote 1 ");
    scratch.write("none.faum", "expect monitor \"No bootable device\" within 30 s");
    let run = example(&scratch, "pc", &[SEABIOS, "pc.disk_size=4GiB"], &["--script", "none.faum"]).exits(0);
    assert!(String::from_utf8(run.file("debugcon.log")).unwrap().contains("translation=lba"));
}

#[test]
fn linux_boots_with_no_warning_and_powers_off() {
    let scratch = with_guests();
    let run = example(&scratch, "linux", &[], &["--script", &repo("systems/linux/shell.faum")]).exits(0);
    assert_eq!(run.report()["outcome"], "power off");
    let run = run.prints("DMI: faum PC").prints("Fast TSC calibration using PIT");
    let warnings = run.stdout.rsplit("warnings:").next().unwrap().lines().filter(|line| line.starts_with('<'));
    // The kernel says this of every host bridge that is older than PCI Express.
    assert_eq!(warnings.filter(|line| !line.contains("fail to add MMCONFIG")).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn linux_runs_alike_on_both_engines_with_typed_input() {
    let scratch = with_guests();
    scratch.write("type.faum", "expect console \"# \"\ntype console \"echo $((6 * 7))\\n\"\nexpect console \"42\\r\"");
    let files = [("kernel", "vmlinux"), ("initrd", "initrd")]
        .map(|(name, file)| format!("pc.{name}={}", repo(&format!("target/guests/{file}"))));
    let [jit, interpreter] = ["jit", "interpreter"].map(|engine| {
        example(&scratch, "linux", &[&files[0], &files[1]], &["--script", "type.faum", "--engine", engine]).exits(0)
    });
    assert_eq!((jit.digest(), jit.stdout), (interpreter.digest(), interpreter.stdout));
}

#[test]
fn linux_boots_from_a_disk_and_obeys_the_power_button() {
    assert_eq!(example(&with_guests(), "linux-disk", &[], &[]).exits(0).report()["outcome"], "power off");
}

#[test]
fn linux_boots_from_a_cd_and_sees_media_change() {
    example(&with_guests(), "linux-cdrom", &[], &[]).exits(0).prints("FDC 0 is a post-1991 82077");
}

#[test]
fn ext4_keeps_100_mb_across_a_reboot() {
    let run = example(&with_guests(), "ext4", &[], &[]).exits(0).prints("reboot: Restarting system");
    assert!(!run.stdout.contains("exception Emask"), "{}", run.stdout);
}

#[test]
fn the_i386_installer_reaches_its_first_screen() {
    example(&Scratch::new(), "installer", &[], &[]).exits(0).prints("Select a language");
}

#[test]
fn memtest86_completes_a_pass() {
    assert_eq!(example(&with_guests(), "memtest", &[], &[]).exits(0).report()["outcome"], "script finished");
}

#[test]
fn memtest86_shows_a_stuck_bit_at_its_address() {
    let run = example(&with_guests(), "memtest", &[], &["--script", &repo("systems/memtest/stuck-bit.faum")]);
    run.exits(0).prints("at 000000345678, it expected 0000000000000000 and found 0000000000000020");
}

#[test]
fn a_raid_1_survives_a_disk_that_fails_in_mid_write() {
    example(&with_guests(), "raid", &[], &[]).exits(0).prints("failed command: WRITE DMA").prints(", degraded");
}

#[test]
fn a_sweep_of_power_cuts_shows_which_corrupt_the_record() {
    let scratch = Scratch::new();
    let run = scratch.faum(&["campaign", &repo("systems/power-cut/campaign.toml")]).exits(0);
    let results: serde_json::Value = serde_json::from_slice(&run.file("out/results.json")).unwrap();
    let rows = results["runs"].as_array().unwrap();
    let corrupting = |routine: &str, mode: &str| {
        let chosen = rows.iter().filter(|row| row["values"]["routine"] == routine && row["values"]["mode"] == mode);
        let harmful = chosen
            .filter(|row| row["class"] != "no effect")
            .inspect(|row| assert_eq!(row["class"], "silent corruption"));
        harmful
            .map(|row| row["values"]["write"].as_str().unwrap())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect::<String>()
    };
    assert_eq!(rows.len(), 168);
    assert_eq!(["lose", "tear"].map(|mode| corrupting("in-place", mode)), ["234", "1234"]);
    assert_eq!(["lose", "tear", "scatter"].map(|mode| corrupting("hasty", mode)), ["", "", "5"]);
    assert_eq!(["lose", "tear", "scatter"].map(|mode| corrupting("safe", mode)), ["", "", ""]);
}
