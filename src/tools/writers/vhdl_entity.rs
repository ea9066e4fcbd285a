//! The VHDL view of an interface.

use std::path::Path;

use faum_kernel::{ComponentType, Direction, Parameter, ParameterType, ParameterValue, Port, SignalType};
use faum_vhdl::{generic_name, identifier, port_declaration};

const CONTEXT: &str = "library ieee, faum;\nuse ieee.std_logic_1164.all, faum.signals.all;\n\n";

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\"").replace('\n', "\" & LF & \"").replace('\t', "\" & HT & \""))
}

/// The type of a parameter's generic. One that may stay unset is a string, which is then empty.
pub fn generic_type(parameter: &Parameter) -> &'static str {
    if !parameter.required && parameter.default.is_none() { "string" } else { value_type(parameter) }
}

pub fn value_type(parameter: &Parameter) -> &'static str {
    match parameter.parameter_type {
        ParameterType::Boolean => "boolean",
        ParameterType::Integer => "long",
        ParameterType::Real => "real",
        ParameterType::Time => "time",
        _ => "string",
    }
}

/// A value as a user types it, written for a generic of `vhdl_type`.
pub fn literal(parameter: &Parameter, vhdl_type: &str, text: &str) -> String {
    match parameter.parse(text, Path::new("")) {
        _ if vhdl_type == "string" => quoted(text),
        Ok(ParameterValue::Real(number)) => real(number),
        Ok(ParameterValue::Time(time)) => {
            let units = [("sec", 15), ("ms", 12), ("us", 9), ("ns", 6), ("ps", 3), ("fs", 0)];
            let mut units = units.into_iter().map(|(name, digits)| (name, 10u128.pow(digits)));
            let (unit, size) = units.find(|&(_, size)| time.as_fs().is_multiple_of(size)).unwrap_or(("fs", 1));
            format!("{} {unit}", time.as_fs() / size)
        }
        Ok(value) => value.to_string(),
        Err(_) => quoted(text),
    }
}

/// VHDL wants a point before an exponent.
pub fn real(number: f64) -> String {
    let text = format!("{number:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

/// A clause such as `generic (...)`, or nothing if the list is empty.
pub fn clause(keyword: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("{keyword} (\n      {})", items.join(&format!("{separator}\n      ")))
    }
}

pub fn declaration(name: &str, doc: &str, parameters: &[Parameter], ports: &[Port]) -> String {
    let generic = |parameter: &Parameter| {
        let vhdl_type = generic_type(parameter);
        let default = parameter.default.as_deref().or((!parameter.required).then_some(""));
        let default = default.map(|text| format!(" := {}", literal(parameter, vhdl_type, text)));
        format!("{} : {vhdl_type}{}", generic_name(parameter, ports), default.unwrap_or_default())
    };
    let generics: Vec<String> = parameters.iter().map(generic).collect();
    let ports: Vec<String> = ports.iter().map(port).collect();
    let clauses = [clause("generic", &generics, ";"), clause("port", &ports, ";")];
    let clauses: String = clauses.iter().filter(|it| !it.is_empty()).map(|it| format!("  {it};\n")).collect();
    let doc: String = doc.lines().map(|line| format!("-- {line}\n")).collect();
    format!("{CONTEXT}{doc}entity {} is\n{clauses}end entity;\n", identifier(name, "entity"))
}

/// An input needs a default to stay open.
fn port(port: &Port) -> String {
    let default = match port.signal_type {
        _ if port.required => "",
        SignalType::Bus(_) | SignalType::Link(_) => " := opaque",
        _ if port.direction != Direction::In => "",
        SignalType::Boolean => " := false",
        SignalType::Integer => " := 0",
        SignalType::Analogue => " := 0.0",
        SignalType::LogicVector(_) => " := (others => 'Z')",
        _ => " := 'Z'",
    };
    port_declaration(port).replace("std.standard.", "").replace("ieee.std_logic_1164.", "") + default
}

/// An entity that stands for the model or board in the file `model`.
pub fn foreign(declared: &ComponentType, name: &str, model: &str) -> String {
    format!(
        "{}\narchitecture model of {} is\n  attribute foreign of model : architecture is {};\nbegin\nend architecture;\n",
        declaration(name, &declared.doc, &declared.parameters, &declared.ports),
        identifier(name, "entity"),
        quoted(model)
    )
}
