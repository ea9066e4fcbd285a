//! System files and the command line.

use crate::support::{Scratch, repo};

const COUNTER: &str = r#"
#include <faum.h>
static void create(void *data) {
    (void)data;
    faum_printf("%s %lld %s %.3f %llu\n", faum->path(), (long long)faum->parameter_integer("size"),
                faum->parameter_text("label"), faum_time_in_seconds(faum->parameter_time("delay")),
                (unsigned long long)faum->random_bits());
    faum->set_integer(faum->signal("out"), faum->parameter_integer("clock"));
}
FAUM_LIBRARY {
    faum->declare_model("chip", "Prints its parameters.", 1, create);
    faum->declare_port("out", FAUM_OUT, "integer", "Its clock's frequency.");
    faum->declare_parameter("size", "size", "1 KiB", "");
    faum->declare_parameter("label", "text", "none", "");
    faum->declare_parameter("delay", "time", "1 ms", "");
    faum->declare_parameter("clock", "frequency", "1 Hz", "");
}
"#;

const BOARD: &str = r#"
[parameters]
size = { type = "size", default = "2 KiB" }
label = { type = "text", optional = true }
twin = { type = "boolean", default = false }
[ports]
out = { type = "integer", direction = "out" }
[signals]
spare = "integer"
[components.first]
c = "chip.c"
size = "$size"
label = "$label"
clock = "33 MHz"
ports.out = "out"
[components.second]
c = "chip.c"
when = "$twin"
ports.out = "spare"
"#;

const SYSTEM: &str = "# é\nscript = \"check.faum\"\n[signals]\nx = \"integer\"\n[components.b]\nboard = \"parts/board.toml\"\nsize = \"64 MiB\"\nports.out = \"x\"\n";

fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("my système/parts/chip.c", COUNTER).write("my système/parts/board.toml", BOARD);
    scratch.write("my système/system.toml", SYSTEM).write("my système/check.faum", "await x = 33000000 within 0 s\n");
    scratch
}

#[test]
fn parameters_and_signals_pass_through_a_board() {
    let scratch = project();
    let run = |more: &[&str]| scratch.run(&[&["my système/system.toml", "--deterministic"], more].concat()).exits(0);
    let plain = run(&[]).prints("b.first 67108864 none 0.001");
    assert_eq!((plain.stdout.lines().count(), &plain.report()["outcome"]), (1, &"script finished".into()));
    run(&["--set", "b.label=a b=c", "--set", "b.first.delay=1.5 S", "--set", "b.size=1K"])
        .prints("b.first 1024 a b=c 1.500");
    // Another instance does not disturb the first one's random numbers, but another seed does.
    run(&["--set", "b.twin=true"]).prints(&plain.stdout).prints("b.second 1024");
    assert_ne!(run(&["--seed", "7"]).stdout, plain.stdout);
}

