//! The one way in from other threads: outside input, Ctrl-C and requests for housekeeping.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A handle to a simulation for other threads.
#[derive(Clone, Default)]
pub struct Remote(Arc<Inbox>);

#[derive(Default)]
struct Inbox {
    attention: AtomicBool,
    interrupted: AtomicBool,
    urgent: AtomicBool,
    mail: Mutex<Mail>,
    arrived: Condvar,
}

#[derive(Default)]
struct Mail {
    inputs: Vec<(usize, Vec<u8>)>,
    senders: usize,
}

impl Remote {
    /// Ends the run in good order, as Ctrl-C does.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Ordering::Relaxed);
        self.poke();
    }

    /// Also asks a component that is in a long loop to leave it; see [`Sim::is_stopping`](crate::Sim::is_stopping).
    pub fn interrupt_urgently(&self) {
        self.0.urgent.store(true, Ordering::Relaxed);
        self.interrupt();
    }

    /// Has the simulation flush its output and show its progress soon. This never changes a result.
    pub fn poke(&self) {
        let _mail = self.mail();
        self.0.attention.store(true, Ordering::Release);
        self.0.arrived.notify_one();
    }

    fn mail(&self) -> MutexGuard<'_, Mail> {
        self.0.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(super) fn wants_attention(&self) -> bool {
        self.0.attention.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn is_urgent(&self) -> bool {
        self.0.urgent.load(Ordering::Relaxed)
    }

    pub(super) fn attend(&self) {
        self.0.attention.swap(false, Ordering::AcqRel);
    }

    pub(crate) fn door(&self, door: usize) -> DoorSender {
        self.mail().senders += 1;
        DoorSender { remote: self.clone(), door }
    }

    pub(super) fn may_get_input(&self) -> bool {
        let mail = self.mail();
        mail.senders > 0 || !mail.inputs.is_empty()
    }

    pub(super) fn collect(&self) -> Vec<(usize, Vec<u8>)> {
        let mut mail = self.mail();
        self.attend();
        std::mem::take(&mut mail.inputs)
    }

    /// Sleeps until something wants attention, for `timeout` at most.
    pub(super) fn wait(&self, timeout: Duration) {
        drop(self.0.arrived.wait_timeout_while(self.mail(), timeout, |mail| {
            mail.inputs.is_empty() && !self.wants_attention() && !self.is_interrupted()
        }));
    }
}

/// The outer side of a door: a thread sends input through it, and the scheduler stamps that with simulated time.
/// While one exists, an interactive run with no events left waits for it.
pub struct DoorSender {
    remote: Remote,
    door: usize,
}

impl DoorSender {
    pub fn send(&self, bytes: Vec<u8>) {
        self.remote.mail().inputs.push((self.door, bytes));
        self.remote.poke();
    }
}

impl Clone for DoorSender {
    fn clone(&self) -> DoorSender {
        self.remote.door(self.door)
    }
}

impl Drop for DoorSender {
    fn drop(&mut self) {
        self.remote.mail().senders -= 1;
        self.remote.poke();
    }
}
