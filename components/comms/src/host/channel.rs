//! What the ways out to the host have in common.

use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use faum_kernel::DoorSender;

/// How long a reader waits before it looks whether it is still wanted.
pub const PATIENCE: Duration = Duration::from_millis(250);

/// A connection to something outside the simulation. Dropping it ends its reader.
pub trait Channel {
    /// Where the user finds it, if the host chose that.
    fn address(&self) -> Option<String> {
        None
    }

    /// Starts a thread that sends input through `door`.
    fn start(&mut self, door: DoorSender);

    /// Never blocks: what nobody takes is lost, as on a wire.
    fn write(&self, bytes: &[u8]);
}

/// A thread that repeats a step until that gives false or this is dropped.
#[derive(Default)]
pub struct Reader {
    dropped: Arc<AtomicBool>,
}

impl Reader {
    pub fn start(&self, mut step: impl FnMut() -> bool + Send + 'static) {
        let dropped = self.dropped.clone();
        thread::spawn(move || while !dropped.load(Ordering::Relaxed) && step() {});
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.dropped.store(true, Ordering::Relaxed);
    }
}

/// Whether a read would return at once, after waiting [`PATIENCE`] at most.
pub fn readable(file: &impl AsFd) -> bool {
    let mut request = libc::pollfd { fd: file.as_fd().as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: `request` is the one entry that the count promises.
    unsafe { libc::poll(&mut request, 1, PATIENCE.as_millis() as i32) > 0 }
}

/// Passes one read's bytes, if any come soon, through `door`. False at the end of the input.
pub fn forward(mut file: impl Read + AsFd, door: &DoorSender) -> io::Result<bool> {
    let mut buffer = [0; 2048];
    if !readable(&file) {
        return Ok(true);
    }
    match file.read(&mut buffer) {
        Ok(0) => return Ok(false),
        Ok(length) => {
            door.send(buffer[..length].to_vec());
            if length == buffer.len() {
                // An endless source must not fill the memory with what a serial line takes hours to carry.
                thread::sleep(Duration::from_millis(100));
            }
        }
        Err(cause) if matches!(cause.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
        Err(cause) => return Err(cause),
    }
    Ok(true)
}

/// The result of a system call that gives -1 on failure.
pub fn checked(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// The settings of the terminal `fd`, or an error if it is none.
pub fn terminal_settings(fd: libc::c_int) -> io::Result<libc::termios> {
    // SAFETY: `termios` is plain integers, and the call only writes to it.
    unsafe {
        let mut settings = std::mem::zeroed();
        checked(libc::tcgetattr(fd, &mut settings)).map(|_| settings)
    }
}
