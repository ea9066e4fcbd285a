//! Campaigns of faults and parameters.

use std::time::Duration;

use serde_json::Value;

use crate::support::{Run, Scratch, program, repo};

fn rows(run: &Run, folder: &str) -> Vec<Value> {
    let results: Value = serde_json::from_slice(&run.file(&format!("{folder}/results.json"))).unwrap();
    results["runs"].as_array().unwrap().clone()
}

/// Runs a row's command in a shell, in another folder than the campaign's.
fn repeat(row: &Value) {
    let scratch = Scratch::new();
    let run = scratch.shell(row["command"].as_str().unwrap()).exits(row["exit"].as_i64().unwrap() as i32);
    assert_eq!(run.digest(), row["digest"], "{row}");
}

#[test]
fn every_class_occurs_and_each_row_repeats_with_its_digest() {
    let scratch = Scratch::new();
    let run = scratch.faum(&["campaign", &repo("systems/campaign/campaign.toml")]).exits(0).prints("95 % interval");
    let rows = rows(&run, "out");
    assert_eq!(rows.len(), 200);
    for class in ["no effect", "detected", "silent corruption", "crash", "hang"] {
        let mut of_class = rows.iter().filter(|row| row["class"] == class);
        repeat(of_class.next().unwrap_or_else(|| panic!("no run is classed {class}:\n{}", run.stdout)));
        of_class.next_back().into_iter().for_each(repeat);
    }
    let untouched = |row: &&Value| row["values"]["address"].as_str().is_some_and(|address| address >= "0x402000");
    assert!(rows.iter().filter(untouched).all(|row| row["class"] == "no effect"));
    assert_eq!(String::from_utf8(run.file("out/results.csv")).unwrap().lines().count(), 201);
}

const MODEL: &str = r#"
#include <faum.h>
#include <unistd.h>
static void finish(void *data) {
    faum_printf("%d\n", *(int *)data);
    faum->statistic_integer("square", faum->parameter_integer("n") * faum->parameter_integer("n"));
}
static void upset(void *data, bool active) {
    int64_t how = faum->parameter_integer("how");
    *(int *)data = active && how == 1;
    if (how == 2) *(volatile int *)8 = 0;
    while (how == 3) pause();
    if (how == 4) usleep(20000);
}
static void create(void *data) {
    faum->call_after(faum_ms(50), finish, data);
    faum->on_fault("upset", upset, data);
}
FAUM_LIBRARY {
    faum->declare_model("victim", "", sizeof(int), create);
    faum->declare_parameter("n", "integer", "1", "");
    faum->declare_parameter("label", "text", "", "");
    faum->declare_parameter("file", "path", "none", "");
    faum->declare_fault("upset", "");
    faum->declare_fault_parameter("how", "integer", NULL, "");
}
"#;

fn project(campaign: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("it's here/victim.c", MODEL).write("it's here/system.toml", "components.v.c = \"victim.c\"");
    scratch.write("it's here/campaign.toml", format!("system = \"system.toml\"\n{campaign}"));
    scratch
}

const CAMPAIGN: &str = "it's here/campaign.toml";

#[test]
fn a_run_that_crashes_or_hangs_the_host_is_a_row() {
    let scratch = project(
        "wall_limit = \"5 s\"\n[[runs]]\ninject = \"v upset how={how} at 10ms\"\nvalues.how = { from = 0, to = 3 }",
    );
    let rows = rows(&scratch.faum(&["campaign", CAMPAIGN]).exits(0), "out");
    assert_eq!(
        rows.iter().map(|row| &row["class"]).collect::<Vec<_>>(),
        ["no effect", "silent corruption", "crash", "hang"]
    );
    rows[..3].iter().for_each(repeat);
}

#[test]
fn parameters_are_swept_and_text_stays_text() {
    let scratch = project(
        "columns = \"components.v.square\"\nset = \"v.file=victim.c\"\n[[runs]]\nset = [\"v.n={n}\", \"v.label={label}\"]\n\
         values.n = { from = 2, to = 6, step = 2 }\nvalues.label = [\"=1+$(x)\", \"<b>'\"]",
    );
    let run = scratch.faum(&["campaign", CAMPAIGN]).exits(0);
    let rows = rows(&run, "out");
    assert_eq!(
        rows.iter().map(|row| &row["columns"]["components.v.square"]).collect::<Vec<_>>(),
        [4, 4, 16, 16, 36, 36]
    );
    assert!(rows[0]["command"].as_str().unwrap().contains("s here/victim.c"));
    rows[..2].iter().for_each(repeat);
    let text = |name: &str| String::from_utf8(run.file(name)).unwrap();
    assert!(text("out/results.csv").contains(",'=1+$(x),") && !text("out/results.html").contains("<b>"));
}

#[test]
fn a_killed_campaign_resumes_unless_its_inputs_changed() {
    let scratch = project(
        "[[runs]]\ninject = \"v upset how=4 at {time}\"\nvalues.time = { from = \"1ms\", to = \"40ms\", step = \"1ms\" }",
    );
    let mut first = scratch.command(&program("faum"), &["campaign", CAMPAIGN, "-j1"]).spawn().unwrap();
    let journal = || std::fs::read_to_string(scratch.path("out/journal.jsonl")).unwrap_or_default();
    while journal().lines().count() < 4 && first.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    first.kill().unwrap();
    first.wait().unwrap();
    std::thread::sleep(Duration::from_millis(200));
    // A full disk leaves half a line.
    scratch.write("out/journal.jsonl", journal() + "{\"run\":39,\"cla");
    let resumed = scratch.faum(&["campaign", CAMPAIGN]).exits(0);
    assert_eq!(journal().lines().count(), 41);
    scratch.faum(&["campaign", CAMPAIGN, "--out", "fresh"]).exits(0);
    assert_eq!(resumed.file("out/results.json"), resumed.file("fresh/results.json"));
    scratch.write("it's here/victim.c", MODEL.replace("how == 1", "how == 4"));
    scratch.faum(&["campaign", CAMPAIGN]).exits(2).says("inputs have changed");
}

#[test]
fn bad_campaigns_are_refused_before_any_run() {
    for (campaign, expected) in [
        ("[[runs]]\ninjct = \"\"", "did you mean `inject`?"),
        ("[[runs]]\ninject = \"v upsit how=1\"", "did you mean `upset`?"),
        ("[[runs]]\nset = \"v.n={n}\"\nvalues.m = 1", "no text of these runs has {m}"),
        ("[[runs]]\nset = \"v.n={n}\"\nvalues.n = { from = 0, to = 0x7fffffffffffffff }", "may have 1000000"),
        ("columns = \"nothing\"\n[[runs]]", "has no `nothing`"),
    ] {
        project(campaign).faum(&["campaign", CAMPAIGN]).exits(2).says(expected);
    }
}
