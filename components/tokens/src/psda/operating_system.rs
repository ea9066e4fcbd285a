//! The global operating-system object: runs ready objects on their processors, and sends their outputs on.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Footprint, Model, Result, Setup, Survey, Time};
use smallvec::SmallVec;

use super::application::{Application, Transformation};
use crate::channel::{Inlet, Outbox};
use crate::network::platform::Platform;
use crate::network::ports::build_network;
use crate::statistics::figures::ratio;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Count, Level, Recorder};
use crate::stream::Stream;

/// An object's inputs and outputs, by their places.
type View = SmallVec<[i32; 6]>;

/// An object while the model runs.
struct Task {
    processor: usize,
    view: View,
    /// For an object that joins: each sensitive input's place and the updates that it has not used, and how many
    /// of those inputs have none.
    fresh: Vec<(usize, VecDeque<i32>)>,
    missing: usize,
    /// Whether it is in its processor's ready queue.
    ready: bool,
    track: Rc<Track>,
    runs: Rc<Count>,
    waited: Rc<Count>,
    footprint: Footprint,
}

/// An input of an object.
#[derive(Clone, Copy)]
struct Reader {
    task: usize,
    processor: usize,
    place: usize,
    /// Its number among those that trigger the object.
    sensitive: Option<usize>,
}

/// What passes between objects.
#[derive(Default)]
struct Value {
    readers: SmallVec<[Reader; 1]>,
    /// The last that an object has given it.
    published: Option<i32>,
}

struct Processor {
    mips: f64,
    /// Objects, with when they became ready.
    ready: VecDeque<(usize, Time)>,
    busy: Rc<Level>,
    track: Rc<Track>,
    inlet: Inlet,
    outgoing: Outbox,
}

struct System {
    model: Model<System>,
    component: Component,
    recorder: Rc<Recorder>,
    application: Rc<Application>,
    stream: Stream,
    tasks: Vec<Task>,
    /// By their nodes.
    processors: Vec<Option<Processor>>,
    values: Vec<Value>,
    computing: Rc<Count>,
}

impl System {
    fn processor(&mut self, node: usize) -> &mut Processor {
        self.processors[node].as_mut().unwrap_or_else(|| unreachable!("objects are assigned to processors"))
    }

    fn stimulate(&mut self, index: usize, number: u64, footprint: Footprint) {
        let stimulus = &self.application.clone().stimuli[index];
        let Some(value) = stimulus.expression.value(&[number as i32], &mut self.stream) else {
            return self.component.fail("model error", "overflow or division by zero in a stimulus");
        };
        for reader in 0..self.values[stimulus.value].readers.len() {
            self.update(self.values[stimulus.value].readers[reader], value);
        }
        if number + 1 < stimulus.times {
            let next = move |system: &mut System| system.stimulate(index, number + 1, footprint);
            self.model.after_expecting(stimulus.every, || footprint.alone(), next);
        }
    }

    fn update(&mut self, reader: Reader, value: i32) {
        let task = &mut self.tasks[reader.task];
        match reader.sensitive.map(|number| task.fresh.get_mut(number)) {
            Some(Some((_, updates))) => {
                task.missing -= usize::from(updates.is_empty());
                updates.push_back(value);
            }
            Some(None) => task.view[reader.place] = value,
            None => return task.view[reader.place] = value,
        }
        self.make_ready(reader.task);
    }

    fn make_ready(&mut self, index: usize) {
        let task = &mut self.tasks[index];
        if task.missing == 0 && !std::mem::replace(&mut task.ready, true) {
            let (node, now, footprint) = (task.processor, self.component.now(), task.footprint);
            self.processor(node).ready.push_back((index, now));
            // The other updates of this time come first, so that they make one execution.
            self.model.after_expecting(Time::ZERO, || footprint.alone(), move |system| system.dispatch(node));
        }
    }

