//! The cache of decoded blocks: finding the block at an address, and dropping blocks that are overwritten.
//!
//! Blocks belong to frames, so that every mapping of the same bytes shares them. Lookups by address go
//! through a table whose entries carry a *stamp*: a number for everything, apart from RIP, that the
//! lookup depended on. Retiring the stamps of a privilege voids all its entries at once.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::Cpu;
use crate::bits::{CS, is_canonical};
use crate::decode::{Decoded, MAX_BLOCK, MAX_INSTRUCTION};
use crate::fault::{Fault, Result};
use crate::ids::BlockId;
use crate::jit::Profile;
use crate::memory::{CodeWatch, FrameId, IN_PAGE, PAGE};
use crate::mode::Mode;
use crate::page_lookup::{PAGE_LOOKUPS, PageLookup};

const LOOKUPS: usize = 1 << 16;
/// Above this many bytes of blocks and compiled code, live or dead, the cache starts afresh.
const MAX_FOOTPRINT: usize = 160 << 20;
const MAX_REWRITES: u8 = 12;
const MAX_STAMPS: usize = 4096;
/// Writes beside a page's code before that is dropped in case it is no longer used; doubles each time.
const IDLE_WRITES: u32 = 2048;

pub(crate) struct Block {
    /// `None` once the bytes have been overwritten.
    pub decoded: Option<Decoded>,
    pub profile: Profile,
    pub frame: FrameId,
    /// The frame with the rest of an instruction that runs over the end of the page. Such an
    /// instruction is alone in its block.
    pub overflow: Option<FrameId>,
    pub offset: u16,
    length: u16,
    code_size: u8,
}

impl Block {
    /// The bytes that the block has in a frame, as its first page and as its second.
    fn bytes_in(&self, frame: FrameId) -> [Range<usize>; 2] {
        let (start, end) = (self.offset as usize, (self.offset + self.length) as usize);
        let first = if self.frame == frame { start..end.min(PAGE as usize) } else { 0..0 };
        [first, if self.overflow == Some(frame) { 0..end - PAGE as usize } else { 0..0 }]
    }
}

/// What a stamp stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Context {
    mode: Mode,
    base: u64,
    limit: u32,
    /// CR3 for user code. Supervisor stamps are retired instead if a switch changes their code's mapping.
    root: u64,
}

#[derive(Clone, Copy, Default)]
struct Lookup {
    rip: u64,
    stamp: u32,
    block: BlockId,
}

pub(crate) struct CodeCache {
    pub blocks: Vec<Block>,
    by_place: FxHashMap<(FrameId, u16, u8), BlockId>,
    lookups: Box<[Lookup; LOOKUPS]>,
    /// By linear page, first for supervisor and then for user code.
    pub pages: Box<[PageLookup; 2 * PAGE_LOOKUPS]>,
    /// For supervisor and for user code.
    stamps: [FxHashMap<Context, u32>; 2],
    recent: [(Context, u32); 2],
    last_stamp: u32,
    /// The stamp of the present context; never zero.
    pub stamp: u32,
    /// Overwritten blocks, one of which may still be running.
    retired: Vec<Decoded>,
    /// How many blocks in a row had not run to their end when the next was decoded.
    churn: u8,
    /// A block that had been compiled has been retired.
    spoiled: bool,
    footprint: usize,
    pub decoded_instructions: u64,
}

/// An array that is too big for the stack.
fn table<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("the length is right")
}

impl Default for CodeCache {
    fn default() -> Self {
        CodeCache {
            blocks: Vec::new(),
            by_place: FxHashMap::default(),
            lookups: table(),
            pages: table(),
            stamps: Default::default(),
            recent: Default::default(),
            last_stamp: 0,
            stamp: 0,
            retired: Vec::new(),
            churn: 0,
            spoiled: false,
            footprint: 0,
            decoded_instructions: 0,
        }
    }
}

