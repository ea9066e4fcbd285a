//! Writes a model as standard VHDL, with an entity for each module, that draws the same random numbers as we do.

use std::path::Path;

use faum_kernel::{Config, Error, Parameters, Random, Result, Simulation, Time};

use super::build::{INSTANCE, Text, perfsim_type};
use super::network::Network;
use super::syntax::{Kind, Model};
use crate::distribution::{Distribution, picoseconds};
use crate::expression::Expression;
use crate::queuing::server::{InputPolicy, OutputPolicy};
use crate::queuing::statement::Statement;
use crate::stream::Stream;

const SUPPORT: &str = include_str!("vhdl/support.vhd");
const SOURCE: &str = include_str!("vhdl/source.vhd");
const SERVER: &str = include_str!("vhdl/server.vhd");
/// VHDL's time has 63 bits of femtoseconds.
const LONGEST: Time = Time::from_secs(9000);

fn real(number: f64) -> String {
    format!("{number:.17e}")
}

fn time(time: Time) -> String {
    let (fs, part) = (time.min(LONGEST).as_fs(), 1_000_000_000);
    format!("({} sec + {} us + {} fs)", fs / part / 1_000_000, fs / part % 1_000_000, fs % part)
}

/// Statements that leave a draw in the variable `drawn`.
fn draw(distribution: Distribution) -> String {
    let call = |name: &str, arguments: &[f64]| {
        format!(
            "draw_{name}(seeds, {}, drawn);",
            arguments.iter().copied().map(real).collect::<Vec<String>>().join(", ")
        )
    };
    let ps = picoseconds;
    match distribution {
        Distribution::Constant(constant) => format!("drawn := {};", time(constant)),
        Distribution::Uniform(least, greatest) => call("uniform", &[ps(least), ps(greatest)]),
        Distribution::Exponential(_, mean) => call("erlang", &[1.0, mean]),
        Distribution::Erlang(stages, mean) => call("erlang", &[stages.into(), ps(mean)]),
        Distribution::Normal(mean, deviation) => call("normal", &[ps(mean), ps(deviation)]),
        Distribution::Triangular(a, b, c) => call("triangular", &[ps(a), ps(b), ps(c)]),
        Distribution::Weibull(shape, scale) => call("weibull", &[shape, ps(scale)]),
    }
}

/// VHDL leaves open in which order operands are evaluated, so each random number is drawn by a statement in `code`.
fn expression(tree: &Expression, code: &mut Vec<String>) -> String {
    let (a, operator, b) = match tree {
        Expression::Number(number) => return number.to_string(),
        Expression::Variable(field) => return format!("token.fields({})", field + 1),
        Expression::Binary(left, operator, right) => (expression(left, code), *operator, expression(right, code)),
    };
    match operator {
        "random" => {
            code.push(format!("draw_integer(seeds, {a}, {b}, numbers({}));", code.len()));
            format!("numbers({})", code.len() - 1)
        }
        "+" | "-" | "*" | "/" | "mod" => format!("({a} {operator} {b})"),
        "and" | "or" => format!("boolean'pos({a} /= 0 {operator} {b} /= 0)"),
        _ => format!("boolean'pos({a} {} {b})", operator.replace('!', "/")),
    }
}

fn statements(list: &[Statement], code: &mut Vec<String>) {
    for statement in list {
        let line = match statement {
            Statement::Set(field, formula) => {
                format!("token.fields({}) := {};", field + 1, expression(&formula.expression, code))
            }
            Statement::Delay(distribution, factor) => {
                code.push(draw(*distribution));
                let factor = factor.as_ref().map_or("1".to_owned(), |factor| expression(&factor.expression, code));
                format!("delay := delay + drawn * at_least_zero({factor});")
            }
        };
        code.push(line);
    }
}

/// The entity of a source or a server. Queues, sinks and probes are in the support text.
fn entity(name: &str, kind: &Kind) -> String {
    let mut code = Vec::new();
    let template = match kind {
        Kind::Source(spec) => {
            statements(&spec.statements, &mut code);
            let count = spec.count.unwrap_or(i32::MAX as u64).to_string();
            SOURCE
                .replace("@GAP@", &draw(spec.gap))
                .replace("@COUNT@", &count)
                .replace("@OVERFLOW@", &spec.overflow.to_string())
        }
        Kind::Server(spec) => {
            statements(&spec.statements, &mut code);
            let (policy, choice) = match &spec.output {
                OutputPolicy::Cyclic => {
                    ("one", "output_turn := output_turn mod outputs'length + 1; output := output_turn;".to_owned())
                }
                OutputPolicy::Value(formula) => {
                    ("one", format!("output := {};", expression(&formula.expression, &mut code)))
                }
                OutputPolicy::Random(weights) => {
                    let weights: Vec<String> = (1..)
                        .zip(&weights.each)
                        .map(|(number, &weight)| format!("{number} => {}", real(weight)))
                        .collect();
                    ("one", format!("draw_choice(seeds, weight_list'({}), output);", weights.join(", ")))
                }
                OutputPolicy::Free => ("first_free", "output := 1;".to_owned()),
                OutputPolicy::All => ("every", "output := 1;".to_owned()),
            };
            code.push(choice);
            let input = match spec.input {
                InputPolicy::Cyclic => "cyclic",
                InputPolicy::Priority => "by_priority",
                InputPolicy::Oldest => "oldest",
                InputPolicy::All => "joined",
            };
            SERVER.replace("@SERVERS@", &spec.servers.to_string()).replace("@INPUT@", input).replace("@OUTPUT@", policy)
        }
        _ => return String::new(),
    };
    template
        .replace("@NAME@", name)
        .replace("@NUMBERS@", &code.len().to_string())
        .replace("@WORK@", &code.join("\n      "))
}

