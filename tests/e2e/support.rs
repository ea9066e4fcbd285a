//! A scratch folder in which to run the programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// The absolute path of a file in the repository.
pub fn repo(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The folder of the programs under test: `FAUM_PROGRAMS`, for an installed copy, or else where Cargo has built them.
fn programs() -> PathBuf {
    match std::env::var_os("FAUM_PROGRAMS") {
        Some(folder) => fs::canonicalize(folder).expect("FAUM_PROGRAMS names a folder"),
        None => Path::new(env!("CARGO_BIN_EXE_faum")).with_file_name(""),
    }
}

/// The path of `faum` or `faum-run`.
pub fn program(name: &str) -> String {
    programs().join(name).display().to_string()
}

/// Makes the Linux guests in `target/guests`, unless they are up to date.
pub fn prepare_guests() {
    Run::new(Command::new(repo("systems/prepare-guests")).output().unwrap(), PathBuf::new()).exits(0);
}

/// Waits for a condition, for long enough on a loaded machine.
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > Duration::from_secs(240) {
            return false;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    true
}

/// The current directory of the runs, removed at the end.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    /// With a copy of what a folder holds.
    pub fn copy_of(folder: &str) -> Scratch {
        let scratch = Scratch::new();
        assert!(scratch.command("cp", &["-r", &format!("{folder}/."), "."]).status().unwrap().success());
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Scratch {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Any program, in this folder, with no input and with the tests' own cache of compiled models.
    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("FAUM_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    /// `faum-run` with these arguments and a new output folder, not yet started.
    pub fn faum_run(&self, arguments: &[&str]) -> (Command, PathBuf) {
        let out = TempDir::new_in(self.0.path()).unwrap().keep();
        let mut command = self.command(&program("faum-run"), arguments);
        command.arg("--out").arg(&out);
        (command, out)
    }

    /// Runs `faum-run` to its end.
    pub fn run(&self, arguments: &[&str]) -> Run {
        let (mut command, out) = self.faum_run(arguments);
        Run::new(command.output().unwrap(), out)
    }

    /// Runs shell commands with the programs on the path.
    pub fn shell(&self, commands: &str) -> Run {
        let mut command = self.command("sh", &["-ec", commands]);
        command.env("PATH", format!("{}:{}", programs().display(), std::env::var("PATH").unwrap()));
        Run::new(command.output().unwrap(), self.path("out"))
    }

    /// Runs `faum` to its end.
    pub fn faum(&self, arguments: &[&str]) -> Run {
        Run::new(self.command(&program("faum"), arguments).output().unwrap(), self.0.path().into())
    }
}

/// A finished run.
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub out: PathBuf,
}

impl Run {
    pub fn new(output: Output, out: PathBuf) -> Run {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr), out }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output has `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(self.stdout.contains(text), "no {text:?} in stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error has `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "no {text:?} in stderr:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn file(&self, name: &str) -> Vec<u8> {
        fs::read(self.out.join(name)).unwrap_or_else(|cause| panic!("{name}: {cause}\nstderr:\n{}", self.stderr))
    }

    #[track_caller]
    pub fn report(&self) -> Value {
        serde_json::from_slice(&self.file("report.json")).unwrap()
    }

    #[track_caller]
    pub fn digest(&self) -> String {
        self.report()["digest"].as_str().unwrap().to_owned()
    }
}
