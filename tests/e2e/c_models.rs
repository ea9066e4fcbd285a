//! C models that do not build, do not load or crash, as `faum-run` reports them.

use crate::support::{Run, Scratch, repo};

const CRASHER: &str = r#"
#include <faum.h>
#include <string.h>

static int descend(volatile char *above) {
    volatile char frame[FRAME];
    frame[0] = *above;
    return above[0] == 42 ? 0 : descend(frame) + frame[1];
}

static void crash(void *data) {
    const char *how = faum->parameter_text("how");
    volatile int *volatile nowhere = NULL, zero = 0;
    if (!strcmp(how, "pointer")) *nowhere = 1;
    if (!strcmp(how, "division")) *(int *)data = 7 / zero;
    if (!strcmp(how, "abort")) abort();
    if (!strcmp(how, "recursion")) descend(data);
    if (!strcmp(how, "null")) faum->cancel(NULL);
    while (!strcmp(how, "blocking")) faum->sleep(faum_ns(1));
}

static void process(void *data) {
    faum->sleep(faum_us(1500));
    crash(data);
}

static void create(void *data) {
    const char *where = faum->parameter_text("where");
    if (!strcmp(where, "create")) crash(data);
    if (!strcmp(where, "timer")) faum->call_after(faum_us(1500), crash, data);
    if (!strcmp(where, "process")) faum->spawn(process, data, 0);
}

FAUM_LIBRARY {
    faum->declare_model("crasher", "", sizeof(int), create);
    faum->declare_parameter("how", "text", "none", "");
    faum->declare_parameter("where", "create|timer|process", "timer", "");
}
"#;

fn run_with(scratch: &Scratch, keys: &str) -> Run {
    scratch.write("system.toml", format!("[components.unit]\n{keys}\n")).run(&["system.toml", "--deterministic"])
}

fn crash(how: &str, place: &str, frame: u32) -> Run {
    let scratch = Scratch::new();
    let model = format!("c = 'crasher.c'\ncflags = ['-DFRAME={frame}']\nwhere = '{place}'");
    let system = format!("[components.before]\n{model}\n[components.culprit]\n{model}\nhow = '{how}'\n");
    scratch.write("crasher.c", CRASHER).write("system.toml", system);
    let run = scratch.run(&["system.toml", "--deterministic"]).exits(3);
    if place != "create" {
        assert_eq!(run.report()["outcome"], "component crashed");
    }
    run
}

#[test]
fn a_crash_names_the_component_and_the_time() {
    for (how, cause) in [("pointer", "segmentation fault"), ("division", "arithmetic exception"), ("abort", "abort")] {
        for place in ["timer", "process"] {
            crash(how, place, 100).says(&format!("`culprit` crashed at 1.5 ms: {cause}"));
        }
    }
    crash("pointer", "create", 100).says("`culprit` crashed at 0 s");
}

#[test]
fn a_stack_overflow_does_too_whatever_the_frame_size() {
    for (place, frame) in [("timer", 100), ("process", 100), ("process", 1 << 20)] {
        crash("recursion", place, frame).says("`culprit` crashed at 1.5 ms: stack overflow");
    }
}

#[test]
fn a_wrong_call_and_a_crash_are_each_told_once() {
    for (how, message) in
        [("null", "culprit at 1.5 ms: wrong call of faum->cancel"), ("abort", "crashed at 1.5 ms: abort")]
    {
        for place in ["timer", "process"] {
            assert_eq!(crash(how, place, 100).says(message).stderr.matches("error: ").count(), 1);
        }
    }
}

#[test]
fn blocking_in_a_loop_outside_a_process_does_not_hang() {
    crash("blocking", "timer", 100).says("culprit at 1.5 ms: wrong call of faum->sleep");
}

#[test]
fn an_exception_that_leaves_a_callback_is_a_crash() {
    let scratch = Scratch::new();
    let create = "[](void *) { faum->spawn([](void *) { faum->sleep(faum_ms(2)); throw 1; }, nullptr, 0); }";
    scratch.write(
        "m.cpp",
        format!("#include <faum.h>\nFAUM_LIBRARY {{ faum->declare_model(\"m\", \"\", 0, {create}); }}"),
    );
    run_with(&scratch, "c = 'm.cpp'").exits(3).says("`unit` crashed at 2 ms");
}

