//! Says what a sheet says in the form of a system file.

use std::collections::HashSet;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Registry, Result, Source, Span};

use super::file::{Attribute, find};
use super::netlist::{Net, Netlist, Part};
use super::signals::{Signal, Signals};
use super::vocabulary::FOREIGN_ATTRIBUTES;
use crate::instance_keys::{LISTS, is_kind};
use crate::toml_tree::Node;

/// The tree of the system file that says the same. Its places are in the schematic.
pub fn to_tree(source: &Arc<Source>, registry: &Registry) -> Result<Node> {
    let Netlist { parts, nets, attributes } = Netlist::read(source)?;
    let Signals { of_nets, implied } = Signals::of(&nets, &parts)?;
    let mut connections: Vec<Vec<Node>> = vec![Vec::new(); parts.len()];
    let (mut ports, mut signals) = (Vec::new(), Vec::new());
    signals.extend(implied.iter().map(|(it, signal_type)| Node::scalar(&it.name, &signal_type.to_string(), &it.span)));
    for (net, signal) in nets.iter().zip(&of_nets) {
        let Some(signal @ Signal { name, bits, span }) = signal else { continue };
        let port = net.pins.iter().find_map(|pin| Some((&parts[pin.part], parts[pin.part].direction()?)));
        let drive = find(&net.attributes, "drive");
        match (port, drive) {
            (Some(_), _) | (_, Some(_)) if bits.is_some() => {
                return Err(at(span, "a sheet's port or a `drive` takes a whole vector, not a part of one"));
            }
            (Some(_), Some(drive)) => {
                return Err(at(&drive.span, "a port is driven from the sheet above, not with `drive`"));
            }
            (Some((part, direction)), None) => {
                let (direction, optional) =
                    (Node::scalar("direction", direction, span), Node::scalar("optional", "true", span));
                let mut entries = vec![signal_type(net, signal, &parts, registry)?, direction, optional];
                entries.extend(find(&part.attributes, "comment").map(|doc| entry("doc", doc)));
                ports.push(Node::table(name, entries, span));
            }
            (None, _) if bits.is_none() && drive.or(find(&net.attributes, "signal_type")).is_some() => {
                let entries = [signal_type(net, signal, &parts, registry)?].into_iter();
                signals.push(Node::table(name, entries.chain(drive.map(|it| entry("drive", it))).collect(), span));
            }
            (None, _) => {}
        }
        let text = format!("{name}{}", bits.map_or(String::new(), |bits| bits.to_string()));
        for pin in net.pins.iter().filter(|pin| parts[pin.part].direction().is_none()) {
            let (part, label) = (&parts[pin.part], pin.label());
            match connections[pin.part].iter().find(|connection| connection.key == label) {
                Some(other) if other.text()? != text => {
                    return Err(at(&part.span, format!("`{}` has two pins `{label}`, on different nets", part.name)));
                }
                Some(_) => {}
                None => connections[pin.part].push(Node::scalar(label, &text, &part.span)),
            }
        }
    }
    let instances = parts.iter().zip(connections).filter(|(part, _)| part.direction().is_none());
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

/// The entry `type` of a net's declaration: what the net says, or its port, its pins, or a built-in part's type.
fn signal_type(net: &Net, Signal { name, span, .. }: &Signal, parts: &[Part], registry: &Registry) -> Result<Node> {
    let (outer, inner): (Vec<_>, Vec<_>) = net.pins.iter().partition(|pin| parts[pin.part].direction().is_some());
    let of_port = outer.iter().map(|pin| &parts[pin.part].attributes);
    let mut places = [&net.attributes].into_iter().chain(of_port).chain(inner.iter().map(|pin| &pin.attributes));
    let given = places.find_map(|attributes| find(attributes, "signal_type")).map(|it| entry("type", it));
    let of_type = || {
        inner.iter().find_map(|pin| {
            let known = registry.get(&find(&parts[pin.part].attributes, "device")?.value)?.ok()?;
            let port = known.ports.iter().find(|port| port.name == pin.label())?;
            Some(Node::scalar("type", &port.signal_type.to_string(), span))
        })
    };
    given.or_else(of_type).ok_or_else(|| at(span, format!("`{name}` needs the attribute `signal_type`")))
}

fn at(span: &Span, message: impl Into<String>) -> faum_kernel::Error {
    Diagnostic::error(message).at(span.clone()).into()
}

fn entry(key: &str, attribute: &Attribute) -> Node {
    Node::scalar(key, &attribute.value, &attribute.span)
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
    if !entries.iter().any(|entry| is_kind(&entry.key)) {
        let missing = || at(&part.span, format!("`{}` needs the attribute `device`, with its type", part.name));
        entries.push(entry("type", find(&part.attributes, "device").ok_or_else(missing)?));
    }
    entries.extend([Node::table("ports", ports, &part.span), Node::table("parameters", parameters, &part.span)]);
    Ok(Node::table(&part.name, entries, &part.span))
}
