//! A TAP device: a network interface of the host whose frames this process reads and writes.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::Arc;

use faum_kernel::DoorSender;

use super::channel::{Channel, Reader, checked, forward};

pub struct Tap {
    file: Arc<File>,
    reader: Reader,
}

impl Tap {
    pub fn open(name: &str) -> io::Result<Tap> {
        // SAFETY: `ifreq` is plain data, for which zeros are valid.
        let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
        if !(1..request.ifr_name.len()).contains(&name.len()) {
            return Err(io::Error::other("an interface's name has 1 to 15 characters"));
        }
        request.ifr_name.iter_mut().zip(name.bytes()).for_each(|(slot, byte)| *slot = byte as libc::c_char);
        // SAFETY: the name ends with a zero, as it is shorter than its field.
        if unsafe { libc::if_nametoindex(request.ifr_name.as_ptr()) } == 0 {
            return Err(io::Error::other(format!(
                "there is none; `ip tuntap add {name} mode tap user $USER` makes it"
            )));
        }
        request.ifr_ifru.ifru_flags = (libc::IFF_TAP | libc::IFF_NO_PI) as libc::c_short;
        let file = File::options().read(true).write(true).custom_flags(libc::O_NONBLOCK).open("/dev/net/tun")?;
        // SAFETY: the file is open, and `TUNSETIFF` takes an `ifreq`.
        checked(unsafe { libc::ioctl(file.as_raw_fd(), libc::TUNSETIFF, &mut request) })?;
        Ok(Tap { file: Arc::new(file), reader: Reader::default() })
    }
}

impl Channel for Tap {
    fn start(&mut self, door: DoorSender) {
        let file = self.file.clone();
        self.reader.start(move || forward(&*file, &door).unwrap_or(false));
    }

    fn write(&self, frame: &[u8]) {
        let _lost = (&*self.file).write(frame);
    }
}
