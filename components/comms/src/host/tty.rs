//! Standard input, key by key if it is a terminal.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use faum_kernel::DoorSender;

use super::channel::{Channel, PATIENCE, Reader, forward, terminal_settings};

/// Whether some terminal component has standard input: only the first gets it.
static TAKEN: AtomicBool = AtomicBool::new(false);
static RAW: AtomicBool = AtomicBool::new(false);
static ORIGINAL: OnceLock<libc::termios> = OnceLock::new();

#[derive(Default)]
pub struct StandardInput {
    reader: Option<Reader>,
}

impl Channel for StandardInput {
    fn start(&mut self, door: DoorSender) {
        let Ok(input) = io::stdin().as_fd().try_clone_to_owned().map(File::from) else { return };
        if TAKEN.swap(true, SeqCst) {
            return;
        }
        self.reader.insert(Reader::default()).start(move || {
            block_job_control_signals();
            if in_background() {
                // The shell has put its own settings back.
                RAW.store(false, SeqCst);
                thread::sleep(PATIENCE);
                return true;
            }
            make_raw();
            forward(&input, &door).unwrap_or_else(|_| in_background())
        });
    }

    fn write(&self, _: &[u8]) {}
}

impl Drop for StandardInput {
    fn drop(&mut self) {
        if self.reader.take().is_some() {
            restore_tty();
        }
    }
}

/// Has this thread's reads of the terminal fail in the background, where they would stop the whole process.
fn block_job_control_signals() {
    // SAFETY: the set is initialised before it is used, and the mask is this thread's own.
    unsafe {
        let mut signals = std::mem::zeroed();
        libc::sigemptyset(&mut signals);
        libc::sigaddset(&mut signals, libc::SIGTTIN);
        libc::sigaddset(&mut signals, libc::SIGTTOU);
        libc::pthread_sigmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
    }
}

fn in_background() -> bool {
    // SAFETY: neither call takes a pointer.
    let (foreground, own) = unsafe { (libc::tcgetpgrp(libc::STDIN_FILENO), libc::getpgrp()) };
    foreground > 0 && foreground != own
}

fn apply(settings: &libc::termios) {
    // SAFETY: the call only reads `settings`.
    unsafe { libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, settings) };
}

/// Passes every key but Ctrl-C to the guest, unechoed.
fn make_raw() {
    extern "C" fn at_exit() {
        restore_tty();
    }
    if RAW.load(SeqCst) || !TAKEN.load(SeqCst) {
        return;
    }
    let Ok(present) = terminal_settings(libc::STDIN_FILENO) else { return };
    let mut raw = *ORIGINAL.get_or_init(|| {
        // SAFETY: the handler is a plain function that lives as long as the process.
        unsafe { libc::atexit(at_exit) };
        present
    });
    raw.c_lflag &= !(libc::ICANON | libc::ECHO | libc::IEXTEN);
    raw.c_iflag &= !(libc::ICRNL | libc::INLCR | libc::IXON | libc::ISTRIP);
    for (index, value) in [(libc::VMIN, 1), (libc::VTIME, 0), (libc::VSUSP, 0), (libc::VQUIT, 0)] {
        raw.c_cc[index] = value;
    }
    RAW.store(true, SeqCst);
    apply(&raw);
    if !TAKEN.load(SeqCst) {
        // The run ended meanwhile.
        RAW.store(true, SeqCst);
        restore_tty();
    }
}

/// Gives the user's terminal its settings back, if a `terminal` component changed them. That happens by itself at the
/// end of a run and in `exit`; this is for a signal handler that ends the process, where it is safe to call.
pub fn restore_tty() {
    TAKEN.store(false, SeqCst);
    if let Some(original) = ORIGINAL.get().filter(|_| RAW.swap(false, SeqCst) && !in_background()) {
        apply(original);
    }
}
