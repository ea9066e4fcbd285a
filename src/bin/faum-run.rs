//! Runs a simulation.

fn main() -> std::process::ExitCode {
    faum::run_main(|_| ())
}