/// A name that is an identifier, whatever the user's was.
fn identifier(prefix: char, number: usize, name: &str) -> String {
    let parts = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
    parts.fold(format!("{prefix}{}", number + 1), |so_far, part| format!("{so_far}_{part}"))
}

fn top(model: &Model, network: &Network, seed: u64, duration: Time) -> String {
    let links = network.link_paths().count();
    let mut text = format!(
        "\nuse work.perfsim_support.all;\n\nentity top is\n  generic (stop_time : time := {}; warmup : time := {});\nend entity;\n\n\
         architecture structure of top is\n  signal offers : offer_list(1 to {links});\n  signal replies : reply_list(1 to {links});\nbegin\n",
        time(duration),
        time(model.warmup.unwrap_or_default())
    );
    text.extend(
        (1..)
            .zip(network.link_paths())
            .map(|(number, path)| format!("  -- Link {number} is {}.\n", path.escape_default())),
    );
    // The links at which tokens end.
    let mut ends: Vec<usize> = Vec::new();
    for (number, element) in network.elements.iter().enumerate() {
        let (module, count) = (&model.modules[element.module], network.elements.len());
        let [a, b] = Stream::first_seeds(Random::new(seed, &format!("{INSTANCE}.{}", element.path)));
        let (inputs, outputs) = (element.inputs.len(), element.outputs.len());
        let own = format!(
            "work.{} generic map (stop_time, ({a}, {b}), {}, {count}",
            identifier('m', element.module, &module.name.text),
            number + 1
        );
        let unit = match &module.kind {
            Kind::Source(_) => format!("{own})"),
            Kind::Server(spec) => {
                ends.extend(element.inputs.iter().skip(1).filter(|_| spec.input == InputPolicy::All));
                format!("{own}, {inputs}, {outputs})")
            }
            Kind::Queue(spec) => {
                format!(
                    "work.perfsim_queue generic map ({inputs}, {}, discipline'val({}))",
                    spec.length.unwrap_or(i32::MAX as u64),
                    spec.discipline as u8
                )
            }
            _ => {
                ends.extend(&element.inputs);
                "work.perfsim_sink".to_owned()
            }
        };
        let map = |formal: &str, actual: &str, links: &[usize]| {
            (1..)
                .zip(links)
                .map(|(port, link)| format!("{formal}({port}) => {actual}({})", link + 1))
                .collect::<Vec<_>>()
        };
        let ports = [
            ("inputs", "offers", &element.inputs),
            ("answers", "replies", &element.inputs),
            ("outputs", "offers", &element.outputs),
            ("replies", "replies", &element.outputs),
        ];
        let ports: Vec<String> =
            ports.into_iter().flat_map(|(formal, actual, links)| map(formal, actual, links)).collect();
        text += &format!(
            "  {} : entity {unit}\n    port map ({});\n",
            identifier('u', number, &element.path),
            ports.join(", ")
        );
    }
    for (number, probe) in network.probes.iter().enumerate() {
        let links: Vec<usize> = [&probe.from, &probe.to, &ends].into_iter().flatten().copied().collect();
        let ports: Vec<String> =
            (1..).zip(&links).map(|(port, link)| format!("replies({port}) => replies({})", link + 1)).collect();
        let name: String = probe.name.chars().map(|c| if c.is_ascii() { c } else { '?' }).collect();
        text += &format!(
            "  {} : entity work.perfsim_probe generic map (\"{name}\", {number}, warmup, stop_time, {}, {}, {})\n    port map ({});\n",
            identifier('p', number, &name),
            probe.from.len(),
            probe.to.len(),
            links.len(),
            ports.join(", ")
        );
    }
    text + "end architecture;\n"
}

/// The model as VHDL whose entity `top` prints the probes' summary for a run with this seed.
pub fn perfsim_vhdl(path: &Path, seed: u64, stop_time: Option<Time>) -> Result<String> {
    let (model, network) = Text::read(path)?.parse(&Parameters::default())?;
    // VHDL cannot tell when nothing is left to do, so the end of a model that has no TIME is found by running it.
    let own_end = || {
        let mut config = Config::default();
        config.seed = seed;
        let simulation = Simulation::new(config);
        simulation.root().instantiate(&perfsim_type(path, false)?, INSTANCE, Parameters::default(), &[])?;
        simulation.start().map(|()| simulation.run_until(Time::MAX, || ())).map(|_| simulation.sim().now())
    };
    let duration = stop_time.or(model.duration).map_or_else(own_end, Ok)?;
    if duration >= LONGEST {
        return Err(Error::new(format!("VHDL's time does not reach {duration}; give a stop time below {LONGEST}")));
    }
    let entities = model
        .modules
        .iter()
        .enumerate()
        .map(|(number, module)| entity(&identifier('m', number, &module.name.text), &module.kind));
    // A token may pass every link and come back, a few delta cycles for each, before all is still.
    let settling = 8 * network.link_paths().count().min(250) + 8;
    Ok([SUPPORT.replace("@SETTLING@", &settling.to_string())]
        .into_iter()
        .chain(entities)
        .chain([top(&model, &network, seed, duration)])
        .collect())
}
