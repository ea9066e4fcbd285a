//! The sender's end of a token link.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Link, Model, Setup, Shortcut, Survey};

use super::{Channel, MAX_SURVEYED, OFFER, Reply, WITHDRAW, claim};
use crate::statistics::Tap;
use crate::token::Token;

pub(crate) struct Outlet(Rc<Channel>);

impl Outlet {
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        on_reply: impl Fn(&mut T, Reply) + Clone + 'static,
    ) -> Outlet {
        let channel = Channel::of(setup, link, |channel| channel.sender.get().is_none());
        channel.sender.get_or_init(|| Shortcut::new(link, model, move |state, reply| on_reply(state, *reply)));
        claim(setup, link, &channel.tap.sender, "sends on");
        Outlet(channel)
    }

    pub fn tap(&self) -> &Tap {
        &self.0.tap
    }

    /// Adds what an offer uses, unless there are so many outlets that an event is unlikely to use a given one.
    pub fn survey(outlets: &[Outlet], survey: &mut Survey) {
        outlets.iter().filter_map(|outlet| outlet.0.sender.get()).for_each(|sender| sender.survey_receiving(survey));
        if outlets.len() <= MAX_SURVEYED {
            outlets.iter().for_each(|outlet| outlet.survey_offer(survey));
        }
    }

    pub fn survey_offer(&self, survey: &mut Survey) {
        survey.add(self);
        self.0.survey(survey);
        self.0.receiver.get().inspect(|receiver| receiver.survey_sending(survey));
    }

    /// Offers a token. A reply says when it is taken.
    #[inline(always)]
    pub fn offer(&self, serial: u32, token: Rc<Token>) {
        self.0.write(OFFER, serial, Some(&token));
        self.0.present(serial, token);
    }

    /// Like [`Outlet::offer`], but if the token is taken at once, says so in place of the reply. No earlier offer
    /// may still await its reply, which this would overtake.
    #[inline(always)]
    pub fn hand_over(&self, serial: u32, token: Rc<Token>) -> bool {
        self.0.write(OFFER, serial, Some(&token));
        self.0.offering.set(true);
        self.0.present(serial, token);
        !self.0.offering.replace(false)
    }

    /// Only in a delta cycle.
    pub fn withdraw(&self) {
        self.0.write(WITHDRAW, 0, None);
        self.0.retract();
    }
}

/// An outlet with an unbounded queue before it.
pub(crate) struct Outbox {
    pub outlet: Outlet,
    /// The size of the token that is offered.
    offered: Option<i32>,
    waiting: VecDeque<Rc<Token>>,
}

impl Outbox {
    /// `outbox` finds the result in the model's state, and `on_taken` is called with the size of each token that has left.
    pub fn new<T: 'static>(
        setup: &Setup,
        link: &Link,
        model: &Model<T>,
        outbox: impl Fn(&mut T) -> &mut Outbox + Clone + 'static,
        on_taken: impl Fn(&mut T, i32) + Clone + 'static,
    ) -> Outbox {
        let on_reply = move |state: &mut T, reply: Reply| {
            let outbox = outbox(state);
            if let Some(size) = outbox.offered.take_if(|_| matches!(reply, Reply::Taken(_))) {
                outbox.waiting.pop_front().into_iter().for_each(|next| outbox.push(next));
                on_taken(state, size);
            }
        };
        Outbox { outlet: Outlet::new(setup, link, model, on_reply), offered: None, waiting: VecDeque::new() }
    }

    pub fn survey(&self, survey: &mut Survey) {
        survey.add(self);
        Outlet::survey(std::slice::from_ref(&self.outlet), survey);
        self.outlet.0.sender.get().inspect(|sender| sender.survey_sending(survey));
    }

    pub fn len(&self) -> usize {
        usize::from(self.offered.is_some()) + self.waiting.len()
    }

    pub fn push(&mut self, token: Rc<Token>) {
        if self.offered.is_some() {
            return self.waiting.push_back(token);
        }
        self.offered = Some(token.size);
        self.outlet.offer(0, token);
    }
}
