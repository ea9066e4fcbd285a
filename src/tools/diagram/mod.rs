//! `faum diagram`: one level of a system as a picture.

mod layout;
mod svg;

use std::collections::HashMap;
use std::path::PathBuf;

use faum_kernel::{Error, Registry, Result, SignalType};

use super::files::{extension, write_or_return};
use super::generate;
use crate::system::outline::{Outline, texts};

#[derive(clap::Args)]
pub struct Arguments {
    /// A system file or board (.toml), a schematic (.sch), or VHDL files
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The top entity, for VHDL
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Where to write the SVG, or with .sch a schematic that runs [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// What a block is made of, which gives it its colour.
#[derive(Clone, Copy)]
enum Make {
    BuiltIn,
    Board,
    C,
    Vhdl,
}

struct Block {
    name: String,
    detail: String,
    make: Make,
}

/// How a connection is drawn. One that has signals of several kinds is drawn as the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stroke {
    Link,
    Signal,
    Bus,
}

/// The signals that join the same blocks.
struct Connection {
    names: Vec<String>,
    stroke: Stroke,
    blocks: Vec<usize>,
}

#[derive(Default)]
struct Graph {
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

    fn bundled(self) -> (Vec<Block>, Vec<Connection>) {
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

    fn of_outline(outline: &Outline) -> Result<Graph> {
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
            for wire in part.connections.iter().map(|&(_, index)| &outline.wires[index]) {
                graph.connect(&wire.name, Some(&wire.signal_type));
            }
        }
        Ok(graph)
    }

    fn of_vhdl(options: &faum_vhdl::Options, registry: &Registry) -> Result<Graph> {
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

/// Returns what goes to standard output.
pub fn draw(Arguments { files, top, output }: &Arguments, registry: &Registry) -> Result<String> {
    let wants_schematic = output.as_deref().is_some_and(|output| extension(output) == "sch");
    let graph = match (extension(&files[0]).as_str(), files.len()) {
        ("toml" | "sch", 1) if wants_schematic => {
            let sheet = generate::sheet(&Outline::read(&files[0], registry)?, output.as_deref())?;
            return write_or_return(output.as_deref(), sheet);
        }
        ("toml" | "sch", 1) => Graph::of_outline(&Outline::read(&files[0], registry)?)?,
        ("vhd" | "vhdl", _) if !wants_schematic => Graph::of_vhdl(
            &faum_vhdl::Options { files: files.clone(), top: top.clone(), ..Default::default() },
            registry,
        )?,
        _ if wants_schematic => return Err(Error::new("a schematic is made from one system file (.toml)")),
        _ => return Err(Error::new("give one system file (.toml), one schematic (.sch), or VHDL files")),
    };
    let (blocks, connections) = graph.bundled();
    write_or_return(output.as_deref(), svg::draw(&blocks, &connections))
}
