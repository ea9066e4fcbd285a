//! A processor element: a computation agent that runs a program, and a communication agent that moves its messages.
//! A shared memory is one with no program, which answers requests for its data.

use std::rc::Rc;

use faum_kernel::{Component, Link, Setup, Time, Timer};
use rustc_hash::FxHashMap;

use super::critical_path::Chain;
use super::program::{Instruction, Program};
use super::progress::Progress;
use crate::channel::{Inlet, Outbox};
use crate::statistics::deadlock::Wait;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Level, Recorder};
use crate::token::Token;

/// A token's `t_type`. Its first value is its queue, and a request's second value is how much it asks for.
const DATA: i32 = 0;
const REQUEST: i32 = 1;
/// Instructions with no time passing, after which a program is taken to loop for ever.
const MAX_INSTANT: u32 = 50_000_000;

pub struct Spec {
    pub node: usize,
    /// The names of all nodes.
    pub names: Rc<[Rc<str>]>,
    /// `None` for a shared memory.
    pub mips: Option<f64>,
    pub capacity: Option<u64>,
    /// How many sends may wait before the program does.
    pub depth: usize,
    pub program: Program,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Running,
    Computing,
    Sleeping,
    Receiving(i32, i32),
    Sending,
    Ended,
}

struct Element {
    spec: Spec,
    name: Rc<str>,
    component: Component,
    recorder: Rc<Recorder>,
    progress: Rc<Progress>,
    state: State,
    next: usize,
    /// The rounds left of each open loop.
    loops: Vec<u64>,
    /// How often each `period`, `begin` and `finish` was passed.
    passes: FxHashMap<usize, u64>,
    queues: FxHashMap<i32, u64>,
    outgoing: Outbox,
    requests: Vec<Rc<Token>>,
    /// Its number among the chains, and that of the task of each `compute`.
    number: u32,
    tasks: Vec<Option<u32>>,
    timer: Timer,
    inlet: Inlet,
    busy: Option<(Rc<Level>, Rc<Track>)>,
    memory: Rc<Level>,
}

impl Element {
    fn chain(&self) -> Option<Chain> {
        self.progress.chains.borrow().of(self.number)
    }

    fn extend_chain(&self, before: Option<Chain>, task: Option<u32>, end: Time) {
        self.progress.chains.borrow_mut().extend(self.number, before, task, end);
    }

    fn store(&mut self, bytes: i32) {
        self.memory.add(bytes.into());
        if let Some(capacity) = self.spec.capacity.filter(|&capacity| self.memory.get() > capacity) {
            self.component.fail(
                "out of memory",
                format!("{} holds {} bytes, and has room for {capacity}", self.name, self.memory.get()),
            );
        }
    }

    /// Takes data out of a queue, if that much is there.
    fn consume(&mut self, queue: i32, size: i32) -> bool {
        let Some(rest) = self.queues.get(&queue).copied().unwrap_or(0).checked_sub(size as u64) else { return false };
        if rest == 0 {
            self.queues.remove(&queue)
        } else {
            self.queues.insert(queue, rest)
        };
        self.store(-size);
        true
    }

    fn send(&mut self, to: usize, t_type: i32, size: i32, values: [i32; 2]) {
        let token = self.recorder.new_token(|token| {
            (token.source, token.destination, token.t_type, token.size, token.values) =
                (self.spec.node as i32, to as i32, t_type, size, [values[0], values[1], 0]);
        });
        if to < self.spec.names.len() && !self.spec.names[to].is_empty() {
            let chain = self.chain();
            self.progress.chains.borrow_mut().messages.insert(token.id, chain);
        }
        self.store(size);
        self.outgoing.push(token);
    }

