//! The component types that come with the programs.

use faum_kernel::{Registry, Source};

use crate::system;

const BOARDS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/boards.rs"));

/// The built-in types, with those that `extend` adds.
pub fn registry(extend: fn(&mut Registry)) -> Registry {
    let mut registry = Registry::default();
    faum_c::register(&mut registry);
    faum_chipset::register(&mut registry);
    faum_comms::register(&mut registry);
    faum_converters::register(&mut registry);
    faum_desktop::register(&mut registry);
    faum_storage::register(&mut registry);
    faum_x86::register(&mut registry);
    for &(name, text) in BOARDS {
        registry.add_lazy(name, move |registry| {
            system::board_type(&Source::new(format!("<built-in>/{name}.toml"), text), registry)
        });
    }
    extend(&mut registry);
    registry
}
