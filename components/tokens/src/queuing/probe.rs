//! Puts probes on links.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Link, Setup};

use crate::channel::{OFFER, TAKEN, WITHDRAW, split};
use crate::statistics::{Recorder, Tap};
use crate::token::Token;

/// A receiver that is not from this library tells the tap nothing, so then the handshake is overheard.
fn overhear(setup: &Setup, tap: &Rc<Tap>) {
    let model = setup.model::<Rc<Tap>>();
    model.install(tap.clone());
    setup.on_start(&model, |tap| {
        if tap.receiver.borrow().is_empty() && !tap.overheard.replace(true) {
            let (heard, offer): (Rc<Tap>, RefCell<Option<Token>>) = (tap.clone(), RefCell::default());
            tap.link.end().observe(move |message| match split(message) {
                Some((OFFER, _, rest)) => {
                    offer.replace(Token::decode(rest));
                    heard.set_waiting(true);
                }
                Some((WITHDRAW, ..)) => heard.set_waiting(false),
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
    let start = setup.model::<()>();
    start.install(());
    for (link, arrives) in from.iter().map(|link| (link, true)).chain(to.iter().map(|link| (link, false))) {
        let tap = recorder.tap(link);
        tap.add_probe(probe.clone(), arrives);
        overhear(setup, &tap);
        let (recorder, name, verb) = (recorder.clone(), name.to_owned(), if arrives { "arrived" } else { "departed" });
        // The model that writes the history may be built after this.
        setup.on_start(&start, move |()| {
            if recorder.history.get().is_some() {
                tap.watch(move |token| {
                    recorder.event(&name, || format!("token {} {verb} with {:?}", token.id, token.values))
                });
            }
        });
    }
}
