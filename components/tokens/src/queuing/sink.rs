//! Ends tokens.

use faum_kernel::{Link, Setup};

use crate::channel::Inlet;
use crate::statistics::Recorder;
use crate::token::Token;

/// Calls `last_look` with each token.
pub fn build(setup: &Setup, input: &Link, last_look: impl Fn(&Token) + Clone + 'static) {
    let (model, recorder) = (setup.model::<Inlet>(), Recorder::of(setup));
    let on_offer = move |inlet: &mut Inlet| {
        if let Some(token) = inlet.take() {
            last_look(&token);
            recorder.retire(token);
        }
    };
    model.footprint(|inlet, survey| Inlet::survey(std::slice::from_ref(inlet), false, survey));
    model.install(Inlet::new(setup, input, &model, on_offer));
}
