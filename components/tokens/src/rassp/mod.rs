//! RASSP: processors that run programs of computations and messages, shared memories, and switches between them.

mod critical_path;
mod element;
mod graph;
mod program;
mod progress;
mod queues;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use faum_kernel::{ComponentType, Error, Parameter, ParameterType, Registry, Result, Setup, Source, read_source};

use crate::channel::{link_of, port};
use crate::network::platform::{Platform, Role};
use crate::network::ports;
use crate::report::model_type;
use crate::statistics::Recorder;
use crate::words::Parsed;
use element::Spec;
use graph::Graph;
use program::{Instruction, Program};
use progress::Progress;

const GENERATED: &str = "generated.programs";

/// The programs as they were written, or as they follow from a graph and a mapping.
fn program_text(setup: &Setup, platform: &Platform) -> Result<Option<Arc<Source>>> {
    let path = |name: &str| setup.parameter::<Option<PathBuf>>(name);
    match (path("programs")?, path("graph")?, path("mapping")?) {
        (programs, None, None) => programs.as_deref().map(read_source).transpose(),
        (None, Some(graph), Some(mapping)) => {
            let graph = Graph::load(&graph)?;
            let text = graph.programs(&graph.map(&mapping, platform)?, platform)?;
            setup.output_file(GENERATED)?.append(text.as_bytes());
            Ok(Some(Source::new(GENERATED, text)))
        }
        _ => Err(Error::new(format!("`{}` takes either `programs`, or `graph` and `mapping`", setup.path()))),
    }
}

/// Checks that each message goes to a node that can take it.
fn check_nodes(program: &Program, platform: &Platform) -> Parsed<()> {
    for (instruction, word) in &program.instructions {
        let (Instruction::Send { to: number, .. } | Instruction::Fetch { from: number, .. }) = *instruction else {
            continue;
        };
        let node =
            platform.nodes.get(number).ok_or_else(|| word.error(format!("the platform has no node {number}")))?;
        let fault = match (node.role, instruction) {
            (Role::Switch, _) => "is a switch, which takes no messages",
            (Role::Processor { .. }, Instruction::Fetch { .. }) => "is not a shared memory",
            _ => continue,
        };
        return Err(word.error(format!("`{}` {fault}", node.name)));
    }
    Ok(())
}

fn build_system(setup: &Setup) -> Result<()> {
    let (platform, recorder) = (ports::platform(setup)?, Recorder::of(setup));
    let mut programs: BTreeMap<usize, Program> = BTreeMap::new();
    for (name, program) in program_text(setup, &platform)?
        .map_or(Ok(Vec::new()), |text| program::parse(&text, &|name| platform.node(name)))?
    {
        let name = name
            .ok_or_else(|| program.instructions[0].1.error("expected `processor NAME` before the first instruction"))?;
        check_nodes(&program, &platform)?;
        if programs.insert(platform.processor(&name)?, program).is_some() {
            return Err(name.error("this processor has two programs").into());
        }
    }
    let is_inside = |node: usize| matches!(platform.nodes[node].role, Role::Processor { .. } | Role::Memory);
    let name = |node: usize| if is_inside(node) { platform.nodes[node].name.as_str().into() } else { Rc::default() };
    let names = (0..platform.terminals().last().map_or(0, |last| last + 1)).map(name).collect();
    let progress = Progress::new(&recorder, "iterations", names);
    let (links, _) = ports::build_network(setup, &platform)?;
    for (&node, links) in &links {
        let it = &platform.nodes[node];
        let (mips, program) = (
            if let Role::Processor { mips } = it.role { Some(mips) } else { None },
            programs.remove(&node).unwrap_or_default(),
        );
        let spec = Spec { node, mips, capacity: it.capacity, depth: setup.parameter("send_queue")? };
        element::build(setup, &it.name, (spec, program), &progress, links);
    }
    recorder
        .notes
        .borrow_mut()
        .push(Box::new(move || ("Critical path".to_owned(), progress.chains.borrow().critical_path())));
    Ok(())
}

fn build_element(setup: &Setup) -> Result<()> {
    let source = read_source(&setup.parameter::<PathBuf>("program")?)?;
    let mut programs =
        program::parse(&source, &|name| Err(name.error("outside a platform, a node is given by its number")))?;
    if let Some(name) = programs.iter().find_map(|program| program.0.as_ref()) {
        return Err(name.error("this file is for one processor, so it has no `processor` line").into());
    }
    let (mips, program) = (setup.parameter::<f64>("mips")?, programs.pop().unwrap_or_default().1);
    if mips <= 0.0 {
        return Err(setup.parameter_error("mips", "it must be above zero"));
    }
    let spec =
        Spec { node: 0, mips: Some(mips), capacity: setup.parameter("memory")?, depth: setup.parameter("send_queue")? };
    let progress = Progress::new(&Recorder::of(setup), &setup.child_path("iterations"), Vec::new());
    element::build(
        setup,
        setup.path(),
        (spec, program),
        &progress,
        &(link_of(setup, "output"), link_of(setup, "input")),
    );
    Ok(())
}

pub fn register(registry: &mut Registry) {
    let file = |name: &str, doc: &str| Parameter::new(name, ParameterType::Path, doc);
    let depth = || {
        Parameter::new("send_queue", ParameterType::Integer, "How many sends may wait before a program does.")
            .default("4")
            .range(1, 1 << 30)
    };
    let files = [
        ("programs", "The processors' programs."),
        ("graph", "A data-flow graph, in place of programs."),
        ("mapping", "The processor of each of its tasks."),
    ];
    let parameters = ports::parameters()
        .into_iter()
        .chain(files.map(|(name, doc)| file(name, doc).optional()))
        .chain([depth()])
        .collect();
    registry.add(model_type(
        "rassp",
        "A platform whose processors run programs; with none, just a network.",
        ports::external_ports(),
        parameters,
        build_system,
    ));
    registry.add(
        ComponentType::new(
            "processor_element",
            "One processor of a RASSP model, for a network of another kind.",
            build_element,
        )
        .port(port("input", "Messages for it."))
        .port(port("output", "Its messages."))
        .parameter(file("program", "Its program."))
        .parameter(Parameter::new("mips", ParameterType::Real, "Millions of instructions a second.").default("100"))
        .parameter(Parameter::new("memory", ParameterType::Size, "The most data that it can hold.").optional())
        .parameter(depth()),
    );
}
