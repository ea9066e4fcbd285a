//! The initiator's side of a bus.

use std::ptr::NonNull;
use std::rc::Rc;

use super::cache::{Cache, Entry};
use super::cycle::{Abort, Cycle, Space};
use super::responder::Handler;
use super::route::{self, End, Route};
use super::window::{Destination, Window};
use super::{Bus, Fabric, Transaction};
use crate::memory::{Memory, PAGE_SIZE};
use crate::model::Model;

/// A guest that scans all addresses must not fill the host's memory with declined cycles.
const MAX_DECLINED: usize = 1 << 16;

/// A component's connection to a bus: it starts cycles, and makes decoders to answer them. Cheap to clone.
#[derive(Clone)]
pub struct BusPort(Rc<Initiator>);

struct Initiator {
    bus: Bus,
    /// That of the bus, one pointer nearer.
    fabric: Rc<Fabric>,
    cache: Cache,
}

const NOT_ASKED: usize = usize::MAX;

/// A cycle that the cache may not be able to finish.
struct Attempt<'a> {
    port: &'a BusPort,
    cycle: Cycle,
    value: u64,
    asked: usize,
}

/// Host memory behind bus addresses, inside one page of `memory`.
#[non_exhaustive]
pub struct DirectMemory {
    /// Points to the byte at `address`. Valid while `memory` lives, and right until pointers are revoked.
    pub pointer: NonNull<u8>,
    /// The first bus address: the start of the page, unless a window's edge is inside it.
    pub address: u64,
    pub length: u64,
    pub memory: Memory,
    /// Where `address` is in `memory`.
    pub offset: u64,
}

impl BusPort {
    pub(super) fn new(bus: Bus) -> BusPort {
        BusPort(Rc::new(Initiator { fabric: bus.0.fabric.clone(), bus, cache: Cache::default() }))
    }

    pub fn bus(&self) -> &Bus {
        &self.0.bus
    }

    /// Reads 1 to 8 bytes. A cycle that spans windows is split, and parts that nobody claims read as ones.
    #[inline]
    pub fn read(&self, space: Space, address: u64, size: u8) -> Result<u64, Abort> {
        self.cycle(Cycle { space, write: false, address, size: size.clamp(1, 8) }, 0, |value| value)
    }

    /// Writes the low 1 to 8 bytes of `value`.
    #[inline]
    pub fn write(&self, space: Space, address: u64, size: u8, value: u64) -> Result<(), Abort> {
        self.cycle(Cycle { space, write: true, address, size: size.clamp(1, 8) }, value, drop)
    }

