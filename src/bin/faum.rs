//! The tools around a simulation.

fn main() -> std::process::ExitCode {
    faum::tools_main(|_| ())
}