    fn wake(&mut self) {
        self.progress.chains.borrow_mut().tidy();
        if self.state == State::Computing {
            self.busy.iter().for_each(|busy| busy.0.set(0));
            let (chain, mut chains) = (self.chain(), self.progress.chains.borrow_mut());
            chains.latest = chain;
            self.recorder
                .event(&self.name, || format!("Ended {}", chain.and_then(|it| chains.task(it)).unwrap_or_default()));
        } else {
            // What waits for its time depends on nothing before it.
            self.extend_chain(None, None, self.component.now());
        }
        self.run();
    }

    fn run(&mut self) {
        self.state = State::Running;
        for _ in 0..MAX_INSTANT {
            self.state = self.step();
            if self.state != State::Running {
                return;
            }
        }
        self.component.fail("model error", format!("the program of {} loops with no time passing", self.name));
    }

    /// How often the instruction at `place` was passed before.
    fn pass(&mut self, place: usize) -> u64 {
        *self.passes.entry(place).and_modify(|count| *count += 1).or_insert(0)
    }

    fn step(&mut self) -> State {
        let (place, now) = (self.next, self.component.now());
        let Some((instruction, _)) = self.spec.program.instructions.get(place) else { return State::Ended };
        self.next += 1;
        match *instruction {
            Instruction::Compute(ref task, work) => {
                let end = now + work.time(self.spec.mips.unwrap_or(1.0));
                if let Some((level, track)) = &self.busy {
                    level.set(1);
                    track.add(now, end, task);
                }
                self.progress.draw_task(task, &self.name, now, end);
                self.recorder.event(&self.name, || format!("Began {task}"));
                self.extend_chain(self.chain(), self.tasks[place], end);
                self.timer.arm_at(end);
                return State::Computing;
            }
            Instruction::Send { .. } | Instruction::Fetch { .. } if self.outgoing.len() >= self.spec.depth => {
                self.next = place;
                return State::Sending;
            }
            Instruction::Send { to, queue, size } => self.send(to, DATA, size, [queue, 0]),
            Instruction::Fetch { from, queue, size } => self.send(from, REQUEST, 0, [queue, size]),
            Instruction::Receive { queue, size } => {
                if !self.consume(queue, size) {
                    self.next = place;
                    return State::Receiving(queue, size);
                }
            }
            Instruction::Loop(count) => self.loops.push(count.unwrap_or(u64::MAX)),
            Instruction::End(start) => {
                if let Some(left) = self.loops.pop().filter(|&left| left > 1) {
                    self.loops.push(left - 1);
                    self.next = start + 1;
                }
            }
            Instruction::Period(period) => {
                let due = period * self.pass(place);
                if due > now {
                    self.timer.arm_at(due);
                    return State::Sleeping;
                }
            }
            Instruction::Begin => self.progress.clone().begin(self.pass(place)),
            Instruction::Finish => self.progress.clone().finish(self.pass(place)),
        }
        State::Running
    }

    fn on_taken(&mut self, size: i32) {
        self.store(-size);
        if self.state == State::Sending {
            self.resume(self.chain());
        }
    }

    fn resume(&mut self, cause: Option<Chain>) {
        let now = self.component.now();
        if self.chain().is_none_or(|own| self.progress.chains.borrow().end(own) < now) {
            self.extend_chain(cause, None, now);
        }
        self.run();
    }

    fn receive(&mut self) {
        let Some(token) = self.inlet.take() else { return };
        self.progress.chains.borrow_mut().tidy();
        let (queue, size, cause) = (
            token.values[0],
            token.size.max(0),
            self.progress.chains.borrow_mut().messages.remove(&token.id).flatten(),
        );
        self.recorder.retire(token.clone());
        if token.t_type != REQUEST {
            self.recorder.event(&self.name, || format!("Received {size} bytes for queue {queue}"));
            *self.queues.entry(queue).or_default() += size as u64;
            self.store(size);
        } else if self.spec.mips.is_none() {
            self.requests.push(token);
        } else {
            return self
                .component
                .fail("model error", format!("{} got a fetch, and is not a shared memory", self.name));
        }
        if matches!(self.state, State::Receiving(wanted, size) if wanted == queue && self.queues.get(&queue) >= Some(&(size as u64)))
        {
            return self.resume(cause);
        }
        for request in std::mem::take(&mut self.requests) {
            let [queue, size, _] = request.values.map(|value| value.max(0));
            if self.consume(queue, size) {
                self.extend_chain(cause, None, self.component.now());
                self.send(request.source as usize, DATA, size, [queue, 0]);
            } else {
                self.requests.push(request);
            }
        }
    }

