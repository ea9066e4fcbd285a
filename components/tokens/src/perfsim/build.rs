//! Makes a model's file a component type, whose parameters are the file's `PARAM`s.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{
    ComponentType, Link, Parameter, ParameterType, Parameters, Result, Setup, Source, Time, read_source,
};

use super::network::Network;
use super::syntax::{self, Kind, Model};
use crate::channel::new_link;
use crate::queuing::{probe, queue, server, sink, source};
use crate::report::{model_type, set_interval};
use crate::words::{self, Word, Words};

/// The name of a model's instance.
pub const INSTANCE: &str = "model";
/// With no other end, a run lasts this many gaps of its slowest source.
const DEFAULT_GAPS: u64 = 10_000;
const MAX_EXPANSION: usize = 2_000_000;

/// A model's words, with its `PARAM NAME VALUE;` lines apart.
pub struct Text {
    words: Vec<Word>,
    parameters: Vec<(Word, Vec<Word>)>,
}

impl Text {
    pub fn read(path: &Path) -> Result<Text> {
        let source = read_source(path)?;
        let (all, mut text) = (words::split(&source), Text { words: Vec::new(), parameters: Vec::new() });
        if all.is_empty() {
            return Err(faum_kernel::Diagnostic::error("the model is empty").at(source.span(0..0)).into());
        }
        for statement in all.split_inclusive(|word| word.is(";")) {
            let start = statement.iter().position(|word| word.is("PARAM")).unwrap_or(statement.len());
            text.words.extend_from_slice(&statement[..start]);
            if let [keyword, rest @ ..] = &statement[start..] {
                let Some([name, value @ .., _]) = rest.last().filter(|last| last.is(";")).map(|_| rest) else {
                    return Err(keyword.error("expected PARAM NAME VALUE;").into());
                };
                Words::new(rest).name("the parameter's name")?;
                if ["duration", "warmup", "replications", "timeline", "history"].contains(&name.text.as_str()) {
                    return Err(name.error("every model has a parameter of this name already").into());
                }
                text.parameters.push((name.clone(), value.to_vec()));
            }
        }
        Ok(text)
    }

    /// Parses the model, with each parameter's name replaced by its value in `values` or in the file.
    pub fn parse(&self, values: &Parameters) -> Result<(Model, Network)> {
        let mut meanings: BTreeMap<&str, Vec<Word>> = BTreeMap::new();
        for (name, default) in &self.parameters {
            let given = values.get::<Option<String>>(&name.text)?;
            let given = given.map(|text| words::split(&Source::new(format!("--set {}", name.text), text)));
            if meanings.insert(&name.text, given.unwrap_or_else(|| default.clone())).is_some() {
                return Err(name.error("two parameters have this name").into());
            }
        }
        let mut words = Vec::new();
        for word in &self.words {
            words.extend_from_slice(meanings.get(word.text.as_str()).map_or(std::slice::from_ref(word), |it| it));
            if words.len() > self.words.len() + MAX_EXPANSION {
                return Err(word.error(format!("parameters may add {MAX_EXPANSION} words to a model")).into());
            }
        }
        let model = syntax::parse(&words)?;
        Ok(Network::of(&model).map(|network| (model, network))?)
    }
}

/// How long a model runs if nobody says: `None` if it ends by itself.
fn default_duration(model: &Model, network: &Network) -> Option<Time> {
    let kinds = || network.elements.iter().map(|element| &model.modules[element.module].kind);
    let sources = || kinds().filter_map(|kind| if let Kind::Source(source) = kind { Some(source) } else { None });
    let delays = kinds().flat_map(|kind| if let Kind::Server(server) = kind { &server.statements[..] } else { &[] });
    let slowest_delay = delays.filter_map(|statement| statement.delay()).map(|delay| delay.scale()).max();
    let slowest_gap = sources().filter(|source| source.count.is_none()).map(|source| source.gap.scale()).max();
    let closed = !kinds().any(|kind| matches!(kind, Kind::Sink));
    let scale =
        slowest_gap.filter(|&gap| gap > Time::ZERO).or(slowest_delay.filter(|_| closed || slowest_gap.is_some()));
    scale.map(|time| time * DEFAULT_GAPS)
}

fn build(setup: &Setup, model: &Model, network: &Network) -> Result<()> {
    let links: Vec<Link> = network.link_paths().map(|path| new_link(setup, path)).collect();
    let pick = |numbers: &[usize]| numbers.iter().map(|&number| links[number].clone()).collect::<Vec<Link>>();
    for element in &network.elements {
        let (inputs, outputs) = (pick(&element.inputs), pick(&element.outputs));
        let build: Box<dyn Fn(&Setup)> = match &model.modules[element.module].kind {
            Kind::Source(spec) => Box::new({
                let spec = spec.clone();
                move |setup| source::build(setup, spec.clone(), &outputs[0])
            }),
            Kind::Server(spec) => Box::new({
                let spec = spec.clone();
                move |setup| server::build(setup, spec.clone(), &inputs, &outputs)
            }),
            &Kind::Queue(spec) => Box::new(move |setup| queue::build(setup, spec, &inputs, &outputs[0])),
            Kind::Sink | Kind::Net(_) => Box::new(move |setup| sink::build(setup, &inputs[0], |_| ())),
        };
        crate::part(setup, &element.path, build)?;
    }
    network.probes.iter().for_each(|it| probe::build(setup, &it.name, &pick(&it.from), &pick(&it.to)));
    Ok(())
}

/// Reads a model. Unless the run `has_end` of its own, the model's `TIME` ends it, or a default.
pub fn perfsim_type(path: &Path, has_end: bool) -> Result<ComponentType> {
    let text = Rc::new(Text::read(path)?);
    text.parse(&Parameters::default())?;
    let declare = |(name, _): &(Word, Vec<Word>)| {
        Parameter::new(&name.text, ParameterType::Text, "A PARAM of the model.").optional()
    };
    let parameters = text.parameters.iter().map(declare).collect();
    Ok(model_type(INSTANCE, "A PERFSIM model.", Vec::new(), parameters, move |setup| {
        let (model, network) = text.parse(setup.parameters())?;
        // These may depend on `PARAM`s, so they cannot be the defaults of the parameters that override them.
        let unless_given = |name: &str, own: Option<Time>| {
            setup.parameter::<Option<Time>>(name).map(|given| own.filter(|_| given.is_none()))
        };
        let duration = model.duration.or_else(|| default_duration(&model, &network)).filter(|_| !has_end);
        set_interval(setup, unless_given("warmup", model.warmup)?, unless_given("duration", duration)?);
        build(setup, &model, &network)
    }))
}
