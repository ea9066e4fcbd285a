//! Finds, loads or compiles the component type of each part of a board.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{ComponentType, Diagnostic, Error, Registry, Result, Setup, Source, read_source};
use faum_vhdl::Revision;

use super::description::Instance;
use super::scope::Scope;
use crate::files::FileKind;
use crate::toml_tree::Node;

/// Makes the type of a part that is itself a board.
type BoardType = fn(&Arc<Source>, &Registry) -> Result<ComponentType>;

pub struct PartTypes {
    registry: Registry,
    board_type: BoardType,
    /// The types loaded so far, by what the file says of them, so that many instances share one.
    known: RefCell<HashMap<String, Rc<ComponentType>>>,
}

impl PartTypes {
    pub fn new(registry: &Registry, board_type: BoardType) -> PartTypes {
        PartTypes { registry: registry.clone(), board_type, known: RefCell::default() }
    }

    pub fn of(&self, setup: &Setup, scope: &Scope<'_>, instance: &Instance) -> Result<Rc<ComponentType>> {
        let Instance { node, kind, .. } = instance;
        let shared = |key: String, load: &dyn Fn() -> Result<ComponentType>| {
            if let Some(known) = self.known.borrow().get(&key) {
                return Ok(known.clone());
            }
            let loaded = Rc::new(load()?);
            self.known.borrow_mut().insert(key, loaded.clone());
            Ok(loaded)
        };
        match kind.key.as_str() {
            "type" => {
                let name = kind.text()?;
                shared(format!("type {name}"), &|| built_in_type(name, &self.registry))
            }
            "board" => shared(format!("board {}", kind.text()?), &|| {
                (self.board_type)(&read_source(&kind.path()?)?, &self.registry)
            }),
            "vhdl" => Ok(Rc::new(faum_vhdl::component_type(&vhdl_options(setup, scope, instance)?, &self.registry)?)),
            _ => {
                let options = faum_c::Options {
                    sources: node.list_of("c", Node::existing_file)?,
                    library: node.get("library").map(Node::existing_file).transpose()?,
                    flags: c_flags(node, |path| path.to_string_lossy().into_owned())?,
                    model: node.text_of("model")?.map(str::to_owned),
                };
                let faum_c::Options { sources, library, flags, model } = &options;
                shared(format!("c {:?}", (sources, library, flags, model)), &|| faum_c::load(&options))
            }
        }
    }
}

/// The type that a command line names: a built-in one, or what a board, a schematic, a C model or a VHDL file defines.
pub fn named_type(name: &Path, registry: &Registry) -> Result<ComponentType> {
    if FileKind::of(name) == FileKind::Vhdl {
        return faum_vhdl::component_type(
            &faum_vhdl::Options { files: vec![name.into()], ..Default::default() },
            registry,
        );
    }
    registry.load(name).unwrap_or_else(|| built_in_type(&name.to_string_lossy(), registry))
}

fn built_in_type(name: &str, registry: &Registry) -> Result<ComponentType> {
    let unknown = || Diagnostic::error(format!("unknown component type `{name}`")).suggest(name, registry.names());
    registry.get(name).ok_or_else(unknown)?
}

pub fn parse_revision(text: &str) -> Result<Revision, String> {
    match text {
        "93" | "1993" => Ok(Revision::Vhdl93),
        "8" | "08" | "2008" => Ok(Revision::Vhdl2008),
        _ => Err(format!("the VHDL revision is 93 or 08, not `{text}`")),
    }
}

/// An instance's `cflags`, with each path in them as `place` gives it.
pub fn c_flags(node: &Node, place: impl Fn(PathBuf) -> String) -> Result<Vec<String>, Diagnostic> {
    const TAKE_PATHS: [&str; 4] = ["-I", "-L", "-include", "-isystem"];
    let resolve = |path: &str| place(node.span.source().resolve(path));
    let mut path_follows = false;
    node.list_of("cflags", |flag| {
        let flag = flag.text()?;
        let is_path = std::mem::replace(&mut path_follows, TAKE_PATHS.contains(&flag))
            || !flag.starts_with('-') && [".a", ".o", ".so"].iter().any(|ending| flag.ends_with(ending));
        Ok(match TAKE_PATHS.iter().find_map(|option| Some((option, flag.strip_prefix(option)?))) {
            _ if is_path => resolve(flag),
            Some((option, path)) if !path.is_empty() => format!("{option}{}", resolve(path)),
            _ => flag.to_owned(),
        })
    })
}

/// An entity's ports depend on its generics, so those are given when its type is made, and it has no parameters.
fn vhdl_options(setup: &Setup, scope: &Scope<'_>, instance: &Instance) -> Result<faum_vhdl::Options> {
    let node = &instance.node;
    let mut generics: Vec<(String, String)> = Vec::new();
    for entry in &instance.parameters {
        generics.extend(scope.text(entry)?.map(|text| (entry.key.clone(), text)));
    }
    let path = setup.child_path(&node.key);
    for setting in setup.config().overrides.iter().filter(|setting| setting.instance == path) {
        setting.mark_used();
        generics.retain(|(name, _)| !name.eq_ignore_ascii_case(&setting.parameter));
        generics.push((setting.parameter.clone(), setting.text.clone()));
    }
    let library =
        |entry: &Node| Ok((entry.key.clone(), entry.list().iter().map(Node::existing_file).collect::<Result<_, _>>()?));
    let revision = |node: &Node| node.read(|text| parse_revision(text).map_err(Diagnostic::error));
    let rounds = |text: &str| {
        let number = faum_kernel::parse_integer(text).map_err(Diagnostic::error)?;
        u64::try_from(number).map_err(|_| Diagnostic::error("a number of rounds cannot be negative"))
    };
    Ok(faum_vhdl::Options {
        files: node.list_of("vhdl", Node::existing_file)?,
        libraries: node.entries_of("libraries")?.iter().map(library).collect::<Result<_, Error>>()?,
        top: node.text_of("entity")?.map(str::to_owned),
        generics,
        revision: node.get("std").map_or(Ok(Revision::Vhdl2008), revision)?,
        relaxed: node.flag("relaxed")?,
        no_ieee_warnings: node.flag("no_ieee_warnings")?,
        loop_limit: node.get("loop_limit").map(|node| node.read(rounds)).transpose()?,
    })
}
