//! gEDA and Lepton schematics, read as the system files that they stand for.

mod file;
mod netlist;
mod symbols;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Registry, Result, Source, Span};

use crate::toml_tree::Node;
use file::{Attribute, find};
use netlist::{Net, Netlist, Part};

/// The attributes that mean something to gEDA's own tools. A parameter with such a name is written `parameter.NAME`.
pub const FOREIGN_ATTRIBUTES: [&str; 21] = [
    "author",
    "comment",
    "description",
    "device",
    "dist-license",
    "documentation",
    "email",
    "footprint",
    "graphical",
    "net",
    "numslots",
    "pins",
    "refdes",
    "slot",
    "slotdef",
    "source",
    "symname",
    "symversion",
    "use-license",
    "value",
    "class",
];
/// The `device` of the symbols that are a sheet's ports, with the direction of each.
pub const PORT_DEVICES: [(&str, &str); 6] =
    [("INPUT", "in"), ("OUTPUT", "out"), ("IO", "inout"), ("IPAD", "in"), ("OPAD", "out"), ("IOPAD", "inout")];
/// The keys of an instance that take a list, which an attribute writes with commas.
const LISTS: [&str; 3] = ["c", "cflags", "vhdl"];

pub fn is_schematic(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sch"))
}

/// One line for each net of a sheet: its name, and the `refdes` and number of each pin.
pub fn list_nets(source: &Arc<Source>) -> Result<String> {
    let Netlist { parts, nets, .. } = Netlist::read(source)?;
    let line = |net: &Net| {
        let pins: Vec<String> = net.pins.iter().map(|pin| format!("{} {}", parts[pin.part].name, pin.number)).collect();
        format!("{} : {}\n", net.names.first().map_or("(unnamed)", |name| &name.value), pins.join(", "))
    };
    Ok(nets.iter().map(line).collect())
}

/// The tree of the system file that says the same. Its places are in the schematic.
pub fn to_tree(source: &Arc<Source>, registry: &Registry) -> Result<Node> {
    let Netlist { parts, nets, attributes } = Netlist::read(source)?;
    check_slices(&nets)?;
    let mut connections: Vec<Vec<Node>> = vec![Vec::new(); parts.len()];
    let (mut ports, mut signals, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
    for net in &nets {
        let (outer, inner): (Vec<_>, Vec<_>) = net.pins.iter().partition(|pin| direction(&parts[pin.part]).is_some());
        let first = &parts[net.pins[0].part];
        let declared = ["signal_type", "drive"].map(|name| find(&net.attributes, name));
        let (name, span) = match (&outer[..], net.names.first()) {
            ([_, second, ..], _) => return Err(at(&parts[second.part].span, "this port is wired to another port")),
            ([port], _) => (parts[port.part].name.clone(), &parts[port.part].span),
            ([], Some(name)) => (signal_name(&name.value), &name.span),
            ([], None) if inner.len() == 1 && declared.iter().all(Option::is_none) => continue,
            ([], None) => (signal_name(&format!("{}_{}", first.name, net.pins[0].label())), &first.span),
        };
        if !taken.insert(name.clone()) {
            return Err(at(span, format!("two nets that are not connected would both be the signal `{name}`")));
        }
        let signal_type = || -> Result<Node> {
            let of_port = outer.iter().find_map(|pin| find(&parts[pin.part].attributes, "signal_type"));
            let of_pin = || inner.iter().find_map(|pin| find(&pin.attributes, "signal_type"));
            let of_type = || {
                inner.iter().find_map(|pin| {
                    let known = registry.get(&find(&parts[pin.part].attributes, "device")?.value)?.ok()?;
                    let port = known.ports.iter().find(|port| port.name == pin.label())?;
                    Some(Node::scalar("type", &port.signal_type.to_string(), span))
                })
            };
            let given = declared[0].or(of_port).or_else(of_pin).map(|attribute| entry("type", attribute));
            given.or_else(of_type).ok_or_else(|| at(span, format!("`{name}` needs the attribute `signal_type`")))
        };
        if let [port] = outer[..] {
            if let Some(drive) = declared[1] {
                return Err(at(&drive.span, "a port is driven from the sheet above, not with `drive`"));
            }
            let part = &parts[port.part];
            let direction = Node::scalar("direction", direction(part).unwrap_or_default(), span);
            let mut entries = vec![signal_type()?, direction, Node::scalar("optional", "true", span)];
            entries.extend(find(&part.attributes, "comment").map(|doc| entry("doc", doc)));
            ports.push(Node::table(&name, entries, span));
        } else if declared.iter().any(Option::is_some) {
            let drive = declared[1].map(|drive| entry("drive", drive));
            signals.push(Node::table(&name, [signal_type()?].into_iter().chain(drive).collect(), span));
        }
        for pin in inner {
            connections[pin.part].push(Node::scalar(pin.label(), &name, &parts[pin.part].span));
        }
    }
    let instances = parts.iter().zip(connections).filter(|(part, _)| direction(part).is_none());
    let instances = instances.map(|(part, ports)| instance(part, ports)).collect::<Result<Vec<Node>>>()?;
    let start = source.span(0..0);
    if instances.is_empty() {
        return Err(at(&start, "the schematic has no component with a `refdes`"));
    }
    let parameters = attributes.iter().filter(|it| it.name == "parameter").map(parameter).collect::<Result<_>>()?;
    let tables = [("parameters", parameters), ("ports", ports), ("signals", signals), ("components", instances)];
    let texts = ["doc", "script"].into_iter().filter_map(|key| Some(entry(key, find(&attributes, key)?)));
    Ok(Node::table("", texts.chain(tables.map(|(key, nodes)| Node::table(key, nodes, &start))).collect(), &start))
}

fn at(span: &Span, message: impl Into<String>) -> faum_kernel::Error {
    Diagnostic::error(message).at(span.clone()).into()
}

fn entry(key: &str, attribute: &Attribute) -> Node {
    Node::scalar(key, &attribute.value, &attribute.span)
}

/// `Some` for a port of the sheet, such as Lepton's `in-1.sym` and `out-1.sym`.
fn direction(part: &Part) -> Option<&'static str> {
    let device = &find(&part.attributes, "device")?.value;
    PORT_DEVICES.iter().find(|(name, _)| name == device).map(|(_, direction)| *direction)
}