    fn dispatch(&mut self, node: usize) {
        let processor = self.processor(node);
        let Some((index, since)) = (processor.busy.get() == 0).then(|| processor.ready.pop_front()).flatten() else {
            return;
        };
        processor.busy.set(1);
        let task = &mut self.tasks[index];
        task.ready = false;
        task.runs.add(1.0);
        task.waited.add((self.component.now() - since).as_secs_f64());
        for (place, updates) in &mut task.fresh {
            task.view[*place] = updates.pop_front().unwrap_or_default();
            task.missing += usize::from(updates.is_empty());
        }
        let values = task.view.clone();
        self.event(index, "Began");
        if self.application.objects[index].joins {
            self.make_ready(index);
        }
        self.transform(index, 0, values);
    }

    fn event(&self, index: usize, what: &str) {
        if let (Some(_), Some(processor)) = (self.recorder.history.get(), &self.processors[self.tasks[index].processor])
        {
            self.recorder.event(&processor.track.name, || format!("{what} {}", self.application.objects[index].name));
        }
    }

    /// Runs the first transformation from `next` on whose condition holds. `values` are those at the object's start.
    fn transform(&mut self, index: usize, next: usize, mut values: View) {
        let (application, node, now) = (self.application.clone(), self.tasks[index].processor, self.component.now());
        let object = &application.objects[index];
        for (number, step) in object.transformations.iter().enumerate().skip(next) {
            let holds = step.condition.as_ref().map_or(Some(1), |condition| condition.value(&values, &mut self.stream));
            if holds == Some(0) {
                continue;
            }
            let value = step.value.as_ref().map_or(Some(values[step.output_place].wrapping_add(1)), |value| {
                value.value(&values, &mut self.stream)
            });
            let Some(value) = holds.and(value) else {
                return self
                    .component
                    .fail("model error", format!("{}: overflow or division by zero", step.place.span));
            };
            let (task, Some(processor)) = (&self.tasks[index], &self.processors[node]) else { break };
            let time = step.work.time(processor.mips);
            if self.recorder.bar_budget.left.get() > 0 {
                processor.track.add(now, now + time, &object.name);
                task.track.add(now, now + time, &processor.track.name);
            }
            self.computing.add(time.as_secs_f64());
            values[step.output_place] = value;
            return self.model.after_expecting(
                time,
                || task.footprint.alone(),
                move |system| {
                    system.publish(index, number, value);
                    system.transform(index, number + 1, values);
                },
            );
        }
        self.event(index, "Ended");
        self.processor(node).busy.set(0);
        self.dispatch(node);
    }

    /// One message goes to each reader on another processor.
    fn publish(&mut self, writer: usize, transformation: usize, value: i32) {
        let Transformation { output, output_place, size, .. } =
            self.application.objects[writer].transformations[transformation];
        self.tasks[writer].view[output_place] = value;
        let node = self.tasks[writer].processor;
        // The report has the values in the order in which they first came.
        if self.values[output].published.replace(value).is_none() {
            self.report(output);
        }
        for number in 0..self.values[output].readers.len() {
            let reader = self.values[output].readers[number];
            if reader.processor == node {
                self.update(reader, value);
                continue;
            }
            let token = self.recorder.new_token(|token| {
                (token.destination, token.size, token.values) =
                    (reader.processor as i32, size, [value, output as i32, number as i32]);
            });
            self.processor(node).outgoing.push(token);
        }
    }

    fn report(&self, number: usize) {
        if let Some(value) = self.values[number].published {
            self.component.report(&["values", &self.application.values[number].text], value);
        }
    }

    fn receive(&mut self, node: usize) {
        let Some(token) = self.processor(node).inlet.take() else { return };
        let [value, number, reader] = token.values;
        self.recorder.retire(token);
        self.update(self.values[number as usize].readers[reader as usize], value);
    }

    fn survey_task(&self, index: usize, survey: &mut Survey) {
        let (task, object) = (&self.tasks[index], &self.application.objects[index]);
        survey.answer(task);
        survey.call(&self.processors[task.processor]);
        survey.add(task);
        survey.add(&task.fresh[..]);
        [&task.runs, &task.waited].iter().for_each(|count| survey.add(&***count));
        survey.add(object);
        survey.add(&object.transformations[..]);
        for step in object.transformations.iter().take(2) {
            [&step.condition, &step.value].into_iter().flatten().for_each(|expression| expression.survey(survey));
            survey.add(&self.values[step.output]);
        }
    }

