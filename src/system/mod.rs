//! Builds the components that a system file or a board describes.

pub mod description;
pub mod outline;
mod scope;
mod wiring;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{
    ComponentType, Diagnostic, Error, Parameter, Parameters, Registry, Result, Setup, Source, Span, read_source,
};
use faum_vhdl::Revision;

use crate::schematic;
use crate::toml_tree::Node;
use description::{Description, Instance};
use scope::Scope;
use wiring::Wiring;

/// Builds a system file's components in `root`. Returns its script, with the place that names it.
pub fn build(root: &Setup, path: &Path, registry: &Registry) -> Result<Option<(PathBuf, Span)>> {
    let board = Board::parse(&read_source(path)?, registry)?;
    let Description { parameters: declarations, script, .. } = &board.description;
    let mut parameters = Parameters::default();
    for setting in root.config().overrides.iter().filter(|setting| setting.instance.is_empty()) {
        setting.apply(declarations, &mut parameters)?;
    }
    parameters.complete(declarations, &path.to_string_lossy())?;
    board.build(root, &parameters, true)?;
    Ok(script.as_ref().map(|node| node.path().map(|path| (path, node.span.clone()))).transpose()?)
}

/// Makes a board a component type, named after its file.
pub fn board_type(source: &Arc<Source>, registry: &Registry) -> Result<ComponentType> {
    let board = Rc::new(Board::parse(source, registry)?);
    let name = source.path().file_stem().unwrap_or_default().to_string_lossy();
    let builder = board.clone();
    let mut component_type =
        ComponentType::new(&name, &board.description.doc, move |setup| builder.build(setup, setup.parameters(), false));
    component_type.ports.clone_from(&board.description.ports);
    component_type.parameters.clone_from(&board.description.parameters);
    Ok(component_type)
}

pub fn parse_revision(text: &str) -> Result<Revision, String> {
    match text {
        "93" | "1993" => Ok(Revision::Vhdl93),
        "8" | "08" | "2008" => Ok(Revision::Vhdl2008),
        _ => Err(format!("the VHDL revision is 93 or 08, not `{text}`")),
    }
}

struct Board {
    description: Description,
    registry: Registry,
    /// The types loaded so far, by what the file says of them, so that many instances share one.
    types: RefCell<HashMap<String, Rc<ComponentType>>>,
}

impl Board {
    fn parse(source: &Arc<Source>, registry: &Registry) -> Result<Board> {
        let is_drawn = schematic::is_schematic(source.path());
        let root = if is_drawn { schematic::to_tree(source, registry)? } else { Node::parse(source)? };
        Ok(Board { description: Description::parse(&root)?, registry: registry.clone(), types: RefCell::default() })
    }

    /// Checks all instances, so as to show all their errors at once, and then builds them.
    fn build(&self, setup: &Setup, values: &Parameters, outermost: bool) -> Result<()> {
        self.check_overrides(setup)?;
        let scope = Scope { path: setup.path(), declarations: &self.description.parameters, values };
        let mut wiring = Wiring::new(setup, &self.description, outermost);
        let mut errors: Vec<Diagnostic> = Vec::new();
        let (mut plans, mut absent) = (Vec::new(), Vec::new());
        for instance in &self.description.instances {
            if !scope.includes(instance)? {
                absent.push(instance);
                continue;
            }
            match self.component_type(setup, &scope, instance) {
                Ok(component_type) => {
                    let parameters = parameters(&scope, instance, &component_type, &mut errors);
                    plans.push((instance, component_type, parameters, Vec::new()));
                }
                Err(error) => errors.extend_from_slice(error.at(instance.kind.span.clone()).diagnostics()),
            }
        }
        // Ports of any width come last, when the others have given their signals one.
        for adapts in [false, true] {
            for (instance, component_type, _, connections) in &mut plans {
                if component_type.ports.iter().any(|port| port.any_width) == adapts {
                    *connections = wiring.connect(instance, component_type, &mut errors);
                }
            }
        }
        if errors.is_empty() {
            errors = wiring.loose_ends(&absent);
        }
        if !errors.is_empty() {
            return Err(errors.into());
        }
        for signal in &self.description.signals {
            if let Some(node) = signal.node.get("drive")
                && let Some(text) = scope.text(node)?
            {
                let net = wiring.net(&signal.node.key);
                net.driver()(&node.read(|_| net.parse(&text))?);
            }
        }
        plans.into_iter().try_for_each(|(Instance { node, .. }, component_type, parameters, connections)| {
            let built = setup.instantiate(&component_type, &node.key, parameters, &connections);
            built.map_err(|error| error.at(node.key_span.clone()))
        })
    }

