//! Guest memory: RAM, ROM and frame buffers, with the faults that can be put into them.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr::NonNull;
use std::rc::Rc;

use xxhash_rust::xxh3::Xxh3;

use crate::diagnostic::{Error, Result};
use crate::listeners::Listeners;

/// The unit in which memory is watched and handed out.
pub const PAGE_SIZE: u64 = 4096;

const WRITTEN: u8 = 1;
const WATCHED: u8 = 2;
const FAULTY: u8 = 4;

/// A lasting fault in a [`Memory`]. Bits are numbered `8 * offset + bit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitFault {
    StuckAt {
        bit: u64,
        level: bool,
    },
    /// A write that changes `aggressor` inverts `victim`.
    Coupled {
        aggressor: u64,
        victim: u64,
    },
}

/// Zeroed bytes that cost host memory only where they are written. Clones share them.
///
/// Accesses past the end do nothing, and read as zeros.
#[derive(Clone)]
pub struct Memory(Rc<Store>);

struct Store {
    base: NonNull<u8>,
    size: u64,
    pages: Vec<Cell<u8>>,
    faults: RefCell<Vec<BitFault>>,
    watchers: Listeners<Range<u64>>,
    revoke: Rc<Listeners<()>>,
}

/// The host does not fetch ahead across pages by itself, and a campaign hashes all memory after each short run.
fn prefetch(bytes: &[u8]) {
    #[cfg(target_arch = "x86_64")]
    for line in bytes.chunks(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a prefetch has no effect that a program can see.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and direct pointers keep their `Memory` alive.
        unsafe { libc::munmap(self.base.as_ptr().cast(), self.pages.len() * PAGE_SIZE as usize) };
    }
}

impl Memory {
    pub(crate) fn new(size: u64, revoke: Rc<Listeners<()>>) -> Result<Memory> {
        const MAX_SIZE: u64 = 1 << 40;
        if size > MAX_SIZE {
            return Err(Error::new(format!("a memory of {size} bytes is larger than the limit of 1 TiB")));
        }
        let pages = size.div_ceil(PAGE_SIZE).max(1) as usize;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new anonymous mapping, at an address of the system's choice, touches nothing of ours.
        let base = unsafe { libc::mmap(std::ptr::null_mut(), pages * PAGE_SIZE as usize, protection, flags, -1, 0) };
        let Some(base) = NonNull::new(base.cast::<u8>()).filter(|_| base != libc::MAP_FAILED) else {
            return Err(Error::new(format!("cannot get {size} bytes of memory: {}", std::io::Error::last_os_error())));
        };
        let pages = vec![Cell::new(0); pages];
        Ok(Memory(Rc::new(Store {
            base,
            size,
            pages,
            faults: RefCell::default(),
            watchers: Listeners::default(),
            revoke,
        })))
    }

    #[inline]
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// Whether both handles are to the same memory.
    #[inline]
    #[doc(hidden)]
    pub fn is(&self, other: &Memory) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// The part of `offset..offset + length` that exists.
    #[inline]
    fn cells(&self, offset: u64, length: usize) -> &[Cell<u8>] {
        // SAFETY: the mapping has `size` initialised bytes, lives as long as `self`, and is used on one thread.
        let all = unsafe { std::slice::from_raw_parts(self.0.base.as_ptr().cast::<Cell<u8>>(), self.0.size as usize) };
        let rest = all.get(offset as usize..).unwrap_or_default();
        &rest[..length.min(rest.len())]
    }

    #[inline]
    pub fn read(&self, offset: u64, bytes: &mut [u8]) {
        let cells = self.cells(offset, bytes.len());
        // SAFETY: both are at least `cells.len()` long, and `bytes`, being exclusive, is not in the mapping.
        unsafe { std::ptr::copy_nonoverlapping(cells.as_ptr().cast::<u8>(), bytes.as_mut_ptr(), cells.len()) };
        bytes[cells.len()..].fill(0);
    }

