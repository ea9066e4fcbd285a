//! A schematic or a system file as structural VHDL.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use faum_kernel::{Diagnostic, Direction, Error, Parameter, Registry, Result, SignalType, parse_time};
use faum_vhdl::{generic_name, identifier};

use super::paths;
use super::vhdl_entity::{self as entity, clause, generic_type, literal, quoted, value_type};
use crate::bits::Bits;
use crate::files::FileKind;
use crate::system::outline::{Connection, Outline, Part, Wire};
use crate::toml_tree::Node;

/// The names that are taken in one region of VHDL, which has no case and one space for labels, signals and generics.
struct Names(HashSet<String>);

impl Names {
    fn take(&mut self, wanted: &str, kind: &str) -> String {
        let name = identifier(wanted, kind);
        let name = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("{kind}_0{name}") };
        let others = (1..).map(|n| if n == 1 { format!("{name}_{kind}") } else { format!("{name}_{kind}_{n}") });
        let mut candidates = std::iter::once(name.clone()).chain(others);
        candidates.find(|candidate| self.0.insert(candidate.clone())).unwrap_or_default()
    }
}

struct Writer<'a> {
    registry: &'a Registry,
    /// Of the VHDL file.
    folder: &'a Path,
    units: Vec<String>,
    entities: Names,
    /// The files that have an entity, with its name.
    known: Vec<(PathBuf, String)>,
    /// The entities of the parts that are VHDL already.
    given: HashSet<String>,
}

/// Sheets below become entities too; C models and boards in TOML become foreign entities.
pub fn structure(file: &Path, folder: &Path, registry: &Registry) -> Result<String> {
    let write = |taken| {
        let (units, known, given) = Default::default();
        let mut writer = Writer { registry, folder, units, entities: Names(taken), known, given };
        writer.sheet(file).map(|_| writer)
    };
    let mut writer = write(HashSet::new())?;
    // A new entity would replace a given one of its name, and those are known only after all sheets are read.
    if !writer.given.is_disjoint(&writer.entities.0) {
        writer = write(writer.given)?;
    }
    let name = file.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
    Ok(format!("-- Written by `faum gen-vhdl` from {name}.\n\n{}", writer.units.join("\n")))
}

