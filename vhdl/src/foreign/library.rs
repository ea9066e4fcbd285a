//! The library `faum`: every component type as a foreign entity, and the packages `signals` and `user`.

use std::fmt::Write;

use faum_kernel::{BusKind, ComponentType, Direction, Parameter, ParameterType, Port, Registry, SignalType, Source};
use faum_vhdl_front::{Design, is_reserved};

use crate::names::OWN_LIBRARY as NAME;

pub(crate) fn provide(design: &Design, registry: &Registry) {
    let registry = registry.clone();
    design.generate(NAME, move |unit| {
        let text = match registry.names().find(|name| identifier(name, "entity") == unit) {
            _ if unit == "signals" => signals(),
            _ if unit == "user" => include_str!("user.vhd").to_owned(),
            name => entity(unit, name?, registry.get(name?)?.ok().as_ref()),
        };
        Some(Source::new(format!("<built-in>/{NAME}/{unit}.vhd"), text))
    });
}

fn signals() -> String {
    let mut text =
        String::from("package signals is\n  type long is range -9223372036854775807 - 1 to 9223372036854775807;\n");
    text.extend(BusKind::ALL.iter().map(|kind| format!("  type {kind} is (opaque);\n")));
    text += "  type link is (opaque);\n";
    text.extend(
        ["ddc", "ethernet", "i2c", "ps2", "serial", "usb", "video"].map(|it| format!("  subtype {it}_link is link;\n")),
    );
    text + "end;\n"
}

/// A name in the letters that VHDL allows.
pub(super) fn spelling(name: &str) -> String {
    let words: Vec<&str> =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    words.join("_").to_lowercase()
}

/// A name that VHDL cannot have as it is ends in its `kind`, as `bus_port` does.
pub fn identifier(name: &str, kind: &str) -> String {
    let spelling = spelling(name);
    let hides_a_type = matches!(&*spelling, NAME | "std" | "ieee");
    if is_reserved(&spelling) || hides_a_type { format!("{spelling}_{kind}") } else { spelling }
}

/// The default of each generic says that it is not set.
fn generic(parameter: &Parameter, ports: &[Port]) -> String {
    let fits_integer = i32::try_from(parameter.range.0).is_ok() && i32::try_from(parameter.range.1).is_ok();
    let declaration = match &parameter.parameter_type {
        ParameterType::Boolean => {
            format!("std.standard.boolean := {}", parameter.default.as_deref().unwrap_or("false"))
        }
        ParameterType::Integer if fits_integer => "std.standard.integer := std.standard.integer'left".to_owned(),
        ParameterType::Integer => format!("{NAME}.signals.long := {NAME}.signals.long'left"),
        ParameterType::Real => "std.standard.real := std.standard.real'left".to_owned(),
        ParameterType::Time => "std.standard.time := std.standard.time'left".to_owned(),
        _ => "std.standard.string := \"\"".to_owned(),
    };
    format!("{} : {declaration}", generic_name(parameter, ports))
}

/// Generics and ports share their names in VHDL, and the port has the plain one.
pub fn generic_name(parameter: &Parameter, ports: &[Port]) -> String {
    match ports.iter().any(|port| port.name == parameter.name) {
        true => format!("{}_generic", spelling(&parameter.name)),
        false => identifier(&parameter.name, "generic"),
    }
}

/// The analyser lets every port in this library stay open. Nothing in VHDL drives a bus or a link, so their mode is `in`.
pub fn port(port: &Port) -> String {
    let mode = match port.direction {
        Direction::In => "in",
        Direction::Out => "out",
        Direction::InOut => "inout",
    };
    let declaration = match &port.signal_type {
        SignalType::Boolean => format!("{mode} std.standard.boolean"),
        SignalType::Integer => format!("{mode} std.standard.integer"),
        SignalType::Analogue => format!("{mode} std.standard.real"),
        SignalType::LogicVector(_) if port.any_width => format!("{mode} ieee.std_logic_1164.std_logic_vector"),
        SignalType::LogicVector(width) => {
            format!("{mode} ieee.std_logic_1164.std_logic_vector({} downto 0)", width - 1)
        }
        SignalType::Bus(kind) => format!("in {NAME}.signals.{kind}"),
        SignalType::Link(_) => format!("in {NAME}.signals.link"),
        _ => format!("{mode} ieee.std_logic_1164.std_logic"),
    };
    format!("{} : {declaration}", identifier(&port.name, "port"))
}

/// A type that does not load has no interface; instantiating it tells why.
fn entity(unit: &str, name: &str, component: Option<&ComponentType>) -> String {
    let mut text =
        format!("library ieee, {NAME};\nuse ieee.std_logic_1164.all, {NAME}.signals.all;\nentity {unit} is\n");
    if let Some(ComponentType { parameters, ports, .. }) = component {
        let generics = parameters.iter().map(|parameter| generic(parameter, ports)).collect::<Vec<_>>();
        for (keyword, list) in [("generic", generics), ("port", ports.iter().map(port).collect())] {
            if !list.is_empty() {
                writeln!(text, "  {keyword} (\n    {});", list.join(";\n    ")).expect("a string takes any write");
            }
        }
    }
    text + &format!(
        "end;\n\narchitecture component_type of {unit} is\n  attribute foreign of component_type : architecture is \"{name}\";\nbegin\nend;\n"
    )
}