impl CodeCache {
    pub fn block_at(&self, frame: FrameId, offset: u16, code_size: u8) -> Option<BlockId> {
        self.by_place.get(&(frame, offset, code_size)).copied()
    }
}

impl std::ops::Index<BlockId> for CodeCache {
    type Output = Block;

    #[inline]
    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0 as usize]
    }
}

impl std::ops::IndexMut<BlockId> for CodeCache {
    #[inline]
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.0 as usize]
    }
}

#[inline(always)]
fn lookup_index(rip: u64) -> usize {
    (rip ^ rip >> 16) as usize % LOOKUPS
}

/// The code at RIP.
pub(crate) enum Fetched {
    Cached(BlockId),
    /// One instruction, from memory that cannot be watched or from the very end of its segment.
    Once(Decoded),
}

impl Cpu {
    /// Makes the stamp right for the present mode, and tidies up. No block may be running.
    pub(crate) fn prepare_lookups(&mut self) {
        if self.code.footprint + self.jit.footprint() > MAX_FOOTPRINT
            || self.code.last_stamp == u32::MAX
            || self.jit.is_full()
        {
            self.forget_code();
        }
        let (user, code) = (self.mode.user, &mut self.code);
        code.retired.clear();
        let limit = if self.mode.code_size == 8 { 0 } else { self.segments[CS].limit };
        let context =
            Context { mode: self.mode, base: self.windows[CS].base, limit, root: if user { self.cr3 } else { 0 } };
        let recent = &mut code.recent[user as usize];
        if recent.0 != context {
            let stamps = &mut code.stamps[user as usize];
            if stamps.len() > MAX_STAMPS {
                stamps.clear();
            }
            let stamp = stamps.entry(context).or_insert_with(|| {
                code.last_stamp += 1;
                code.last_stamp
            });
            *recent = (context, *stamp);
        }
        code.stamp = recent.1;
    }

    /// Voids every lookup by address that a privilege has made.
    pub(crate) fn forget_code_lookups(&mut self, user: bool) {
        self.code.stamps[user as usize].clear();
        self.code.recent[user as usize] = Default::default();
        self.leave_block();
    }

    fn forget_code(&mut self) {
        for frame in self.memory.frames.ids() {
            if self.memory.frames[frame].code.take().is_some() {
                self.stop_watching(frame);
            }
        }
        self.code = CodeCache { decoded_instructions: self.code.decoded_instructions, ..CodeCache::default() };
        self.forget_compiled_code();
    }

    pub(crate) fn code_address(&self, rip: u64) -> u64 {
        self.windows[CS].base.wrapping_add(rip) & self.windows[CS].mask
    }

    /// Whether so many bytes at `rip` lie within the code segment.
    pub(crate) fn is_executable(&self, rip: u64, length: usize) -> bool {
        let last = rip.wrapping_add(length as u64 - 1);
        if self.is_64() { is_canonical(rip) } else { rip <= last && last <= self.segments[CS].limit as u64 }
    }

    /// The block at RIP, if it has been fetched in this context.
    #[inline(always)]
    pub(crate) fn recent_block(&self) -> Option<BlockId> {
        let lookup = &self.code.lookups[lookup_index(self.rip)];
        let matches = lookup.rip == self.rip && lookup.stamp == self.code.stamp;
        (matches && self.code[lookup.block].decoded.is_some()).then_some(lookup.block)
    }

    /// Finds or decodes the code at RIP, whose first instruction is about to run.
    pub(crate) fn fetch(&mut self) -> Result<Fetched> {
        if !self.is_64() {
            self.rip &= 0xffff_ffff;
        }
        let (rip, address) = (self.rip, self.code_address(self.rip));
        if self.is_executable(rip, 1)
            && let Some(frame) = self.fetch_frame(address)?
            && let Some(block) = self.fetch_block(frame, address)?
            && self.is_executable(rip, self.code[block].length as usize)
        {
            self.code.lookups[lookup_index(rip)] = Lookup { rip, stamp: self.code.stamp, block };
            return Ok(Fetched::Cached(block));
        }
        self.fetch_bytewise().map(Fetched::Once)
    }