    /// A read, or with a `value` a write, of 1 to 8 bytes. It saves a call if an `H` of a `T` answers.
    #[doc(hidden)]
    #[inline(always)]
    pub fn cycle_expecting<T: 'static, H: Handler<T>, R>(
        &self,
        (space, address, size): (Space, u64, u8),
        value: Option<u64>,
        finish: impl Fn(u64) -> R,
    ) -> Result<R, Abort> {
        let (cycle, value) = (Cycle { space, write: value.is_some(), address, size }, value.unwrap_or(0));
        self.cycle_by(cycle, value, finish, |entry| match entry.responder_as::<(Model<T>, H)>() {
            Some(responder) => route::perform(responder, &entry.view, cycle, value),
            None => route::perform(entry.responder(), &entry.view, cycle, value),
        })
    }

    /// Reads a byte with no side effects, if its target allows that.
    pub fn peek(&self, space: Space, address: u64) -> Option<u8> {
        let cycle = Cycle { space, write: false, address, size: 1 };
        route::find(self.bus(), cycle)
            .iter()
            .find_map(|route| route.end.responder().peek(route.view, address))
            .map(|byte| byte as u8)
    }

    /// Reads memory space, as DMA does. Stops at the first abort; the bytes not read are then all ones.
    pub fn read_block(&self, mut address: u64, mut bytes: &mut [u8]) -> Result<(), Abort> {
        while !bytes.is_empty() {
            let (memory, length) = self.next_block(address, bytes.len(), false);
            match memory {
                Some((memory, offset)) => memory.read(offset, &mut bytes[..length]),
                None => {
                    let value = self.read(Space::Memory, address, length as u8).inspect_err(|_| bytes.fill(0xff))?;
                    bytes[..length].copy_from_slice(&value.to_le_bytes()[..length]);
                }
            }
            (address, bytes) = (address.wrapping_add(length as u64), &mut bytes[length..]);
        }
        Ok(())
    }

    /// Writes memory space, as DMA does. Stops at the first abort.
    pub fn write_block(&self, mut address: u64, mut bytes: &[u8]) -> Result<(), Abort> {
        while !bytes.is_empty() {
            let (memory, length) = self.next_block(address, bytes.len(), true);
            match memory {
                Some((memory, offset)) => memory.write(offset, &bytes[..length]),
                None => {
                    let value = bytes[..length].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
                    self.write(Space::Memory, address, length as u8, value)?;
                }
            }
            (address, bytes) = (address.wrapping_add(length as u64), &bytes[length..]);
        }
        Ok(())
    }

    /// Reads a block here and writes it through another port; from memory to memory, with no copy in between.
    #[doc(hidden)]
    pub fn copy_block(&self, address: u64, (port, to): (&BusPort, u64), length: usize) -> Result<(), Abort> {
        if length > 0
            && let (Some((source, start)), readable) = self.next_block(address, length, false)
            && let (Some((target, offset)), writable) = port.next_block(to, length, true)
            && readable.min(writable) == length
            && target.copy_from(offset, &source, start, length)
        {
            return Ok(());
        }
        let mut bytes = vec![0; length];
        self.read_block(address, &mut bytes).and_then(|()| port.write_block(to, &bytes))
    }

    /// How many of `length` bytes go in one step, and into which memory if no cycle is needed.
    fn next_block(&self, address: u64, length: usize, write: bool) -> (Option<(Memory, u64)>, usize) {
        let cycle = Cycle { space: Space::Memory, write, address, size: 1 };
        let block = |end: &End, offset: u64, last: u64| match end {
            End::Memory(memory) => {
                (Some((memory.clone(), offset)), (last - address).min(length as u64 - 1) as usize + 1)
            }
            _ => (None, if address.is_multiple_of(4) && length >= 4 { 4 } else { 1 }),
        };
        let cache = &self.0.cache;
        if let Some(entry) = cache.find_for_block(cycle, self.generation()) {
            return block(&cache.end(entry.end.get()), entry.view.get().access(address, 1).address, entry.last());
        }
        let route = route::find(self.bus(), cycle).swap_remove(0);
        let step = block(&route.end, route.translate(cycle).address, route.last);
        if step.0.is_some() {
            cache.remember(cycle, route, false, self.generation());
        }
        step
    }

    /// A host pointer for the memory-space page around `address`, if plain memory is there. Ask for reads and writes
    /// apart. Writes through it pass by [`Memory::on_watched_write`], so only the watcher, a CPU, should make them.
    #[doc(hidden)]
    pub fn direct(&self, address: u64, write: bool) -> Option<DirectMemory> {
        let cycle = Cycle { space: Space::Memory, write, address, size: 1 };
        let route = route::find(self.bus(), cycle).swap_remove(0);
        let offset = route.translate(cycle).address;
        let End::Memory(memory) = route.end else { return None };
        let below = (address - route.first).min(address % PAGE_SIZE).min(offset % PAGE_SIZE);
        let above = (route.last - address).min(!address % PAGE_SIZE).min(!offset % PAGE_SIZE);
        let length = below + above.min(memory.size().checked_sub(offset)?.checked_sub(1)?) + 1;
        let offset = offset - below;
        Some(DirectMemory { pointer: memory.pointer(offset, write)?, address: address - below, length, memory, offset })
    }

    /// Calls `f`, at once and past any model's gate, whenever the answers of [`BusPort::direct`] may have changed.
    #[doc(hidden)]
    pub fn on_revoke(&self, f: impl Fn() + 'static) {
        self.bus().0.fabric.revoke.add(move |()| f());
    }

    #[inline]
    fn generation(&self) -> u64 {
        self.0.fabric.generation.get()
    }

    #[inline(always)]
    fn cycle<R>(&self, cycle: Cycle, value: u64, finish: impl Fn(u64) -> R) -> Result<R, Abort> {
        self.cycle_by(cycle, value, finish, |entry| route::perform(entry.responder(), &entry.view, cycle, value))
    }

    #[inline(always)]
    fn cycle_by<R>(
        &self,
        cycle: Cycle,
        value: u64,
        finish: impl Fn(u64) -> R,
        perform: impl FnOnce(&Entry) -> Option<Result<u64, Abort>>,
    ) -> Result<R, Abort> {
        #[cold]
        #[inline(never)]
        fn search<R>(attempt: &Attempt<'_>, finish: impl Fn(u64) -> R) -> Result<R, Abort> {
            attempt.port.search(attempt.cycle, attempt.value, attempt.asked).map(finish)
        }
        let Some(entry) = self.0.cache.find(cycle, self.generation()) else {
            return search(&Attempt { port: self, cycle, value, asked: NOT_ASKED }, finish);
        };
        let mut attempt = Attempt { port: self, cycle, value, asked: entry.end.get() };
        // What only a refusal needs costs less in memory than in registers that have to be saved first.
        std::hint::black_box(&mut attempt);
        match perform(entry) {
            Some(Ok(value)) => Ok(finish(value)),
            Some(Err(Abort::Target)) => Err(Abort::Target),
            None | Some(Err(Abort::Master)) => search(&attempt, finish),
        }
    }

    /// Offers the cycle to each candidate but the cached end that has been `asked`, and caches the first that claims it.
    fn search(&self, cycle: Cycle, value: u64, asked: usize) -> Result<u64, Abort> {
        let asked = (asked != NOT_ASKED).then(|| self.0.cache.end(asked));
        if matches!(asked.as_deref(), Some(End::Nobody)) {
            return Err(Abort::Master);
        }
        let generation = self.generation();
        // What a probe decides holds for one cycle only, and what another target declines, for none but this.
        let (mut probed, mut cacheable) = (false, asked.is_none());
        for route in route::find(self.bus(), cycle) {
            if !route.fits(cycle) {
                return self.split(cycle, value);
            }
            let result = match &route.end {
                End::Target(device) => {
                    probed |= route.probe;
                    let seen = route.translate(cycle);
                    if asked.as_ref().is_some_and(|asked| asked.is(&route.end))
                        || device.declined.borrow().contains(&seen)
                    {
                        continue;
                    }
                    match route.perform(cycle, value) {
                        Some(Err(Abort::Master)) if route.probe && generation == self.generation() => {
                            let mut declined = device.declined.borrow_mut();
                            if declined.len() >= MAX_DECLINED {
                                declined.clear();
                            }
                            declined.insert(seen);
                            continue;
                        }
                        None | Some(Err(Abort::Master)) => {
                            cacheable = false;
                            continue;
                        }
                        Some(result) => result,
                    }
                }
                _ => route.perform(cycle, value).unwrap_or(Err(Abort::Master)),
            };
            if !self.trace(&route, cycle, result.map(|read| if cycle.write { value } else { read })) && cacheable {
                self.0.cache.remember(cycle, route, probed, generation);
            }
            return result;
        }
        Err(Abort::Master)
    }

    /// Tells the tracer of a cycle, and says whether it did.
    fn trace(&self, route: &Route, cycle: Cycle, data: Result<u64, Abort>) -> bool {
        let Some(tracer) = self.bus().0.fabric.tracer.borrow().clone() else { return false };
        let (bus, target) = match &route.end {
            End::Target(device) => (&*device.bus, &*device.owner),
            End::Nobody => (self.bus().name(), ""),
            End::Memory(_) => return false,
        };
        let Cycle { space, write, address, size } = route.translate(cycle);
        let data = data.map(|data| data & u64::MAX >> (64 - 8 * size));
        let initiator = &self.bus().0.sim.current_component();
        tracer(&Transaction { bus, initiator, target, space, write, address, size, data });
        true
    }

    fn split(&self, cycle: Cycle, value: u64) -> Result<u64, Abort> {
        let size = cycle.size / 2;
        let rest = Cycle { address: cycle.address.wrapping_add(u64::from(size)), size: cycle.size - size, ..cycle };
        let low = self.cycle(Cycle { size, ..cycle }, value, |read| read);
        let high = self.cycle(rest, value >> (8 * size), |read| read);
        let ones = |size: u8| u64::MAX >> (64 - 8 * size);
        match (low, high) {
            (Err(Abort::Target), _) | (_, Err(Abort::Target)) => Err(Abort::Target),
            (Err(abort), Err(_)) => Err(abort),
            _ => Ok(low.unwrap_or(ones(size)) | high.unwrap_or(ones(rest.size)) << (8 * size)),
        }
    }
}

impl Window {
    /// Makes the window a bridge to the bus of `port`, where it starts at `address`. The bridge's own code does not
    /// run, so cycles cross it in both directions at once. If nobody there claims a cycle, the search goes on here;
    /// it never returns to a bus that it came through.
    pub fn to_bus(self, port: &BusPort, address: u64) -> Window {
        Window { destination: Destination::Bus(port.bus().clone(), address), ..self }
    }
}
