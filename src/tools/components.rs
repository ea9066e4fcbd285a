//! `faum components`: the declarations of the component types, as Markdown that also reads well as text.

use faum_kernel::{ComponentType, Direction, Parameter, Port, Registry, Result};

use crate::system::named_type;

pub fn describe(registry: &Registry, names: &[String]) -> Result<String> {
    let names: Vec<&str> =
        if names.is_empty() { registry.names().collect() } else { names.iter().map(String::as_str).collect() };
    let section = |name: &str| Ok(section(name, &named_type(name.as_ref(), registry)?));
    Ok(names.into_iter().map(section).collect::<Result<Vec<String>>>()?.join("\n"))
}

/// The reference page of all types.
pub fn page(registry: &Registry) -> Result<String> {
    let index: Vec<String> = registry.names().map(|name| format!("[{name}](#{name})")).collect();
    let origin = "`faum components --page > docs/components.md` writes this page from the types' declarations.";
    Ok(format!("# Component types\n\n{origin}\n\n{}\n\n{}", index.join(",\n"), describe(registry, &[])?))
}

fn section(name: &str, component_type: &ComponentType) -> String {
    let mut lines = vec![format!("## {name}\n\n{}\n", component_type.doc.trim())];
    lines.extend(component_type.ports.iter().map(port));
    lines.extend(component_type.parameters.iter().map(|declaration| format!("- parameter {}", parameter(declaration))));
    for fault in &component_type.faults {
        lines.push(format!("- fault `{}`: {}", fault.name, fault.doc));
        lines.extend(fault.parameters.iter().map(|declaration| format!("  - {}", parameter(declaration))));
    }
    lines.iter().map(|line| line.trim_end_matches([' ', ':']).to_owned() + "\n").collect()
}

fn port(port: &Port) -> String {
    let direction = match port.direction {
        Direction::In => "in ",
        Direction::Out => "out ",
        Direction::InOut => "",
    };
    let optional = if port.required { "" } else { ", optional" };
    format!("- port `{}` ({direction}{}{optional}): {}", port.name, port.signal_type, port.doc)
}

pub fn parameter(parameter: &Parameter) -> String {
    let range = match parameter.range {
        (i64::MIN, i64::MAX) => String::new(),
        (least, i64::MAX) => format!(" from {least}"),
        (least, greatest) => format!(" from {least} to {greatest}"),
    };
    let default = match &parameter.default {
        Some(text) if text.is_empty() => "empty by default".to_owned(),
        Some(text) => format!("default `{text}`"),
        None => if parameter.required { "required" } else { "optional" }.to_owned(),
    };
    format!("`{}` ({}{range}, {default}): {}", parameter.name, parameter.parameter_type, parameter.doc)
}
