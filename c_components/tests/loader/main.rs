//! Runs the models in `tests/models` and the built-in ones on a bare bench.

mod bindings;
mod calls;
mod mistakes;
mod sound;

use std::path::{Path, PathBuf};
use std::sync::Once;

use faum_c::Options;
use faum_kernel::{Bench, ComponentType, Result};

/// Keeps what the tests compile out of the user's cache.
fn use_own_cache() {
    static ONCE: Once = Once::new();
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
    // SAFETY: every test passes here before it runs C code, which alone reads the environment without Rust's lock.
    ONCE.call_once(|| unsafe { std::env::set_var("FAUM_CACHE", cache) });
}

fn compile(source: PathBuf, model: Option<&str>) -> Result<ComponentType> {
    use_own_cache();
    let standard = if source.extension().is_some_and(|extension| extension == "c") { "-std=c99" } else { "-std=c++11" };
    let flags = [standard, "-pedantic", "-Wextra", "-Werror"].map(String::from).into();
    faum_c::load(&Options { sources: vec![source], flags, model: model.map(String::from), library: None })
}

fn model(file: &str, name: &str) -> ComponentType {
    compile(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models").join(file), Some(name)).unwrap()
}

fn printed(bench: &Bench) -> String {
    String::from_utf8(bench.output(None).unwrap()).unwrap()
}
