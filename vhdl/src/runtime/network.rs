//! What elaboration says about signals: where they are, who drives them and who watches them.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use faum_kernel::{Error, Result};
use faum_vhdl_front::tree::{DeclId, SignalKind};

use super::Path;
use crate::memory::{self, Budget, Region};
use crate::ranges::gaps;
use crate::signal::{Driver, Lane, Layout};

/// Memory that holds the value of a signal. Ports share their actual's where they can.
pub(crate) struct Storage {
    pub address: usize,
    pub size: usize,
    pub layout: Rc<Layout>,
    pub guarded: Option<SignalKind>,
    pub decl: DeclId,
    pub path: Rc<Path>,
}

/// A signal or port that can be driven.
///
/// Two ports may share one storage and yet have different drivers, so each has a range of *keys*
/// of its own, one for each byte, and a process finds its drivers by key.
pub(crate) struct Signal {
    pub key: usize,
    pub size: usize,
    /// The storage that its drivers are sources of, which need not be the one that it is read from.
    pub sink: usize,
    /// The address of the value that its drivers start with.
    pub default: usize,
    pub layout: Rc<Layout>,
    pub guarded: bool,
    /// Whether several drivers are resolved as std_logic, by this signal or one on the way to the sink.
    pub logic: bool,
    /// For a port that shares its sink: the offsets that have a source. The others get the default.
    pub sourced: Option<Vec<Range<usize>>>,
    /// The delays of disconnection specifications, by offsets.
    pub disconnections: Vec<(Range<usize>, i64)>,
}

/// A driver, and what resolving it needs to know.
pub(super) struct Source {
    pub driver: Box<Driver>,
    pub logic: bool,
}

/// When a process wakes.
#[derive(Clone)]
pub(crate) struct Watch {
    pub addresses: Range<usize>,
    pub process: u32,
    pub site: u32,
    /// For a signal of one byte: the new values (as bits) without which waking would be in vain.
    pub values: u64,
    /// Whether a transaction is enough.
    pub activity: bool,
}

impl Watch {
    pub fn events(addresses: Range<usize>, process: u32, site: u32) -> Watch {
        Watch { addresses, process, site, values: u64::MAX, activity: false }
    }
}

/// Part of a signal that is resolved outside the design (the paper, 5.2).
pub(crate) struct Export {
    /// Where the signal is read.
    pub addresses: Range<usize>,
    /// The bytes that the design's own sources resolve to. They can be watched like a signal.
    pub driving: usize,
    /// The only driver that reaches `addresses`: see [`Runtime::drive`](super::Runtime::drive).
    pub input: *const Driver,
    /// Once the design is connected: the offsets that the design has sources for.
    pub driven: RefCell<Vec<Range<usize>>>,
}

/// The process that owns the drivers of nobody.
pub(super) const NOBODY: u32 = u32::MAX;

pub(crate) struct Network {
    /// In order of address.
    pub(super) storages: Vec<Storage>,
    /// In order of key.
    signals: Vec<Signal>,
    pub(super) sources: Vec<Source>,
    /// The drivers that are known to write their target themselves.
    pub(super) direct: Vec<Source>,
    pub(super) watches: Vec<Watch>,
    pub(super) tracked: Vec<(Range<usize>, u8)>,
    pub(super) exports: Vec<Rc<Export>>,
    /// Once connected: all lanes in order of their targets.
    pub(super) lanes: Vec<(usize, *mut Lane)>,
    /// Signals that start with the first value of another.
    pub(super) followers: Vec<(Range<usize>, usize)>,
    /// The keys of signals that only stand for parts of others, each with the first key of that part.
    pub views: Vec<(Range<usize>, usize)>,
    pub connected: bool,
    lane_memory: Region,
    budget: Budget,
}

impl Network {
    pub(super) fn new(budget: Budget) -> Option<Network> {
        Some(Network {
            storages: Vec::new(),
            signals: Vec::new(),
            sources: Vec::new(),
            direct: Vec::new(),
            watches: Vec::new(),
            tracked: Vec::new(),
            exports: Vec::new(),
            lanes: Vec::new(),
            followers: Vec::new(),
            views: Vec::new(),
            connected: false,
            lane_memory: Region::new(budget.lanes)?,
            budget,
        })
    }

    pub fn add_storage(&mut self, storage: Storage) {
        self.storages.push(storage);
    }

    pub fn storage(&self, address: usize) -> Option<&Storage> {
        let storage = self.storages[..self.storages.partition_point(|it| it.address <= address)].last()?;
        (address < storage.address + storage.size).then_some(storage)
    }

    /// Gives a signal its keys, and returns the first.
    pub fn add_signal(&mut self, mut signal: Signal) -> usize {
        signal.key = self.signals.last().map_or(1, |last| last.key + last.size + 1);
        self.signals.push(signal);
        self.signals[self.signals.len() - 1].key
    }

    /// The signal that has this key.
    pub fn signal(&mut self, key: usize) -> Option<&mut Signal> {
        let count = self.signals.partition_point(|it| it.key <= key);
        self.signals[..count].last_mut().filter(|signal| key <= signal.key + signal.size)
    }

