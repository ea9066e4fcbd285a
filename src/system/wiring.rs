//! The signals of one board: who is connected to each, and whether that fits.

use std::collections::{HashMap, HashSet};

use faum_kernel::{ComponentType, Diagnostic, Direction, Net, Port, Setup, SignalType, Span};

use super::description::{Description, Instance, check_name};
use super::taps;
use crate::bits::Bits;
use crate::toml_tree::Node;

struct Wire {
    name: String,
    net: Net,
    /// Where the signal got its type. A port of the board has no such place.
    origin: Option<Span>,
    /// How many ports it joins. A declaration counts for two.
    uses: u32,
    output: Option<Span>,
}

/// A port on some bits of a vector, whose width may not be known until all other ports are connected.
struct Tap {
    port: Port,
    own: Net,
    vector: String,
    bits: Bits,
    span: Span,
}

/// The signal that an entry of an instance's `ports` names, and its bits if only some are meant.
pub fn signal(entry: &Node) -> Result<(&str, Option<Bits>), Diagnostic> {
    let text = entry.text()?;
    let (name, bits) = Bits::split(text).map_or((text, None), |(name, bits)| (name, Some(bits)));
    entry.read(|_| check_name(name)).map(|()| (name, bits))
}

pub fn unknown_vector(name: &str) -> Diagnostic {
    let error = Diagnostic::error(format!("no port takes all of `{name}`, so its width is not known"));
    error.hint(format!("declare it in [signals]: {name} = \"std_logic_vector(WIDTH)\""))
}

/// The port that an entry of an instance's `ports` names.
pub fn port<'t>(instance: &Instance, component_type: &'t ComponentType, entry: &Node) -> Result<&'t Port, Diagnostic> {
    component_type.ports.iter().find(|port| port.name == entry.key).ok_or_else(|| {
        let error = entry.key_error(format!("`{}` has no port `{}`", instance.node.key, entry.key));
        error.suggest(&entry.key, component_type.ports.iter().map(|port| &port.name))
    })
}

pub struct Wiring<'a> {
    setup: &'a Setup,
    wires: Vec<Wire>,
    by_name: HashMap<String, usize>,
    taps: Vec<Tap>,
}

impl<'a> Wiring<'a> {
    /// Starts with the board's ports and declared signals. The system itself has no outside, so `outermost` ports are
    /// signals like any other.
    pub fn new(setup: &'a Setup, description: &Description, outermost: bool) -> Wiring<'a> {
        let mut wiring = Wiring { setup, wires: Vec::new(), by_name: HashMap::new(), taps: Vec::new() };
        for Port { name, signal_type, .. } in &description.ports {
            let net = if outermost { setup.create_net(name, signal_type) } else { setup.net(name) };
            wiring.add(name, net, None, 2);
        }
        for signal in &description.signals {
            let Node { key, span, .. } = &signal.node;
            wiring.add(key, setup.create_net(key, &signal.signal_type), Some(span.clone()), 2);
        }
        wiring
    }

    fn add(&mut self, name: &str, net: Net, origin: Option<Span>, uses: u32) -> usize {
        self.by_name.insert(name.to_owned(), self.wires.len());
        self.wires.push(Wire { name: name.to_owned(), net, origin, uses, output: None });
        self.wires.len() - 1
    }

    pub fn net(&self, name: &str) -> &Net {
        &self.wires[self.by_name[name]].net
    }

    /// The signal for each port that an instance connects.
    pub fn connect<'i>(
        &mut self,
        instance: &'i Instance,
        component_type: &ComponentType,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<(&'i str, Net)> {
        let (name, known) = (&instance.node.key, errors.len());
        let mut connections = Vec::new();
        for entry in &instance.ports {
            match port(instance, component_type, entry).and_then(|port| self.connect_port(name, port, entry)) {
                Ok(net) => connections.push((entry.key.as_str(), net)),
                Err(error) => errors.push(error),
            }
        }
        if errors.len() == known {
            let open = |port: &&Port| port.required && !connections.iter().any(|(name, _)| *name == port.name);
            errors.extend(component_type.ports.iter().filter(open).map(
                |Port { name: port, signal_type, doc, .. }| {
                    let error = instance.node.key_error(format!("port `{port}` of `{name}` must be connected"));
                    error.hint(format!("add `ports.{port} = \"SIGNAL\"`, of type {signal_type}. {doc}"))
                },
            ));
        }
        connections
    }

    fn connect_port(&mut self, instance: &str, port: &Port, entry: &Node) -> Result<Net, Diagnostic> {
        let (name, bits) = signal(entry)?;
        if let Some(bits) = bits {
            let own = self.setup.create_net(&format!("{instance}.{}", port.name), &bits.signal_type());
            self.taps.push(Tap {
                port: port.clone(),
                own: own.clone(),
                vector: name.into(),
                bits,
                span: entry.span.clone(),
            });
            return Ok(own);
        }
        let index = self.by_name.get(name).copied().unwrap_or_else(|| {
            self.add(name, self.setup.create_net(name, &port.signal_type), Some(entry.span.clone()), 0)
        });
        let wire = &mut self.wires[index];
        wire.uses += 1;
        let (wanted, found) = (&port.signal_type, wire.net.signal_type());
        if !port.accepts(&found) {
            let message =
                format!("type mismatch: port `{instance}.{}` is {wanted}, but `{name}` is {found}", port.name);
            let error = entry.error(message);
            return Err(wire
                .origin
                .iter()
                .fold(error, |error, span| error.related(span.clone(), format!("{found} here"))));
        }
        if port.direction == Direction::Out
            && matches!(found, SignalType::Integer | SignalType::Analogue)
            && let Some(first) = wire.output.replace(entry.span.clone())
        {
            let error = entry.error(format!("the {found} signal `{name}` has two outputs on it"));
            return Err(error.related(first, "the first"));
        }
        Ok(wire.net.clone())
    }

    /// To be called when all ports have been connected. Returns the errors.
    pub fn connect_taps(&mut self) -> Vec<Diagnostic> {
        let mut connect = |Tap { port, own, vector, bits, .. }: &Tap| {
            let wire = &mut self.wires[*self.by_name.get(vector).ok_or_else(|| unknown_vector(vector))?];
            wire.uses += 1;
            let places = taps::check(port, vector, &wire.net.signal_type(), *bits)?;
            taps::connect(own, port.direction, &wire.net, places);
            Ok::<(), Diagnostic>(())
        };
        self.taps.iter().filter_map(|tap| Some(connect(tap).err()?.at(tap.span.clone()))).collect()
    }

    /// Errors for the names that only one port uses. `absent` are the instances that `when` left out.
    pub fn loose_ends(&self, absent: &[&Instance]) -> Vec<Diagnostic> {
        const MAX_REPORTED: usize = 20;
        let unused_ports = absent.iter().flat_map(|instance| &instance.ports);
        let excused: HashSet<&str> = unused_ports.filter_map(|entry| Some(signal(entry).ok()?.0)).collect();
        let error = |wire: &Wire| {
            let Wire { name, net, .. } = wire;
            let others =
                self.wires.iter().filter(|other| other.name != *name && other.net.signal_type() == net.signal_type());
            Diagnostic::error(format!("the signal `{name}` is connected to nothing else"))
                .at(wire.origin.clone())
                .suggest(name, others.map(|other| &other.name))
                .hint(format!("if that is meant, declare it in [signals]: {name} = \"{}\"", net.signal_type()))
        };
        self.wires
            .iter()
            .filter(|wire| wire.uses == 1 && !excused.contains(&*wire.name))
            .take(MAX_REPORTED)
            .map(error)
            .collect()
    }
}
