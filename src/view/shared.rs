//! What the simulation's thread shows to the server's threads, and what those ask of it.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use faum_kernel::Frame;
use serde_json::Value;

/// A terminal's latest output.
#[derive(Default)]
pub struct Scrollback {
    bytes: VecDeque<u8>,
    /// How many bytes it has ever had.
    pub end: u64,
}

impl Scrollback {
    const SIZE: usize = 256 << 10;

    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        self.bytes.drain(..self.bytes.len().saturating_sub(Self::SIZE));
        self.end += bytes.len() as u64;
    }

    /// What it still has between two positions.
    pub fn between(&self, from: u64, to: u64) -> Vec<u8> {
        let index =
            |position: u64| (self.bytes.len() as u64).saturating_sub(self.end.saturating_sub(position)) as usize;
        self.bytes.range(index(from.min(to))..index(to)).copied().collect()
    }
}

#[derive(Default)]
pub struct State {
    pub seconds: f64,
    /// Each monitor's picture, with a number that grows when it changes.
    pub frames: Vec<(u64, Arc<Frame>)>,
    pub terminals: Vec<Scrollback>,
    /// The WAV files in the output folder.
    pub sounds: Vec<String>,
    /// Whether a page has asked since the last refresh.
    pub wanted: bool,
    pub last_asked: Option<Instant>,
    pause_requested: bool,
    pub paused: bool,
    pub ended: Option<String>,
}

pub struct Shared {
    /// The names of what there is to see and operate.
    pub devices: Value,
    state: Mutex<State>,
    resumed: Condvar,
}

impl Shared {
    pub fn new(devices: Value) -> Shared {
        Shared { devices, state: Mutex::default(), resumed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a refresh is wanted, and whether a pause is.
    pub fn requests(&self) -> (bool, bool) {
        let state = self.lock();
        (state.wanted, state.pause_requested)
    }

    pub fn request_pause(&self, pause: bool) {
        self.lock().pause_requested = pause;
        self.resumed.notify_all();
    }

    /// Blocks until the user resumes, or `is_stopping`.
    pub fn pause(&self, is_stopping: impl Fn() -> bool) {
        let mut state = self.lock();
        state.paused = true;
        while state.pause_requested && !is_stopping() {
            let woken = self.resumed.wait_timeout(state, Duration::from_millis(100));
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        state.paused = false;
    }

    /// Returns whether a page is open.
    pub fn end(&self, reason: &str) -> bool {
        let mut state = self.lock();
        state.ended = Some(reason.to_owned());
        state.last_asked.is_some_and(|asked| asked.elapsed() < Duration::from_secs(2))
    }
}
