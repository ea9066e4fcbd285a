//! `faum-run`, with one more component type.

mod latch;

fn main() -> std::process::ExitCode {
    faum::run_main(|registry| registry.add(latch::component()))
}
