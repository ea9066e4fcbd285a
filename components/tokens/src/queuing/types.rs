//! The queuing elements as component types, for system files that mix them with C, VHDL and PCs.

use faum_kernel::{ComponentType, Link, Parameter, ParameterType, Registry, Result, Setup, Source};

use super::queue::{self, Discipline};
use super::server::{self, InputPolicy, OutputPolicy};
use super::statement::Statement;
use super::{probe, sink, source};
use crate::channel::{link_of, port};
use crate::distribution::Distribution;
use crate::words::{self, Parsed, Words};

const INPUTS: [&str; 4] = ["input", "input2", "input3", "input4"];

fn with_inputs(component_type: ComponentType) -> ComponentType {
    let first = component_type.port(port(INPUTS[0], "Where tokens come from."));
    INPUTS[1..].iter().fold(first, |so_far, name| so_far.port(port(name, "A further input.").optional()))
}

fn inputs(setup: &Setup) -> Vec<Link> {
    INPUTS.iter().filter(|name| setup.is_connected(name)).map(|name| link_of(setup, name)).collect()
}

/// Reads a parameter that is written as in PERFSIM.
fn parse<T>(setup: &Setup, name: &str, read: fn(&mut Words<'_>) -> Parsed<T>) -> Result<T> {
    let words = words::split(&Source::new(name, setup.parameter::<String>(name)?));
    let mut words = Words::new(&words);
    read(&mut words)
        .and_then(|value| words.done().map(|()| value))
        .map_err(|error| setup.parameter_error(name, error.message()))
}

fn build_source(setup: &Setup) -> Result<()> {
    let (gap, overflow, count) =
        (parse(setup, "gap", Distribution::parse)?, setup.parameter("overflow")?, setup.parameter("count")?);
    source::build(
        setup,
        source::Spec { gap, overflow, count, statements: Vec::new() }.into(),
        &link_of(setup, "output"),
    );
    Ok(())
}

fn build_queue(setup: &Setup) -> Result<()> {
    let discipline = match setup.parameter::<String>("discipline")?.as_str() {
        "fifo" => Discipline::Fifo,
        "lifo" => Discipline::Lifo,
        _ => Discipline::Priority,
    };
    queue::build(
        setup,
        queue::Spec { length: setup.parameter("length")?, discipline },
        &inputs(setup),
        &link_of(setup, "output"),
    );
    Ok(())
}

fn build_server(setup: &Setup) -> Result<()> {
    let (servers, statements) = (setup.parameter("servers")?, vec![parse(setup, "delay", Statement::parse_delay)?]);
    let spec = server::Spec { servers, statements, input: InputPolicy::Cyclic, output: OutputPolicy::Cyclic };
    server::build(setup, spec.into(), &inputs(setup), &[link_of(setup, "output")]);
    Ok(())
}

fn build_sink(setup: &Setup) -> Result<()> {
    inputs(setup).iter().for_each(|input| sink::build(setup, input, |_| ()));
    Ok(())
}

fn build_probe(setup: &Setup) -> Result<()> {
    probe::build(
        setup,
        setup.path(),
        &[link_of(setup, "from")],
        setup.is_connected("to").then(|| link_of(setup, "to")).as_slice(),
    );
    Ok(())
}

pub fn register(registry: &mut Registry) {
    let output = || port("output", "Where tokens go.");
    let count = |name: &str, doc: &str| Parameter::new(name, ParameterType::Integer, doc).range(1, i32::MAX.into());
    registry.add(
        ComponentType::new("token_source", "Makes tokens.", build_source)
            .port(output())
            .parameter(Parameter::new("gap", ParameterType::Text, "The time before each token, such as `EXP 100 ns`."))
            .parameter(
                Parameter::new("overflow", ParameterType::Boolean, "Lose a token that is not taken at once.")
                    .default("false"),
            )
            .parameter(count("count", "How many it makes.").optional()),
    );
    registry.add(
        with_inputs(ComponentType::new("token_queue", "Holds tokens until they are taken.", build_queue))
            .port(output())
            .parameter(count("length", "How many it holds; by default any number.").optional())
            .parameter(
                Parameter::new(
                    "discipline",
                    ParameterType::choice(&["fifo", "lifo", "priority"]),
                    "Which leaves first.",
                )
                .default("fifo"),
            ),
    );
    registry.add(
        with_inputs(ComponentType::new("token_server", "Delays tokens.", build_server))
            .port(output())
            .parameter(Parameter::new("delay", ParameterType::Text, "Such as `EXP 80 ns`, or `8 ns TIMES SIZE`."))
            .parameter(count("servers", "How many tokens it works on at once.").default("1")),
    );
    registry.add(with_inputs(ComponentType::new("token_sink", "Ends tokens.", build_sink)));
    registry.add(
        ComponentType::new(
            "token_probe",
            "Measures the time that tokens take between two links, or their gaps on one.",
            build_probe,
        )
        .port(port("from", "The first point."))
        .port(port("to", "The second point.").optional()),
    );
}
