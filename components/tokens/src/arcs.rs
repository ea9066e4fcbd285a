//! ARCS: communicating sequential processes, each with a clock of its own.
//!
//! A process adds its work to its local clock, and meets the simulation's only when it communicates. A transfer
//! happens at the later of the two local times, which both sides then have.
//!
//! ```
//! use faum_tokens::arcs::{self, Network};
//!
//! let pipeline = arcs::model("pipeline", "Doubles three numbers.", Vec::new(), |network: &Network<'_>| {
//!     let (a, b) = (network.channel("a", 0)?, network.channel("b", 2)?);
//!     network.process("feed", "feed", [], [&a], |process| {
//!         for value in 1..=3 {
//!             let mut token = process.new_token();
//!             token.values[0] = value;
//!             process.send(0, token);
//!         }
//!     })?;
//!     network.stage("double", "multiplier", &a, &b, |token| token.values[0] *= 2)?;
//!     network.recorder("results", &b)
//! });
//! # let _ = pipeline;
//! ```

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use faum_kernel::{
    ComponentType, Diagnostic, Footprint, Link, Parameter, ParameterType, Result, Setup, Survey, Time, Waker,
    read_source,
};

use crate::channel::{Inlet, Outlet, Reply, link_of, new_link};
use crate::queuing::queue::{self, Discipline};
use crate::queuing::sink;
use crate::report::model_type;
use crate::statistics::deadlock::Wait;
use crate::statistics::figures::ratio;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Count, Recorder};
use crate::token::{Stamp, Token};
use crate::words;

const STACK_SIZE: usize = 256 << 10;

/// Makes a component type from a function that builds a network. It has the `parameters`, those of every token model,
/// and `times`: a file whose lines are a class of components and its time, such as `router 12 ns`.
pub fn model(
    name: &str,
    doc: &str,
    mut parameters: Vec<Parameter>,
    build: impl Fn(&Network<'_>) -> Result<()> + 'static,
) -> ComponentType {
    parameters.push(Parameter::new("times", ParameterType::Path, "The time of each class of components."));
    model_type(name, doc, Vec::new(), parameters, move |setup| build(&Network::new(setup)?))
}

/// Joins one sender to one receiver.
#[derive(Clone)]
pub struct Channel {
    into: Link,
    out_of: Link,
}

/// A model that is being built.
pub struct Network<'a> {
    setup: &'a Setup,
    recorder: Rc<Recorder>,
    times: BTreeMap<String, Time>,
    names: Rc<RefCell<Vec<Rc<str>>>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    Working,
    Sending(usize),
    /// From this input, or from any of several.
    Receiving(Option<usize>),
}

struct Ports {
    inlets: Vec<Inlet>,
    outlets: Vec<Outlet>,
    activity: Activity,
    /// Whether it is in the middle of something, so that waiting for ever to receive is a deadlock.
    committed: bool,
    waker: Waker,
    footprint: Footprint,
    /// Where its [`Process`] is, on its stack.
    frame: usize,
    track: Rc<Track>,
    busy: Rc<Count>,
}

/// A running process's view of its clock and its channels, which it knows by their places in its lists.
pub struct Process<'a, 'b> {
    inner: &'a mut faum_kernel::Process<'b, Ports>,
    recorder: Rc<Recorder>,
    number: u32,
    time: Time,
    local: Time,
    /// When it last received, and how much it has worked since that or since it last sent.
    received: Time,
    processing: Time,
    /// Where the next choice starts, so that inputs take turns.
    turn: usize,
}

impl Process<'_, '_> {
    /// The local time.
    pub fn now(&self) -> Time {
        self.local
    }

    pub fn new_token(&self) -> Token {
        Token::from_fields(self.recorder.new_id(), self.local, [0; 12])
    }

    /// Works for the time of the process's class.
    pub fn work(&mut self) {
        self.work_for(self.time);
    }

    pub fn work_for(&mut self, time: Time) {
        self.inner.track.add(self.local, self.local + time, &self.inner.track.name);
        self.inner.busy.add(time.as_secs_f64());
        (self.local, self.processing) = (self.local + time, self.processing + time);
    }

    fn catch_up(&mut self) {
        if self.local > self.inner.now() {
            self.inner.expect(|| self.inner.footprint.alone());
            self.inner.sleep_until(self.local);
        }
    }

    /// Adds to the token's timing record, and waits until it is taken.
    ///
    /// # Panics
    /// If there is no such output.
    pub fn send(&mut self, output: usize, mut token: Token) {
        self.catch_up();
        token.stamps.push(Stamp {
            process: self.number,
            received: self.received,
            processing: std::mem::take(&mut self.processing),
            sent: self.local,
        });
        self.inner.activity = Activity::Sending(output);
        self.inner.outlets[output].offer(0, Rc::new(token));
        while self.inner.activity != Activity::Working {
            self.inner.suspend();
        }
        (self.local, self.received) = (self.inner.now(), self.inner.now());
    }

    /// Waits for a token that must come: it is a deadlock if none does.
    ///
    /// # Panics
    /// If there is no such input.
    pub fn receive(&mut self, input: usize) -> Token {
        self.inner.committed = true;
        self.take(&[input]).1
    }

