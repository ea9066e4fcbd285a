//! All benchmarks, each beside its peers: `cargo bench -- [SUITE [ARGUMENT...]]`. They print Markdown tables.

mod campaign;
mod card;
mod cpu;
mod kernel;
mod measure;
mod parts;
mod pc;
mod programs;
mod race;
mod scale;
mod table;
mod tokens;
mod vhdl;

use std::process::{Command, ExitCode};

use measure::Result;

type Suite = fn(&[String]) -> Result<()>;

const SUITES: &[(&str, Suite)] = &[
    ("cpu", cpu::run),
    ("pc", pc::run),
    ("card", card::run),
    ("vhdl", vhdl::run),
    ("kernel", kernel::run),
    ("tokens", tokens::run),
    ("scale", scale::run),
    ("campaign", campaign::run),
];

fn main() -> ExitCode {
    if std::env::var_os(scale::AS_FAUM_RUN).is_some() {
        return scale::faum_run_main();
    }
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (chosen, rest) = arguments.split_first().map_or((None, &[][..]), |(first, rest)| (Some(first.as_str()), rest));
    let names: Vec<&str> = SUITES.iter().map(|suite| suite.0).collect();
    let passed = match SUITES.iter().find(|suite| chosen == Some(suite.0)) {
        Some((name, run)) => run(rest).inspect_err(|error| eprintln!("error: {name}: {error}")).is_ok(),
        None if chosen.is_none() => names.iter().filter(|name| !run_apart(name)).count() == 0,
        None => {
            eprintln!("error: the suites are {}", names.join(", "));
            false
        }
    };
    if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A program's peak memory counts from its parent's, so no suite may follow another in one process.
fn run_apart(suite: &str) -> bool {
    std::env::current_exe().and_then(|own| Command::new(own).arg(suite).status()).is_ok_and(|status| status.success())
}
