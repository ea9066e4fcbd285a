//! PERFSIM's general module: takes tokens by a policy, works on them, and passes them on by a policy.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Deferred, Footprint, Link, Model, Setup, Survey, Timer};

use super::statement::{self, Formula, Statement};
use super::weights::Weights;
use crate::channel::{Inlet, Inlets, MAX_SURVEYED, Outlet, Reply};
use crate::statistics::deadlock::Wait;
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Level, Recorder};
use crate::stream::Stream;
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

pub enum OutputPolicy {
    Cyclic,
    Random(Weights),
    /// The output's number, from 1.
    Value(Formula),
    /// The first that takes the token.
    Free,
    /// The token to the first, and a new one like it to each other.
    All,
}

pub struct Spec {
    pub servers: u32,
    pub statements: Vec<Statement>,
    pub input: InputPolicy,
    pub output: OutputPolicy,
}

/// A place for one token, from when it is taken until it has been passed on.
struct Slot {
    timer: Timer,
    token: Option<Rc<Token>>,
    output: usize,
}

struct Server {
    spec: Rc<Spec>,
    model: Model<Server>,
    footprint: Footprint,
    /// With many outputs, a footprint for each, which has what lies beyond it too.
    beyond: Box<[Footprint]>,
    component: Component,
    recorder: Rc<Recorder>,
    stream: Stream,
    inlets: Inlets,
    outlets: Vec<Outlet>,
    turns: (usize, usize),
    has_no_choice: bool,
    slots: Vec<Slot>,
    free: Vec<usize>,
    /// How many more tokens it can take.
    room: usize,
    working: u32,
    /// The slot whose token is being passed on, and the others whose work is done, in that order.
    passing: Option<usize>,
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
    #[inline(always)]
    fn take(&mut self) -> Option<Rc<Token>> {
        if let [only] = &self.inlets[..] { only.take_and_pause() } else { self.take_by_policy() }
    }

    #[inline(never)]
    fn take_by_policy(&mut self) -> Option<Rc<Token>> {
        let next = |start: usize| self.inlets.next_waiting(start);
        let chosen = match self.spec.input {
            InputPolicy::Cyclic => next(self.turns.0).or_else(|| next(0))?,
            InputPolicy::Priority => next(0)?,
            InputPolicy::Oldest => std::iter::successors(next(0), |input| next(input + 1))
                .min_by_key(|&input| self.inlets[input].peek().map(|token| token.start_time))?,
            InputPolicy::All => {
                self.inlets.are_all_waiting().then_some(())?;
                self.inlets[1..].iter().filter_map(Inlet::take).for_each(|joined| self.recorder.retire(joined));
                0
            }
        };
        self.turns.0 = chosen + 1;
        self.inlets[chosen].take_and_pause()
    }

    #[inline(never)]
    fn route(&mut self, token: &Token) -> usize {
        let output = self.choose_output(token);
        // With a short delay, there is no earlier time for this.
        self.beyond.get(output).inspect(|&&footprint| self.model.sim().fetch(footprint));
        output
    }

