//! A pseudo-terminal, for programs such as `screen` and `minicom`.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::Arc;

use faum_kernel::DoorSender;

use super::channel::{Channel, Reader, checked, forward, terminal_settings};

pub struct Pty {
    master: Arc<File>,
    /// Held open, so that the settings stay and the master sees no hang-up between two clients.
    _slave: File,
    path: String,
    reader: Reader,
}

impl Pty {
    pub fn open() -> io::Result<Pty> {
        let open = |path: &str| {
            File::options().read(true).write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK).open(path)
        };
        let master = open("/dev/ptmx")?;
        let mut number: libc::c_uint = 0;
        // SAFETY: the file is open, and `TIOCGPTN` writes one unsigned integer.
        unsafe {
            checked(libc::unlockpt(master.as_raw_fd()))?;
            checked(libc::ioctl(master.as_raw_fd(), libc::TIOCGPTN, &mut number))?;
        }
        let path = format!("/dev/pts/{number}");
        let slave = open(&path)?;
        let mut settings = terminal_settings(slave.as_raw_fd())?;
        // SAFETY: the file is open, and `settings` is valid for both calls.
        unsafe {
            libc::cfmakeraw(&mut settings);
            checked(libc::tcsetattr(slave.as_raw_fd(), libc::TCSANOW, &settings))?;
        }
        Ok(Pty { master: Arc::new(master), _slave: slave, path, reader: Reader::default() })
    }
}

impl Channel for Pty {
    fn address(&self) -> Option<String> {
        Some(self.path.clone())
    }

    fn start(&mut self, door: DoorSender) {
        let master = self.master.clone();
        self.reader.start(move || forward(&*master, &door).unwrap_or(false));
    }

    fn write(&self, bytes: &[u8]) {
        let _lost = (&*self.master).write(bytes);
    }
}
