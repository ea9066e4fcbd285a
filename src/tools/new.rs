//! `faum new`: a project to start from, out of the files that are built into the program.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use faum_kernel::{Diagnostic, Error, Result};
use serde_json::json;

use crate::files::write_file;

/// Each file with its path in the repository.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/projects.rs"));
const PICTURES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/pictures.rs"));
const TEMPLATES: [(&str, &str); 4] = [
    ("c-device", "An ISA device in C, with a driver."),
    ("rust-device", "An ISA device in Rust, in a crate that builds faum with one more type."),
    ("vhdl-card", "A PCI card in VHDL with an interrupt, a driver and a fault campaign."),
    ("token-model", "A queuing model in PERFSIM."),
];
/// The folder of `systems` that has no example.
const BOARDS: &str = "boards";
/// Where the examples expect their Linux guests, and what makes those.
const GUESTS: &str = "../../target/guests";
const GUEST_MAKERS: [&str; 4] =
    ["systems/prepare-guests", "systems/mkinitrd", "systems/linux-sound/play.c", "tests/packages/linux.sh"];

const EXAMPLES: &str = "\
Examples:
  faum new
  faum new vhdl-card my-card && my-card/test";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A template or an example [default: list them]
    kind: Option<String>,
    /// The new folder [default: the name of the kind]
    folder: Option<PathBuf>,
}

/// Texts by their paths.
type Project = BTreeMap<String, String>;

fn files_in(folder: &str) -> Project {
    let inside =
        |&(path, text): &(&str, &str)| Some((path.strip_prefix(folder)?.strip_prefix('/')?.into(), text.into()));
    FILES.iter().filter_map(inside).collect()
}

fn examples() -> Vec<&'static str> {
    let folders = FILES.iter().filter_map(|(path, _)| Some(path.strip_prefix("systems/")?.split_once('/')?.0));
    let mut names: Vec<&str> = folders.filter(|&name| name != BOARDS).collect();
    names.dedup();
    names
}

/// The names of the templates and the examples.
pub fn kinds() -> Vec<&'static str> {
    TEMPLATES.iter().map(|&(name, _)| name).chain(examples()).collect()
}

/// The file of an example that `faum-run` takes.
fn main_file(project: &Project) -> Option<(&String, &String)> {
    let endings = ["system.toml", "system.sch", ".perfsim", ".toml", ".vhd"];
    endings.iter().find_map(|ending| project.iter().find(|(path, _)| path.ends_with(ending) && !path.contains('/')))
}

fn listing() -> String {
    let mut text = String::from("Templates:\n");
    text.extend(TEMPLATES.map(|(name, doc)| format!("  {name:16}{doc}\n")));
    text += "\nExamples:\n";
    for name in examples() {
        let project = files_in(&format!("systems/{name}"));
        let comment = main_file(&project).and_then(|(_, text)| {
            text.lines().find_map(|line| ["# ", "-- ", "doc="].iter().find_map(|mark| line.strip_prefix(mark)))
        });
        let summary = comment.unwrap_or_default().split_inclusive(". ").next().unwrap_or_default();
        text += &format!("  {name:16}{}\n", summary.trim());
    }
    text
}

/// The repository and the commit that this program was installed from, by the record that Cargo keeps beside `bin`.
fn git_source() -> Option<(String, String)> {
    let record = fs::read_to_string(env::current_exe().ok()?.parent()?.with_file_name(".crates.toml")).ok()?;
    let start = concat!("\"faum ", env!("CARGO_PKG_VERSION"), " (git+");
    let (source, _) = record.lines().find_map(|line| line.strip_prefix(start))?.split_once(")\" =")?;
    let (url, commit) = source.rsplit_once('#')?;
    Some((url.split('?').next()?.into(), commit.into()))
}

/// What a manifest says after `faum = `, so that a project builds on the sources that this program was built from.
/// No registry need have them: they may be a commit, a checkout, or packages that were unpacked side by side.
fn dependency() -> String {
    // Not the path of Cargo's clone, which Cargo clears away in time.
    if let Some((url, commit)) = git_source() {
        return format!("{{ git = {}, rev = {} }}", json!(url), json!(commit));
    }
    let (source, version) = (Path::new(env!("CARGO_MANIFEST_DIR")), env!("CARGO_PKG_VERSION"));
    let at = |path: &Path| format!("{{ version = \"{version}\", path = {} }}", json!(path.to_string_lossy()));
    if source.ancestors().nth(2).is_some_and(|folder| folder.ends_with("registry/src")) {
        return format!("\"{version}\"");
    }
    if !source.is_dir() {
        log::warn!("faum's sources are no longer in {}: say in Cargo.toml where they are", source.display());
    }
    let neighbours = source.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let patch = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.strip_suffix(&format!("-{version}"))?;
        name.starts_with("faum-").then(|| format!("\n{name} = {}", at(&path)))
    };
    let patches: BTreeSet<String> = neighbours.filter_map(|entry| patch(entry.path())).collect();
    if patches.is_empty() || source.join("kernel/Cargo.toml").is_file() {
        return at(source);
    }
    format!("{}\n\n[patch.crates-io]{}", at(source), String::from_iter(patches))
}

