//! The statements of a top architecture and the signals between them, for drawing it.

use faum_kernel::Result;
use faum_vhdl_front::Design;
use faum_vhdl_front::tree::{ConcurrentKind, ExprId, ExprKind, PortActual, Region};

use crate::names::prefixes;

/// An instance or a process. One in a generate statement stands for all its copies.
pub struct Statement {
    pub label: String,
    /// The library and the name of an instance's entity.
    pub entity: Option<(String, String)>,
    /// Each signal that it is connected to, after the name of the port, which for a process is empty.
    pub signals: Vec<(String, String)>,
}

/// The object that a name is, or is a part of.
fn object(design: &Design, name: ExprId) -> Option<String> {
    match design[prefixes(design, name).last()?].kind {
        ExprKind::Object(decl) => Some(design[decl].name.to_string()),
        ExprKind::SignalAttribute { signal, .. } => object(design, signal),
        _ => None,
    }
}

pub(crate) fn collect(design: &Design, region: &Region, prefix: &str, found: &mut Vec<Statement>) -> Result<()> {
    for statement in &region.statements {
        let label = match design[statement.label].name.as_str() {
            "" => format!("{prefix}line {}", design.span(statement.loc).line()),
            name => format!("{prefix}{name}"),
        };
        let mut inside = |region, suffix| collect(design, region, &format!("{label}{suffix}."), found);
        match &statement.kind {
            ConcurrentKind::Block { region, .. } => inside(region, "")?,
            ConcurrentKind::ForGenerate { body, .. } => inside(body, "(*)")?,
            ConcurrentKind::IfGenerate(all) => all.iter().try_for_each(|(_, it)| inside(&it.body, ""))?,
            ConcurrentKind::CaseGenerate { alternatives, .. } => {
                alternatives.iter().try_for_each(|(_, it)| inside(&it.body, ""))?
            }
            ConcurrentKind::Process(process) => {
                let names = process.sensitivity.iter().flatten().chain(&process.drivers);
                let signals = names.filter_map(|&name| Some((String::new(), object(design, name)?))).collect();
                found.push(Statement { label, entity: None, signals });
            }
            ConcurrentKind::Instance(instance) => {
                let mut signals = Vec::new();
                for association in instance.maps.ports.iter().flatten() {
                    let names = match &association.actual {
                        PortActual::Signal { name, .. } => std::slice::from_ref(name),
                        PortActual::Driven { sensitivity, .. } => sensitivity,
                        PortActual::Value(_) => &[],
                    };
                    let port = object(design, association.formal).unwrap_or_default();
                    signals.extend(names.iter().filter_map(|&name| Some((port.clone(), object(design, name)?))));
                }
                let bound = design.bind(statement.label, instance, None)?.map(|bound| bound.entity);
                let entity = bound.or(instance.component).map(|it| (design.home(it).0, design[it].name));
                let entity = entity.map(|(library, name)| (library.to_string(), name.to_string()));
                found.push(Statement { label, entity, signals });
            }
        }
    }
    Ok(())
}
