//! The global operating-system object: runs ready objects on their processors, and sends their outputs on.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use faum_kernel::{Component, Model, Result, Setup, Time};

use super::application::Application;
use crate::channel::{Inlet, Outbox};
use crate::network::platform::Platform;
use crate::network::ports::build_network;
use crate::statistics::figures::ratio;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Count, Level, Recorder};
use crate::stream::Stream;

/// An object while the model runs.
struct Task {
    processor: usize,
    /// Its own view of all values.
    values: Vec<i32>,
    /// For an object that joins: the updates of each sensitive input that it has not used.
    fresh: Vec<VecDeque<i32>>,
    /// Whether it is in its processor's ready queue.
    ready: bool,
    track: Rc<Track>,
    runs: Rc<Count>,
    waited: Rc<Count>,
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
    processors: BTreeMap<usize, Processor>,
    /// For each value, the objects that have it as an input.
    readers: Vec<Vec<usize>>,
    computing: Rc<Count>,
}

impl System {
    fn processor(&mut self, node: usize) -> &mut Processor {
        self.processors.get_mut(&node).unwrap_or_else(|| unreachable!("objects are assigned to processors"))
    }

    fn stimulate(&mut self, index: usize, number: u64) {
        let stimulus = &self.application.clone().stimuli[index];
        let Some(value) = stimulus.expression.value(&[number as i32], &mut self.stream) else {
            return self.component.fail("model error", "overflow or division by zero in a stimulus");
        };
        self.readers[stimulus.value].clone().into_iter().for_each(|object| self.update(object, stimulus.value, value));
        if number + 1 < stimulus.times {
            self.model.after(stimulus.every, move |system| system.stimulate(index, number + 1));
        }
    }

    /// An input of an object gets a value.
    fn update(&mut self, index: usize, input: usize, value: i32) {
        let (object, task) = (&self.application.objects[index], &mut self.tasks[index]);
        match object.sensitive.iter().position(|&sensitive| sensitive == input) {
            Some(place) if object.joins => task.fresh[place].push_back(value),
            None => return task.values[input] = value,
            Some(_) => task.values[input] = value,
        }
        self.make_ready(index);
    }

    fn make_ready(&mut self, index: usize) {
        let task = &mut self.tasks[index];
        if task.fresh.iter().all(|updates| !updates.is_empty()) && !std::mem::replace(&mut task.ready, true) {
            let (node, now) = (task.processor, self.component.now());
            self.processor(node).ready.push_back((index, now));
            // The other updates of this time come first, so that they make one execution.
            self.model.after(Time::ZERO, move |system| system.dispatch(node));
        }
    }

    fn dispatch(&mut self, node: usize) {
        let processor = self.processor(node);
        let Some((index, since)) = (processor.busy.get() == 0).then(|| processor.ready.pop_front()).flatten() else {
            return;
        };
        processor.busy.set(1);
        let (object, task) = (&self.application.objects[index], &mut self.tasks[index]);
        task.ready = false;
        task.runs.add(1.0);
        task.waited.add((self.component.now() - since).as_secs_f64());
        object
            .sensitive
            .iter()
            .zip(&mut task.fresh)
            .for_each(|(&input, updates)| task.values[input] = updates.pop_front().unwrap_or_default());
        self.recorder.event(&self.processors[&node].track.name, || format!("Began {}", object.name));
        let values = task.values.clone();
        if object.joins {
            self.make_ready(index);
        }
        self.transform(index, 0, values);
    }

    /// Runs the first transformation from `next` on whose condition holds. `values` are those at the object's start.
    fn transform(&mut self, index: usize, next: usize, mut values: Vec<i32>) {
        let (application, node, now) = (self.application.clone(), self.tasks[index].processor, self.component.now());
        let object = &application.objects[index];
        for (number, step) in object.transformations.iter().enumerate().skip(next) {
            let holds = step.condition.as_ref().map_or(Some(1), |condition| condition.value(&values, &mut self.stream));
            if holds == Some(0) {
                continue;
            }
            let value = step
                .value
                .as_ref()
                .map_or(Some(values[step.output].wrapping_add(1)), |value| value.value(&values, &mut self.stream));
            let Some(value) = holds.and(value) else {
                return self
                    .component
                    .fail("model error", format!("{}: overflow or division by zero", step.place.span));
            };
            let processor = &self.processors[&node];
            let (time, output, size) = (step.work.time(processor.mips), step.output, step.size);
            processor.track.add(now, now + time, &object.name);
            self.tasks[index].track.add(now, now + time, &processor.track.name);
            self.computing.add(time.as_secs_f64());
            values[output] = value;
            return self.model.after(time, move |system| {
                system.publish(index, output, value, size);
                system.transform(index, number + 1, values);
            });
        }
        self.recorder.event(&self.processors[&node].track.name, || format!("Ended {}", object.name));
        self.processor(node).busy.set(0);
        self.dispatch(node);
    }

    /// One message goes to each reader on another processor.
    fn publish(&mut self, writer: usize, output: usize, value: i32, size: i32) {
        self.tasks[writer].values[output] = value;
        let node = self.tasks[writer].processor;
        self.component.report(&["values", &self.application.values[output].text], value);
        for reader in self.readers[output].clone() {
            if self.tasks[reader].processor == node {
                self.update(reader, output, value);
                continue;
            }
            let token = self.recorder.new_token(|token| {
                (token.destination, token.size, token.values) =
                    (self.tasks[reader].processor as i32, size, [value, output as i32, reader as i32]);
            });
            self.processor(node).outgoing.push(token);
        }
    }

    fn receive(&mut self, node: usize) {
        if let Some([value, input, reader]) = self.processor(node).inlet.take().map(|token| token.values) {
            self.update(reader as usize, input as usize, value);
        }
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
    let processor = |(node, mips, busy): (usize, f64, Rc<Level>)| {
        let outgoing =
            Outbox::new(setup, &links[&node].0, &model, move |system| &mut system.processor(node).outgoing, |_, _| ());
        let inlet = Inlet::new(setup, &links[&node].1, &model, move |system| system.receive(node));
        let track = recorder.track(&platform.nodes[node].name, Group::Processing);
        (node, Processor { mips, ready: VecDeque::new(), busy, track, inlet, outgoing })
    };
    let processors = processor_figures.into_iter().map(processor).collect();
    let (mut readers, mut tasks) = (vec![Vec::new(); application.values.len()], Vec::new());
    for (index, (object, &processor)) in application.objects.iter().zip(assignment).enumerate() {
        object.inputs.iter().for_each(|&input| readers[input].push(index));
        let (runs, waited) = (recorder.count(), recorder.count());
        let counts = (runs.clone(), waited.clone());
        recorder.metrics(&format!("object {}", object.name), move |_| {
            [("executions", counts.0.get()), ("ready_wait_seconds", counts.1.get())]
        });
        let (values, fresh) = (
            vec![0; application.values.len()],
            vec![VecDeque::new(); if object.joins { object.sensitive.len() } else { 0 }],
        );
        tasks.push(Task {
            processor,
            values,
            fresh,
            ready: false,
            track: recorder.track(&object.name, Group::Software),
            runs,
            waited,
        });
    }
    application
        .stimuli
        .iter()
        .enumerate()
        .for_each(|(index, stimulus)| model.after(stimulus.at, move |system| system.stimulate(index, 0)));
    let (component, stream, application) = (setup.component(), Stream::new(setup.random()), application.clone());
    model.install(System {
        model: model.clone(),
        component,
        recorder,
        application,
        stream,
        tasks,
        processors,
        readers,
        computing,
    });
    Ok(())
}