    fn page_lookup(&mut self, address: u64) -> &mut PageLookup {
        &mut self.code.pages[self.mode.user as usize * PAGE_LOOKUPS + (address >> 12) as usize % PAGE_LOOKUPS]
    }

    fn remember_frame(&mut self, address: u64, frame: Option<FrameId>) -> Option<FrameId> {
        *self.page_lookup(address) = PageLookup { page: address & !IN_PAGE, stamp: self.code.stamp, frame };
        frame
    }

    fn recent_frame(&mut self, address: u64) -> Option<FrameId> {
        let PageLookup { page, stamp, frame } = *self.page_lookup(address);
        frame.filter(|_| page == address & !IN_PAGE && stamp == self.code.stamp)
    }

    fn fetch_frame(&mut self, address: u64) -> Result<Option<FrameId>> {
        if let Some(frame) = self.recent_frame(address) {
            return Ok(Some(frame));
        }
        let (_, frame) = self.translate_code(address)?;
        Ok(self.remember_frame(address, frame))
    }

    /// The frame at a linear address, if fetching from it would have no effect on the page tables.
    pub(crate) fn peek_frame(&mut self, address: u64) -> Option<FrameId> {
        self.recent_frame(address).or_else(|| {
            let frame = self.peek_code(address);
            self.remember_frame(address, frame)
        })
    }

    /// The block that is already decoded for `rip`, if running it would have no effect on the page tables.
    pub(crate) fn peek_block(&mut self, rip: u64) -> Option<BlockId> {
        let address = self.code_address(rip);
        let frame = self.peek_frame(address)?;
        let id = self.code.block_at(frame, (address & IN_PAGE) as u16, self.mode.code_size)?;
        let Block { overflow, length, .. } = self.code[id];
        let whole = overflow.is_none() || overflow == self.peek_frame(self.next_page(address));
        (whole && self.is_executable(rip, length as usize)).then_some(id)
    }

    pub(crate) fn next_page(&self, address: u64) -> u64 {
        (address | IN_PAGE).wrapping_add(1) & self.windows[CS].mask
    }

    fn fetch_block(&mut self, frame: FrameId, address: u64) -> Result<Option<BlockId>> {
        let (offset, code_size) = (address & IN_PAGE, self.mode.code_size);
        let rest = (PAGE - offset) as usize;
        let known = self.code.block_at(frame, offset as u16, code_size);
        if known.is_some_and(|id| self.code[id].overflow.is_none()) {
            return Ok(known);
        }
        // Code that keeps leaving its blocks early, for bus cycles or writes to itself, is not worth decoding far.
        let unfinished = self.code.blocks.last().is_some_and(|block| block.profile.is_unfinished());
        self.code.churn = if unfinished { self.code.churn.saturating_add(1) } else { 0 };
        let most = MAX_BLOCK >> (self.code.churn / 4).min(4);
        let mut bytes = [0; 256];
        let length = rest.min(bytes.len());
        self.memory.frames[frame].at(offset).read(&mut bytes[..length]);
        if known.is_none()
            && let Some(decoded) = Decoded::new(&bytes[..length], code_size, most)
        {
            return Ok(Some(self.add_block(decoded, frame, None, offset)));
        }

        if !self.is_executable(self.rip, rest + 1) {
            return Ok(None);
        }
        let Some(overflow) = self.fetch_frame(self.next_page(address))? else { return Ok(None) };
        match known {
            Some(id) if self.code[id].overflow == Some(overflow) => return Ok(known),
            Some(id) => self.retire_block(id),
            None => {}
        }
        // Setting the second page's accessed bit may have changed the first.
        self.memory.frames[frame].at(offset).read(&mut bytes[..rest]);
        self.memory.frames[overflow].at(0).read(&mut bytes[rest..MAX_INSTRUCTION]);
        let decoded = Decoded::new(&bytes[..MAX_INSTRUCTION], code_size, 1).filter(|decoded| decoded.length > rest);
        Ok(decoded.map(|decoded| self.add_block(decoded, frame, Some(overflow), offset)))
    }

