//! The component types that come with the programs.

use std::path::Path;

use faum_kernel::{ComponentType, Registry, Result, Source, read_source};

use crate::files::FileKind;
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
    faum_tokens::register(&mut registry);
    faum_x86::register(&mut registry);
    for &(name, text) in BOARDS {
        registry.add_lazy(name, move |registry| {
            system::board_type(&Source::new(format!("<built-in>/{name}.toml"), text), registry)
        });
    }
    registry.set_file_loader(load_file);
    extend(&mut registry);
    registry
}

/// A board, or a C model from its source or its library.
fn load_file(path: &Path, registry: &Registry) -> Option<Result<ComponentType>> {
    let (sources, library) = match FileKind::of(path) {
        FileKind::System | FileKind::Schematic => {
            return Some(read_source(path).and_then(|source| system::board_type(&source, registry)));
        }
        FileKind::Library => (Vec::new(), Some(path.to_owned())),
        FileKind::CSource => (vec![path.to_owned()], None),
        _ => return None,
    };
    Some(faum_c::load(&faum_c::Options { sources, library, flags: Vec::new(), model: None }))
}
