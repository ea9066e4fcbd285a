//! Test benches over OSVVM and UVVM, from the PyPI packages in `tests/packages/vhdl.pip`.
//! The expected lines are those that NVC prints.

use std::fs;

use crate::support::{Scratch, repo};

/// The VHDL files in a folder of an installed package that `wanted` accepts by name, with commas between them.
fn sources(folder: &str, wanted: impl Fn(&str) -> bool) -> String {
    let folder = repo(&format!("target/test-packages/pip/{folder}"));
    let entries = fs::read_dir(&folder).unwrap_or_else(|cause| panic!("{folder}: {cause}; install tests/packages"));
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".vhd") && wanted(name));
    names.sort();
    names.iter().map(|name| format!("{folder}/{name}")).collect::<Vec<_>>().join(",")
}

#[test]
fn osvvm() {
    // These are for VHDL-2019, for other simulators, or a template.
    let unwanted = [
        "2019",
        "AssertApi",
        "FileLinePath",
        "DynamicVector",
        "_Aldec",
        "_NVC",
        "_template",
        "Is01",
        "Common",
        "MessagePkg",
    ];
    let current = sources("vunit_osvvm/hdl", |name| !unwanted.iter().any(|part| name.contains(part)));
    let for_2008 = sources("vunit_osvvm/hdl/deprecated", |name| unwanted[..4].iter().any(|part| name.contains(part)));
    let library = format!("osvvm={current},{for_2008}");
    let run = Scratch::new().run(&[&repo("vhdl/tests/frameworks/osvvm_bench.vhd"), "--lib", &library]).exits(0);
    run.prints("last 1902, coverage 100.0, normal 9.827").prints("3120.0 ns    DONE    PASSED    fifo  Passed: 201");
}

#[test]
fn uvvm() {
    let all = |folder: &str| sources(&format!("vunit_uvvm/hdl/{folder}"), |_| true);
    let mut arguments = vec![repo("vhdl/tests/frameworks/uvvm_bench.vhd"), "--relaxed".to_owned()];
    for library in ["uvvm_util", "uvvm_vvc_framework", "bitvis_uart", "bitvis_vip_scoreboard"] {
        arguments.push(format!("--lib={library}={}", all(&format!("{library}/src"))));
    }
    for library in ["bitvis_vip_sbi", "bitvis_vip_uart"] {
        let (own, shared) = (all(&format!("{library}/src")), all("uvvm_vvc_framework/src_target_dependent"));
        arguments.push(format!("--lib={library}={own},{shared}"));
    }
    let run = Scratch::new().run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()).exits(0);
    let run = run.prints("15622.5 ns  TB seq.                        last x\"DF\"");
    run.prints("Simulation SUCCESS: No mismatch between counted and expected serious alerts");
}
