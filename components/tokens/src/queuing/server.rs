//! PERFSIM's general module: takes tokens by a policy, works on them, and passes them on by a policy.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Deferred, Link, Model, Setup, Timer};

use super::statement::{self, Formula, Statement};
use crate::channel::{Inlet, Outlet, Reply};
use crate::distribution::Stream;
use crate::statistics::deadlock::Wait;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Level, Recorder};
use crate::token::Token;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputPolicy {
    /// The waiting inputs take turns.
    Cyclic,
    /// The first that waits, in the order of the ports.
    Priority,
    Oldest,
    /// One token from each, of which the first goes on.
    All,
}

#[derive(Clone)]
pub enum OutputPolicy {
    Cyclic,
    /// With a weight for each output.
    Random(Vec<f64>),
    /// The output's number, from 1.
    Value(Formula),
    /// The first that takes the token.
    Free,
    /// The token to the first, and a new one like it to each other.
    All,
}

#[derive(Clone)]
pub struct Spec {
    pub servers: u32,
    pub statements: Vec<Statement>,
    pub input: InputPolicy,
    pub output: OutputPolicy,
}

/// A place for one token, from when it is taken until it has been passed on.
struct Slot {
    timer: Timer,
    token: Token,
    output: usize,
}

struct Server {
    spec: Spec,
    model: Model<Server>,
    component: Component,
    recorder: Rc<Recorder>,
    stream: Stream,
    inlets: Vec<Inlet>,
    outlets: Vec<Outlet>,
    turns: (usize, usize),
    slots: Vec<Slot>,
    free: Vec<usize>,
    /// The slots whose work is done, in that order. The first is being passed on.
    done: VecDeque<usize>,
    /// The outputs on which an offer stands.
    offering: Vec<usize>,
    serial: u32,
    /// For [`OutputPolicy::Free`]: moves an offer that was not taken to the next output.
    retry: Deferred,
    /// Whether an output has become ready since this round of offers began.
    try_again: bool,
    busy: Rc<Level>,
    track: Rc<Track>,
}

impl Server {
    fn has_room(&self) -> bool {
        self.slots.len() - self.free.len() < self.spec.servers as usize
    }

    fn take(&mut self) -> Option<Token> {
        let (count, first) = (self.inlets.len(), if self.spec.input == InputPolicy::Cyclic { self.turns.0 } else { 0 });
        let mut waiting =
            (first..count).chain(0..first).filter_map(|index| Some((index, self.inlets[index].peek()?.start_time)));
        let chosen = match self.spec.input {
            InputPolicy::Cyclic | InputPolicy::Priority => waiting.next()?.0,
            InputPolicy::Oldest => waiting.min_by_key(|entry| entry.1)?.0,
            InputPolicy::All => {
                (waiting.count() == count).then_some(())?;
                self.inlets[1..].iter_mut().filter_map(Inlet::take).for_each(|joined| self.recorder.retire(&joined));
                0
            }
        };
        self.turns.0 = chosen + 1;
        self.inlets[chosen].take()
    }

    fn route(&mut self, token: &Token) -> usize {
        let count = self.outlets.len();
        match &self.spec.output {
            OutputPolicy::Cyclic => {
                let output = if self.turns.1 < count { self.turns.1 } else { 0 };
                self.turns.1 = output + 1;
                output
            }
            OutputPolicy::Random(weights) => {
                let mut rest = self.stream.unit() * weights.iter().sum::<f64>();
                let reached = |weight: &f64| {
                    rest -= weight;
                    rest < 0.0
                };
                weights.iter().position(reached).unwrap_or(count - 1)
            }
            OutputPolicy::Value(formula) => match formula.value(token, &mut self.stream, &self.component) {
                number if (1..=count as i32).contains(&number) => number as usize - 1,
                number => {
                    formula.fail(&self.component, &format!("there is no output {number}"));
                    0
                }
            },
            OutputPolicy::Free | OutputPolicy::All => 0,
        }
    }