fn template(name: &str) -> Project {
    let fill = |text: String| if text.contains("@FAUM@") { text.replace("@FAUM@", &dependency()) } else { text };
    // Cargo leaves a folder with a manifest out of a package, so a template's has another name.
    let mut project: Project = files_in(&format!("templates/{name}"))
        .into_iter()
        .map(|(path, text)| (path.trim_end_matches(".in").to_owned(), fill(text)))
        .collect();
    if project.values().any(|text| text.contains("#include \"guest.h\"")) {
        project.extend(files_in("systems/soundcard").remove_entry("guest.h"));
    }
    project
}

/// Adds the files of the example `other` that a text names in quotes after `prefix`, and those that they name.
fn borrow_named(text: &str, prefix: &str, other: &str, borrowed: &mut Project) {
    for (path, contents) in files_in(&format!("systems/{other}")) {
        if text.contains(&format!("\"{prefix}{path}\""))
            && borrowed.insert(format!("{other}/{path}"), contents.clone()).is_none()
        {
            borrow_named(&contents, "", other, borrowed);
        }
    }
}

/// An example, with what it uses of other examples in folders of its own.
fn example(name: &str) -> Project {
    let mut project = files_in(&format!("systems/{name}"));
    let (mut borrowed, mut commands) = (Project::new(), String::new());
    if project.values().any(|text| text.contains(GUESTS)) {
        let makers = FILES.iter().filter(|(path, _)| GUEST_MAKERS.contains(path));
        borrowed.extend(makers.map(|&(path, text)| (path.into(), text.into())));
        commands += "systems/prepare-guests\n";
    }
    let mut program = "faum-run";
    let code = files_in(&format!("examples/{name}"));
    if !code.is_empty() {
        program = "cargo run --";
        project.extend(template("rust-device").remove_entry("Cargo.toml"));
        project.extend(code.into_iter().map(|(path, text)| (format!("src/{path}"), text)));
    }
    for text in project.values_mut() {
        *text = text.replace(&format!("examples/{name}/"), "src/").replace(&format!(" --example {name}"), "");
        *text = text.replace(GUESTS, "target/guests").replace(&format!("systems/{name}/"), "");
        for other in examples() {
            borrow_named(text, &format!("../{other}/"), other, &mut borrowed);
            *text = text.replace(&format!("../{other}/"), &format!("{other}/"));
        }
    }
    if let Some((file, text)) = main_file(&project) {
        let scripts: Vec<&String> = project.keys().filter(|path| path.ends_with(".faum")).collect();
        let extra = match scripts[..] {
            [script] if !text.contains(script.as_str()) => format!(" --script {script}"),
            _ if name == "pc" => " --set pc.kernel=hello.c".to_owned(),
            _ => String::new(),
        };
        commands += &format!("{program} {file} --deterministic{extra} \"$@\"\n");
    }
    if project.contains_key("campaign.toml") {
        commands += "faum campaign campaign.toml --out \"$(mktemp -d out/campaign-XXXXXX)\"\n";
    }
    project.insert("test".into(), format!("#!/bin/sh\nset -e\ncd \"$(dirname \"$0\")\"\n{commands}"));
    project.extend(borrowed);
    project
}

/// Returns what goes to standard output.
pub fn create(Arguments { kind, folder }: &Arguments) -> Result<String> {
    let Some(kind) = kind.as_deref() else { return Ok(listing()) };
    let project = match kind {
        _ if TEMPLATES.iter().any(|&(name, _)| name == kind) => template(kind),
        _ if examples().contains(&kind) => example(kind),
        _ => {
            let error = Diagnostic::error(format!("there is no template or example `{kind}`"));
            return Err(error.suggest(kind, kinds()).into());
        }
    };
    let home = format!("systems/{kind}/");
    let pictures = PICTURES.iter().filter_map(|&(path, bytes)| Some((path.strip_prefix(&home)?, bytes)));
    let project: BTreeMap<&str, &[u8]> =
        project.iter().map(|(path, text)| (&**path, text.as_bytes())).chain(pictures).collect();
    let folder = folder.as_deref().unwrap_or(Path::new(kind));
    if let Some(taken) = project.keys().map(|path| folder.join(path)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::new(format!("{} exists already; name another folder", taken.display())));
    }
    let mut listing = String::new();
    for (path, bytes) in project {
        let path = folder.join(path);
        write_file(&path, bytes)?;
        if bytes.starts_with(b"#!") {
            fs::set_permissions(&path, fs::Permissions::from_mode(0o755))
                .map_err(|cause| Error::new(format!("cannot make {} executable: {cause}", path.display())))?;
        }
        listing += &format!("{}\n", path.display());
    }
    Ok(listing + &format!("\nRun its test with {}\n", folder.join("test").display()))
}
