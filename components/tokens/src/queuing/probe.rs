//! Puts probes on links.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Link, Setup};

use crate::channel::{OFFER, TAKEN, split};
use crate::statistics::{Probe, Recorder, Tap};
use crate::token::Token;

/// A receiver that is not from this library tells the tap nothing, so then the handshake is overheard.
fn overhear(setup: &Setup, tap: &Rc<Tap>) {
    let model = setup.model::<Rc<Tap>>();
    model.install(tap.clone());
    setup.on_start(&model, |tap| {
        if tap.receiver.borrow().is_empty() && !tap.overheard.replace(true) {
            let (heard, offer): (Rc<Tap>, RefCell<Option<Token>>) = (tap.clone(), RefCell::default());
            tap.link.end().observe(move |message| match split(message) {
                Some((OFFER, _, rest)) => drop(offer.replace(Token::decode(rest))),
                Some((TAKEN, ..)) => offer.take().iter().for_each(|token| heard.pass(token)),
                _ => {}
            });
        }
    });
}

/// Measures from `from` to `to`, or with no `to`, the gaps at `from`.
pub fn build(setup: &Setup, name: &str, from: &[Link], to: &[Link]) {
    let recorder = Recorder::of(setup);
    let probe = recorder.probe(name, !to.is_empty());
    for (link, arrives) in from.iter().map(|link| (link, true)).chain(to.iter().map(|link| (link, false))) {
        let (tap, counted, recorder) = (recorder.tap(link), probe.clone(), recorder.clone());
        let note = move |probe: &Probe, token: &Token, verb: &'static str| {
            recorder.event(&probe.name, move || format!("token {} {verb} with {:?}", token.id, token.values));
        };
        if arrives {
            tap.watch(move |token| {
                counted.arrive(token.id);
                note(&counted, token, "arrived");
            });
        } else {
            tap.watch(move |token| {
                counted.depart(token.id);
                note(&counted, token, "departed");
            });
        }
        if to.is_empty() {
            tap.gauge(probe.clone());
        }
        overhear(setup, &tap);
    }
}
