//! The receiver's end of a token link.

use std::ops::Deref;
use std::rc::Rc;

use faum_kernel::{Link, Model, Setup, Shortcut, Survey};

use super::board::Board;
use super::{Channel, MAX_SURVEYED, READY, Reply, TAKEN, claim};
use crate::statistics::Tap;
use crate::token::Token;

/// With more inlets than this, a [`Board`] is quicker than looking at each.
const MAX_POLLED: usize = 8;

pub(crate) struct Inlet(Rc<Channel>);

impl Inlet {
    /// `on_offer` is called after each offer. By then the token may be gone, if the model was busy and has taken it.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        on_offer: impl Fn(&mut T) + Clone + 'static,
    ) -> Inlet {
        let channel = Channel::of(setup, link, |channel| channel.receiver.get().is_none());
        channel.receiver.get_or_init(|| Shortcut::new(link, model, move |state, ()| on_offer(state)));
        channel.listening.set(true);
        claim(setup, link, &channel.tap.receiver, "takes from");
        Inlet(channel)
    }

    pub fn tap(&self) -> &Tap {
        &self.0.tap
    }

    /// Like [`super::Outlet::survey`]. With `replies`, tokens mostly wait here, so that taking one calls its sender.
    pub fn survey(inlets: &[Inlet], replies: bool, survey: &mut Survey) {
        for inlet @ Inlet(channel) in inlets {
            channel.receiver.get().inspect(|receiver| receiver.survey_receiving(survey));
            if inlets.len() <= MAX_SURVEYED {
                survey.add(inlet);
                channel.survey(survey);
                channel.sender.get().filter(|_| replies).inspect(|sender| sender.survey_sending(survey));
            }
        }
    }

    /// Says whether it is one of several from which tokens are taken only together.
    pub fn joined(self, joined: bool) -> Inlet {
        self.0.joined.set(joined);
        self
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<Rc<Token>> {
        let offer = self.0.offer.take();
        self.0.offer.set(offer.clone());
        offer
    }

    #[inline(always)]
    pub fn take(&self) -> Option<Rc<Token>> {
        let token = self.0.offer.take()?;
        self.acknowledge(&token);
        Some(token)
    }

    /// Like [`Inlet::take`], for a receiver that need not hear of further offers until it [`Inlet::has_room`].
    #[inline(always)]
    pub fn take_and_pause(&self) -> Option<Rc<Token>> {
        let token = self.0.offer.take()?;
        self.0.listening.set(false);
        self.acknowledge(&token);
        Some(token)
    }

    #[inline(always)]
    fn acknowledge(&self, token: &Token) {
        let (channel, serial) = (&*self.0, self.0.serial.get());
        if !channel.plain.get() {
            channel.post(false);
            channel.tap.pass(token);
            channel.write(TAKEN, serial, None);
        } else if let Some((probe, arrives)) = channel.probe.get() {
            probe.pass(token.id, *arrives);
        }
        if !channel.offering.replace(false) {
            channel.reply(Reply::Taken(serial));
        }
    }

    /// To be called whenever the receiver is left with room.
    #[inline(always)]
    pub fn has_room(&self) {
        // Saying that another inlet is ready may just have brought an offer here.
        if !self.0.listening.replace(true) && self.peek().is_some() {
            self.0.receiver.get().inspect(|receiver| receiver.send(&()));
        }
        if self.0.owes_ready.get() {
            self.say_ready();
        }
    }

    #[cold]
    fn say_ready(&self) {
        self.0.owes_ready.set(false);
        // The sender would withdraw the offer and try again for ever. If it does withdraw, this is owed anew.
        if self.0.joined.get() && self.peek().is_some() {
            return;
        }
        self.0.write(READY, 0, None);
        self.0.reply(Reply::Ready);
    }
}

/// The inlets of one element.
pub(crate) struct Inlets {
    all: Box<[Inlet]>,
    board: Option<Rc<Board>>,
}

impl Inlets {
    pub fn new(all: impl IntoIterator<Item = Inlet>) -> Inlets {
        let all: Box<[Inlet]> = all.into_iter().collect();
        let board = (all.len() > MAX_POLLED).then(|| Rc::new(Board::new(all.len())));
        if let Some(board) = &board {
            for (number, Inlet(channel)) in all.iter().enumerate() {
                channel.board.get_or_init(|| (board.clone(), number));
                channel.update();
            }
        }
        Inlets { all, board }
    }

    /// The first from `start` on that has an offer.
    pub fn next_waiting(&self, start: usize) -> Option<usize> {
        match &self.board {
            Some(board) => board.offered.next(start),
            None => (start..self.len()).find(|&number| self[number].peek().is_some()),
        }
    }

    pub fn are_all_waiting(&self) -> bool {
        match &self.board {
            Some(board) => board.offered.count() == self.len(),
            None => self.iter().all(|inlet| inlet.peek().is_some()),
        }
    }

    /// [`Inlet::has_room`] for each.
    #[inline(always)]
    pub fn have_room(&self) {
        match &self.board {
            Some(board) => self.tell_those_owed(board),
            None => self.iter().for_each(Inlet::has_room),
        }
    }

    #[inline(never)]
    fn tell_those_owed(&self, board: &Board) {
        let mut start = 0;
        while let Some(number) = board.owed.next(start) {
            board.owed.set(number, false);
            self[number].has_room();
            start = number + 1;
        }
    }
}

impl Deref for Inlets {
    type Target = [Inlet];

    #[inline(always)]
    fn deref(&self) -> &[Inlet] {
        &self.all
    }
}
