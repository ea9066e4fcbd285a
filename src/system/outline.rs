//! One level of a system with its parts' types, for the tools that draw it or write it in another language.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use faum_kernel::{
    ComponentType, Config, Diagnostic, Parameter, Parameters, Port, Registry, Result, SignalType, Simulation,
    read_source,
};

use super::board::Board;
use super::description::Instance;
use super::scope::Scope;
use super::{taps, wiring};
use crate::bits::Bits;
use crate::toml_tree::Node;

pub struct Outline {
    /// The file's name, less its extension.
    pub name: String,
    pub doc: String,
    pub script: Option<PathBuf>,
    pub parameters: Vec<Parameter>,
    pub ports: Vec<Port>,
    /// The board's ports come first.
    pub wires: Vec<Wire>,
    pub parts: Vec<Part>,
}

pub struct Wire {
    pub name: String,
    pub signal_type: SignalType,
    pub is_declared: bool,
    pub drive: Option<String>,
}

pub struct Part {
    /// What the file says of it.
    pub instance: Instance,
    pub component_type: Rc<ComponentType>,
    pub connections: Vec<Connection>,
}

pub struct Connection {
    pub port: Port,
    /// An index into the wires.
    pub wire: usize,
    /// If the port has only a part of the wire.
    pub bits: Option<Bits>,
}

impl Part {
    pub fn name(&self) -> &str {
        &self.instance.node.key
    }
}

/// The values of an entry that has one or a list of them.
pub fn texts(node: &Node) -> Result<Vec<&str>, Diagnostic> {
    node.list().iter().map(Node::text).collect()
}

impl Outline {
    /// Reads a system file, a board or a schematic. Nothing is built, so the guests' images need not exist.
    pub fn read(path: &Path, registry: &Registry) -> Result<Outline> {
        let board = Board::parse(&read_source(path)?, registry)?;
        let description = &board.description;
        let defaults: Vec<Parameter> = description.parameters.iter().cloned().map(Parameter::optional).collect();
        let mut values = Parameters::default();
        values.complete(&defaults, "")?;
        let scope = Scope { path: "", declarations: &defaults, values: &values };
        let idle = Simulation::new(Config::default());
        let wire = |name: &str, signal_type: &SignalType, is_declared| Wire {
            name: name.to_owned(),
            signal_type: signal_type.clone(),
            is_declared,
            drive: None,
        };
        let mut wires: Vec<Wire> = description.ports.iter().map(|it| wire(&it.name, &it.signal_type, true)).collect();
        for signal in &description.signals {
            let drive = signal.node.text_of("drive")?.map(str::to_owned);
            wires.push(Wire { drive, ..wire(&signal.node.key, &signal.signal_type, true) });
        }
        let mut indices: HashMap<String, usize> =
            wires.iter().enumerate().map(|(index, wire)| (wire.name.clone(), index)).collect();
        let mut parts = Vec::new();
        for instance in &description.instances {
            let component_type = board.part_types.of(idle.root(), &scope, instance);
            let component_type = component_type.map_err(|error| error.at(instance.kind.span.clone()))?;
            for entry in &instance.ports {
                let (port, (name, None)) = (wiring::port(instance, &component_type, entry)?, wiring::signal(entry)?)
                else {
                    continue;
                };
                let index = *indices.entry(name.to_owned()).or_insert(wires.len());
                if index == wires.len() {
                    wires.push(wire(name, &port.signal_type, false));
                } else if !port.any_width && !wires[index].is_declared {
                    wires[index].signal_type = port.signal_type.clone();
                }
            }
            parts.push(Part { instance: instance.clone(), component_type, connections: Vec::new() });
        }
        for Part { instance, component_type, connections } in &mut parts {
            for entry in &instance.ports {
                let (port, (name, bits)) = (wiring::port(instance, component_type, entry)?, wiring::signal(entry)?);
                let wire = entry.read(|_| indices.get(name).copied().ok_or_else(|| wiring::unknown_vector(name)))?;
                if let Some(bits) = bits {
                    entry.read(|_| taps::check(port, name, &wires[wire].signal_type, bits))?;
                }
                connections.push(Connection { port: port.clone(), wire, bits });
            }
        }
        Ok(Outline {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            doc: description.doc.clone(),
            script: description.script.as_ref().map(Node::path).transpose()?,
            parameters: description.parameters.clone(),
            ports: description.ports.clone(),
            wires,
            parts,
        })
    }
}