impl Writer<'_> {
    /// Returns the entity's name.
    fn sheet(&mut self, file: &Path) -> Result<String> {
        const MAX_SHEETS: usize = 1000;
        if self.entities.0.len() > MAX_SHEETS {
            return Err(Error::new(format!("there are more than {MAX_SHEETS} sheets, or one contains itself")));
        }
        let mut outline = Outline::read(file, self.registry)?;
        // A board may drive its own input, as a disk does the reset button, but VHDL allows that only in mode `inout`.
        for Connection { port, wire, .. } in outline.parts.iter().flat_map(|part| &part.connections) {
            if let Some(outer) = outline.ports.get_mut(*wire).filter(|outer| outer.direction == Direction::In)
                && port.direction != Direction::In
            {
                outer.direction = Direction::InOut;
            }
        }
        let name = self.entities.take(&outline.name, "entity");
        let mut names = Names(["faum", "ieee", "work", "long", "boolean", "integer", "real"].map(String::from).into());
        names.0.extend(outline.parameters.iter().map(|parameter| generic_name(parameter, &outline.ports)));
        let ports: Vec<String> = outline.ports.iter().map(|port| identifier(&port.name, "port")).collect();
        names.0.extend(ports.iter().cloned());
        let labels: Vec<String> = outline.parts.iter().map(|part| names.take(part.name(), "instance")).collect();
        let inner = &outline.wires[ports.len()..];
        let signals: Vec<String> = inner.iter().map(|wire| names.take(&wire.name, "signal")).collect();
        let (mut declarations, mut statements) = (String::new(), Vec::new());
        for (wire, name) in inner.iter().zip(&signals) {
            declarations += &format!("  signal {name} : {};\n", signal_type(&wire.signal_type));
            statements.extend(drive(wire)?.map(|value| format!("  {name} <= {value};\n")));
        }
        let signals = [ports, signals].concat();
        for (part, label) in outline.parts.iter().zip(labels) {
            statements.push(self.instance(&outline, part, &label, &signals)?);
        }
        self.units.push(format!(
            "{}\narchitecture structure of {name} is\n{declarations}begin\n{}end architecture;\n",
            entity::declaration(
                &name,
                &outline.doc,
                &paths::moved_defaults(&outline.parameters, self.folder),
                &outline.ports
            ),
            statements.join("\n")
        ));
        Ok(name)
    }

    fn entity(&mut self, part: &Part) -> Result<String> {
        let (kind, component_type) = (&part.instance.kind, &part.component_type);
        match kind.key.as_str() {
            "type" => return Ok(format!("faum.{}", identifier(kind.text()?, "entity"))),
            "vhdl" => {
                self.given.insert(component_type.name.to_lowercase());
                return Ok(format!("work.{}", component_type.name));
            }
            _ => {}
        }
        let ([file], None) = (kind.list(), ["cflags", "model"].iter().find_map(|key| part.instance.node.get(key)))
        else {
            let message = "a foreign entity names one file with one model, and no flags: build it as a library";
            return Err(kind.error(message).into());
        };
        let file = file.path()?;
        if let Some((_, name)) = self.known.iter().find(|(known, _)| *known == file) {
            return Ok(format!("work.{name}"));
        }
        let name = if FileKind::of(&file) == FileKind::Schematic {
            self.sheet(&file)?
        } else {
            let name = self.entities.take(&component_type.name, "entity");
            self.units.push(entity::foreign(component_type, &name, &paths::relative(&file, self.folder)));
            name
        };
        self.known.push((file, name.clone()));
        Ok(format!("work.{name}"))
    }

    fn instance(&mut self, outline: &Outline, part: &Part, label: &str, signals: &[String]) -> Result<String> {
        let generics = part.instance.parameters.iter().map(|entry| self.generic(outline, part, entry));
        let generics = generics.collect::<Result<Vec<String>, Diagnostic>>()?;
        let association = |Connection { port, wire, bits }: &Connection| {
            let selection = match bits {
                None => String::new(),
                Some(Bits::One(bit)) => format!("({bit})"),
                Some(Bits::Range { left, right }) => format!("({left} downto {right})"),
            };
            format!("{} => {}{selection}", identifier(&port.name, "port"), signals[*wire])
        };
        let ports: Vec<String> = part.connections.iter().map(association).collect();
        let maps = [clause("generic map", &generics, ","), clause("port map", &ports, ",")];
        let maps: String = maps.iter().filter(|it| !it.is_empty()).map(|it| format!("\n    {it}")).collect();
        let instance = format!("entity {}{maps};\n", self.entity(part)?);
        let Some(when) = part.instance.node.get("when") else { return Ok(format!("  {label} : {instance}")) };
        let condition = match inherited(outline, when)? {
            None => when.boolean()?.to_string(),
            Some((name, from)) => match generic_type(from) {
                "boolean" => name,
                "string" => format!("{name} /= \"\" and {name} /= \"false\""),
                _ => "true".to_owned(),
            },
        };
        Ok(format!("  {label} : if {condition} generate\n  part : {instance}  end generate;\n"))
    }

    fn generic(&self, outline: &Outline, part: &Part, entry: &Node) -> Result<String, Diagnostic> {
        let text = paths::moved(part, entry, true, self.folder)?.concat();
        let text = text.strip_prefix('$').unwrap_or(&text);
        let (inherited, kind) = (inherited(outline, entry)?, part.instance.kind.key.as_str());
        if kind == "vhdl" {
            let value = match inherited {
                Some((name, from)) if generic_type(from) == "long" => format!("integer({name})"),
                Some((name, _)) => name,
                None => untyped_literal(text),
            };
            return Ok(format!("{} => {value}", entry.key));
        }
        let (parameters, ports) = (&part.component_type.parameters, &part.component_type.ports);
        let target = Parameter::find(parameters, &entry.key, part.name()).map_err(|it| it.at(entry.span.clone()))?;
        let wanted = if kind == "type" { value_type(target) } else { generic_type(target) };
        let is_narrow = kind == "type" && [target.range.0, target.range.1].iter().all(|&it| i32::try_from(it).is_ok());
        let value = match inherited.map(|(name, from)| (name, generic_type(from))) {
            None => entry.read(|_| target.parse(text, Path::new(""))).map(|_| literal(target, wanted, text))?,
            Some((name, "long")) if wanted == "long" && is_narrow => format!("integer({name})"),
            Some((name, given)) if given == wanted => name,
            Some((name, given)) if wanted == "string" => format!("{given}'image({name})"),
            Some((_, given)) => {
                let error = entry.error(format!("in VHDL, a generic of type {given} cannot be passed on as {wanted}"));
                return Err(error.hint("give the parameter a default, and the type of the one that it is passed to"));
            }
        };
        Ok(format!("{} => {value}", generic_name(target, ports)))
    }
}

/// The generic and the parameter that a value `$NAME` refers to.
fn inherited<'a>(outline: &'a Outline, entry: &Node) -> Result<Option<(String, &'a Parameter)>, Diagnostic> {
    let Some(name) = entry.text()?.strip_prefix('$').filter(|name| !name.starts_with('$')) else { return Ok(None) };
    let parameter = entry.read(|_| Parameter::find(&outline.parameters, name, &outline.name))?;
    Ok(Some((generic_name(parameter, &outline.ports), parameter)))
}

/// A value for a generic of a VHDL entity, whose type is guessed from its spelling.
fn untyped_literal(text: &str) -> String {
    match faum_kernel::parse_integer(text) {
        Ok(number) => number.to_string(),
        _ if ["true", "false"].contains(&text) || text.starts_with(['\'', '"']) => text.to_owned(),
        _ if text.contains('.') && text.parse::<f64>().is_ok() => text.to_owned(),
        _ => parse_time(text).map_or_else(|_| quoted(text), |time| format!("{} fs", time.as_fs())),
    }
}

fn signal_type(signal_type: &SignalType) -> String {
    match signal_type {
        SignalType::Integer => "integer := 0".to_owned(),
        SignalType::Analogue => "real := 0.0".to_owned(),
        SignalType::LogicVector(width) => format!("std_logic_vector({} downto 0)", width - 1),
        SignalType::Bus(kind) => format!("faum.signals.{kind}"),
        SignalType::Link(_) => "faum.signals.link".to_owned(),
        other => other.to_string(),
    }
}

/// The constant that a signal is driven with.
fn drive(Wire { name, signal_type, drive, .. }: &Wire) -> Result<Option<String>> {
    let Some(text) = drive else { return Ok(None) };
    let idle = faum_kernel::Simulation::new(Default::default());
    let value = idle.root().create_net(name, signal_type).parse(text)?.to_string();
    Ok(Some(match signal_type {
        SignalType::Logic => format!("'{value}'"),
        SignalType::LogicVector(_) => quoted(&value),
        SignalType::Analogue => value.parse().map_or(value, entity::real),
        _ => value,
    }))
}
