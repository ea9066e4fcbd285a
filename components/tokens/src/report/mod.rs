//! The report of a token model, and the parameters that every kind of model has for it.

mod page;
mod text;

use std::rc::Rc;

use faum_kernel::{
    Component, ComponentType, Config, Outcome, OutputFile, Parameter, ParameterType, ParameterValue, Parameters,
    Result, Setup, Simulation, Status, Time,
};
use serde_json::json;

use crate::statistics::figures::{self, Subject};
use crate::statistics::{Recorder, deadlock};

const FILES: [&str; 3] = ["tokens.csv", "tokens.html", "tokens.trace.json"];

struct Report {
    component: Component,
    recorder: Rc<Recorder>,
    files: Vec<OutputFile>,
    /// Builds the model again, and how many further times.
    replicate: (ComponentType, Parameters, u64),
}

/// Has the statistics start, and the run end, at these times.
pub fn set_interval(setup: &Setup, warmup: Option<Time>, duration: Option<Time>) {
    let (recorder, clock) = (Recorder::of(setup), setup.model::<()>());
    clock.install(());
    if let Some(time) = warmup {
        let (watched, component) = (recorder.clone(), setup.component());
        clock.after(time, move |()| recorder.end_warm_up());
        setup.on_finish(&clock, move |()| {
            if watched.since.get() < time {
                component.warn("the run ended before its warm-up did, so nothing was discarded");
            }
        });
    }
    if let Some(time) = duration {
        // One more turn through the queue lets the other events of that time go first.
        let (sim, last) = (setup.sim().clone(), clock.clone());
        clock.after(time, move |()| {
            last.deferred(move |()| sim.stop(Outcome::success(Outcome::STOP_TIME))).request();
        });
    }
}

/// Makes a component type that is a token model: `build` makes its elements, and this adds the report.
pub fn model_type(
    name: &str,
    doc: &str,
    ports: Vec<faum_kernel::Port>,
    parameters: Vec<Parameter>,
    build: impl Fn(&Setup) -> Result<()> + 'static,
) -> ComponentType {
    let mut bare = ComponentType::new(name, doc, move |setup| {
        set_interval(setup, setup.parameter("warmup")?, setup.parameter("duration")?);
        build(setup)
    });
    let integer = |name: &str, doc: &str| Parameter::new(name, ParameterType::Integer, doc);
    bare.ports = ports;
    bare.parameters = vec![
        Parameter::new("duration", ParameterType::Time, "Ends the run at this time.").optional(),
        Parameter::new("warmup", ParameterType::Time, "The statistics start at this time.").optional(),
        integer("replications", "Independent runs, which give confidence intervals.").default("1").range(1, 100_000),
        integer("timeline", "How many bars the time-lines keep, and points the plots; 0 for none.")
            .default("20000")
            .range(0, i64::MAX),
        Parameter::new("history", ParameterType::Boolean, "Write every event to history.log.").default("false"),
    ];
    for parameter in parameters {
        bare.parameters.retain(|common| common.name != parameter.name);
        bare.parameters.push(parameter);
    }
    let inner = bare.clone();
    let mut reported =
        ComponentType::new(name, doc, move |setup| Report::attach(setup, &inner).and_then(|()| inner.build_in(setup)));
    (reported.ports, reported.parameters) = (bare.ports, bare.parameters);
    reported
}

impl Report {
    fn attach(setup: &Setup, bare: &ComponentType) -> Result<()> {
        let (recorder, replications) = (Recorder::of(setup), setup.parameter::<u64>("replications")?);
        let is_shared = recorder.reported.replace(true);
        if replications > 1
            && (is_shared
                || bare.name == "token_report"
                || bare.ports.iter().any(|port| setup.is_connected(&port.name)))
        {
            return Err(setup.parameter_error(
                "replications",
                "only a model that stands alone can be replicated; sweep --seed in a campaign",
            ));
        }
        if is_shared {
            return Ok(());
        }
        [&recorder.bar_budget, &recorder.point_budget]
            .iter()
            .try_for_each(|budget| setup.parameter("timeline").map(|limit| budget.left.set(limit)))?;
        if setup.parameter("history")? {
            let file = setup.output_file("history.log")?;
            recorder.history.get_or_init(|| file);
        }
        let files = FILES.iter().map(|name| setup.output_file(name)).collect::<Result<_>>()?;
        let model = setup.model();
        setup.on_finish(&model, Report::write);
        model.install(Report {
            component: setup.component(),
            recorder,
            files,
            replicate: (bare.clone(), setup.parameters().clone(), replications - 1),
        });
        Ok(())
    }

