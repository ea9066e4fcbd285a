//! What Cargo makes of this workspace and of the crates that `faum new` writes. To build those would take minutes.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Run, Scratch, repo};

const BUILT_FAUM: &str = env!("CARGO_BIN_EXE_faum");

fn cargo(scratch: &Scratch, arguments: &[&str]) -> String {
    let output = scratch.command(env!("CARGO"), arguments).arg("--offline").output().unwrap();
    Run::new(output, scratch.path("")).exits(0).stdout
}

fn packages(scratch: &Scratch, manifest: &str) -> Vec<Value> {
    let metadata = cargo(scratch, &["metadata", "--no-deps", "--format-version=1", "--manifest-path", manifest]);
    serde_json::from_str::<Value>(&metadata).unwrap()["packages"].as_array().unwrap().clone()
}

/// The files that went into a crate, but for generated ones, from the latest list that the compiler wrote for `make`.
fn sources_of(library: &str) -> BTreeSet<PathBuf> {
    let built = Path::new(BUILT_FAUM).parent().unwrap().canonicalize().unwrap();
    let is_list = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with(&format!("{library}-")) && name.ends_with(".d")
    };
    let lists = fs::read_dir(built.join("deps")).unwrap().map(|entry| entry.unwrap().path()).filter(is_list);
    let lists = lists.map(|path| (path.metadata().unwrap().modified().unwrap(), fs::read_to_string(path).unwrap()));
    // A program may have the library's name.
    let (_, list) = lists.filter(|(_, list)| list.contains("src/lib.rs")).max().unwrap();
    let files = list.lines().filter_map(|line| Some(line.strip_suffix(':')?.replace("\\ ", " ")));
    let files = files.map(|file| Path::new(&repo("")).join(file).canonicalize().unwrap());
    // Clippy also lists what holds its settings.
    files.filter(|path| !path.starts_with(&built) && !path.ends_with("Cargo.toml")).collect()
}

#[test]
fn each_package_holds_all_that_it_is_built_from() {
    let (scratch, mut all) = (Scratch::new(), BTreeSet::new());
    for package in packages(&scratch, &repo("Cargo.toml")) {
        let [name, manifest] = ["name", "manifest_path"].map(|key| package[key].as_str().unwrap());
        let folder = Path::new(manifest).parent().unwrap().canonicalize().unwrap();
        let listing = cargo(&scratch, &["package", "--list", "--allow-dirty", "--manifest-path", manifest]);
        let (packed, needed) =
            (listing.lines().map(|file| folder.join(file)).collect(), sources_of(&name.replace('-', "_")));
        assert_eq!(&needed - &packed, BTreeSet::new(), "{name} lacks these");
        let mut dependencies = package["dependencies"].as_array().unwrap().iter().filter(|it| it["kind"] != "dev");
        assert!(dependencies.all(|it| it["req"] != "*"), "a dependency of {name} has no version");
        all.extend(needed);
    }
    for file in ["include/faum.h", "ieee/numeric_std.vhd", "boards/pc.toml", "soundcard/driver.c", "torus/model.rs"] {
        assert!(all.iter().any(|path| path.ends_with(file)), "{file} is not built in");
    }
}

#[test]
fn the_rust_projects_are_crates_that_depend_on_this_faum_alone() {
    for (kind, module) in [("rust-device", "latch"), ("torus", "model")] {
        let scratch = Scratch::new();
        assert!(scratch.command(BUILT_FAUM, &["new", kind, "."]).output().unwrap().status.success());
        let [package] = &packages(&scratch, "Cargo.toml")[..] else { panic!("{kind} is not one package") };
        assert_eq!(package["dependencies"][0]["path"], env!("CARGO_MANIFEST_DIR"));
        assert!(package["targets"].as_array().unwrap().iter().any(|it| it["name"] == package["default_run"]));
        // These tests compile the module too, but they could name any crate of the workspace.
        let code = fs::read_to_string(scratch.path(&format!("src/{module}.rs"))).unwrap();
        assert!(code.contains("use faum::") && !code.contains("faum_"));
        assert!(fs::read_to_string(scratch.path("test")).unwrap().contains("cargo run -- system.toml"));
    }
}

#[test]
fn after_an_install_from_git_a_rust_project_depends_on_that_commit() {
    let (scratch, commit) = (Scratch::new(), "0123456789abcdef0123456789abcdef01234567");
    let source = format!("git+file:///my%20(old)%20faum?branch=main#{commit}");
    let record = format!("[v1]\n\"faum {} ({source})\" = [\n\"faum\",\n]\n", env!("CARGO_PKG_VERSION"));
    scratch.write(".crates.toml", record);
    scratch.shell(&format!("mkdir bin; cp '{BUILT_FAUM}' bin; bin/faum new rust-device")).exits(0);
    let dependency = &packages(&scratch, "rust-device/Cargo.toml")[0]["dependencies"][0];
    assert_eq!(dependency["source"], format!("git+file:///my%20(old)%20faum?rev={commit}"));
}
