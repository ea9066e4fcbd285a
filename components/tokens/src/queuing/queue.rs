//! Holds tokens until the next element takes them.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Link, Setup};

use crate::channel::{Inlet, Outlet, Reply};
use crate::statistics::deadlock::Wait;
use crate::statistics::{Level, Recorder};
use crate::token::Token;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    Fifo,
    Lifo,
    /// The highest first, and equal ones in the order they came.
    Priority,
}

#[derive(Clone, Copy)]
pub struct Spec {
    pub length: Option<u64>,
    pub discipline: Discipline,
}

struct Queue {
    spec: Spec,
    inlets: Vec<Inlet>,
    /// Where the search for a waiting input starts, so that they take turns.
    turn: usize,
    outlet: Outlet,
    /// The next to leave is in front. Each has the serial number of its offers.
    tokens: VecDeque<(u32, Token)>,
    serial: u32,
    offered: Option<u32>,
    level: Rc<Level>,
}

impl Queue {
    fn is_full(&self) -> bool {
        self.spec.length.is_some_and(|length| self.tokens.len() as u64 >= length)
    }

    fn advance(&mut self) {
        let (count, first) = (self.inlets.len(), self.turn);
        for index in (first..count).chain(0..first) {
            if !self.is_full()
                && let Some(token) = self.inlets[index].take()
            {
                self.turn = index + 1;
                self.serial = self.serial.wrapping_add(1);
                match self.spec.discipline {
                    Discipline::Fifo => self.tokens.push_back((self.serial, token)),
                    Discipline::Lifo => self.tokens.push_front((self.serial, token)),
                    Discipline::Priority => {
                        let place = self.tokens.partition_point(|other| other.1.priority >= token.priority);
                        self.tokens.insert(place, (self.serial, token));
                    }
                }
            }
        }
        self.level.set(self.tokens.len() as u64);
        if !self.is_full() {
            self.inlets.iter_mut().for_each(Inlet::has_room);
        }
        if let Some((serial, token)) = self.tokens.front()
            && self.offered.replace(*serial) != Some(*serial)
        {
            self.outlet.offer(*serial, token);
        }
    }

    fn on_reply(&mut self, reply: Reply) {
        if let Reply::Taken(serial) = reply {
            self.tokens.iter().position(|entry| entry.0 == serial).and_then(|place| self.tokens.remove(place));
            self.advance();
        }
    }
}

pub fn build(setup: &Setup, spec: Spec, inputs: &[Link], output: &Link) {
    let (model, recorder) = (setup.model::<Queue>(), Recorder::of(setup));
    let inlet = |(index, link): (usize, &Link)| {
        Inlet::new(setup, link, &model, move |queue| &mut queue.inlets[index], Queue::advance)
    };
    let (watched, path) = (model.clone(), setup.path().to_owned());
    recorder.add_waits(move || {
        watched
            .try_with(|queue| queue.is_full().then(|| Wait::to_send(&path, [&queue.outlet.tap])))
            .flatten()
            .into_iter()
            .collect()
    });
    let (inlets, outlet) =
        (inputs.iter().enumerate().map(inlet).collect(), Outlet::new(setup, output, &model, Queue::on_reply));
    let level = recorder.resource(setup.path(), None);
    model.install(Queue { spec, inlets, turn: 0, outlet, tokens: VecDeque::new(), serial: 0, offered: None, level });
}