    /// Finds a mistyped instance in `--set` before the missing value causes a less helpful error.
    fn check_overrides(&self, setup: &Setup) -> Result<(), Diagnostic> {
        let prefix = setup.child_path("");
        let names = || self.description.instances.iter().map(|instance| &instance.node.key);
        for setting in setup.config().overrides.iter().filter(|setting| !setting.is_used()) {
            if let Some(name) = setting.instance.strip_prefix(&prefix).and_then(|rest| rest.split('.').next())
                && !names().any(|known| known == name)
            {
                let error = Diagnostic::error(format!("there is no instance `{prefix}{name}`"));
                return Err(error.at(setting.span.clone()).suggest(name, names()));
            }
        }
        Ok(())
    }

    fn component_type(&self, setup: &Setup, scope: &Scope<'_>, instance: &Instance) -> Result<Rc<ComponentType>> {
        let Instance { node, kind, .. } = instance;
        let shared = |key: String, load: &dyn Fn() -> Result<ComponentType>| {
            if let Some(known) = self.types.borrow().get(&key) {
                return Ok(known.clone());
            }
            let loaded = Rc::new(load()?);
            self.types.borrow_mut().insert(key, loaded.clone());
            Ok(loaded)
        };
        match kind.key.as_str() {
            "type" => {
                let name = kind.text()?;
                let unknown =
                    || kind.error(format!("unknown component type `{name}`")).suggest(name, self.registry.names());
                shared(format!("type {name}"), &|| self.registry.get(name).ok_or_else(unknown)?)
            }
            "board" => {
                shared(format!("board {}", kind.text()?), &|| board_type(&read_source(&kind.path()?)?, &self.registry))
            }
            "vhdl" => Ok(Rc::new(faum_vhdl::component_type(&vhdl_options(setup, scope, instance)?, &self.registry)?)),
            _ => {
                let options = faum_c::Options {
                    sources: node.list_of("c", Node::existing_file)?,
                    library: node.get("library").map(Node::existing_file).transpose()?,
                    flags: c_flags(node)?,
                    model: node.text_of("model")?.map(str::to_owned),
                };
                let faum_c::Options { sources, library, flags, model } = &options;
                shared(format!("c {:?}", (sources, library, flags, model)), &|| faum_c::load(&options))
            }
        }
    }
}

/// An instance's `cflags`, with the paths in them resolved against the file.
fn c_flags(node: &Node) -> Result<Vec<String>, Diagnostic> {
    const TAKE_PATHS: [&str; 4] = ["-I", "-L", "-include", "-isystem"];
    let resolve = |path: &str| node.span.source().resolve(path).to_string_lossy().into_owned();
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
    Ok(faum_vhdl::Options {
        files: node.list_of("vhdl", Node::existing_file)?,
        libraries: node.entries_of("libraries")?.iter().map(library).collect::<Result<_, Error>>()?,
        top: node.text_of("entity")?.map(str::to_owned),
        generics,
        revision: node.get("std").map_or(Ok(Revision::Vhdl2008), revision)?,
        relaxed: node.flag("relaxed")?,
        no_ieee_warnings: node.flag("no_ieee_warnings")?,
    })
}

fn parameters(
    scope: &Scope<'_>,
    instance: &Instance,
    component_type: &ComponentType,
    errors: &mut Vec<Diagnostic>,
) -> Parameters {
    let mut parameters = Parameters::default();
    let declarations: &[Parameter] = &component_type.parameters;
    for entry in instance.parameters.iter().filter(|_| instance.kind.key != "vhdl") {
        let key = &entry.key;
        let Some(declaration) = declarations.iter().find(|declaration| declaration.name == *key) else {
            let error = entry.key_error(format!("unknown key `{key}`: `{}` has no such parameter", instance.node.key));
            let names = declarations.iter().map(|declaration| declaration.name.as_str());
            errors.push(if component_type.ports.iter().any(|port| port.name == *key) {
                error.hint(format!("it is a port: write `ports.{key}`"))
            } else {
                error.suggest(key, names.chain(instance.reserved.iter().copied()))
            });
            continue;
        };
        match scope.value(entry, declaration) {
            Ok(Some((value, span))) => parameters.set(key, value, Some(span)),
            Ok(None) => {}
            Err(error) => errors.push(error),
        }
    }
    parameters
}
