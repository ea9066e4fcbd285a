//! From the command line to a system that is built and ready to start.

use std::path::{Path, PathBuf};

use faum_experiment::Injection;
use faum_kernel::{Config, Diagnostic, Engine, Error, Override, Parameters, Registry, Result, Simulation, Source};
use faum_vhdl::Revision;

use super::arguments::{Arguments, EngineName};
use super::user;
use crate::files::FileKind;
use crate::system;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Input {
    System,
    Vhdl,
    Perfsim,
}

fn input_of(file: &Path) -> Result<Input> {
    match FileKind::of(file) {
        FileKind::System | FileKind::Schematic => Ok(Input::System),
        FileKind::Vhdl | FileKind::CSource | FileKind::Library => Ok(Input::Vhdl),
        FileKind::Perfsim => Ok(Input::Perfsim),
        FileKind::Script => {
            Err(Error::new(format!("{} is a script: give it with --script, after a system", file.display())))
        }
        FileKind::Interface | FileKind::Unknown => Err(Error::new(format!(
            "{} is not a system file (.toml), a schematic (.sch), VHDL (.vhd, .vhdl) or a PERFSIM model (.perfsim)",
            file.display()
        ))),
    }
}

fn input(arguments: &Arguments) -> Result<Input> {
    let Arguments { files, top, std, relaxed, generic, lib, .. } = arguments;
    let inputs = files.iter().map(|file| input_of(file)).collect::<Result<Vec<Input>>>()?;
    if let (Some(file), true) = (files.first(), lib.is_empty())
        && files.iter().all(|file| matches!(FileKind::of(file), FileKind::CSource | FileKind::Library))
    {
        let error =
            Diagnostic::error(format!("{} is a model or a guest, and needs a system to run in", file.display()));
        return Err(error.hint("`faum new c-device` makes one with both").into());
    }
    let Some(input) = inputs.into_iter().find(|&input| input != Input::Vhdl) else { return Ok(Input::Vhdl) };
    if files.len() > 1 {
        return Err(Error::new("give one system file or model alone; it names the other files that it needs"));
    }
    if top.is_some()
        || std.is_some()
        || *relaxed
        || arguments.no_ieee_warnings
        || arguments.loop_limit.is_some()
        || !generic.is_empty()
        || !lib.is_empty()
    {
        return Err(Error::new(
            "--top, --std, --lib, -g and the like go with VHDL files; a system file gives them for each instance",
        ));
    }
    Ok(input)
}

/// An empty simulation with the command line's settings.
pub fn configure(arguments: &Arguments, forked: bool) -> Result<Simulation> {
    let mut config = Config::default();
    config.interactive = match input(arguments)? {
        Input::System => !arguments.deterministic,
        Input::Vhdl | Input::Perfsim => arguments.interactive || arguments.record.is_some() || arguments.view.is_some(),
    } && !arguments.check
        && !forked
        && arguments.replay.is_none();
    config.record.clone_from(&arguments.record);
    config.replay.clone_from(&arguments.replay);
    config.seed = arguments.seed;
    config.engine = match arguments.engine {
        EngineName::Jit => Engine::Jit,
        EngineName::Interpreter => Engine::Interpreter,
    };
    config.forked = forked;
    config.out = (!forked).then(|| arguments.out.clone());
    for text in &arguments.set {
        config.overrides.push(Override::parse(Source::new("--set", text.clone()).span(0..text.len()))?);
    }
    let simulation = Simulation::new(config);
    if let Some(path) = &arguments.wave {
        simulation.record_wave(path)?;
    }
    if let Some(wave) = simulation.root().wave() {
        arguments.wave_select.iter().for_each(|pattern| wave.select(pattern));
    }
    Ok(simulation)
}

/// Builds the components and the experiment.
pub fn build(simulation: &Simulation, arguments: &Arguments, registry: &Registry) -> Result<()> {
    let root = simulation.root();
    let mut script = arguments.script.clone().map(|path| (path, None));
    match input(arguments)? {
        Input::System => {
            let own = system::build(root, &arguments.files[0], registry)?;
            script = script.or(own.map(|(path, span)| (path, Some(span))));
        }
        Input::Perfsim => {
            let model = faum_tokens::perfsim_type(&arguments.files[0], arguments.stop_time.is_some())?;
            root.instantiate(&model, &model.name, Parameters::default(), &[])?;
        }
        Input::Vhdl if arguments.check && arguments.top.is_none() => {
            return faum_vhdl::analyse(&vhdl_options(arguments), registry);
        }
        Input::Vhdl => {
            let mut top = faum_vhdl::component_type(&vhdl_options(arguments), registry)?;
            top.ports.iter_mut().for_each(|port| port.required = false);
            root.instantiate(&top, &top.name, Parameters::default(), &[])?;
        }
    }
    simulation.check_overrides()?;
    let script = script.map(|(path, span)| user::load_script(&path, root, registry).map_err(|error| error.at(span)));
    user::attach(script.transpose()?.flatten(), root)?;
    let injections = arguments.inject.iter().map(|text| Injection::parse("--inject", text));
    Injection::plan_all(&injections.collect::<Result<Vec<Injection>>>()?, root)?;
    if arguments.trace.is_empty() { Ok(()) } else { faum_experiment::trace(root, &arguments.trace) }
}

fn vhdl_options(arguments: &Arguments) -> faum_vhdl::Options {
    let files = |list: &str| list.split(',').filter(|file| !file.is_empty()).map(PathBuf::from).collect();
    faum_vhdl::Options {
        files: arguments.files.clone(),
        libraries: arguments.lib.iter().map(|(name, list)| (name.clone(), files(list))).collect(),
        top: arguments.top.clone(),
        generics: arguments.generic.clone(),
        revision: arguments.std.unwrap_or(Revision::Vhdl2008),
        relaxed: arguments.relaxed,
        no_ieee_warnings: arguments.no_ieee_warnings,
        loop_limit: arguments.loop_limit,
    }
}
