//! A TCP server on the loopback interface, with one client at a time.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use faum_kernel::DoorSender;

use super::channel::{Channel, Reader, forward, readable};

/// How much of the latest output is kept for a client that is not there yet, or is slow.
const BACKLOG: usize = 64 << 10;

pub struct Socket {
    listener: Arc<TcpListener>,
    output: Arc<Mutex<Output>>,
    reader: Reader,
}

#[derive(Default)]
struct Output {
    client: Option<Arc<TcpStream>>,
    waiting: VecDeque<u8>,
}

impl Output {
    fn flush(&mut self) {
        while let Some(mut client) = self.client.as_deref().filter(|_| !self.waiting.is_empty())
            && let Ok(length @ 1..) = client.write(self.waiting.as_slices().0)
        {
            self.waiting.drain(..length);
        }
        self.waiting.drain(..self.waiting.len().saturating_sub(BACKLOG));
    }
}

fn lock(output: &Mutex<Output>) -> MutexGuard<'_, Output> {
    output.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Socket {
    pub fn listen(port: u16) -> io::Result<Socket> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok(Socket { listener: Arc::new(listener), output: Arc::default(), reader: Reader::default() })
    }
}

fn accept(listener: &TcpListener) -> io::Result<Arc<TcpStream>> {
    let (client, _) = listener.accept()?;
    client.set_nonblocking(true)?;
    client.set_nodelay(true)?;
    Ok(Arc::new(client))
}

impl Channel for Socket {
    fn address(&self) -> Option<String> {
        self.listener.local_addr().ok().map(|address| address.to_string())
    }

    fn start(&mut self, door: DoorSender) {
        let (listener, output) = (self.listener.clone(), self.output.clone());
        let mut typing: Option<Arc<TcpStream>> = None;
        self.reader.start(move || {
            if let Some(client) = &typing {
                // A client that has only closed its sending side still gets the output, until the next one comes.
                if !forward(&**client, &door).unwrap_or(false) {
                    typing = None;
                }
            } else if readable(&*listener) {
                typing = accept(&listener).ok();
                lock(&output).client.clone_from(&typing);
            }
            lock(&output).flush();
            true
        });
    }

    fn write(&self, bytes: &[u8]) {
        let mut output = lock(&self.output);
        output.waiting.extend(bytes);
        output.flush();
    }
}