    /// The address that the drivers of this key are sources of.
    pub fn sink(&mut self, key: usize) -> Option<usize> {
        self.signal(key).map(|signal| signal.sink + key - signal.key)
    }

    /// Notes that these keys have a source, so that a port's default does not become one.
    pub fn mark_sourced(&mut self, keys: Range<usize>) {
        if let Some(Signal { key, sourced: Some(sourced), .. }) = self.signal(keys.start) {
            sourced.push(keys.start - *key..keys.end - *key);
        }
    }

    /// Makes a driver for some keys of one signal.
    pub fn add_driver(&mut self, keys: Range<usize>, owner: u32) -> Result<*const Driver> {
        self.mark_sourced(keys.clone());
        let signal = self.signal(keys.start).expect("a driver is made for a signal's key");
        let offsets = keys.start - signal.key..keys.end - signal.key;
        let (sink, default, layout, logic) = (signal.sink, signal.default, signal.layout.clone(), signal.logic);
        let driver = self.make_driver(sink, default, &layout, offsets, owner)?;
        if self.signal(keys.start).is_some_and(|signal| signal.guarded) {
            // SAFETY: the lanes were just made.
            driver.lanes().for_each(|lane| unsafe { (*lane).flags |= crate::signal::flags::GUARDED });
        }
        self.sources.push(Source { driver, logic });
        Ok(&*self.sources[self.sources.len() - 1].driver)
    }

    /// Gives the parts of ports that have no source their default as one.
    pub(super) fn source_defaults(&mut self) -> Result<()> {
        for index in 0..self.signals.len() {
            let Signal { key, size, .. } = self.signals[index];
            if let Some(sourced) = self.signals[index].sourced.take() {
                for gap in gaps(sourced, 0..size) {
                    self.add_driver(key + gap.start..key + gap.end, NOBODY)?;
                }
            }
        }
        Ok(())
    }

    /// A driver for some offsets of an object at `target`, which starts with those of `initial`.
    fn make_driver(
        &self,
        target: usize,
        initial: usize,
        layout: &Layout,
        offsets: Range<usize>,
        owner: u32,
    ) -> Result<Box<Driver>> {
        let (size, wide) = (offsets.len(), layout.has_wide_scalars());
        // With 56, a scalar that starts in a lane also ends in it.
        let stride = if wide && size > 64 { 56 } else { 64 };
        let lanes = self.lane_memory.allocate(size.div_ceil(stride) * size_of::<Lane>(), align_of::<Lane>());
        let lanes = lanes.ok_or_else(|| Error::new(self.budget.exceeded("drivers", self.budget.lanes)))? as *mut Lane;
        let (mut start, mut count) = (offsets.start, 0);
        while start < offsets.end {
            let limit = (offsets.start + (count + 1) * stride).min(offsets.end);
            let (scalars, end) = if wide { layout.scalars(start..limit) } else { (u64::MAX, limit) };
            // SAFETY: `initial` is an object of this layout, and there is room for the lane.
            unsafe {
                let value = memory::bytes(initial + start, end - start);
                lanes.add(count).write(Lane::new(target + start, start - offsets.start, value, scalars, owner));
            }
            (start, count) = (end, count + 1);
        }
        Ok(Box::new(Driver { address: target + offsets.start, size, stride, lanes, count }))
    }

    /// A driver that is the only writer of some addresses of a storage, and starts with their value.
    pub(super) fn add_direct(
        &mut self,
        storage: usize,
        addresses: Range<usize>,
        to: usize,
        owner: u32,
    ) -> Result<*const Driver> {
        let Storage { address, ref layout, .. } = self.storages[storage];
        let offsets = addresses.start - address..addresses.end - address;
        let driver = self.make_driver(to - offsets.start, address, layout, offsets, owner)?;
        self.direct.push(Source { driver, logic: false });
        Ok(&*self.direct[self.direct.len() - 1].driver)
    }

    /// Has the lanes that write these addresses keep their history or their activity.
    pub fn track(&mut self, addresses: Range<usize>, flag: u8) {
        if !self.connected && !addresses.is_empty() {
            self.tracked.push((addresses, flag));
        }
    }

    /// Has a signal start with the first value of the one at `model`.
    pub fn start_like(&mut self, addresses: Range<usize>, model: usize) {
        self.followers.push((addresses, model));
    }

    /// Once connected: the lanes that write any of these addresses.
    pub(super) fn lanes_of(&self, addresses: &Range<usize>) -> impl Iterator<Item = *mut Lane> + use<'_> {
        let first = self.lanes.partition_point(|it| it.0 <= addresses.start).saturating_sub(1);
        let end = if addresses.is_empty() { 0 } else { addresses.end };
        self.lanes[first..].iter().take_while(move |it| it.0 < end).map(|it| it.1)
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        for source in self.sources.iter().chain(&self.direct) {
            // SAFETY: each lane belongs to one driver, and each driver is in one list.
            source.driver.lanes().for_each(|lane| unsafe { lane.drop_in_place() });
        }
    }
}