    /// Runs the model again with another seed, for as long as this run took unless it ends by itself.
    fn replication(&self, seed: u64, end: Time) -> Result<Vec<Subject>> {
        let mut config = Config::default();
        config.seed = seed;
        let simulation = Simulation::new(config);
        let (bare, mut parameters, _) = self.replicate.clone();
        parameters.set("replications", ParameterValue::Integer(1), None);
        simulation.root().instantiate(&bare, self.component.path(), parameters, &[])?;
        let recorder = Recorder::of(simulation.root());
        simulation.start()?;
        let outcome = simulation.run_until(end, || ()).filter(|outcome| outcome.status != Status::Success);
        let (subjects, problem) = (
            recorder.subjects(),
            outcome.map(|outcome| outcome.message).or_else(|| deadlock(&recorder, &simulation.root().component())),
        );
        problem.inspect(|problem| {
            self.component.fail("model error", format!("in the replication with seed {seed}: {problem}"))
        });
        recorder.dismantle();
        Ok(subjects)
    }

    fn write(&mut self) {
        let Report { component, recorder, files, .. } = &*self;
        let outcome = component.sim().outcome().unwrap_or(Outcome::success(Outcome::NO_EVENTS));
        let mut subjects = recorder.subjects();
        let (end, mut seeds) =
            (if outcome.reason == Outcome::NO_EVENTS { Time::MAX } else { component.now() }, component.random());
        let wanted = (0..self.replicate.2)
            .take_while(|_| outcome.status == Status::Success && !component.sim().is_interrupted());
        let others: Vec<Vec<Subject>> = wanted.filter_map(|_| self.replication(seeds.bits(), end).ok()).collect();
        figures::combine(&mut subjects, &others);
        let mut notes: Vec<(String, Vec<String>)> = recorder.notes.borrow().iter().map(|note| note()).collect();
        if let Some(message) = deadlock(recorder, component).filter(|_| outcome.status == Status::Success) {
            notes.insert(
                0,
                ("Deadlock".to_owned(), message.lines().skip(1).map(|line| line.trim().to_owned()).collect()),
            );
            component.fail("deadlock", message);
        }
        let interval = format!(
            "from {} to {}, {}",
            recorder.since.get(),
            component.now(),
            match others.len() {
                0 => "one run".to_owned(),
                more => format!("mean of {} replications with 95 % intervals", more + 1),
            }
        );
        for Subject { group, name, figures } in &subjects {
            for figure in figures {
                let whole = figure.margin.is_none()
                    && figure.value.fract() == 0.0
                    && !figure.key.ends_with("seconds")
                    && figure.key != "utilization";
                component.report(
                    &[group, name, figure.key],
                    if whole { json!(figure.value as i64) } else { json!(figure.value) },
                );
                figure
                    .margin
                    .inspect(|&margin| component.report(&[group, name, &format!("{}_ci95", figure.key)], margin));
            }
        }
        component.report(&["interval"], json!({ "from_seconds": recorder.since.get().as_secs_f64(), "to_seconds": component.now().as_secs_f64(), "replications": others.len() + 1 }));
        notes.iter().for_each(|(title, lines)| component.report(&["notes", title], lines.clone()));
        component.print(text::summary(&interval, &subjects, &notes).as_bytes());
        let contents = [
            text::csv(&subjects),
            page::html(component.path(), &interval, recorder, &subjects, &notes),
            page::trace(recorder),
        ];
        files.iter().zip(contents).for_each(|(file, text)| file.append(text.as_bytes()));
        recorder.dismantle();
    }
}

fn deadlock(recorder: &Recorder, component: &Component) -> Option<String> {
    let idle = component.sim().is_idle();
    deadlock::describe(recorder.waits.borrow().iter().flat_map(|waits| waits()).collect(), idle)
}