    /// Reads no more bytes than the instruction has, since each may be a bus cycle or a fault.
    fn fetch_bytewise(&mut self) -> Result<Decoded> {
        let mut bytes = [0; MAX_INSTRUCTION];
        for length in 1..=MAX_INSTRUCTION {
            if !self.is_executable(self.rip, length) {
                break;
            }
            let (physical, _) = self.translate_code(self.code_address(self.rip.wrapping_add(length as u64 - 1)))?;
            bytes[length - 1] = self.read_physical(physical, 1) as u8;
            if let Some(decoded) = Decoded::new(&bytes[..length], self.mode.code_size, 1) {
                return Ok(decoded);
            }
        }
        Err(Fault::GP0)
    }

    fn add_block(&mut self, decoded: Decoded, frame: FrameId, overflow: Option<FrameId>, offset: u64) -> BlockId {
        let id = BlockId(self.code.blocks.len() as u32);
        self.code.footprint += decoded.footprint() + size_of::<Block>() + 64;
        self.code.decoded_instructions += decoded.ops.len() as u64;
        let block = Block {
            offset: offset as u16,
            length: decoded.length as u16,
            profile: self.jit.new_profile(self.memory.frames[frame].rewrites, decoded.last().meaning.flow()),
            decoded: Some(decoded),
            frame,
            overflow,
            code_size: self.mode.code_size,
        };
        self.code.by_place.insert((frame, block.offset, block.code_size), id);
        for frame in [Some(frame), overflow].into_iter().flatten() {
            self.start_watching(frame);
            let watch = self.memory.frames[frame].code.get_or_insert_with(CodeWatch::new);
            watch.blocks.push(id);
            watch.mark(block.bytes_in(frame));
        }
        self.code.blocks.push(block);
        id
    }

    /// Frames drop the block from their lists when their code is next hit.
    fn retire_block(&mut self, id: BlockId) {
        let Some(decoded) = self.code[id].decoded.take() else { return };
        let Block { frame, offset, code_size, .. } = self.code[id];
        self.code.by_place.remove(&(frame, offset, code_size));
        self.code.retired.push(decoded);
        if self.discard_compiled(id) {
            self.code.spoiled = true;
        }
    }

    /// Drops the blocks that overlap these bytes of a frame.
    pub(crate) fn code_written(&mut self, id: FrameId, mut bytes: Range<usize>) {
        let frame = &mut self.memory.frames[id];
        let Some(watch) = &mut frame.code else { return };
        if !watch.is_hit_by(bytes.clone()) {
            watch.near_misses += 1;
            if watch.near_misses < IDLE_WRITES << (2 * frame.evictions).min(20) {
                return;
            }
            frame.evictions = (frame.evictions + 1).min(10);
            bytes = 0..PAGE as usize;
        }
        let Some(mut watch) = frame.code.take() else { return };
        watch.unmark_all();
        for block in std::mem::take(&mut watch.blocks) {
            let parts = self.code[block].bytes_in(id);
            if parts.iter().any(|part| part.start < bytes.end && bytes.start < part.end) {
                self.retire_block(block);
            } else if self.code[block].decoded.is_some() {
                watch.blocks.push(block);
                watch.mark(parts);
            }
        }
        let rewrites = &mut self.memory.frames[id].rewrites;
        *rewrites = rewrites.saturating_add(std::mem::take(&mut self.code.spoiled) as u8).min(MAX_REWRITES);
        if watch.blocks.is_empty() {
            // The page is most likely being put to a new use, which should not pay for the old one.
            *rewrites = if bytes.len() == PAGE as usize { 0 } else { (*rewrites).min(3) };
            self.stop_watching(id);
        } else {
            self.memory.frames[id].code = Some(watch);
        }
        self.leave_block();
    }
}
