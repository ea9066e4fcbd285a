//! A system file or board, read and checked as far as it can be without its components' types.

use std::path::PathBuf;

use faum_kernel::{Diagnostic, Direction, Parameter, ParameterType, Port, SignalType};

use crate::instance_keys::KINDS;
use crate::toml_tree::Node;

type Result<T> = std::result::Result<T, Diagnostic>;

const COMMON_KEYS: [&str; 3] = ["ports", "when", "parameters"];
const DIRECTIONS: [Direction; 3] = [Direction::In, Direction::Out, Direction::InOut];

pub struct Description {
    pub doc: String,
    pub script: Option<Node>,
    pub parameters: Vec<Parameter>,
    pub ports: Vec<Port>,
    pub signals: Vec<SignalDeclaration>,
    pub instances: Vec<Instance>,
}

pub struct SignalDeclaration {
    pub node: Node,
    pub signal_type: SignalType,
}

#[derive(Clone)]
pub struct Instance {
    /// The whole table; its key is the instance's name.
    pub node: Node,
    /// The entry that says what it is.
    pub kind: Node,
    pub parameters: Vec<Node>,
    pub ports: Vec<Node>,
    /// The keys that the loader takes for itself.
    pub reserved: Vec<&'static str>,
}

impl Description {
    pub fn parse(root: &Node) -> faum_kernel::Result<Description> {
        root.allow(&["doc", "script", "parameters", "ports", "signals", "components"])?;
        root.require("components")?;
        let mut errors: Vec<Diagnostic> = Vec::new();
        let description = Description {
            doc: root.text_of("doc")?.unwrap_or_default().to_owned(),
            script: root.get("script").cloned(),
            parameters: each(root.entries_of("parameters")?, parameter, &mut errors),
            ports: each(root.entries_of("ports")?, port, &mut errors),
            signals: each(root.entries_of("signals")?, signal, &mut errors),
            instances: each(root.entries_of("components")?, instance, &mut errors),
        };
        for SignalDeclaration { node, .. } in &description.signals {
            if description.ports.iter().any(|port| port.name == node.key) {
                errors.push(node.key_error(format!("`{}` is already a port of this board", node.key)));
            }
        }
        if errors.is_empty() { Ok(description) } else { Err(errors.into()) }
    }
}

fn each<T>(nodes: &[Node], read: fn(&Node) -> Result<T>, errors: &mut Vec<Diagnostic>) -> Vec<T> {
    let named = |node: &Node| check_name(&node.key).map_err(|error| error.at(node.key_span.clone()));
    nodes
        .iter()
        .filter_map(|node| named(node).and_then(|()| read(node)).map_err(|error| errors.push(error)).ok())
        .collect()
}

/// Names are parts of paths, in scripts and on the command line.
pub fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-') {
        return Err(Diagnostic::error(format!("`{name}` is not a name: use letters, digits, `_` and `-`")));
    }
    Ok(())
}

/// A declaration is a table with a `type` and some of `keys`, or just the type.
fn type_of<'a>(node: &'a Node, keys: &[&str]) -> Result<&'a Node> {
    if node.is_table() { node.allow(keys).and_then(|()| node.require("type")) } else { Ok(node) }
}

pub fn parameter(node: &Node) -> Result<Parameter> {
    let parameter_type = type_of(node, &["type", "default", "optional", "doc"])?.read(ParameterType::parse)?;
    let is_path = parameter_type == ParameterType::Path;
    let parameter = Parameter::new(&node.key, parameter_type, node.text_of("doc")?.unwrap_or_default());
    let Some(default) = node.get("default") else {
        return Ok(if node.flag("optional")? { parameter.optional() } else { parameter });
    };
    default.read(|text| parameter.parse(text, &PathBuf::new()))?;
    let text = if is_path { default.path()?.to_string_lossy().into_owned() } else { default.text()?.to_owned() };
    Ok(parameter.default(&text))
}

pub fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::In => "in",
        Direction::Out => "out",
        Direction::InOut => "inout",
    }
}

pub fn port(node: &Node) -> Result<Port> {
    let signal_type = type_of(node, &["type", "direction", "optional", "doc"])?.read(SignalType::parse)?;
    let direction = node.get("direction").map_or(Ok(Direction::InOut), |direction| {
        direction.read(|word| {
            let unknown = || {
                Diagnostic::error(format!("unknown direction `{word}`")).suggest(word, DIRECTIONS.map(direction_word))
            };
            DIRECTIONS.into_iter().find(|&it| direction_word(it) == word).ok_or_else(unknown)
        })
    })?;
    let port = Port::new(&node.key, direction, signal_type, node.text_of("doc")?.unwrap_or_default());
    Ok(if node.flag("optional")? { port.optional() } else { port })
}

fn signal(node: &Node) -> Result<SignalDeclaration> {
    let signal_type = type_of(node, &["type", "drive"])?.read(SignalType::parse)?;
    Ok(SignalDeclaration { node: node.clone(), signal_type })
}

fn instance(node: &Node) -> Result<Instance> {
    let entries = node.entries()?;
    let names = KINDS.map(|(name, _)| name);
    let mut kinds = KINDS.iter().filter_map(|&(name, keys)| Some((node.get(name)?, name, keys)));
    let Some((kind, name, keys)) = kinds.next() else {
        let message = format!("`{}` needs one of the keys {}", node.key, names.join(", "));
        let is_near =
            |entry: &&Node| names.iter().any(|name| name.len() > 1 && strsim::osa_distance(name, &entry.key) < 2);
        return Err(match entries.iter().find(is_near) {
            Some(entry) => {
                entry.key_error(format!("unknown key `{}`; {message}", entry.key)).suggest(&entry.key, names)
            }
            None => node.key_error(message),
        });
    };
    if let Some((other, ..)) = kinds.next() {
        return Err(other.key_error(format!("`{}` cannot have both `{name}` and `{}`", node.key, other.key)));
    }
    let reserved: Vec<&str> = [name].iter().chain(keys).chain(&COMMON_KEYS).copied().collect();
    let direct = entries.iter().filter(|entry| !reserved.contains(&entry.key.as_str()));
    let parameters = direct.chain(node.entries_of("parameters")?).cloned().collect();
    Ok(Instance {
        node: node.clone(),
        kind: kind.clone(),
        parameters,
        ports: node.entries_of("ports")?.to_vec(),
        reserved,
    })
}
