//! Devices on a bench, which takes far more variants in a second than the program would.

use std::path::Path;

use faum::kernel::{Bench, Registry, Result, Time};

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

/// A type, which also is the instance's name, with its parameters and ports.
pub type Part<'a> = (&'a str, Pairs<'a>, Pairs<'a>);

thread_local! {
    static REGISTRY: Registry = {
        let mut registry = Registry::default();
        faum_chipset::register(&mut registry);
        faum_comms::register(&mut registry);
        faum_converters::register(&mut registry);
        faum_desktop::register(&mut registry);
        faum_storage::register(&mut registry);
        registry
    };
}

pub fn built(parts: &[Part]) -> Result<Bench> {
    let bench = Bench::default();
    for (kind, parameters, ports) in parts {
        bench.add(&REGISTRY.with(|registry| registry.get(kind).unwrap())?, kind, parameters, ports)?;
    }
    Ok(bench)
}

/// `None` if the result is an error, which must be fit to show.
pub fn accepted<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(error.to_string().starts_with("error: "))).ok()
}

/// `None` if a part refuses its parameters.
pub fn started(parts: &[Part]) -> Option<Bench> {
    accepted(built(parts)).inspect(|bench| assert_eq!(bench.run_for(Time::ZERO), None))
}

pub fn name(path: &Path) -> &str {
    path.to_str().unwrap()
}