    /// Copies from another memory. False if the range is not all in that, or it is this one.
    pub(crate) fn copy_from(&self, offset: u64, source: &Memory, start: u64, length: usize) -> bool {
        let cells = source.cells(start, length);
        let possible = cells.len() == length && !self.is(source);
        if possible {
            // SAFETY: a write changes only this memory, and its watchers none.
            self.write(offset, unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), length) });
        }
        possible
    }

    #[inline]
    pub fn write(&self, offset: u64, bytes: &[u8]) {
        let cells = self.cells(offset, bytes.len());
        if cells.is_empty() {
            return;
        }
        let range = offset..offset + cells.len() as u64;
        let pages = &self.0.pages[(range.start / PAGE_SIZE) as usize..=((range.end - 1) / PAGE_SIZE) as usize];
        let flags = pages.iter().fold(0, |flags, page| flags | page.replace(page.get() | WRITTEN));
        let victims = if flags & FAULTY != 0 { self.victims(offset, &bytes[..cells.len()]) } else { Vec::new() };
        // SAFETY: both are at least `cells.len()` long, and cells may be written through a shared reference.
        unsafe { std::ptr::copy(bytes.as_ptr(), cells.as_ptr().cast::<u8>().cast_mut(), cells.len()) };
        if flags & FAULTY != 0 {
            victims.into_iter().for_each(|bit| self.set_bit(bit, !self.bit(bit)));
            self.apply_stuck_bits();
        }
        if flags & WATCHED != 0 {
            self.0.watchers.call(&range);
        }
    }

    /// Turns on or off the calls to [`Memory::on_watched_write`] for the page that holds `offset`.
    #[doc(hidden)]
    pub fn watch(&self, offset: u64, on: bool) {
        self.set_flag(offset, WATCHED, on);
    }

    /// Calls `f` with the offsets just written whenever a write touches a watched page, other than through a direct
    /// pointer. This is how a CPU learns that DMA or a fault has changed code.
    #[doc(hidden)]
    pub fn on_watched_write(&self, f: impl Fn(&Range<u64>) + 'static) {
        self.0.watchers.add(f);
    }

    /// Inverts a bit, numbered `8 * offset + bit`, once.
    pub fn flip(&self, bit: u64) {
        self.set_bit(bit, !self.bit(bit));
        self.apply_stuck_bits();
    }

    /// Adds or removes a fault. Pages without one keep their speed, and so do reads of any page.
    pub fn set_fault(&self, fault: BitFault, active: bool) {
        let trigger = |fault: &BitFault| match *fault {
            BitFault::StuckAt { bit, .. } | BitFault::Coupled { aggressor: bit, .. } => bit / 8,
        };
        let mut faults = self.0.faults.borrow_mut();
        faults.retain(|other| *other != fault);
        faults.extend(active.then_some(fault));
        self.set_flag(trigger(&fault), FAULTY, false);
        faults.iter().for_each(|fault| self.set_flag(trigger(fault), FAULTY, true));
        drop(faults);
        self.apply_stuck_bits();
        self.0.revoke.call(&());
    }

    /// A hash of the contents, for the digest.
    pub fn hash(&self) -> [u8; 16] {
        let mut hash = Xxh3::new();
        let written = (0u64..).zip(&self.0.pages).filter(|(_, flags)| flags.get() & WRITTEN != 0);
        // SAFETY: the mapping is of whole pages, and nothing writes to it while this runs.
        let page =
            |number: u64| unsafe { self.0.base.cast::<[u8; PAGE_SIZE as usize]>().add(number as usize).as_ref() };
        let mut pages = written.map(|(number, _)| (number, page(number))).peekable();
        while let Some((number, page)) = pages.next() {
            pages.peek().inspect(|next| prefetch(next.1));
            // Whether a page of zeros was handed out for writing can differ between engines.
            if *page != [0; PAGE_SIZE as usize] {
                hash.update(&number.to_le_bytes());
                hash.update(page);
            }
        }
        hash.digest128().to_le_bytes()
    }

    /// A pointer to `offset`, good to the end of its page, unless writes there have to be checked.
    pub(crate) fn pointer(&self, offset: u64, write: bool) -> Option<NonNull<u8>> {
        let page = self.0.pages.get((offset / PAGE_SIZE) as usize).filter(|_| offset < self.0.size)?;
        if write && page.replace(page.get() | WRITTEN) & FAULTY != 0 {
            return None;
        }
        // SAFETY: `offset` is inside the mapping.
        Some(unsafe { self.0.base.add(offset as usize) })
    }

    fn set_flag(&self, offset: u64, flag: u8, on: bool) {
        if let Some(page) = self.0.pages.get((offset / PAGE_SIZE) as usize) {
            page.set(if on { page.get() | flag } else { page.get() & !flag });
        }
    }

    fn bit(&self, bit: u64) -> bool {
        self.cells(bit / 8, 1).first().is_some_and(|byte| byte.get() >> (bit % 8) & 1 != 0)
    }

    fn set_bit(&self, bit: u64, level: bool) {
        let offset = bit / 8;
        if let [byte] = self.cells(offset, 1)
            && self.bit(bit) != level
        {
            byte.set(byte.get() ^ 1 << (bit % 8));
            self.set_flag(offset, WRITTEN, true);
            if self.0.pages[(offset / PAGE_SIZE) as usize].get() & WATCHED != 0 {
                self.0.watchers.call(&(offset..offset + 1));
            }
        }
    }

    /// The bits that a write is about to disturb.
    #[cold]
    fn victims(&self, offset: u64, bytes: &[u8]) -> Vec<u64> {
        let victim = |fault: &BitFault| {
            let BitFault::Coupled { aggressor, victim } = *fault else { return None };
            let byte = bytes.get((aggressor / 8).checked_sub(offset)? as usize)?;
            ((byte >> (aggressor % 8) & 1 != 0) != self.bit(aggressor)).then_some(victim)
        };
        self.0.faults.borrow().iter().filter_map(victim).collect()
    }

    #[cold]
    fn apply_stuck_bits(&self) {
        let faults = self.0.faults.borrow().clone();
        for fault in faults {
            if let BitFault::StuckAt { bit, level } = fault {
                self.set_bit(bit, level);
            }
        }
    }
}