    fn admit(&mut self) {
        while self.has_room() {
            let Some(mut token) = self.take() else { return self.inlets.iter_mut().for_each(Inlet::has_room) };
            let delay = statement::run(&self.spec.statements, &mut token, &mut self.stream, &self.component);
            let (output, now) = (self.route(&token), self.component.now());
            self.recorder.event(&self.track.name, format_args!("began token {}", token.id));
            let index = self.free.pop().unwrap_or_else(|| {
                let index = self.slots.len();
                self.slots.push(Slot {
                    timer: self.model.timer(move |server| server.finish(index)),
                    token: Token::default(),
                    output,
                });
                index
            });
            let slot = &mut self.slots[index];
            (slot.token, slot.output) = (token, output);
            slot.timer.arm_at(now + delay);
            self.busy.add(1);
            self.track.add(now, now + delay, &self.track.name);
        }
    }

    fn finish(&mut self, index: usize) {
        self.recorder.event(&self.track.name, format_args!("ended token {}", self.slots[index].token.id));
        self.busy.add(-1);
        self.done.push_back(index);
        if self.done.len() == 1 {
            self.send();
        }
    }

    fn send(&mut self) {
        let Some(&index) = self.done.front() else { return };
        self.try_again = false;
        self.offer(index, self.slots[index].output);
        if let OutputPolicy::All = self.spec.output {
            for output in 1..self.outlets.len() {
                self.slots[index].token.id = self.recorder.new_id();
                self.offer(index, output);
            }
        }
    }

    fn offer(&mut self, index: usize, output: usize) {
        self.serial = self.serial.wrapping_add(1);
        self.offering.push(output);
        self.outlets[output].offer(self.serial, &self.slots[index].token);
        if let OutputPolicy::Free = self.spec.output {
            self.retry.request();
        }
    }

    fn retry(&mut self) {
        let (Some(output), Some(&index)) = (self.offering.pop(), self.done.front()) else { return };
        self.outlets[output].withdraw();
        if output + 1 < self.outlets.len() {
            self.offer(index, output + 1);
        } else if self.try_again {
            self.send();
        }
    }

    fn on_reply(&mut self, output: usize, reply: Reply) {
        match reply {
            Reply::Ready if self.offering.is_empty() => self.send(),
            Reply::Ready => self.try_again = true,
            Reply::Taken(_) => {
                let Some(place) = self.offering.iter().position(|&other| other == output) else { return };
                self.offering.swap_remove(place);
                if self.offering.is_empty() {
                    self.free.extend(self.done.pop_front());
                    self.send();
                    self.admit();
                }
            }
        }
    }

    fn wait(&mut self) -> Option<Wait> {
        let awaited =
            (0..self.outlets.len()).filter(|output| self.offering.is_empty() || self.offering.contains(output));
        let blocked = !self.done.is_empty() && !self.has_room();
        blocked.then(|| Wait::to_send(self.component.path(), awaited.map(|output| &self.outlets[output].tap)))
    }
}

pub fn build(setup: &Setup, spec: Spec, inputs: &[Link], outputs: &[Link]) {
    let (model, recorder) = (setup.model::<Server>(), Recorder::of(setup));
    let inlet = |(index, link): (usize, &Link)| {
        Inlet::new(setup, link, &model, move |server| &mut server.inlets[index], Server::admit)
    };
    let outlet = |(index, link): (usize, &Link)| {
        Outlet::new(setup, link, &model, move |server, reply| server.on_reply(index, reply))
    };
    let watched = model.clone();
    recorder.add_waits(move || watched.try_with(Server::wait).flatten().into_iter().collect());
    model.install(Server {
        model: model.clone(),
        component: setup.component(),
        stream: Stream::new(setup.random()),
        inlets: inputs.iter().enumerate().map(inlet).collect(),
        outlets: outputs.iter().enumerate().map(outlet).collect(),
        turns: (0, 0),
        slots: Vec::new(),
        free: Vec::new(),
        done: VecDeque::new(),
        offering: Vec::new(),
        serial: 0,
        retry: model.deferred(Server::retry),
        try_again: false,
        busy: recorder.resource(setup.path(), Some(spec.servers.into())),
        track: recorder.track(setup.path(), Group::Processing),
        recorder,
        spec,
    });
}
