//! A PERFSIM model, parsed.

use std::rc::Rc;

use faum_kernel::{Diagnostic, Time};

use crate::distribution::Distribution;
use crate::queuing::queue::Discipline;
use crate::queuing::server::{InputPolicy, OutputPolicy};
use crate::queuing::statement::{Formula, Statement};
use crate::queuing::weights::Weights;
use crate::queuing::{queue, server, source};
use crate::words::{Parsed, Word, Words};

pub struct Model {
    pub modules: Vec<Module>,
    pub top: Net,
    pub duration: Option<Time>,
    pub warmup: Option<Time>,
}

pub struct Module {
    pub name: Word,
    pub inputs: Vec<Word>,
    pub outputs: Vec<Word>,
    pub kind: Kind,
}

pub enum Kind {
    Source(Rc<source::Spec>),
    Queue(queue::Spec),
    Server(Rc<server::Spec>),
    Sink,
    Net(Net),
}

#[derive(Default)]
pub struct Net {
    pub instances: Vec<Instance>,
    pub probes: Vec<Probe>,
}

pub struct Instance {
    pub label: Option<Word>,
    pub module: Word,
    /// The inputs, then the outputs.
    pub links: Vec<Word>,
}

pub struct Probe {
    pub name: Word,
    pub from: Word,
    pub to: Option<Word>,
}

const PORTS: [&str; 4] = ["INPUTS", "INPUT", "OUTPUTS", "OUTPUT"];

fn names(words: &mut Words<'_>, what: &str) -> Parsed<Vec<Word>> {
    let mut names = vec![words.name(what)?.clone()];
    while words.accept(",") {
        names.push(words.name(what)?.clone());
    }
    Ok(names)
}

/// The ports of a module, and what its clauses have said besides.
#[derive(Default)]
struct Clauses {
    inputs: Vec<Word>,
    outputs: Vec<Word>,
    seen: Vec<String>,
}

