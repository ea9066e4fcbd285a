//! One level of a model, for a tool that draws it.

use std::path::Path;

use faum_kernel::{Diagnostic, Parameters, Result};

use super::build::Text;
use super::syntax::{Instance, Kind, Module};

pub struct PerfsimPart {
    /// The label, or else the module's name.
    pub name: String,
    pub module: String,
    pub is_net: bool,
    pub links: Vec<String>,
}

/// The instances in the `NET` of this name, or in `TOP`.
pub fn perfsim_outline(path: &Path, net: Option<&str>) -> Result<Vec<PerfsimPart>> {
    let (model, _) = Text::read(path)?.parse(&Parameters::default())?;
    let nets = || {
        let modules = model.modules.iter();
        modules.filter_map(
            |Module { name, kind, .. }| if let Kind::Net(net) = kind { Some((&name.text, net)) } else { None },
        )
    };
    let find = |wanted: &str| nets().find(|(name, _)| *name == wanted).map(|(_, net)| net);
    let unknown =
        |name| Diagnostic::error(format!("the model has no NET `{name}`")).suggest(name, nets().map(|it| it.0));
    let level = net.map_or(Ok(&model.top), |name| find(name).ok_or_else(|| unknown(name)))?;
    let part = |Instance { label, module, links }: &Instance| PerfsimPart {
        name: label.as_ref().unwrap_or(module).text.clone(),
        module: module.text.clone(),
        is_net: find(&module.text).is_some(),
        links: links.iter().map(|link| link.text.clone()).collect(),
    };
    Ok(level.instances.iter().map(part).collect())
}
