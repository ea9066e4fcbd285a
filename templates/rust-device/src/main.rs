//! `faum-run`, with your types: cargo run -- system.toml

fn main() -> std::process::ExitCode {
    faum::run_main(my_faum::register)
}