impl Clauses {
    /// Reads clauses up to `END`. `clause` reads the rest of each that starts with one of `keywords`.
    fn read(
        words: &mut Words<'_>,
        keywords: &[&'static str],
        mut clause: impl FnMut(&str, &mut Words<'_>) -> Parsed<()>,
    ) -> Parsed<Clauses> {
        let mut clauses = Clauses::default();
        loop {
            match words.keyword(&[&PORTS[..], keywords, &["END"]].concat())? {
                "END" => return Ok(clauses),
                "INPUT" | "INPUTS" => clauses.inputs.extend(names(words, "a port's name")?),
                "OUTPUT" | "OUTPUTS" => clauses.outputs.extend(names(words, "a port's name")?),
                keyword if clauses.seen.iter().any(|seen| seen == keyword) => {
                    return Err(words.error(format!("{keyword} is given twice")));
                }
                keyword => {
                    clauses.seen.extend((!["DELAY", "SET", "SELECT"].contains(&keyword)).then(|| keyword.to_owned()));
                    clause(keyword, words)?;
                }
            }
            words.require(";")?;
        }
    }
}

fn source(words: &mut Words<'_>) -> Parsed<(Clauses, Kind)> {
    let (mut gap, mut overflow, mut count, mut statements) = (None, false, None, Vec::new());
    let clauses = Clauses::read(words, &["MECH", "OVERFLOW", "BLOCK", "COUNT", "SET"], |keyword, words| {
        match keyword {
            "MECH" => gap = Some(Distribution::parse(words)?),
            "COUNT" => count = Some(words.integer(0, i32::MAX.into())?),
            "SET" => statements.push(Statement::parse_set(words)?),
            _ => overflow = keyword == "OVERFLOW",
        }
        Ok(())
    })?;
    let gap = gap.ok_or_else(|| words.error("a SOURCE needs a MECH, such as `MECH EXP 100 ns;`"))?;
    if gap.scale() == Time::ZERO && count.is_none() && overflow {
        return Err(words.error("with no gaps, a SOURCE that overflows needs a COUNT"));
    }
    Ok((clauses, Kind::Source(Rc::new(source::Spec { gap, overflow, count, statements }))))
}

fn queue(words: &mut Words<'_>) -> Parsed<(Clauses, Kind)> {
    let mut spec = queue::Spec { length: None, discipline: Discipline::Fifo };
    let clauses = Clauses::read(words, &["LENGTH", "TYPE"], |keyword, words| {
        match keyword {
            "LENGTH" => spec.length = Some(words.integer(1, i32::MAX.into())?),
            _ => {
                spec.discipline = match words.keyword(&["FIFO", "LIFO", "PRIORITY"])? {
                    "FIFO" => Discipline::Fifo,
                    "LIFO" => Discipline::Lifo,
                    _ => Discipline::Priority,
                }
            }
        }
        Ok(())
    })?;
    Ok((clauses, Kind::Queue(spec)))
}

fn output_policy(words: &mut Words<'_>) -> Parsed<OutputPolicy> {
    Ok(match words.keyword(&["CYCLIC", "RANDOM", "VALUE", "FREE", "ALL"])? {
        "CYCLIC" => OutputPolicy::Cyclic,
        "VALUE" => OutputPolicy::Value(Formula::parse(words)?),
        "FREE" => OutputPolicy::Free,
        "ALL" => OutputPolicy::All,
        _ => {
            let mut weights = Vec::new();
            while words.at_number() {
                weights.push(words.real()?);
            }
            OutputPolicy::Random(Weights::new(weights))
        }
    })
}

fn server(words: &mut Words<'_>) -> Parsed<(Clauses, Kind)> {
    let mut spec =
        server::Spec { servers: 1, statements: Vec::new(), input: InputPolicy::Cyclic, output: OutputPolicy::Cyclic };
    let clauses = Clauses::read(words, &["DELAY", "SET", "SERVERS", "SELECT"], |keyword, words| {
        match keyword {
            "DELAY" => spec.statements.push(Statement::parse_delay(words)?),
            "SET" => spec.statements.push(Statement::parse_set(words)?),
            "SERVERS" => spec.servers = words.integer(1, 1_000_000)?,
            _ if words.keyword(&["INPUT", "OUTPUT"])? == "OUTPUT" => spec.output = output_policy(words)?,
            _ => {
                spec.input = match words.keyword(&["CYCLIC", "PRIORITY", "OLDEST", "ALL"])? {
                    "CYCLIC" => InputPolicy::Cyclic,
                    "PRIORITY" => InputPolicy::Priority,
                    "OLDEST" => InputPolicy::Oldest,
                    _ => InputPolicy::All,
                }
            }
        }
        Ok(())
    })?;
    if let OutputPolicy::Random(weights) = &mut spec.output {
        if weights.each.is_empty() {
            *weights = Weights::new(vec![1.0; clauses.outputs.len()]);
        } else if weights.each.len() != clauses.outputs.len() || weights.each.iter().sum::<f64>() == 0.0 {
            return Err(words.error(format!(
                "RANDOM needs a weight for each of the {} outputs, not all zero",
                clauses.outputs.len()
            )));
        }
    }
    Ok((clauses, Kind::Server(Rc::new(spec))))
}

fn is_instance(words: &Words<'_>) -> bool {
    words.peek_second().is_some_and(|word| word.is("(") || word.is(":"))
}

/// The inside of a `NET` or of `TOP`, with the `TIME` and `WARMUP` that the latter may have.
fn net(words: &mut Words<'_>, keywords: &[&'static str]) -> Parsed<(Clauses, Net, [Option<Time>; 2])> {
    let (mut clauses, mut net, mut times) = (Clauses::default(), Net::default(), [None; 2]);
    loop {
        if is_instance(words) {
            let first = words.name("a module")?.clone();
            let (label, module) =
                if words.accept(":") { (Some(first), words.name("a module")?.clone()) } else { (None, first) };
            words.require("(")?;
            net.instances.push(Instance { label, module, links: names(words, "a link")? });
            words.require(")")?;
        } else {
            match words.keyword(&[keywords, &["PROBE", "END"]].concat())? {
                "END" => return Ok((clauses, net, times)),
                "INPUT" | "INPUTS" => clauses.inputs.extend(names(words, "a port's name")?),
                "OUTPUT" | "OUTPUTS" => clauses.outputs.extend(names(words, "a port's name")?),
                "PROBE" => {
                    let (name, between) =
                        (words.name("the probe's name")?.clone(), words.keyword(&["BETWEEN", "INTO"])? == "BETWEEN");
                    let from = words.name("a link")?.clone();
                    net.probes.push(Probe {
                        name,
                        from,
                        to: between.then(|| words.name("a second link").cloned()).transpose()?,
                    });
                }
                keyword => times[usize::from(keyword == "WARMUP")] = Some(words.time()?),
            }
        }
        words.require(";")?;
    }
}

fn module(keyword: &str, words: &mut Words<'_>) -> Parsed<Module> {
    const ANY: usize = 10_000;
    let name = words.name("the module's name")?.clone();
    words.accept(";");
    let ((Clauses { inputs, outputs, .. }, kind), allowed) = match keyword {
        "SOURCE" => (source(words)?, [0..=0, 1..=1]),
        "QUEUE" => (queue(words)?, [1..=ANY, 1..=1]),
        "GENMOD" => (server(words)?, [1..=ANY, 1..=ANY]),
        "SINK" => ((Clauses::read(words, &[], |_, _| Ok(()))?, Kind::Sink), [1..=1, 0..=0]),
        _ => (net(words, &PORTS).map(|(clauses, net, _)| (clauses, Kind::Net(net)))?, [0..=ANY, 0..=ANY]),
    };
    for ((ports, range), what) in [&inputs, &outputs].into_iter().zip(allowed).zip(["input", "output"]) {
        if !range.contains(&ports.len()) {
            let wanted = match (*range.start(), *range.end()) {
                (0, 0) => format!("no {what}"),
                (1, 1) => format!("one {what}"),
                (least, most) => format!("{least} to {most} {what}s"),
            };
            return Err(name.error(format!("a {keyword} has {wanted}, and this one has {}", ports.len())));
        }
    }
    words.require(keyword)?;
    Ok(Module { name, inputs, outputs, kind })
}

pub fn parse(words: &[Word]) -> Parsed<Model> {
    let (mut words, mut modules, mut top) = (Words::new(words), Vec::<Module>::new(), None);
    while words.peek().is_some() {
        match words.keyword(&["SOURCE", "QUEUE", "GENMOD", "SINK", "NET", "TOP"])? {
            "TOP" if top.is_some() => return Err(words.error("a model has one TOP")),
            "TOP" => {
                top = Some(net(&mut words, &["TIME", "WARMUP"])?);
                words.require("TOP")?;
            }
            keyword => {
                let module = module(keyword, &mut words)?;
                if let Some(first) = modules.iter().find(|other| other.name.text == module.name.text) {
                    return Err(module
                        .name
                        .error("this module is defined twice")
                        .related(first.name.span.clone(), "first here"));
                }
                modules.push(module);
            }
        }
        words.accept(";");
    }
    let (_, top, [duration, warmup]) = top.ok_or_else(|| Diagnostic::error("the model has no TOP").at(words.span()))?;
    Ok(Model { modules, top, duration, warmup })
}