    fn wait(&mut self) -> Option<Wait> {
        let (queue, size) = match (self.state, self.requests.first()) {
            (State::Receiving(queue, size), _) => (queue, size),
            (_, Some(request)) => (request.values[0], request.values[1]),
            (State::Sending, _) => return Some(Wait::to_send(&self.name, [self.outgoing.outlet.tap()])),
            _ => return None,
        };
        let senders = self.progress.senders.borrow().get(&(self.spec.node, queue)).cloned().unwrap_or_default();
        let mut whom: Vec<String> =
            senders.into_iter().filter_map(|node| Some(self.spec.names.get(node)?.to_string())).collect();
        // While a message is on its way, or may come from outside, the wait can still end.
        if !self.component.sim().is_idle()
            && (whom.is_empty()
                || !self.progress.chains.borrow().messages.is_empty()
                || self.spec.names.iter().any(|name| name.is_empty()))
        {
            whom.push(String::new());
        }
        let place = self
            .spec
            .program
            .instructions
            .get(self.next)
            .map(|(_, word)| format!(" at {}", word.span))
            .unwrap_or_default();
        let what = format!(
            "to fill queue {queue}, which has {} of {size} bytes{place}",
            self.queues.get(&queue).unwrap_or(&0)
        );
        Some(Wait { who: self.name.to_string(), whom, what })
    }
}

pub fn build(setup: &Setup, name: &str, spec: Spec, progress: &Rc<Progress>, (output, input): &(Link, Link)) {
    let (model, recorder) = (setup.model::<Element>(), Recorder::of(setup));
    let mut finishes = false;
    for (instruction, _) in &spec.program.instructions {
        let (receiver, queue, sender) = match *instruction {
            Instruction::Send { to, queue, .. } => (to, queue, spec.node),
            Instruction::Fetch { from, queue, .. } => (spec.node, queue, from),
            _ => {
                finishes |= matches!(instruction, Instruction::Finish);
                continue;
            }
        };
        let mut senders = progress.senders.borrow_mut();
        let senders = senders.entry((receiver, queue)).or_default();
        senders.extend(Some(sender).filter(|sender| !senders.contains(sender)));
    }
    progress.finishers.set(progress.finishers.get() + u32::from(finishes));
    let watched = model.clone();
    recorder.add_waits(move || watched.try_with(Element::wait).flatten().into_iter().collect());
    setup.on_start(&model, Element::wake);
    let (loops, passes, queues, requests) = Default::default();
    let (name, mut chains) = (Rc::<str>::from(name), progress.chains.borrow_mut());
    let task = |(instruction, _): &(Instruction, _)| match instruction {
        Instruction::Compute(task, _) => Some(chains.task_number(task)),
        _ => None,
    };
    model.install(Element {
        tasks: spec.program.instructions.iter().map(task).collect(),
        number: chains.add_node(&name),
        component: setup.component(),
        progress: progress.clone(),
        state: State::Sleeping,
        next: 0,
        loops,
        passes,
        queues,
        requests,
        timer: model.timer(Element::wake),
        inlet: Inlet::new(setup, input, &model, Element::receive),
        outgoing: Outbox::new(setup, output, &model, |element| &mut element.outgoing, Element::on_taken),
        busy: spec.mips.map(|_| (recorder.resource(&name, Some(1)), recorder.track(&name, Group::Processing))),
        memory: recorder.resource(&format!("{name} memory"), spec.capacity),
        name,
        recorder,
        spec,
    });
}
