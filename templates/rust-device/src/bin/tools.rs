//! `faum`, with your types: cargo run --bin tools -- diagram system.toml

fn main() -> std::process::ExitCode {
    faum::tools_main(my_faum::register)
}