/// `data[7:0]` is the signal `data`, and `+5V` is `_5V`.
fn signal_name(net: &str) -> String {
    let name = net.split_once('[').filter(|(_, range)| range.contains(':')).map_or(net, |(name, _)| name);
    name.trim_end_matches(']').replace(|c: char| !c.is_alphanumeric() && c != '-', "_")
}

/// A net that is ripped from a vector's bus would otherwise be a signal of its own, unnoticed.
fn check_slices(nets: &[Net]) -> Result<()> {
    let names = || nets.iter().flat_map(|net| &net.names);
    let vectors: HashSet<String> = names().map(|name| signal_name(&name.value)).collect();
    let is_bit = |name: &&Attribute| {
        name.value.split_once('[').is_some_and(|(vector, index)| !index.contains(':') && vectors.contains(vector))
    };
    names().find(is_bit).map_or(Ok(()), |bit| Err(at(&bit.span, "a pin takes a whole vector, not one of its bits")))
}

/// From `NAME:TYPE=DEFAULT`, or `NAME:TYPE` for one that may stay unset.
fn parameter(Attribute { value, span, .. }: &Attribute) -> Result<Node> {
    let (name, rest) = value.split_once(':').ok_or_else(|| at(span, "expected `parameter=NAME:TYPE[=DEFAULT]`"))?;
    let (kind, (key, text)) = rest.split_once('=').map_or((rest, ("optional", "true")), |it| (it.0, ("default", it.1)));
    Ok(Node::table(name, vec![Node::scalar("type", kind, span), Node::scalar(key, text, span)], span))
}

fn instance(part: &Part, ports: Vec<Node>) -> Result<Node> {
    let (mut entries, mut parameters, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    let has_slots = find(&part.attributes, "slotdef").is_some();
    for attribute @ Attribute { name, value, span } in part.attributes.iter().filter(|it| seen.insert(&it.name)) {
        match name.as_str() {
            "source" => entries.push(entry("board", attribute)),
            "slot" if !has_slots => entries.push(entry(name, attribute)),
            _ if FOREIGN_ATTRIBUTES.contains(&name.as_str()) => {}
            _ if LISTS.contains(&name.as_str()) => {
                let items = value.split(',').map(|item| Node::scalar(name, item.trim(), span));
                entries.push(Node::sequence(name, items.collect(), span));
            }
            _ => match name.strip_prefix("parameter.") {
                Some(name) => parameters.push(entry(name, attribute)),
                None => entries.push(entry(name, attribute)),
            },
        }
    }
    if !entries.iter().any(|entry| ["type", "board", "c", "library", "vhdl"].contains(&entry.key.as_str())) {
        let missing = || at(&part.span, format!("`{}` needs the attribute `device`, with its type", part.name));
        entries.push(entry("type", find(&part.attributes, "device").ok_or_else(missing)?));
    }
    entries.extend([Node::table("ports", ports, &part.span), Node::table("parameters", parameters, &part.span)]);
    Ok(Node::table(&part.name, entries, &part.span))
}
