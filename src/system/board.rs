//! Checks a board's parts against their types, wires them and builds them.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{
    ComponentType, Diagnostic, Parameter, Parameters, Registry, Result, Setup, Source, Span, read_source,
};

use super::description::{Description, Instance};
use super::part_types::PartTypes;
use super::scope::Scope;
use super::wiring::Wiring;
use crate::files::FileKind;
use crate::schematic;
use crate::toml_tree::Node;

/// Checking ends at this many errors, each of which may have cost a compilation.
const MAX_ERRORS: usize = 20;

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

pub struct Board {
    pub description: Description,
    pub part_types: PartTypes,
}

impl Board {
    pub fn parse(source: &Arc<Source>, registry: &Registry) -> Result<Board> {
        let is_drawn = FileKind::of(source.path()) == FileKind::Schematic;
        let root = if is_drawn { schematic::to_tree(source, registry)? } else { Node::parse(source)? };
        Ok(Board { description: Description::parse(&root)?, part_types: PartTypes::new(registry, board_type) })
    }

    /// Checks all instances, so as to show all their errors at once, and then builds them.
    fn build(&self, setup: &Setup, values: &Parameters, outermost: bool) -> Result<()> {
        self.check_overrides(setup)?;
        let scope = Scope { path: setup.path(), declarations: &self.description.parameters, values };
        let mut wiring = Wiring::new(setup, &self.description, outermost);
        let mut errors: Vec<Diagnostic> = Vec::new();
        let (mut plans, mut absent) = (Vec::new(), Vec::new());
        for instance in &self.description.instances {
            if errors.len() >= MAX_ERRORS {
                return Err(errors.into());
            }
            if !scope.includes(instance)? {
                absent.push(instance);
                continue;
            }
            match self.part_types.of(setup, &scope, instance) {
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
                if component_type.ports.iter().any(|port| port.any_width) == adapts && errors.len() < MAX_ERRORS {
                    *connections = wiring.connect(instance, component_type, &mut errors);
                }
            }
        }
        if errors.is_empty() {
            errors = wiring.connect_taps();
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
        plans.into_iter().try_for_each(|(instance, component_type, parameters, connections)| {
            let built = setup.instantiate(&component_type, &instance.node.key, parameters, &connections);
            built.map_err(|error| scope.trace(instance, &error).at(instance.node.key_span.clone()))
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
