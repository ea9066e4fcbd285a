//! A stub for GDB's remote protocol.
//!
//! The protocol runs on a thread of its own (`server`), which sends closures to the stopped processor
//! (`monitor`). The processor stops inside a time slice and keeps the simulation's thread, so neither the
//! scheduler nor any device can tell.

mod monitor;
mod registers;
mod server;

use std::cell::Cell;
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, atomic::AtomicBool};
use std::time::Duration;

use faum_kernel::Sim;

pub(crate) use self::monitor::Monitor;
use self::monitor::Stop;
pub use self::registers::Architecture;
use self::server::Session;

/// How long the end of a run waits for GDB to hear of it.
const FAREWELL: Duration = Duration::from_millis(500);

/// The service by which an `x86_cpu` can be debugged.
#[derive(Default)]
pub struct DebugPort {
    /// Until the processor starts and takes it.
    pub(crate) monitor: Cell<Option<Box<Monitor>>>,
}

/// A running stub.
pub struct GdbServer {
    stops: Sender<Stop>,
    /// Closes when the thread has ended.
    ended: Receiver<()>,
    connected: Arc<AtomicBool>,
}

impl DebugPort {
    /// Serves one GDB after another. With `wait`, the processor does not start before the first has let it.
    /// Call this before the simulation starts.
    pub fn serve(
        &self,
        sim: &Sim,
        listener: TcpListener,
        architecture: Architecture,
        wait: bool,
    ) -> std::io::Result<GdbServer> {
        let ((requests, inbox), (stops, events), (alive, ended)) = (channel(), channel(), channel());
        let (attention, connected) = (Arc::new(AtomicBool::new(wait)), Arc::default());
        self.monitor.set(Some(Monitor::new(sim.clone(), attention.clone(), inbox, stops.clone())));
        let session = Session::new(architecture, attention, requests, events, wait);
        let server = GdbServer { stops, ended, connected: Arc::clone(&connected) };
        std::thread::Builder::new().name("gdb".into()).spawn(move || {
            session.listen(&listener, &connected);
            drop(alive);
        })?;
        Ok(server)
    }
}

impl GdbServer {
    /// Tells GDB, if it is there, that the run has ended with this exit code.
    pub fn finish(self, code: u8) {
        if self.connected.load(std::sync::atomic::Ordering::SeqCst) && self.stops.send(Stop::Exited(code)).is_ok() {
            self.ended.recv_timeout(FAREWELL).ok();
        }
    }
}
