//! A processor element: a computation agent that runs a program, and a communication agent that moves its messages.
//! A shared memory is one with no program, which answers requests for its data.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use faum_kernel::{Component, Footprint, Link, Setup, Survey, Time, Timer};

use super::critical_path::Chain;
use super::program::{Instruction, Program};
use super::progress::Progress;
use super::queues::Queues;
use crate::channel::{Inlet, Outbox};
use crate::statistics::deadlock::Wait;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Level, Recorder};
use crate::words::Word;

/// A token's `t_type`. Its first value is its queue, and a request's second value is how much it asks for.
const DATA: i32 = 0;
const REQUEST: i32 = 1;
/// Instructions with no time passing, after which a program is taken to loop for ever.
const MAX_INSTANT: u32 = 50_000_000;

pub struct Spec {
    pub node: usize,
    /// `None` for a shared memory.
    pub mips: Option<f64>,
    pub capacity: Option<u64>,
    /// How many sends may wait before the program does.
    pub depth: usize,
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

/// A fetch that has reached a shared memory.
struct Request {
    /// Its place in the order of their coming.
    number: u64,
    from: usize,
    size: i32,
}

struct Element {
    spec: Spec,
    /// With a `compute`, its task's number among the chains; with `period`, `begin` and `finish`, how often it was passed.
    program: Vec<(Instruction, u64)>,
    words: Vec<Word>,
    name: Rc<str>,
    component: Component,
    recorder: Rc<Recorder>,
    progress: Rc<Progress>,
    state: State,
    next: usize,
    /// The rounds left of each open loop.
    loops: Vec<u64>,
    queues: Queues,
    outgoing: Outbox,
    /// By their queues, those that wait for data.
    requests: BTreeMap<i32, VecDeque<Request>>,
    requests_made: u64,
    /// Its number among the chains.
    number: u32,
    timer: Timer,
    footprint: Footprint,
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
        let Some(rest) = self.queues.get(queue).checked_sub(size as u64) else { return false };
        self.queues.set(queue, rest);
        self.store(-size);
        true
    }