/// Each line with an error ends in `#! ` and what the message must say.
#[test]
fn errors_are_shown_at_their_lines() {
    for text in [
        "[componets.a] #! did you mean `components`?",
        "[components.a]\ntype = \"termnal\" #! did you mean `terminal`?",
        "[components.a]\ntpye = \"terminal\" #! did you mean `type`?",
        "[components.a]\ntype = \"pc\"\nmemroy = \"1 MiB\" #! did you mean `memory`?\nmips = \"fast\" #! not an integer",
        "[components.a]\ntype = \"pc\"\nmemory = \"64 MB\" #! write MiB",
        "[components.a]\ntype = \"pc\"\nports.con1 = \"x\" #! did you mean `com1`?",
        "[components.a]\ntype = \"pc\"\nports.com1 = \"x\"\nports.pci = \"x\" #! type mismatch",
        "[components.a] #! port `serial` of `a` must be connected\ntype = \"terminal\"",
        "[components.a]\ntype = \"pc\"\nports.com1 = \"line\"\n[components.b]\ntype = \"terminal\"\nports.serial = \"lien\" #! did you mean `line`?",
        "[components.a]\ntype = \"pc\"\nmemory = \"$ram\" #! no parameter `ram`",
        "[components.a]\nc = \"missing.c\" #! cannot read",
        "[components.a]\nboard = \"bad.toml\"\nc = \"x.c\" #! cannot have both",
        "[components.a] #! nested more than 64 deep\nboard = \"bad.toml\"",
        "[components.\"a.b\"] #! not a name\ntype = \"pc\"",
        "[components]\n[signals]\nx = { type = \"std_logic\", drive = \"Q\" } #! not a value",
        "[components.a]\ntype = pc #! quoted",
        "[components.a]\ntype = \"tone_generator\"\nports.note = \"x[7:0]\" #! width is not known\nports.tone = \"y\"",
        "signals.x = \"std_logic_vector(8)\"\n[components.a]\ntype = \"tone_generator\"\nports.note = \"x[6:0]\" #! type mismatch\nports.tone = \"x[8]\" #! not a part",
    ] {
        let mut run = Scratch::new().write("bad.toml", text).run(&["bad.toml", "--check"]).exits(2);
        for (line, expected) in
            (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once("#! ")?.1)))
        {
            // The excerpt has the comment too.
            assert!(run.stderr.replace(&format!("#! {expected}"), "").contains(expected), "{}", run.stderr);
            run = run.says(&format!("bad.toml:{line}:"));
        }
    }
}

#[test]
fn a_wrong_setting_names_the_nearest_right_one() {
    let (scratch, pc) = (Scratch::new(), repo("systems/pc/system.toml"));
    for (setting, expected) in
        [("cp.mips=1", "`pc`"), ("pc.kernl=x", "`kernel`"), ("pc.rma.size=1", "`ram`"), ("pc.mips", "PARAMETER=VALUE")]
    {
        scratch.run(&[&pc, "--set", setting]).exits(2).says(expected);
    }
    scratch.run(&[&pc, "--set", "pc.memory=64"]).exits(2).says("error: parameter `memory`: 64").says("`64 MiB`");
    scratch.run(&[&pc, "--set", "pc.memory=5000"]).exits(2).says("`pc.memory` sets `size` of `ram`");
    scratch.run(&[&pc, "--stop-time", "10"]).exits(2).says("needs a unit");
    scratch.run(&["notes.txt"]).exits(2).says("notes.txt");
}

#[test]
fn large_and_deep_files_are_answered_quickly() {
    let scratch = Scratch::new();
    let answer = |name: &str, text: String, command: &str| {
        scratch.write(name, text).shell(&format!("timeout 100 {command} {name}"))
    };
    let lines = |count: u32, line: &dyn Fn(u32) -> String| (0..count).map(line).collect::<String>();
    answer("deep.toml", format!("a = {}", "[".repeat(1_000_000)), "faum-run").exits(2);
    answer("dotted.toml", format!("{}b = 1", "a.".repeat(1_000_000)), "faum-run").exits(2);
    answer("wrong.toml", lines(50_000, &|n| format!("components.c{n}.tpye = 'ram'\n")), "faum-run")
        .exits(2)
        .says("more messages");
    let memories = lines(50_000, &|n| format!("components.c{n} = {{ type = 'ram', ports.bus = 'bus' }}\n"));
    answer("wide.toml", memories, "faum diagram -o wide.svg").exits(0);
    let wires = lines(100_000, &|n| format!("N {n} 0 {} 0 4\n", n + 100_000));
    answer("long.sch", format!("v 20200319 2\n{wires}"), "faum nets").exits(0);
}

#[test]
fn checking_writes_nothing_and_a_stop_time_is_exact() {
    let scratch = project();
    scratch.write("wait.faum", "wait 1 h\n");
    let arguments = ["my système/system.toml", "--deterministic", "--script", "wait.faum", "--stop-time", "1.5s"];
    let checked = scratch.run(&[&arguments[..], &["--check"]].concat()).exits(0);
    assert_eq!(checked.out.read_dir().unwrap().count(), 0);
    let report = scratch.run(&arguments).exits(0).report();
    assert_eq!((&report["outcome"], &report["simulated_seconds"]), (&"stop time reached".into(), &1.5.into()));
}
