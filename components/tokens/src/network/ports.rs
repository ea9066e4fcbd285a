//! What PSDA and RASSP models declare alike: their platform, and the ports for nodes that are outside.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use faum_kernel::{Link, Parameter, ParameterType, Port, Result, Setup};

use super::fabric::{self, Traffic};
use super::platform::{EXTERNALS, LIBRARY, MAX_NODES, Platform, Role};
use crate::channel::{link_of, new_link, port};

pub fn parameters() -> Vec<Parameter> {
    let doc = format!("A platform file, or one of {}.", LIBRARY.map(|entry| entry.0).join(", "));
    let count =
        Parameter::new("processors", ParameterType::Integer, "The value of COUNT in the platform.").range(1, MAX_NODES);
    vec![Parameter::new("platform", ParameterType::Path, &doc), count.optional()]
}

pub fn external_ports() -> Vec<Port> {
    let pair = |index: usize| {
        [("from", "Messages from"), ("to", "Messages for")]
            .map(|(name, doc)| port(&format!("{name}{index}"), &format!("{doc} external node {index}.")).optional())
    };
    (0..EXTERNALS).flat_map(pair).collect()
}

pub fn platform(setup: &Setup) -> Result<Rc<Platform>> {
    let loaded = Platform::load(&setup.parameter::<PathBuf>("platform")?, setup.parameter("processors")?);
    loaded.map(Rc::new).map_err(|error| error.at(setup.parameters().span("platform")))
}

/// For each terminal inside the model, its link into the network and that out of it.
pub type Attachments = BTreeMap<usize, (Link, Link)>;

/// Builds the network, with its external nodes on the ports of `setup`.
pub fn build_network(setup: &Setup, platform: &Rc<Platform>) -> Result<(Attachments, Rc<Traffic>)> {
    let (mut inside, mut all) = (Attachments::new(), Attachments::new());
    for node in platform.terminals() {
        let name = &platform.nodes[node].name;
        let links = match platform.nodes[node].role {
            Role::External(index) => {
                let names = ["from", "to"].map(|name| format!("{name}{index}"));
                if !names.iter().any(|name| setup.is_connected(name)) {
                    return Err(setup.parameter_error(
                        "platform",
                        format!("the external node `{name}` needs the ports {} connected", names.join(" and ")),
                    ));
                }
                (link_of(setup, &names[0]), link_of(setup, &names[1]))
            }
            _ => inside
                .entry(node)
                .or_insert((new_link(setup, &format!("{name}_out")), new_link(setup, &format!("{name}_in"))))
                .clone(),
        };
        all.insert(node, links);
    }
    Ok((inside, fabric::build(setup, platform, |node| all[&node].clone())))
}