    fn send(&mut self, to: usize, t_type: i32, size: i32, values: [i32; 2]) {
        let token = self.recorder.new_token(|token| {
            (token.source, token.destination, token.t_type, token.size, token.values) =
                (self.spec.node as i32, to as i32, t_type, size, [values[0], values[1], 0]);
        });
        if self.progress.is_inside(to) {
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
        self.program[place].1 += 1;
        self.program[place].1 - 1
    }

    fn sleep_until(&self, time: Time) {
        self.timer.expect(|| self.footprint.and(&self.program[self.next..]));
        self.timer.arm_at(time);
    }

    fn step(&mut self) -> State {
        let (place, now) = (self.next, self.component.now());
        let Some((instruction, number)) = self.program.get(place) else { return State::Ended };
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
                self.extend_chain(self.chain(), Some(*number as u32), end);
                self.sleep_until(end);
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
                    self.sleep_until(due);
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
        if self.progress.chains.borrow().end(self.number).is_none_or(|end| end < now) {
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
        let (t_type, from, asked) = (token.t_type, token.source as usize, token.values[1].max(0));
        self.recorder.retire(token);
        if t_type != REQUEST {
            self.recorder.event(&self.name, || format!("Received {size} bytes for queue {queue}"));
            self.queues.set(queue, self.queues.get(queue) + size as u64);
            self.store(size);
            match self.state {
                State::Receiving(wanted, size) if wanted == queue && self.queues.get(queue) >= size as u64 => {
                    self.resume(cause)
                }
                _ => self.answer_waiting(queue, cause),
            }
        } else if self.spec.mips.is_none() {
            let (queue, request) = (queue.max(0), Request { number: self.requests_made, from, size: asked });
            self.requests_made += 1;
            if !self.answer(queue, &request, cause) {
                self.requests.entry(queue).or_default().push_back(request);
            }
        } else {
            self.component.fail("model error", format!("{} got a fetch, and is not a shared memory", self.name));
        }
    }

    /// False if the data is not there.
    fn answer(&mut self, queue: i32, request: &Request, cause: Option<Chain>) -> bool {
        let is_there = self.consume(queue, request.size);
        if is_there {
            self.extend_chain(cause, None, self.component.now());
            self.send(request.from, DATA, request.size, [queue, 0]);
        }
        is_there
    }

    fn answer_waiting(&mut self, queue: i32, cause: Option<Chain>) {
        let Some(mut waiting) = self.requests.remove(&queue) else { return };
        let mut place = 0;
        while let Some(request) = waiting.get(place).filter(|_| self.queues.get(queue) > 0) {
            if self.answer(queue, request, cause) {
                waiting.remove(place);
            } else {
                place += 1;
            }
        }
        self.requests.extend((!waiting.is_empty()).then_some((queue, waiting)));
    }

    fn survey(&self, survey: &mut Survey) {
        const MAX_INSTRUCTIONS: usize = 8;
        survey.add(self);
        survey.add(&self.loops[..]);
        survey.add(if self.program.len() > MAX_INSTRUCTIONS { &[][..] } else { &self.program[..] });
        self.memory.survey(survey);
        if let Some((level, track)) = &self.busy {
            level.survey(survey);
            track.survey(survey);
        }
        self.progress.chains.borrow().survey(self.number, survey);
        Inlet::survey(std::slice::from_ref(&self.inlet), false, survey);
        self.outgoing.survey(survey);
    }

    fn wait(&mut self) -> Option<Wait> {
        let firsts = self.requests.iter().filter_map(|(&queue, waiting)| Some((queue, waiting.front()?)));
        let (queue, size) = match (self.state, firsts.min_by_key(|first| first.1.number)) {
            (State::Receiving(queue, size), _) => (queue, size),
            (_, Some((queue, request))) => (queue, request.size),
            (State::Sending, _) => return Some(Wait::to_send(&self.name, [self.outgoing.outlet.tap()])),
            _ => return None,
        };
        let senders = self.progress.senders.borrow().get(&(self.spec.node, queue)).cloned().unwrap_or_default();
        let mut whom: Vec<String> =
            senders.into_iter().filter_map(|node| Some(self.progress.names.get(node)?.to_string())).collect();
        // While a message is on its way, or may come from outside, the wait can still end.
        if !self.component.sim().is_idle()
            && (whom.is_empty() || !self.progress.chains.borrow().messages.is_empty() || self.progress.any_outside)
        {
            whom.push(String::new());
        }
        let place = self.words.get(self.next).map(|word| format!(" at {}", word.span)).unwrap_or_default();
        let what = format!("to fill queue {queue}, which has {} of {size} bytes{place}", self.queues.get(queue));
        Some(Wait { who: self.name.to_string(), whom, what })
    }
}

pub fn build(
    setup: &Setup,
    name: &str,
    (spec, program): (Spec, Program),
    progress: &Rc<Progress>,
    (output, input): &(Link, Link),
) {
    let (model, recorder) = (setup.model::<Element>(), Recorder::of(setup));
    let mut finishes = false;
    for (instruction, _) in &program.instructions {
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
    let (loops, queues, requests) = Default::default();
    let (name, mut chains) = (Rc::<str>::from(name), progress.chains.borrow_mut());
    let numbered = |(instruction, word): (Instruction, Word)| {
        let number = if let Instruction::Compute(task, _) = &instruction { chains.task_number(task) } else { 0 };
        ((instruction, number.into()), word)
    };
    let (program, words) = program.instructions.into_iter().map(numbered).unzip();
    model.install(Element {
        program,
        words,
        footprint: model.footprint(Element::survey),
        number: chains.add_node(&name),
        component: setup.component(),
        progress: progress.clone(),
        state: State::Sleeping,
        next: 0,
        loops,
        queues,
        requests,
        requests_made: 0,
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
