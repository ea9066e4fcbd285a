//! Repeats measurements and keeps the best: other load on the host only ever adds time.

use crate::measure::{Measurement, Result};

/// How often each measurement is repeated: `FAUM_BENCH_RUNS`, or 3.
pub fn runs() -> usize {
    std::env::var("FAUM_BENCH_RUNS").ok().and_then(|runs| runs.parse().ok()).unwrap_or(3).max(1)
}

/// The best figures of each entrant. They take turns in a round, so that a slow spell of the host hits all.
///
/// `run` is where a result is checked, so that no wrong one is timed.
pub fn race<E, F: Figures, const N: usize>(
    rounds: usize,
    mut entrants: [E; N],
    mut run: impl FnMut(&mut E) -> Result<F>,
) -> Result<[F; N]> {
    let mut round = || entrants.iter_mut().map(&mut run).collect::<Result<Vec<F>>>();
    let best = (1..rounds).try_fold(round()?, |best, _| round().map(|next| best.best(next)))?;
    best.try_into().map_err(|_| "an entrant has no figures".into())
}

/// What one run yields.
pub trait Figures {
    /// The lesser of each time.
    fn best(self, other: Self) -> Self;
}

impl Figures for f64 {
    fn best(self, other: f64) -> f64 {
        self.min(other)
    }
}

impl Figures for Measurement {
    fn best(self, other: Measurement) -> Measurement {
        let cpu_seconds = self.cpu_seconds.min(other.cpu_seconds);
        Measurement { cpu_seconds, ..if other.wall_seconds < self.wall_seconds { other } else { self } }
    }
}

impl<F: Figures> Figures for Vec<F> {
    fn best(self, other: Vec<F>) -> Vec<F> {
        self.into_iter().zip(other).map(|(one, other)| one.best(other)).collect()
    }
}

/// An entrant that fails once has no figures.
impl<F: Figures, Reason> Figures for std::result::Result<F, Reason> {
    fn best(self, other: Self) -> Self {
        Ok(self?.best(other?))
    }
}
