//! One level of a system as blocks and connections, whatever its language.

use std::collections::HashMap;
use std::path::Path;

use faum_kernel::{Registry, Result, SignalType};

use crate::system::outline::{Outline, texts};

/// What a block is made of, which gives it its colour.
#[derive(Clone, Copy)]
pub enum Make {
    BuiltIn,
    Board,
    C,
    Vhdl,
}

pub struct Block {
    pub name: String,
    pub detail: String,
    pub make: Make,
}

/// How a connection is drawn. One that has signals of several kinds is drawn as the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stroke {
    Link,
    Signal,
    Bus,
}

/// The signals that join the same blocks.
pub struct Connection {
    pub names: Vec<String>,
    pub stroke: Stroke,
    pub blocks: Vec<usize>,
}

#[derive(Default)]
pub struct Graph {
    blocks: Vec<Block>,
    /// One for each signal, until they are bundled.
    connections: Vec<Connection>,
    by_name: HashMap<String, usize>,
}

impl Graph {
    /// Connects the last block.
    fn connect(&mut self, signal: &str, signal_type: Option<&SignalType>) {
        let index = *self.by_name.entry(signal.to_owned()).or_insert(self.connections.len());
        if index == self.connections.len() {
            self.connections.push(Connection { names: vec![signal.into()], stroke: Stroke::Signal, blocks: vec![] });
        }
        let connection = &mut self.connections[index];
        match signal_type {
            Some(SignalType::Bus(_)) => connection.stroke = Stroke::Bus,
            Some(SignalType::Link(_)) => connection.stroke = Stroke::Link,
            _ => {}
        }
        connection.blocks.push(self.blocks.len() - 1);
        connection.blocks.dedup();
    }

    pub fn bundled(self) -> (Vec<Block>, Vec<Connection>) {
        let (mut bundles, mut known) = (Vec::<Connection>::new(), HashMap::new());
        for connection in self.connections {
            let index = *known.entry(connection.blocks.clone()).or_insert(bundles.len());
            match bundles.get_mut(index) {
                Some(bundle) => {
                    bundle.stroke = bundle.stroke.max(connection.stroke);
                    bundle.names.extend(connection.names);
                }
                None => bundles.push(connection),
            }
        }
        (self.blocks, bundles)
    }

    pub fn of_outline(outline: &Outline) -> Result<Graph> {
        let mut graph = Graph::default();
        for part in &outline.parts {
            let kind = &part.instance.kind;
            let make = match kind.key.as_str() {
                "type" => Make::BuiltIn,
                "board" => Make::Board,
                "vhdl" => Make::Vhdl,
                _ => Make::C,
            };
            graph.blocks.push(Block { name: part.name().to_owned(), detail: texts(kind)?.join(", "), make });
            for wire in part.connections.iter().map(|connection| &outline.wires[connection.wire]) {
                graph.connect(&wire.name, Some(&wire.signal_type));
            }
        }
        Ok(graph)
    }

    pub fn of_perfsim(path: &Path, net: Option<&str>) -> Result<Graph> {
        let (mut graph, token_link) = (Graph::default(), SignalType::link("token"));
        for faum_tokens::PerfsimPart { name, module, is_net, links } in faum_tokens::perfsim_outline(path, net)? {
            graph.blocks.push(Block { name, detail: module, make: if is_net { Make::Board } else { Make::BuiltIn } });
            links.iter().for_each(|link| graph.connect(link, Some(&token_link)));
        }
        Ok(graph)
    }

    pub fn of_vhdl(options: &faum_vhdl::Options, registry: &Registry) -> Result<Graph> {
        let mut graph = Graph::default();
        for faum_vhdl::Statement { label, entity, signals } in faum_vhdl::structure(options, registry)? {
            let (library, detail) = entity.unwrap_or((String::new(), "process".to_owned()));
            let built_in = registry.get(&detail).filter(|_| library == "faum").transpose()?;
            let make = if built_in.is_some() { Make::BuiltIn } else { Make::Vhdl };
            graph.blocks.push(Block { name: label, detail, make });
            for (formal, signal) in signals {
                let mut ports = built_in.iter().flat_map(|it| &it.ports);
                let port = ports.find(|port| faum_vhdl::identifier(&port.name, "port") == formal);
                graph.connect(&signal, port.map(|port| &port.signal_type));
            }
        }
        Ok(graph)
    }
}
