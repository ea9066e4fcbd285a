//! One frame's walk through the queue heads and transfer descriptors (UHCI Design Guide 1.1, chapter 3).

use faum_kernel::{Abort, BusPort, Space};

use super::cable::{ACK, IN, NAK, OUT, SETUP, STALL};
use crate::query::Query;

const LINK_END: u32 = 1;
const LINK_QUEUE: u32 = 2;
const LINK_DEPTH_FIRST: u32 = 4;

const LENGTH: u32 = 0x7ff;
const TIMED_OUT: u32 = 1 << 18;
const NAK_RECEIVED: u32 = 1 << 19;
const BABBLE: u32 = 1 << 20;
const STALLED: u32 = 1 << 22;
const ACTIVE: u32 = 1 << 23;
const INTERRUPT_ON_COMPLETE: u32 = 1 << 24;
const ISOCHRONOUS: u32 = 1 << 25;
const ONE_ERROR: u32 = 1 << 27;
const ERRORS_LEFT: u32 = 3 * ONE_ERROR;
const DETECT_SHORT_PACKET: u32 = 1 << 29;

const MAX_PACKET: usize = 1280;
/// What 12 Mbit/s carry in a frame, and what each transaction takes of that besides its data.
const FRAME_BYTES: usize = 1500;
const OVERHEAD_BYTES: usize = 13;
/// Descriptors that the controller has time to fetch in a frame.
const MAX_FETCHES: u32 = 1024;

/// The reasons for an interrupt.
#[derive(Clone, Copy, Default)]
pub struct Events {
    pub completed: bool,
    pub short_packet: bool,
    pub error: bool,
}

/// What stops the controller.
pub enum Fatal {
    Bus,
    BadDescriptor,
}

impl From<Abort> for Fatal {
    fn from(_: Abort) -> Fatal {
        Fatal::Bus
    }
}

pub struct Walk<'a> {
    bus: &'a BusPort,
    devices: [Option<&'a Query>; 2],
    events: &'a mut Events,
    bytes: usize,
}

impl<'a> Walk<'a> {
    /// `devices` are those on enabled ports.
    pub fn new(bus: &'a BusPort, devices: [Option<&'a Query>; 2], events: &'a mut Events) -> Walk<'a> {
        Walk { bus, devices, events, bytes: 0 }
    }

    fn load(&self, address: u32) -> Result<[u32; 2], Abort> {
        let both = self.bus.read(Space::Memory, address.into(), 8)?;
        Ok([both as u32, (both >> 32) as u32])
    }

    fn store(&self, address: u32, value: u32) -> Result<(), Abort> {
        self.bus.write(Space::Memory, address.into(), 4, value.into())
    }

    /// Runs the frame whose pointer is at `entry` in the frame list.
    pub fn run(&mut self, entry: u32) -> Result<(), Fatal> {
        let mut link = self.bus.read(Space::Memory, entry.into(), 4)? as u32;
        // Drivers close the queues into a ring. Once a round has moved nothing, the next would do the same.
        let mut unmoved: Vec<u32> = Vec::new();
        for _ in 0..MAX_FETCHES {
            let address = link & !0xf;
            if link & LINK_END != 0 || self.bytes >= FRAME_BYTES || unmoved.contains(&address) {
                break;
            }
            let [next, element] = self.load(address)?;
            unmoved.push(address);
            if link & LINK_QUEUE == 0 {
                self.execute(address)?;
                link = next;
            } else if element & (LINK_END | LINK_QUEUE) == LINK_QUEUE {
                link = element;
            } else if element & LINK_END == 0 && self.execute(element & !0xf)? {
                let [successor, _] = self.load(element & !0xf)?;
                self.store(address + 4, successor)?;
                unmoved.clear();
                link = if successor & (LINK_END | LINK_DEPTH_FIRST) == LINK_DEPTH_FIRST { link } else { next };
            } else {
                link = next;
            }
        }
        Ok(())
    }

    /// Executes a transfer descriptor, and says whether its queue moves on.
    fn execute(&mut self, address: u32) -> Result<bool, Fatal> {
        let [_, mut status] = self.load(address)?;
        let mut advances = false;
        if status & ACTIVE != 0 {
            let [token, buffer] = self.load(address + 8)?;
            (status, advances) = self.transact(status & !NAK_RECEIVED, token, buffer.into())?;
            self.store(address + 4, status)?;
        }
        // Drivers also set the bit in an inactive descriptor, to get an interrupt at the end of the frame.
        self.events.completed |= status & (ACTIVE | INTERRUPT_ON_COMPLETE) == INTERRUPT_ON_COMPLETE;
        Ok(advances)
    }

    /// Returns the descriptor's new status, and whether its queue moves on.
    fn transact(&mut self, status: u32, token: u32, buffer: u64) -> Result<(u32, bool), Fatal> {
        let limit = (((token >> 21) + 1) & LENGTH) as usize;
        let kind = match token as u8 {
            _ if limit > MAX_PACKET => return Err(Fatal::BadDescriptor),
            0x2d => SETUP,
            0xe1 => OUT,
            0x69 => IN,
            _ => return Err(Fatal::BadDescriptor),
        };
        let mut message = vec![kind, (token >> 8 & 0x7f) as u8, (token >> 15 & 0xf) as u8];
        if kind != IN {
            message.resize(3 + limit, 0);
            self.bus.read_block(buffer, &mut message[3..])?;
        }
        let answer = self.devices.iter().flatten().map(|device| device.ask(&message)).find(|answer| !answer.is_empty());
        self.bytes += OVERHEAD_BYTES + limit;
        let failure = match answer.as_deref() {
            Some([ACK, data @ ..]) if kind == IN && data.len() > limit => BABBLE | STALLED,
            Some([ACK, data @ ..]) => {
                let length = if kind == IN { self.bus.write_block(buffer, data).map(|()| data.len())? } else { limit };
                let short = length < limit && status & DETECT_SHORT_PACKET != 0;
                self.events.short_packet |= short;
                return Ok((
                    status & !(ACTIVE | TIMED_OUT | LENGTH) | (length as u32).wrapping_sub(1) & LENGTH,
                    !short,
                ));
            }
            _ if status & ISOCHRONOUS != 0 => TIMED_OUT,
            Some([NAK, ..]) => return Ok((status | NAK_RECEIVED, false)),
            Some([STALL, ..]) => STALLED,
            _ => match status & ERRORS_LEFT {
                0 => return Ok((status | TIMED_OUT, false)),
                ONE_ERROR => return Ok(self.fail(status - ONE_ERROR, TIMED_OUT | STALLED)),
                _ => return Ok(((status - ONE_ERROR) | TIMED_OUT, false)),
            },
        };
        Ok(self.fail(status, failure))
    }

    fn fail(&mut self, status: u32, cause: u32) -> (u32, bool) {
        self.events.error = true;
        (status & !ACTIVE | cause | LENGTH, false)
    }
}