    /// Waits for a token on any of these inputs, and says which it came on. The run may end while a process waits here.
    ///
    /// # Panics
    /// If there is no such input.
    pub fn choose(&mut self, inputs: &[usize]) -> (usize, Token) {
        self.inner.committed = false;
        self.take(inputs)
    }

    fn take(&mut self, inputs: &[usize]) -> (usize, Token) {
        self.catch_up();
        self.inner.activity = Activity::Receiving(if let [only] = inputs { Some(*only) } else { None });
        loop {
            for place in (0..inputs.len()).map(|step| (self.turn + step) % inputs.len()) {
                if let Some(token) = self.inner.inlets[inputs[place]].take() {
                    (self.inner.activity, self.turn) =
                        (Activity::Working, if inputs.len() > 1 { place + 1 } else { self.turn });
                    (self.local, self.received, self.processing) = (self.inner.now(), self.inner.now(), Time::ZERO);
                    self.recorder.event(&self.inner.track.name, || format!("Received token {}", token.id));
                    return (inputs[place], Rc::unwrap_or_clone(token));
                }
            }
            inputs.iter().for_each(|&input| self.inner.inlets[input].has_room());
            self.inner.suspend();
        }
    }
}

impl Ports {
    fn survey(&self, survey: &mut Survey) {
        /// About how deep the stack is where a process blocks.
        const FRAMES: usize = 768;
        survey.add(self);
        survey.add_range(self.frame.saturating_sub(FRAMES)..self.frame + size_of::<Process<'_, '_>>());
        survey.add(&*self.busy);
        self.track.survey(survey);
        self.waker.survey(survey);
        Inlet::survey(&self.inlets, true, survey);
        Outlet::survey(&self.outlets, survey);
    }

    fn wait(&self, who: &str) -> Option<Wait> {
        match self.activity {
            Activity::Sending(output) => Some(Wait::to_send(who, [self.outlets[output].tap()])),
            Activity::Receiving(Some(input)) if self.committed => {
                let tap = self.inlets[input].tap();
                Some(Wait {
                    who: who.to_owned(),
                    whom: vec![tap.sender.borrow().clone()],
                    what: format!("to send on {}", tap.link.name()),
                })
            }
            _ => None,
        }
    }
}

impl<'a> Network<'a> {
    /// For a component type of your own making that has the parameter `times`, such as one with token ports.
    pub fn new(setup: &'a Setup) -> Result<Network<'a>> {
        let mut times = BTreeMap::new();
        words::read_lines(&read_source(&setup.parameter::<PathBuf>("times")?)?, |line| {
            let class = line.name("a class of components")?;
            let earlier = times.insert(class.text.clone(), line.time()?);
            earlier.map_or(Ok(()), |_| Err(class.error("this class is given twice")))
        })?;
        Ok(Network { setup, recorder: Recorder::of(setup), times, names: Rc::default() })
    }

    /// For reading the model's parameters.
    pub fn setup(&self) -> &'a Setup {
        self.setup
    }

    /// The time that the file gives a class.
    pub fn time(&self, class: &str) -> Result<Time> {
        let unknown =
            || Diagnostic::error(format!("the file of times has no class `{class}`")).suggest(class, self.times.keys());
        self.times.get(class).copied().ok_or_else(|| unknown().at(self.setup.parameters().span("times")).into())
    }

    /// A channel that holds `capacity` tokens; with 0, a rendezvous.
    pub fn channel(&self, name: &str, capacity: u32) -> Result<Channel> {
        let into = new_link(self.setup, name);
        if capacity == 0 {
            return Ok(Channel { out_of: into.clone(), into });
        }
        let channel = Channel { into, out_of: new_link(self.setup, &format!("{name}_buffered")) };
        let (spec, ends) =
            (queue::Spec { length: Some(capacity.into()), discipline: Discipline::Fifo }, channel.clone());
        crate::part(self.setup, name, move |setup| {
            queue::build(setup, spec, std::slice::from_ref(&ends.into), &ends.out_of)
        })
        .map(|()| channel)
    }

    /// A `link(token)` port of the component, as a channel to or from the outside.
    pub fn port(&self, name: &str) -> Channel {
        Channel { into: link_of(self.setup, name), out_of: link_of(self.setup, name) }
    }

