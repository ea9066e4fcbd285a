//! A model with its hierarchy taken apart: elements, links and probes.

use std::collections::{BTreeMap, BTreeSet};

use faum_kernel::Diagnostic;

use super::syntax::{Kind, Model, Net};
use crate::words::{Parsed, Word};

const MAX_NESTING: usize = 64;
const MAX_INSTANCES: usize = 1_000_000;

pub struct Element {
    pub path: String,
    pub module: usize,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

pub struct Probe {
    pub name: String,
    pub from: Vec<usize>,
    /// Empty for `INTO`.
    pub to: Vec<usize>,
}

struct Link {
    path: String,
    /// Where it is an input, and where an output.
    ends: [Option<Word>; 2],
    first: Word,
}

#[derive(Default)]
pub struct Network {
    pub elements: Vec<Element>,
    pub probes: Vec<Probe>,
    links: Vec<Link>,
    instances: usize,
}

impl Network {
    pub fn of(model: &Model) -> Parsed<Network> {
        let mut network = Network::default();
        network.add(model, &model.top, "", BTreeMap::new(), 0)?;
        if let Some(Link { path, ends, first }) =
            network.links.iter().find(|link| link.ends.iter().any(Option::is_none))
        {
            let missing = if ends[0].is_none() { "nothing takes tokens from" } else { "nothing sends tokens on" };
            let loose =
                network.links.iter().filter(|other| other.path != *path && other.ends.iter().any(Option::is_none));
            return Err(first
                .error(format!("{missing} the link `{path}`"))
                .suggest(path, loose.map(|other| &other.path)));
        }
        if network.probes.is_empty() {
            let servers =
                network.elements.iter().filter(|element| matches!(model.modules[element.module].kind, Kind::Server(_)));
            let around = |Element { path, inputs, outputs, .. }: &Element| Probe {
                name: path.clone(),
                from: inputs.clone(),
                to: outputs.clone(),
            };
            network.probes = servers.map(around).collect();
        }
        Ok(network)
    }

    pub fn link_paths(&self) -> impl Iterator<Item = &str> {
        self.links.iter().map(|link| link.path.as_str())
    }

    /// `links` has the net's ports.
    fn add(
        &mut self,
        model: &Model,
        net: &Net,
        prefix: &str,
        mut links: BTreeMap<String, usize>,
        nesting: usize,
    ) -> Parsed<()> {
        let (mut labels, mut uses): (BTreeSet<String>, BTreeMap<&str, u32>) = Default::default();
        for instance in &net.instances {
            let name = &instance.module;
            let unknown = || {
                name.error(format!("there is no module `{}`", name.text))
                    .suggest(&name.text, model.modules.iter().map(|module| &module.name.text))
            };
            let index = model.modules.iter().position(|module| module.name.text == name.text).ok_or_else(unknown)?;
            let (module, given) = (&model.modules[index], &instance.links);
            let count = module.inputs.len();
            if given.len() != count + module.outputs.len() {
                let message = format!(
                    "`{}` has {count} inputs and {} outputs, but is given {} links",
                    name.text,
                    module.outputs.len(),
                    given.len()
                );
                return Err(name.error(message));
            }
            self.instances += 1;
            if nesting == MAX_NESTING || self.instances > MAX_INSTANCES {
                return Err(
                    name.error(format!("a model may have {MAX_INSTANCES} instances, nested {MAX_NESTING} deep"))
                );
            }
            let label = instance.label.as_ref().unwrap_or(name);
            let number = uses.entry(&label.text).and_modify(|number| *number += 1).or_insert(1);
            let unique = if *number == 1 { label.text.clone() } else { format!("{}_{number}", label.text) };
            if !labels.insert(unique.clone()) || instance.label.is_some() && *number > 1 {
                return Err(label.error(format!("two instances are called `{}`", label.text)));
            }
            let mut link = |word: &Word| {
                *links.entry(word.text.clone()).or_insert_with(|| {
                    self.links.push(Link {
                        path: format!("{prefix}{}", word.text),
                        ends: [None, None],
                        first: word.clone(),
                    });
                    self.links.len() - 1
                })
            };
            let (numbers, path): (Vec<usize>, _) = (given.iter().map(&mut link).collect(), format!("{prefix}{unique}"));
            if let Kind::Net(inner) = &module.kind {
                let ports = module.inputs.iter().chain(&module.outputs).map(|port| port.text.clone()).zip(numbers);
                self.add(model, inner, &format!("{path}."), ports.collect(), nesting + 1)?;
                continue;
            }
            for (place, (word, &number)) in given.iter().zip(&numbers).enumerate() {
                if let Some(first) = self.links[number].ends[usize::from(place >= count)].replace(word.clone()) {
                    let (role, fix) = if place < count {
                        ("receivers", "a GENMOD can have several outputs")
                    } else {
                        ("senders", "a QUEUE can have several inputs")
                    };
                    return Err(word
                        .error(format!("the link `{}` has two {role}", word.text))
                        .related(first.span, "the first")
                        .hint(fix));
                }
            }
            self.elements.push(Element {
                path,
                module: index,
                inputs: numbers[..count].to_vec(),
                outputs: numbers[count..].to_vec(),
            });
        }
        for probe in &net.probes {
            let unknown =
                |word: &Word| word.error(format!("there is no link `{}`", word.text)).suggest(&word.text, links.keys());
            let find = |word: &Word| links.get(&word.text).copied().ok_or_else(|| unknown(word));
            let (name, from) = (format!("{prefix}{}", probe.name.text), vec![find(&probe.from)?]);
            let to = probe.to.iter().map(find).collect::<Result<Vec<usize>, Diagnostic>>()?;
            if net.probes.iter().filter(|other| other.name.text == probe.name.text).count() > 1 {
                return Err(probe.name.error("two probes have this name"));
            }
            self.probes.push(Probe { name, from, to });
        }
        Ok(())
    }
}
