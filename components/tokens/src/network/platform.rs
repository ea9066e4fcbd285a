//! A platform file: processors, memories, switches and links.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Result, Source, Time, read_source};

use super::topology;
use crate::words::{self, Parsed, Word, Words};

pub const MAX_NODES: i64 = 20_000;
const MAX_LINKS: usize = 1_000_000;
/// How many nodes can be components outside the model.
pub const EXTERNALS: usize = 8;

/// The library of platforms. Their figures are round ones of our own, typical of each kind.
pub const LIBRARY: [(&str, &str); 5] = [
    ("local_bus", "processors COUNT mips=5\nswitching bus delay=200us\ntopology bus"),
    (
        "ethernet_cluster",
        "processors COUNT mips=1000\nlink bandwidth=1 Gbit/s latency=1us\npacket size=1500 header=38\nswitching store delay=5us\ntopology crossbar",
    ),
    (
        "crossbar_tree",
        "processors COUNT mips=80\nlink bandwidth=160 MB/s latency=125ns\npacket size=2KiB header=8\nswitching circuit\ntopology tree width=4 uplinks=2",
    ),
    (
        "packet_ring",
        "processors COUNT mips=80\nlink bandwidth=200 MB/s latency=100ns\npacket size=256 header=16\nswitching packet\ntopology ring",
    ),
    (
        "mesh_machine",
        "processors COUNT mips=40\nlink bandwidth=175 MB/s latency=40ns\npacket size=1KiB header=16\nswitching packet\ntopology mesh",
    ),
];

/// How a node passes packets on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Switching {
    /// One packet at a time for all its links.
    Bus,
    /// The links on both sides are held together.
    Circuit,
    /// The head goes on while the rest is arriving.
    Packet,
    /// A packet goes on when all of it has arrived.
    Store,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Processor {
        mips: f64,
    },
    Memory,
    /// A component on this pair of the model's ports.
    External(usize),
    Switch,
}

pub struct Node {
    pub name: String,
    pub role: Role,
    /// Of its memory.
    pub capacity: Option<u64>,
    pub switching: Switching,
    pub delay: Time,
    pub place: Option<(f64, f64)>,
}

/// One direction of a connection.
#[derive(Clone, Copy)]
pub struct Wire {
    pub from: usize,
    pub to: usize,
    /// Bytes a second.
    pub bandwidth: f64,
    pub latency: Time,
}

pub struct Platform {
    pub nodes: Vec<Node>,
    pub wires: Vec<Wire>,
    /// The most data in a packet, and the size of its header.
    pub packet: (i32, i32),
    numbers: BTreeMap<String, usize>,
    /// What later lines get unless they say otherwise.
    link: Wire,
    switching: (Switching, Time),
}

fn switching(words: &mut Words<'_>) -> Parsed<Switching> {
    Ok(match words.keyword(&["bus", "circuit", "packet", "store"])? {
        "bus" => Switching::Bus,
        "circuit" => Switching::Circuit,
        "packet" => Switching::Packet,
        _ => Switching::Store,
    })
}

fn link_options(words: &mut Words<'_>, mut wire: Wire) -> Parsed<Wire> {
    while let Some(key) = words.option(&["bandwidth", "latency"])? {
        if key == "latency" { wire.latency = words.time()? } else { wire.bandwidth = words.bandwidth()? }
    }
    Ok(wire)
}

impl Platform {
    /// Reads a file, or takes the library's platform of that name. `count` is the value of the word `COUNT`.
    pub fn load(path: &Path, count: Option<u32>) -> Result<Platform> {
        let built_in =
            LIBRARY.iter().find(|entry| path.file_name().is_some_and(|name| name == entry.0) && !path.exists());
        let source = match built_in {
            Some(&(name, text)) => Source::new(format!("<built-in>/{name}"), text),
            None => read_source(path)
                .map_err(|error| error.diagnostics()[0].clone().suggest("", LIBRARY.map(|entry| entry.0)))?,
        };
        Ok(Platform::parse(&source, count)?)
    }

    fn parse(source: &Arc<Source>, count: Option<u32>) -> Parsed<Platform> {
        let link = Wire { from: 0, to: 0, bandwidth: f64::INFINITY, latency: Time::ZERO };
        let (nodes, wires, numbers) = Default::default();
        let mut platform =
            Platform { nodes, wires, packet: (i32::MAX, 0), numbers, link, switching: (Switching::Packet, Time::ZERO) };
        for mut line in words::lines(source) {
            for word in line.iter_mut().filter(|word| word.text == "COUNT") {
                let count = count.ok_or_else(|| word.error("this platform needs the parameter `processors`"))?;
                word.text = count.to_string();
            }
            Words::read_all(&line, |words| platform.line(words))?;
        }
        if platform.terminals().next().is_none() {
            return Err(Diagnostic::error("the platform has no processor").at(source.span(0..0)));
        }
        Ok(platform)
    }