    fn survey_processor(&self, node: usize, survey: &mut Survey) {
        survey.answer(&self.processors[node]);
        if let Some(processor) = &self.processors[node] {
            survey.add(processor);
            processor.busy.survey(survey);
            processor.outgoing.survey(survey);
            Inlet::survey(std::slice::from_ref(&processor.inlet), false, survey);
        }
    }

    fn survey_stimulus(&self, index: usize, survey: &mut Survey) {
        let stimulus = &self.application.stimuli[index];
        survey.add(stimulus);
        survey.add(&self.values[stimulus.value]);
        self.values[stimulus.value].readers.iter().take(2).for_each(|reader| survey.call(&self.tasks[reader.task]));
    }
}

/// `assignment` has each object's node.
pub fn build(
    setup: &Setup,
    application: &Rc<Application>,
    platform: &Rc<Platform>,
    assignment: &[usize],
) -> Result<()> {
    let (model, recorder) = (setup.model::<System>(), Recorder::of(setup));
    let processor_figures: Vec<_> = platform
        .processors()
        .into_iter()
        .map(|(node, mips)| (node, mips, recorder.resource(&platform.nodes[node].name, Some(1))))
        .collect();
    let ((links, traffic), computing) = (build_network(setup, platform)?, recorder.count());
    let (sim, computed) = (setup.sim().clone(), computing.clone());
    recorder.metrics("application", move |_| {
        let communication = traffic.probe.times.total_seconds();
        let times = [
            ("total_seconds", sim.now().as_secs_f64()),
            ("computation_seconds", computed.get()),
            ("communication_seconds", communication),
        ];
        [times[0], times[1], times[2], ("granularity", ratio(computed.get(), communication))]
    });
    let mut processors: Vec<Option<Processor>> = platform.nodes.iter().map(|_| None).collect();
    for (node, mips, busy) in processor_figures {
        let outgoing =
            Outbox::new(setup, &links[&node].0, &model, move |system| &mut system.processor(node).outgoing, |_, _| ());
        let inlet = Inlet::new(setup, &links[&node].1, &model, move |system| system.receive(node));
        let track = recorder.track(&platform.nodes[node].name, Group::Processing);
        processors[node] = Some(Processor { mips, ready: VecDeque::new(), busy, track, inlet, outgoing });
        model.footprint(move |system, survey| system.survey_processor(node, survey));
    }
    let (mut values, mut tasks): (Vec<Value>, _) =
        (application.values.iter().map(|_| Value::default()).collect(), Vec::new());
    for (index, (object, &processor)) in application.objects.iter().zip(assignment).enumerate() {
        for input in &object.inputs {
            let sensitive = object.sensitive.iter().position(|sensitive| sensitive == input);
            values[*input].readers.push(Reader { task: index, processor, place: object.places[input], sensitive });
        }
        let (runs, waited) = (recorder.count(), recorder.count());
        let counts = (runs.clone(), waited.clone());
        recorder.metrics(&format!("object {}", object.name), move |_| {
            [("executions", counts.0.get()), ("ready_wait_seconds", counts.1.get())]
        });
        let joined = object.sensitive.iter().filter(|_| object.joins);
        let fresh: Vec<_> = joined.map(|input| (object.places[input], VecDeque::new())).collect();
        tasks.push(Task {
            processor,
            view: View::from_elem(0, object.places.len()),
            missing: fresh.len(),
            fresh,
            footprint: model.footprint(move |system, survey| system.survey_task(index, survey)),
            ready: false,
            track: recorder.track(&object.name, Group::Software),
            runs,
            waited,
        });
    }
    for (index, stimulus) in application.stimuli.iter().enumerate() {
        let footprint = model.footprint(move |system, survey| system.survey_stimulus(index, survey));
        model.after(stimulus.at, move |system| system.stimulate(index, 0, footprint));
    }
    setup.on_finish(&model, |system| (0..system.values.len()).for_each(|number| system.report(number)));
    let (component, stream, application) = (setup.component(), Stream::new(setup.random()), application.clone());
    model.install(System {
        model: model.clone(),
        component,
        recorder,
        application,
        stream,
        tasks,
        processors,
        values,
        computing,
    });
    Ok(())
}
