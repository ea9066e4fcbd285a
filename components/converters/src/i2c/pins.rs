//! Joins the devices that speak I²C as transactions to those that have pins. Either side can have the controller.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::{ComponentType, Direction, LinkEnd, Parameter, ParameterType, Result, Setup, Time};

use super::controller::{Controller, open_drain};
use super::follower::Follower;
use super::message::{self, Message};
use crate::clock;
use crate::pin::{self, Levels, wire};

pub fn component() -> ComponentType {
    let frequency = Parameter::new("frequency", ParameterType::Frequency, "Of SCL, for an abstract controller.");
    let converter = ComponentType::new("i2c_pins", "Joins I²C devices with pins to those without.", build)
        .port(message::port())
        .port(wire("scl", Direction::InOut, "The clock: open drain, pulled up here."))
        .port(wire("sda", Direction::InOut, "The data: open drain, pulled up here."))
        .parameter(frequency.default("100 kHz").range(1000, 1_000_000_000));
    clock::declare_mode(converter, "exact", "Whether an abstract controller's bits take no time or their real time.")
}

struct Bridge {
    link: LinkEnd,
    /// The targets' answer to the message being sent.
    answer: Rc<Cell<Option<Message>>>,
    controller: Controller,
    follower: Follower,
}

impl Bridge {
    fn levels(&self) -> (bool, bool) {
        (!self.controller.scl.signal().is_low(), !self.controller.sda.signal().is_low())
    }

    fn receive(&mut self, message: &[u8]) {
        let Some(message @ (Message::Start(_) | Message::Write(_) | Message::Read | Message::Stop)) =
            Message::parse(message)
        else {
            return;
        };
        let answer = self.controller.play(message);
        let (scl, sda) = self.levels();
        self.follower.ignore(scl, sda);
        answer.inspect(|answer| answer.send(&self.link));
    }

    fn look(&mut self) {
        let ((scl, sda), pulled) = (self.levels(), self.follower.pulls);
        self.follower.follow(scl, sda, |message| {
            self.answer.set(None);
            message.send(&self.link);
            self.answer.take()
        });
        if self.follower.pulls != pulled {
            self.controller.sda.set(open_drain(pulled));
        }
    }
}

fn build(setup: &Setup) -> Result<()> {
    let (model, link, answer) = (setup.model::<Bridge>(), setup.link("i2c"), Rc::new(Cell::new(None)));
    let quarter = Time::of_tick(1, 4 * setup.parameter::<u64>("frequency")?);
    let controller = Controller {
        component: setup.component(),
        scl: pin::pulled_up(setup, "scl"),
        sda: pin::pulled_up(setup, "sda"),
        quarter: clock::is_exact(setup)?.then_some(quarter),
        selected: false,
        owes_acknowledge: false,
    };
    // Looking in a delta cycle makes changes of both pins at one time independent of their order.
    let look = model.deferred(Bridge::look);
    for pin in [&controller.scl, &controller.sda] {
        let look = look.clone();
        pin.signal().observe(move |_| look.request());
    }
    let latest = answer.clone();
    link.observe(move |message| latest.set(Message::parse(message)));
    link.on_message(&model, Bridge::receive);
    model.install(Bridge { link, answer, controller, follower: Follower::default() });
    Ok(())
}