    /// The nodes that send and receive.
    pub fn terminals(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].role != Role::Switch)
    }

    /// Each with its MIPS rate.
    pub fn processors(&self) -> Vec<(usize, f64)> {
        self.nodes
            .iter()
            .enumerate()
            .filter_map(
                |(number, node)| if let Role::Processor { mips } = node.role { Some((number, mips)) } else { None },
            )
            .collect()
    }

    pub fn node(&self, name: &Word) -> Parsed<usize> {
        let unknown =
            || name.error(format!("the platform has no node `{}`", name.text)).suggest(&name.text, self.numbers.keys());
        self.numbers.get(&name.text).copied().ok_or_else(unknown)
    }

    pub fn processor(&self, name: &Word) -> Parsed<usize> {
        Some(self.node(name)?)
            .filter(|&node| matches!(self.nodes[node].role, Role::Processor { .. }))
            .ok_or_else(|| name.error("this is not a processor"))
    }

    fn add(&mut self, words: &Words<'_>, name: String, role: Role, capacity: Option<u64>) -> Parsed<&mut Node> {
        if role != Role::Switch && self.nodes.len() as i64 >= MAX_NODES {
            return Err(words.error(format!("a platform may have {MAX_NODES} nodes")));
        } else if self.nodes.len() == MAX_NODES as usize + topology::MAX_SWITCHES {
            return Err(words.error(format!("a platform may have {} switches", topology::MAX_SWITCHES)));
        }
        if self.numbers.insert(name.clone(), self.nodes.len()).is_some() {
            return Err(words.error(format!("two nodes are called `{name}`")));
        }
        Ok(self.nodes.push_mut(Node {
            name,
            role,
            capacity,
            switching: self.switching.0,
            delay: self.switching.1,
            place: None,
        }))
    }

    fn connect(&mut self, words: &Words<'_>, from: usize, to: usize, wire: Wire) -> Parsed<()> {
        if self.wires.len() == 2 * MAX_LINKS {
            return Err(words.error(format!("a platform may have {MAX_LINKS} links")));
        }
        self.wires.extend([Wire { from, to, ..wire }, Wire { from: to, to: from, ..wire }]);
        Ok(())
    }

    fn add_processors(&mut self, words: &mut Words<'_>, names: Vec<String>) -> Parsed<()> {
        let (mut mips, mut memory) = (100.0, None);
        while let Some(key) = words.option(&["mips", "memory"])? {
            if key == "mips" { mips = words.real()? } else { memory = Some(words.capacity()?) }
        }
        if mips == 0.0 {
            return Err(words.error("a processor's rate is above zero"));
        }
        names.into_iter().try_for_each(|name| self.add(words, name, Role::Processor { mips }, memory).map(drop))
    }

    fn add_topology(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let (name, mut width, mut uplinks) = (words.keyword(&topology::NAMES)?, None, 1);
        while let Some(key) = words.option(&["width", "uplinks"])? {
            if key == "width" { width = Some(words.integer(1, MAX_NODES)?) } else { uplinks = words.integer(1, 16)? }
        }
        let mut nodes: Vec<usize> = self.terminals().collect();
        if nodes.is_empty() {
            return Err(words.error("a topology connects the nodes above it, and there are none"));
        }
        let layout = topology::lay_out(name, nodes.len(), width, uplinks).map_err(|cause| words.error(cause))?;
        for (&node, &place) in nodes.iter().zip(&layout.places) {
            let node = &mut self.nodes[node];
            (node.place, node.switching, node.delay) = (Some(place), self.switching.0, self.switching.1);
        }
        let first = self.nodes.len() - nodes.len();
        for number in first..first + layout.switches {
            nodes.push(self.nodes.len());
            let switch = self.add(
                words,
                format!("{}{number}", if name == "bus" { "bus" } else { "switch" }),
                Role::Switch,
                None,
            )?;
            switch.switching = if name == "bus" { Switching::Bus } else { switch.switching };
        }
        layout.links.into_iter().try_for_each(|(a, b)| self.connect(words, nodes[a], nodes[b], self.link))
    }

    fn line(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        let name = |words: &mut Words<'_>| words.name("a name").map(|word| word.text.clone());
        let delay = |words: &mut Words<'_>| words.option(&["delay"])?.map_or(Ok(Time::ZERO), |_| words.time());
        match words.keyword(&[
            "processors",
            "processor",
            "memory",
            "external",
            "switch",
            "link",
            "packet",
            "switching",
            "topology",
            "connect",
        ])? {
            "processors" => {
                let (first, count) = (self.processors().len(), words.integer::<usize>(1, MAX_NODES)?);
                self.add_processors(words, (first..first + count).map(|number| format!("pe{number}")).collect())?;
            }
            "processor" => name(words).and_then(|name| self.add_processors(words, vec![name]))?,
            "memory" => {
                let (name, size) = (name(words)?, words.option(&["size"])?.map(|_| words.capacity()).transpose()?);
                self.add(words, name, Role::Memory, size)?;
            }
            "external" => {
                let (name, used) =
                    (name(words)?, self.nodes.iter().filter(|node| matches!(node.role, Role::External(_))).count());
                let ports = Some(used)
                    .filter(|&used| used < EXTERNALS)
                    .ok_or_else(|| words.error(format!("a platform may have {EXTERNALS} external nodes")))?;
                self.add(words, name, Role::External(ports), None)?;
            }
            "switch" => {
                let (name, kind, delay) = (name(words)?, switching(words)?, delay(words)?);
                let node = self.add(words, name, Role::Switch, None)?;
                (node.switching, node.delay) = (kind, delay);
            }
            "link" => self.link = link_options(words, self.link)?,
            "packet" => {
                while let Some(key) = words.option(&["size", "header"])? {
                    if key == "size" {
                        self.packet.0 = words.size()?
                    } else {
                        self.packet.1 = words.size()?
                    }
                    if self.packet.0 == 0 {
                        return Err(words.error("a packet carries a byte or more"));
                    }
                }
            }
            "switching" => self.switching = (switching(words)?, delay(words)?),
            "topology" => self.add_topology(words)?,
            _ => {
                let (a, b) = (self.node(words.name("a node")?)?, self.node(words.name("a second node")?)?);
                let wire = link_options(words, self.link)?;
                self.connect(words, a, b, wire)?;
            }
        }
        Ok(())
    }
}
