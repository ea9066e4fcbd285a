//! `--view`: a page in the browser on which the user sees and operates an interactive run.

mod http;
mod input;
mod server;
mod shared;
mod sound;

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faum_kernel::{Error, Result, Screen, Simulation, Terminal};

pub use input::open_for_replay;
use shared::{Scrollback, Shared};

/// Monitors are looked at this often at most, and only while a page is open.
const FRAME_TIME: Duration = Duration::from_millis(50);
/// How long a page is given to fetch the end of the run.
const FAREWELL: Duration = Duration::from_millis(300);

/// The simulation's side of the view.
pub struct View {
    shared: Arc<Shared>,
    screens: Vec<Rc<dyn Screen>>,
    refreshed: Cell<Instant>,
    pub url: String,
}

impl View {
    /// Starts to serve a system that is built, on `port` of the loopback interface.
    pub fn open(simulation: &Simulation, port: u16, out: &Path) -> Result<View> {
        let root = simulation.root();
        let door = input::open(root)?.ok_or_else(|| Error::new("--view needs an interactive run"))?;
        let shared = Arc::new(Shared::new(input::describe(root)));
        for (index, (_, terminal)) in root.services::<dyn Terminal>().into_iter().enumerate() {
            let shared = shared.clone();
            shared.lock().terminals.push(Scrollback::default());
            terminal.watch(Box::new(move |bytes| shared.lock().terminals[index].push(bytes)));
        }
        let screens: Vec<_> = root.services::<dyn Screen>().into_iter().map(|(_, screen)| screen).collect();
        shared.lock().frames.resize_with(screens.len(), Default::default);
        let url = server::start(port, shared.clone(), door, simulation.remote(), out.to_owned())
            .map_err(|cause| Error::new(format!("--view: cannot serve on port {port}: {cause}")))?;
        Ok(View { shared, screens, refreshed: Cell::new(Instant::now()), url })
    }

    /// To be called between events. It returns when the run is not paused.
    pub fn attend(&self, simulation: &Simulation) {
        let (wanted, pausing) = self.shared.requests();
        if pausing || wanted && self.refreshed.get().elapsed() >= FRAME_TIME {
            self.refresh(simulation);
        }
        if pausing {
            self.shared.pause(|| simulation.sim().is_stopping());
        }
    }

    /// Shows an open page the last state and why the run ended.
    pub fn close(&self, simulation: &Simulation, reason: &str) {
        self.refresh(simulation);
        if self.shared.end(reason) {
            std::thread::sleep(FAREWELL);
        }
    }

    fn refresh(&self, simulation: &Simulation) {
        let frames: Vec<_> = self.screens.iter().map(|screen| screen.frame()).collect();
        let mut state = self.shared.lock();
        for ((serial, shown), frame) in state.frames.iter_mut().zip(frames) {
            if **shown != frame {
                (*serial, *shown) = (*serial + 1, Arc::new(frame));
            }
        }
        state.sounds = simulation.output_names().into_iter().filter(|name| name.ends_with(".wav")).collect();
        (state.seconds, state.wanted) = (simulation.sim().now().as_secs_f64(), false);
        self.refreshed.set(Instant::now());
    }
}
