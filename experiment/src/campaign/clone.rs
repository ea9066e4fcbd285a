//! Clones of this process, each of which gives one answer.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::fd::{AsRawFd, FromRawFd};

use faum_kernel::Error;
use serde_json::Value;

/// How a clone ended.
pub enum Fate {
    Answered(Value),
    TimedOut,
    Died(String),
}

/// A clone's way to answer.
pub struct Reply(File);

impl Reply {
    /// Ends the clone, with no destructor run and no buffer of its parent's flushed.
    pub fn send(&self, answer: &Value) -> ! {
        let written = (&self.0).write_all(answer.to_string().as_bytes());
        // SAFETY: `_exit` may be called anywhere.
        unsafe { libc::_exit(written.is_err().into()) }
    }
}

/// The running clones, each with a note of what it does.
pub struct Clones<T>(BTreeMap<libc::pid_t, (T, File)>);

impl<T> Default for Clones<T> {
    fn default() -> Clones<T> {
        Clones(BTreeMap::new())
    }
}

pub fn host_error(cause: io::Error) -> Error {
    Error::new(format!("the campaign cannot go on: {cause}"))
}

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

impl<T> Clones<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Starts a clone that answers with what `work` returns. It dies with its parent. One with a `limit` of seconds
    /// is killed after that, and is kept from the standard output and error.
    pub fn start(&mut self, note: T, limit: Option<u32>, work: impl FnOnce(&'static Reply) -> Value) -> io::Result<()> {
        // SAFETY: the name is a C string, and the new descriptor has no other owner.
        let file = unsafe { File::from_raw_fd(check(libc::memfd_create(c"answer".as_ptr(), libc::MFD_CLOEXEC))?) };
        let null = File::options().write(true).open("/dev/null")?;
        let parent = std::process::id();
        // SAFETY: a campaign's simulations start no threads, and no other thread holds a lock that the clone needs.
        let id = check(unsafe { libc::fork() })?;
        if id > 0 {
            self.0.insert(id, (note, file));
            return Ok(());
        }
        let reply: &'static Reply = Box::leak(Box::new(Reply(file)));
        // SAFETY: these calls take no pointers, and change only the clone.
        unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            if libc::getppid() as u32 != parent {
                libc::_exit(1);
            }
            if let Some(seconds) = limit {
                libc::dup2(null.as_raw_fd(), libc::STDOUT_FILENO);
                libc::dup2(null.as_raw_fd(), libc::STDERR_FILENO);
                libc::alarm(seconds);
            }
        }
        // A panic must not unwind into the parent's frames, and carry on there as a second parent.
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(reply))) {
            Ok(answer) => reply.send(&answer),
            Err(_) => std::process::abort(),
        }
    }

    /// Waits for any clone to end. `None` if none runs.
    pub fn wait(&mut self) -> io::Result<Option<(T, Fate)>> {
        while !self.0.is_empty() {
            let mut status = 0;
            // SAFETY: `status` is a live local.
            let id = match check(unsafe { libc::waitpid(-1, &mut status, 0) }) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                id => id?,
            };
            let Some((note, mut file)) = self.0.remove(&id) else { continue };
            let mut text = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut text))?;
            let fate = match (serde_json::from_slice(&text), libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)))
            {
                (Ok(answer), _) => Fate::Answered(answer),
                (_, Some(libc::SIGALRM)) => Fate::TimedOut,
                // Whoever sent one of these meant the campaign, and the run is not to blame.
                (_, Some(signal @ (libc::SIGINT | libc::SIGTERM | libc::SIGHUP | libc::SIGKILL))) => {
                    return Err(io::Error::other(format!("a run was ended from outside, by signal {signal}")));
                }
                (_, Some(signal)) => Fate::Died(format!("the process died of signal {signal}")),
                (_, None) => Fate::Died(format!("the process exited with {}", libc::WEXITSTATUS(status))),
            };
            return Ok(Some((note, fate)));
        }
        Ok(None)
    }
}
