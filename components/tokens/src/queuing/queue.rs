//! Holds tokens until the next element takes them.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Link, Setup, Survey};

use crate::channel::{Inlet, Inlets, Outlet, Reply};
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
    length: usize,
    discipline: Discipline,
    inlets: Inlets,
    /// Where the search for a waiting input starts, so that they take turns.
    turn: usize,
    outlet: Outlet,
    /// The next to leave is in front. Each has the serial number of its offers.
    tokens: VecDeque<(u32, Rc<Token>)>,
    serial: u32,
    offered: Option<u32>,
    level: Rc<Level>,
}

impl Queue {
    #[inline(always)]
    fn is_full(&self) -> bool {
        self.tokens.len() >= self.length
    }

    #[inline(always)]
    fn take_from(&mut self, input: usize) {
        if !self.is_full()
            && let Some(token) = self.inlets[input].take()
        {
            self.turn = input + 1;
            self.serial = self.serial.wrapping_add(1);
            match self.discipline {
                Discipline::Fifo => self.tokens.push_back((self.serial, token)),
                _ => self.insert_ahead(token),
            }
        }
    }

    #[inline(never)]
    fn insert_ahead(&mut self, token: Rc<Token>) {
        let by_priority = self.discipline == Discipline::Priority;
        let place = self.tokens.partition_point(|other| by_priority && other.1.priority >= token.priority);
        self.tokens.insert(place, (self.serial, token));
    }

    /// Lets in those who have waited for room.
    #[inline(never)]
    fn take_in_turn(&mut self) {
        for mut inputs in [self.turn..self.inlets.len(), 0..self.turn] {
            while !self.is_full()
                && let Some(input) = self.inlets.next_waiting(inputs.start).filter(|input| inputs.contains(input))
            {
                self.take_from(input);
                inputs.start = input + 1;
            }
        }
        if !self.is_full() {
            self.inlets.have_room();
        }
    }

    #[inline(always)]
    fn on_offer(&mut self, input: usize) {
        let stands_in_line = self.discipline == Discipline::Fifo && !self.tokens.is_empty();
        self.take_from(input);
        if stands_in_line { self.level.set(self.tokens.len() as u64) } else { self.advance() }
    }

    #[inline(always)]
    fn remove(&mut self, place: usize) {
        let was_full = self.is_full();
        drop(if place == 0 { self.tokens.pop_front() } else { self.tokens.remove(place) });
        if was_full {
            self.take_in_turn();
        }
    }

    /// Offers the token in front, unless that has been done.
    #[inline(always)]
    fn advance(&mut self) {
        while let Some(&(serial, ref token)) = self.tokens.front()
            && self.offered.replace(serial) != Some(serial)
        {
            // Only a FIFO never replaces an offer.
            if self.discipline != Discipline::Fifo {
                self.outlet.offer(serial, token.clone());
                break;
            }
            if !self.outlet.hand_over(serial, token.clone()) {
                break;
            }
            self.remove(0);
        }
        self.level.set(self.tokens.len() as u64);
    }

    #[inline(always)]
    fn on_reply(&mut self, reply: Reply) {
        let Reply::Taken(serial) = reply else { return };
        let place = match self.tokens.front() {
            Some(front) if front.0 == serial => Some(0),
            _ => self.tokens.iter().position(|entry| entry.0 == serial),
        };
        if let Some(place) = place {
            self.remove(place);
            self.advance();
        }
    }

    fn survey(&self, survey: &mut Survey) {
        survey.add(self);
        // A short queue's buffer, whose start is not known, lies around its front.
        let front = self.tokens.as_slices().0.as_ptr().addr();
        survey.add_range(front.saturating_sub(64)..front + 64);
        self.level.survey(survey);
        Inlet::survey(&self.inlets, false, survey);
        Outlet::survey(std::slice::from_ref(&self.outlet), survey);
    }
}

pub fn build(setup: &Setup, spec: Spec, inputs: &[Link], output: &Link) {
    let (model, recorder) = (setup.model::<Queue>(), Recorder::of(setup));
    let inlet = |(index, link): (usize, &Link)| Inlet::new(setup, link, &model, move |queue| queue.on_offer(index));
    let (watched, path) = (model.clone(), setup.path().to_owned());
    recorder.add_waits(move || {
        watched
            .try_with(|queue| queue.is_full().then(|| Wait::to_send(&path, [queue.outlet.tap()])))
            .flatten()
            .into_iter()
            .collect()
    });
    let (inlets, outlet) =
        (Inlets::new(inputs.iter().enumerate().map(inlet)), Outlet::new(setup, output, &model, Queue::on_reply));
    model.footprint(Queue::survey);
    let level = recorder.resource(setup.path(), None);
    let (length, discipline) = (spec.length.map_or(usize::MAX, |length| length as usize), spec.discipline);
    model.install(Queue {
        length,
        discipline,
        inlets,
        turn: 0,
        outlet,
        tokens: VecDeque::new(),
        serial: 0,
        offered: None,
        level,
    });
}