#[test]
fn so_is_a_call_of_exit() {
    let scratch = Scratch::new();
    let create = "[](void *) { faum->call_after(faum_ms(2), [](void *) { exit(0); }, nullptr); }";
    scratch.write(
        "m.cpp",
        format!("#include <faum.h>\nFAUM_LIBRARY {{ faum->declare_model(\"m\", \"\", 0, {create}); }}"),
    );
    let run = run_with(&scratch, "c = 'm.cpp'").exits(3).says("`unit` crashed at 2 ms: it called exit");
    assert_eq!(run.report()["outcome"], "component crashed");
}

#[test]
fn code_that_does_not_build_is_bad_input() {
    let scratch = Scratch::new();
    scratch.write("typo.c", "#include <faum.h>\nFAUM_LIBRARY { faum->declare_modle(); }\n");
    run_with(&scratch, "c = 'typo.c'").exits(2).says("system.toml:").says("typo.c:2").says("declare_modle");
    scratch.write("gone.c", "#include <faum.h>\nvoid helper(void);\nFAUM_LIBRARY { helper(); }\n");
    run_with(&scratch, "c = 'gone.c'").exits(2).says("helper");
    run_with(&scratch, "c = 'absent.c'").exits(2).says("cannot read").says("absent.c");
    run_with(&scratch, "c = 'system.toml'").exits(2).says("system.toml is not a C");
}

#[test]
fn a_built_library_loads_only_if_it_keeps_to_the_abi() {
    let scratch = Scratch::new();
    let load = |code: &str| {
        scratch.write("m.c", format!("#include <faum.h>\n{code}\n"));
        let arguments = ["-shared", "-fPIC", "-DFRAME=9", "-I", &repo("c_components/include"), "m.c", "-o", "m.so"];
        assert!(scratch.command("cc", &arguments).status().unwrap().success());
        run_with(&scratch, "library = 'm.so'")
    };
    assert_eq!(load(CRASHER).exits(0).report()["simulated_seconds"], 0.0015);
    let entry = |version, host| format!("const faum_library faum_entry = {{sizeof faum_entry, {version}, {host}, 0}};");
    load(&entry(99, 8)).exits(2).says("m.so was built for ABI version 99, but this faum has 1");
    load(&entry(1, 99_999)).exits(2).says("a later release");
    load("int other;").exits(2).says("m.so does not define the symbol `faum_entry`");
    load("void helper(void); FAUM_LIBRARY { helper(); }").exits(2).says("undefined symbol: helper");
    run_with(&scratch, "library = 'm.c'").exits(2).says("cannot load");
}

#[test]
fn a_cached_model_needs_no_compiler_until_it_changes() {
    let scratch = Scratch::new();
    scratch.write("crasher.c", format!("#include \"frame.h\"\n{CRASHER}")).write("frame.h", "#define FRAME 8\n");
    run_with(&scratch, "c = 'crasher.c'").exits(0);
    let without_compiler = || {
        let (mut command, out) = scratch.faum_run(&["system.toml", "--deterministic"]);
        Run::new(command.env("PATH", scratch.path("empty")).output().unwrap(), out)
    };
    without_compiler().exits(0);
    scratch.write("frame.h", "#error changed\n");
    without_compiler().exits(2);
    run_with(&scratch, "c = 'crasher.c'").exits(2).says("changed");
}

#[test]
fn the_first_model_of_the_guide_works() {
    let (scratch, guide) = (Scratch::new(), std::fs::read_to_string(repo("docs/c-models.md")).unwrap());
    let listings = guide.split("```").skip(1).step_by(2).map(|listing| listing.split_once('\n').unwrap().1);
    for (name, listing) in ["alarm.c", "guest.c", "system.toml"].into_iter().zip(listings) {
        scratch.write(name, listing);
    }
    scratch.run(&["system.toml", "--deterministic"]).exits(0).prints("ring at 0.02");
}