    /// Adds a process. `class` names its time in the file.
    pub fn process<'c>(
        &self,
        name: &str,
        class: &str,
        inputs: impl IntoIterator<Item = &'c Channel>,
        outputs: impl IntoIterator<Item = &'c Channel>,
        body: impl FnOnce(&mut Process<'_, '_>) + 'static,
    ) -> Result<()> {
        let (inputs, outputs): (Vec<Link>, Vec<Link>) = (
            inputs.into_iter().map(|it| it.out_of.clone()).collect(),
            outputs.into_iter().map(|it| it.into.clone()).collect(),
        );
        let (time, number, recorder) = (self.time(class)?, self.names.borrow().len() as u32, self.recorder.clone());
        let (track, busy) = (recorder.track(name, Group::Processing), recorder.count());
        self.names.borrow_mut().push(track.name.clone());
        let worked = busy.clone();
        recorder.metrics(name, move |interval| [("utilization", ratio(worked.get(), interval.as_secs_f64()).min(1.0))]);
        let start = Cell::new(Some(move |inner: &mut faum_kernel::Process<'_, Ports>| {
            let zero = Time::ZERO;
            let mut process =
                Process { inner, recorder, number, time, local: zero, received: zero, processing: zero, turn: 0 };
            process.inner.frame = std::ptr::from_ref(&process).addr();
            body(&mut process);
            process.catch_up();
        }));
        let build = move |setup: &Setup| {
            let (model, recorder) = (setup.model::<Ports>(), Recorder::of(setup));
            let taken = |link: &Link, end: fn(&crate::statistics::Tap) -> &RefCell<String>| {
                !end(&recorder.tap(link)).borrow().is_empty()
            };
            if let Some(link) = inputs
                .iter()
                .find(|link| taken(link, |tap| &tap.receiver))
                .or(outputs.iter().find(|link| taken(link, |tap| &tap.sender)))
            {
                return Err(faum_kernel::Error::new(format!(
                    "the channel `{}` has two senders or two receivers",
                    link.name()
                )));
            }
            let on_offer = |ports: &mut Ports| {
                if let Activity::Receiving(_) = ports.activity {
                    ports.waker.resume()
                }
            };
            let on_reply = |ports: &mut Ports, reply: Reply| {
                if let Reply::Taken(_) = reply {
                    ports.activity = Activity::Working;
                    ports.waker.resume();
                }
            };
            let (inlets, outlets) = (
                inputs.iter().map(|link| Inlet::new(setup, link, &model, on_offer)).collect(),
                outputs.iter().map(|link| Outlet::new(setup, link, &model, on_reply)).collect(),
            );
            let (watched, path, start) = (model.clone(), setup.path().to_owned(), start.take());
            recorder.add_waits(move || watched.try_with(|ports| ports.wait(&path)).flatten().into_iter().collect());
            let waker =
                model.spawn_with_stack(STACK_SIZE, move |inner| start.into_iter().for_each(|start| start(inner)))?;
            let (activity, footprint) = (Activity::Working, model.footprint(Ports::survey));
            model.install(Ports {
                inlets,
                outlets,
                activity,
                committed: false,
                waker,
                footprint,
                frame: 0,
                track: track.clone(),
                busy: busy.clone(),
            });
            Ok(())
        };
        self.setup.instantiate(&ComponentType::new(class, "", build), name, faum_kernel::Parameters::default(), &[])
    }

    /// Adds a process with the default behaviour: for ever it receives, works, applies `function` and sends.
    pub fn stage(
        &self,
        name: &str,
        class: &str,
        input: &Channel,
        output: &Channel,
        mut function: impl FnMut(&mut Token) + 'static,
    ) -> Result<()> {
        self.process(name, class, [input], [output], move |process| {
            loop {
                let (_, mut token) = process.choose(&[0]);
                function(&mut token);
                process.work();
                process.send(0, token);
            }
        })
    }

    /// Ends the tokens of a channel. It reports their latency, and how much of that was work and how much waiting to
    /// send. With the parameter `history`, it writes each one's timing record there.
    pub fn recorder(&self, name: &str, input: &Channel) -> Result<()> {
        let (recorder, names, link) = (self.recorder.clone(), self.names.clone(), input.out_of.clone());
        let (probe, worked) = (recorder.probe(name, true), recorder.count());
        probe.stayed_fs.set(Some(0));
        let (times, work) = (probe.clone(), worked.clone());
        recorder.metrics(name, move |_| {
            let tally = &times.times;
            let mean = |seconds: f64| ratio(seconds, tally.count() as f64);
            [
                ("mean_processing_seconds", mean(work.get())),
                ("mean_blocked_seconds", mean(tally.total_seconds() - work.get()).max(0.0)),
            ]
        });
        let last_look = move |token: &Token| {
            probe.record(token.start_time, recorder.since.get());
            worked.add(
                token
                    .stamps
                    .iter()
                    .filter(|stamp| stamp.sent > token.start_time)
                    .map(|stamp| stamp.processing.as_secs_f64())
                    .sum(),
            );
            for Stamp { process, received, processing, sent } in
                token.stamps.iter().filter(|_| recorder.history.get().is_some())
            {
                let name = names.borrow().get(*process as usize).cloned().unwrap_or_default();
                recorder.event(&probe.name, || {
                    format!("token {} at {name}: received {received}, processing {processing}, sent {sent}", token.id)
                });
            }
        };
        crate::part(self.setup, name, move |setup| sink::build(setup, &link, last_look.clone()))
    }

    /// Calls `watcher` with the time and the token of each transfer out of a channel. It can change neither.
    pub fn watch(&self, channel: &Channel, watcher: impl Fn(Time, &Token) + 'static) {
        let sim = self.setup.sim().clone();
        self.recorder.tap(&channel.out_of).watch(move |token| watcher(sim.now(), token));
    }
}
