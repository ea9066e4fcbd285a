//! Physical memory: the pages that have host memory behind them, and who watches those.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut, Range};
use std::ptr::NonNull;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::watch::{CodeWatch, TableWatch};
use super::{HostAddress, IN_PAGE};
use crate::Cpu;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct FrameId(NonZeroU32);

impl FrameId {
    /// What an `Option` of it holds, for compiled code to compare with.
    pub fn number(self) -> u32 {
        self.0.get()
    }
}

/// A page of host memory. Physical addresses that alias share one.
pub(crate) struct Frame {
    page: NonNull<u8>,
    pub code: Option<Box<CodeWatch>>,
    pub(super) table: Option<Box<TableWatch>>,
    /// The linear pages through which the TLB may allow inline writes.
    pub(super) writers: SmallVec<[u64; 2]>,
    /// How often compiled code from this page has been thrown away.
    pub rewrites: u8,
    /// How often all its code has been dropped because the page seemed to hold only data.
    pub evictions: u8,
}

impl Frame {
    pub fn at(&self, address: u64) -> HostAddress {
        HostAddress::new(self.page, address & IN_PAGE)
    }

    pub(super) fn is_watched(&self) -> bool {
        self.code.is_some() || self.table.is_some()
    }
}

/// The physical pages below this are looked up in an array, and the rest in a map.
const LOW_PAGES: usize = 1 << 20;
/// In place of a frame's number: the platform has not been asked yet, or has no direct pointer.
const UNKNOWN: u32 = 0;
const INDIRECT: u32 = u32::MAX;

pub(crate) struct Frames {
    frames: Vec<Frame>,
    by_host: FxHashMap<usize, FrameId>,
    /// For each physical page, its frame for reads and for writes.
    low: Vec<[u32; 2]>,
    high: FxHashMap<u64, [u32; 2]>,
    /// The physical pages for which the platform has been asked.
    known: Vec<u64>,
}

impl Default for Frames {
    fn default() -> Self {
        let low = vec![[UNKNOWN; 2]; LOW_PAGES];
        Frames { frames: Vec::new(), by_host: FxHashMap::default(), low, high: FxHashMap::default(), known: Vec::new() }
    }
}

impl Index<FrameId> for Frames {
    type Output = Frame;

    fn index(&self, id: FrameId) -> &Frame {
        &self.frames[id.0.get() as usize - 1]
    }
}

impl IndexMut<FrameId> for Frames {
    fn index_mut(&mut self, id: FrameId) -> &mut Frame {
        &mut self.frames[id.0.get() as usize - 1]
    }
}

impl Frames {
    #[inline]
    fn slot(&mut self, page: u64) -> &mut [u32; 2] {
        match self.low.get_mut((page >> 12) as usize) {
            Some(slot) => slot,
            None => self.high.entry(page).or_default(),
        }
    }

    fn intern(&mut self, page: NonNull<u8>) -> FrameId {
        *self.by_host.entry(page.addr().get()).or_insert_with(|| {
            self.frames.push(Frame {
                page,
                code: None,
                table: None,
                writers: SmallVec::new(),
                rewrites: 0,
                evictions: 0,
            });
            FrameId(NonZeroU32::new(self.frames.len() as u32).expect("a frame was just added"))
        })
    }

    pub(super) fn at_host(&self, page: usize) -> Option<FrameId> {
        self.by_host.get(&page).copied()
    }

    pub fn ids(&self) -> impl Iterator<Item = FrameId> + use<> {
        (1..=self.frames.len() as u32).filter_map(NonZeroU32::new).map(FrameId)
    }
}

fn frame_id(number: u32) -> Option<FrameId> {
    NonZeroU32::new(number).filter(|_| number != INDIRECT).map(FrameId)
}

impl Cpu {
    pub(super) fn gate_a20(&self, address: u64) -> u64 {
        address & !((self.pins.a20_masked as u64) << 20)
    }

    /// The host memory behind a physical address, if accesses need no bus cycle.
    #[inline]
    pub(crate) fn frame(&mut self, address: u64, write: bool) -> Option<FrameId> {
        let page = self.gate_a20(address) & !IN_PAGE;
        match self.memory.frames.slot(page)[write as usize] {
            UNKNOWN => self.discover_frame(page, write),
            number => frame_id(number),
        }
    }

    #[cold]
    fn discover_frame(&mut self, page: u64, write: bool) -> Option<FrameId> {
        let host = if self.apic_page() == Some(page) { None } else { self.platform.direct(page, write) };
        let frames = &mut self.memory.frames;
        let id = host.map(|host| frames.intern(host));
        // A guest could otherwise fill the host's memory by touching unpopulated addresses.
        if id.is_some() || page >> 12 < LOW_PAGES as u64 {
            if *frames.slot(page) == [UNKNOWN; 2] {
                frames.known.push(page);
            }
            frames.slot(page)[write as usize] = id.map_or(INDIRECT, |id| id.0.get());
        } else if *frames.slot(page) == [UNKNOWN; 2] {
            frames.high.remove(&page);
        }
        id
    }

    /// Forgets which host memory lies behind these physical addresses. Decoded code stays, since it
    /// belongs to the host memory, which is still watched.
    pub(crate) fn forget_physical(&mut self, range: Range<u64>) {
        let mut known = std::mem::take(&mut self.memory.frames.known);
        for page in known.extract_if(.., |page| range.contains(page)) {
            *self.memory.frames.slot(page) = [UNKNOWN; 2];
        }
        self.memory.frames.known = known;
        self.forget_translations();
    }

    /// Makes all writes to a frame visible; call it before giving the frame a watcher.
    pub(crate) fn start_watching(&mut self, id: FrameId) {
        let frame = &mut self.memory.frames[id];
        if !frame.is_watched() {
            frame.writers.drain(..).for_each(|page| self.tlb.forbid_writes(page));
            self.platform.watch(frame.page, true);
        }
    }

    /// Call it after taking a watcher from a frame.
    pub(crate) fn stop_watching(&mut self, id: FrameId) {
        let frame = &self.memory.frames[id];
        if !frame.is_watched() {
            self.platform.watch(frame.page, false);
        }
    }

    /// Drops whatever was derived from these bytes of a frame.
    pub(super) fn frame_written(&mut self, id: FrameId, address: u64, length: usize) {
        let start = (address & IN_PAGE) as usize;
        if self.memory.frames[id].table.is_some() {
            self.table_written(id, start..start + length);
        }
        if self.memory.frames[id].code.is_some() {
            self.code_written(id, start..start + length);
        }
    }
}
