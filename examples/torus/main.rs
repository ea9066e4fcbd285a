//! `faum-run` with one more component type: an ARCS model of a torus router. See `systems/torus/system.toml`.

mod model;

fn main() -> std::process::ExitCode {
    faum::run_main(|registry| registry.add(model::torus()))
}
