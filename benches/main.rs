//! All benchmarks, each beside its peers: `cargo bench -- [SUITE [ARGUMENT...]]`. They print Markdown tables.

mod campaign;
mod card;
mod cpu;
mod kernel;
mod measure;
mod pc;
mod tokens;
mod vhdl;

use std::process::ExitCode;

use measure::Result;

type Suite = fn(&[String]) -> Result<()>;

const SUITES: &[(&str, Suite)] = &[
    ("cpu", cpu::run),
    ("pc", pc::run),
    ("card", card::run),
    ("vhdl", vhdl::run),
    ("kernel", kernel::run),
    ("tokens", tokens::run),
    ("campaign", campaign::run),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (chosen, rest) = arguments.split_first().map_or((None, &[][..]), |(first, rest)| (Some(first.as_str()), rest));
    let names: Vec<&str> = SUITES.iter().map(|suite| suite.0).collect();
    if chosen.is_some_and(|name| !names.contains(&name)) {
        eprintln!("error: the suites are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    let mut code = ExitCode::SUCCESS;
    for (name, run) in SUITES.iter().filter(|suite| chosen.is_none_or(|name| name == suite.0)) {
        if let Err(error) = run(rest) {
            eprintln!("error: {name}: {error}");
            code = ExitCode::FAILURE;
        }
    }
    code
}