    fn choose_output(&mut self, token: &Token) -> usize {
        let count = self.outlets.len();
        match &self.spec.output {
            OutputPolicy::Cyclic => {
                let output = if self.turns.1 < count { self.turns.1 } else { 0 };
                self.turns.1 = output + 1;
                output
            }
            OutputPolicy::Random(weights) => weights.choose(self.stream.unit()),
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

    #[inline(never)]
    fn add_slot(&mut self) -> usize {
        let index = self.slots.len();
        let timer = self.model.timer(
            #[inline(always)]
            move |server| server.finish(index),
        );
        self.slots.push(Slot { timer, token: None, output: 0 });
        index
    }

    #[inline(always)]
    fn admit(&mut self) {
        while self.room > 0 {
            let Some(mut token) = self.take() else {
                self.inlets.have_room();
                break;
            };
            let delay = statement::run(&self.spec.statements, &mut token, &mut self.stream, &self.component);
            let output = if self.has_no_choice { 0 } else { self.route(&token) };
            self.recorder.event(&self.track.name, || format!("began token {}", token.id));
            let index = self.free.pop().unwrap_or_else(|| self.add_slot());
            let slot = &mut self.slots[index];
            slot.timer.expect(|| self.recorder.expect(*self.beyond.get(output).unwrap_or(&self.footprint), &token));
            (slot.token, slot.output) = (Some(token), output);
            let now = slot.timer.now();
            slot.timer.arm_after(delay);
            (self.room, self.working) = (self.room - 1, self.working + 1);
            self.track.add(now, now + delay, &self.track.name);
        }
        if self.busy.get() != u64::from(self.working) {
            self.busy.set(self.working.into());
        }
    }

    #[inline(always)]
    fn finish(&mut self, index: usize) {
        let token = &self.slots[index].token;
        self.recorder.event(&self.track.name, || format!("ended token {}", token.as_ref().map_or(0, |token| token.id)));
        self.working -= 1;
        if self.passing.is_some() {
            self.done.push_back(index);
        } else if self.send(index) {
            self.release(index);
            return self.admit();
        } else {
            self.passing = Some(index);
        }
        self.busy.set(self.working.into());
    }

    #[inline(always)]
    fn release(&mut self, index: usize) {
        self.free.push(index);
        self.room += 1;
    }

    /// Offers a slot's token, and says whether it was taken at once.
    #[inline(always)]
    fn send(&mut self, index: usize) -> bool {
        match (&self.spec.output, &mut self.slots[index]) {
            (OutputPolicy::Free, _) => self.send_to_first_free(index, 0),
            (OutputPolicy::All, _) => self.send_to_all(index),
            (_, &mut Slot { ref mut token, output, .. }) => token.take().is_none_or(|token| self.offer(output, token)),
        }
    }

    #[inline(always)]
    fn offer(&mut self, output: usize, token: Rc<Token>) -> bool {
        self.serial = self.serial.wrapping_add(1);
        let taken = self.outlets[output].hand_over(self.serial, token);
        if !taken {
            self.offering.push(output);
        }
        taken
    }

    #[inline(never)]
    fn send_to_all(&mut self, index: usize) -> bool {
        let Some(token) = self.slots[index].token.take() else { return true };
        self.offer(0, token.clone());
        for output in 1..self.outlets.len() {
            self.offer(output, Rc::new(Token { id: self.recorder.new_id(), ..Token::clone(&token) }));
        }
        self.offering.is_empty()
    }

    #[inline(never)]
    fn send_to_first_free(&mut self, index: usize, output: usize) -> bool {
        self.try_again &= output > 0;
        let taken = self.slots[index].token.clone().is_none_or(|token| self.offer(output, token));
        if !taken {
            self.retry.request();
        }
        taken
    }

    /// Goes on after the token that was being passed on has left.
    fn passed(&mut self) {
        while let Some(index) = self.passing {
            self.release(index);
            self.passing = self.done.pop_front();
            if self.passing.is_some_and(|next| !self.send(next)) {
                break;
            }
        }
        self.admit();
    }

    fn offer_again(&mut self, output: usize) {
        if self.passing.is_some_and(|index| self.send_to_first_free(index, output)) {
            self.passed();
        }
    }

    fn retry(&mut self) {
        let Some(output) = self.offering.pop() else { return };
        self.outlets[output].withdraw();
        if output + 1 < self.outlets.len() {
            self.offer_again(output + 1);
        } else if self.try_again {
            self.offer_again(0);
        }
    }

    fn on_reply(&mut self, output: usize, reply: Reply) {
        match reply {
            Reply::Ready if self.offering.is_empty() => self.offer_again(0),
            Reply::Ready => self.try_again = true,
            Reply::Taken(_) => {
                let Some(place) = self.offering.iter().position(|&other| other == output) else { return };
                self.offering.swap_remove(place);
                if self.offering.is_empty() {
                    self.passed();
                }
            }
        }
    }

    fn survey(&self, survey: &mut Survey) {
        survey.answer(&self.footprint);
        survey.add(self);
        survey.add(&*self.spec);
        survey.add(&self.spec.statements[..]);
        survey.add(&self.slots[..self.slots.len().min(4)]);
        survey.add_start(&self.free[..], 1);
        self.busy.survey(survey);
        self.track.survey(survey);
        Inlet::survey(&self.inlets, true, survey);
        Outlet::survey(&self.outlets, survey);
    }

    fn wait(&mut self) -> Option<Wait> {
        let awaited =
            (0..self.outlets.len()).filter(|output| self.offering.is_empty() || self.offering.contains(output));
        let blocked = self.passing.is_some() && self.room == 0;
        blocked.then(|| Wait::to_send(self.component.path(), awaited.map(|output| self.outlets[output].tap())))
    }
}

pub fn build(setup: &Setup, spec: Rc<Spec>, inputs: &[Link], outputs: &[Link]) {
    let (model, recorder) = (setup.model::<Server>(), Recorder::of(setup));
    let inlet = |link: &Link| Inlet::new(setup, link, &model, Server::admit).joined(spec.input == InputPolicy::All);
    let outlet = |(index, link): (usize, &Link)| {
        Outlet::new(setup, link, &model, move |server, reply| server.on_reply(index, reply))
    };
    let beyond = |output: usize| {
        model.footprint(move |server, survey| {
            server.outlets[output].survey_offer(survey);
            survey.call(&server.footprint);
        })
    };
    let watched = model.clone();
    recorder.add_waits(move || watched.try_with(Server::wait).flatten().into_iter().collect());
    model.install(Server {
        model: model.clone(),
        footprint: model.footprint(Server::survey),
        beyond: (0..outputs.len()).filter(|_| outputs.len() > MAX_SURVEYED).map(beyond).collect(),
        component: setup.component(),
        stream: Stream::new(setup.random()),
        inlets: Inlets::new(inputs.iter().map(inlet)),
        outlets: outputs.iter().enumerate().map(outlet).collect(),
        turns: (0, 0),
        has_no_choice: outputs.len() == 1 && matches!(spec.output, OutputPolicy::Cyclic),
        slots: Vec::new(),
        free: Vec::new(),
        room: spec.servers as usize,
        working: 0,
        passing: None,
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
