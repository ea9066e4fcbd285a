//! The main thread's job while the simulation runs on another: Ctrl-C, and a tick for flushing output.

use std::ffi::c_int;
use std::io::{ErrorKind, Read};
use std::os::fd::IntoRawFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::{Duration, Instant};

use faum_kernel::{Remote, Status};

use crate::messages::say;

/// Elaboration and VHDL subprograms recurse deeply. Only the pages that are used cost memory.
const STACK_SIZE: usize = 256 << 20;
const TICK: Duration = Duration::from_millis(100);
/// Signals closer together than this are one request, sent both to the process and to its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);

static SIGNAL_SOCKET: AtomicI32 = AtomicI32::new(-1);
/// The running simulation, and whether it needs ticks.
static SUPERVISED: OnceLock<(Remote, bool)> = OnceLock::new();

const SIGNALLED: u8 = 1;
const STARTED: u8 = 2;

fn notify(byte: u8) {
    // SAFETY: `write` may be called in a signal handler, and gets one valid byte.
    unsafe { libc::write(SIGNAL_SOCKET.load(Ordering::Relaxed), (&raw const byte).cast(), 1) };
}

extern "C" fn on_signal(_signal: c_int) {
    notify(SIGNALLED);
}

/// From now on Ctrl-C ends this simulation in good order, and not the process at once.
/// An interactive run needs no `ticks`: it flushes whenever it looks at the wall clock.
pub fn watch(remote: Remote, ticks: bool) {
    if SUPERVISED.set((remote, ticks)).is_ok() {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: the handler makes one call, which is safe in a handler. Under nohup a hang-up stays ignored.
            unsafe {
                if libc::signal(signal, on_signal as *const () as usize) == libc::SIG_IGN && signal == libc::SIGHUP {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
        }
        notify(STARTED);
    }
}

/// Runs `work` on a thread with a large stack, and exits the process with its result.
pub fn supervise(work: impl FnOnce() -> u8 + Send + 'static) -> ExitCode {
    let Err(cause) = spawn_and_watch(work);
    say(format_args!("error: cannot run the simulation's thread: {cause}"));
    Status::Crash.exit_code().into()
}

fn spawn_and_watch(work: impl FnOnce() -> u8 + Send + 'static) -> std::io::Result<std::convert::Infallible> {
    let (mut receiver, sender) = UnixStream::pair()?;
    SIGNAL_SOCKET.store(sender.into_raw_fd(), Ordering::Relaxed);
    let thread = std::thread::Builder::new().name("simulation".to_owned()).stack_size(STACK_SIZE);
    thread.spawn(move || {
        let code = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        super::crash::stand_down();
        std::process::exit(code.unwrap_or(Status::Crash.exit_code()).into())
    })?;
    let mut first_request: Option<Instant> = None;
    loop {
        let mut byte = [0];
        match receiver.read(&mut byte) {
            Err(cause) if !matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => return Err(cause),
            _ => {}
        }
        let Some((remote, ticks)) = SUPERVISED.get() else { continue };
        match byte[0] {
            STARTED => receiver.set_read_timeout(ticks.then_some(TICK))?,
            SIGNALLED if first_request.get_or_insert_with(Instant::now).elapsed() > SAME_REQUEST => {
                faum_comms::restore_tty();
                say("error: interrupted again: leaving without finishing the output files");
                std::process::exit(Status::Interrupted.exit_code().into());
            }
            SIGNALLED => {
                remote.interrupt();
                receiver.set_read_timeout(Some(TICK))?;
            }
            _ if first_request.is_some() => remote.interrupt_urgently(),
            _ => remote.poke(),
        }
    }
}
