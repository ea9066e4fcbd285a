//! The direct-mapped table from linear pages to host memory, which compiled code reads inline.

use std::mem::offset_of;

use super::{FrameId, HostAddress, IN_PAGE, Identity, PAGE};

const ENTRIES: usize = 1 << 15;

/// The translations for one privilege. An entry matches an access if the address less the entry's page
/// is an offset at which the access fits in a page; an empty one holds a page with another index.
#[repr(C)]
struct Bank {
    /// For reads, then for writes. Whatever can be written can be read, at the same host address.
    pages: [[u64; ENTRIES]; 2],
    hosts: [HostAddress; ENTRIES],
    /// The frame, if paging allows writes to it; it may be watched all the same.
    writable: [Option<FrameId>; ENTRIES],
}

#[repr(C)]
pub(crate) struct Tlb {
    /// For supervisor and for user accesses.
    banks: [Bank; 2],
    pub identity: Identity,
}

#[inline(always)]
fn index(address: u64) -> usize {
    (address >> 12) as usize % ENTRIES
}

impl Tlb {
    pub const INDEX_MASK: u64 = ENTRIES as u64 - 1;

    /// Where the array of pages lies within the TLB.
    pub fn pages_offset(user: bool, write: bool) -> usize {
        user as usize * size_of::<Bank>() + offset_of!(Bank, pages) + write as usize * 8 * ENTRIES
    }

    pub fn hosts_offset(user: bool) -> usize {
        user as usize * size_of::<Bank>() + offset_of!(Bank, hosts)
    }

    /// Turns all zeros into an empty TLB.
    pub fn initialise(&mut self) {
        self.remove(0);
    }

    /// The host address for an access of 1 to 4,096 bytes.
    #[inline(always)]
    pub fn find(&self, user: bool, write: bool, address: u64, size: u64) -> Option<HostAddress> {
        let (bank, index) = (&self.banks[user as usize], index(address));
        let offset = address.wrapping_sub(bank.pages[write as usize][index]);
        (offset <= PAGE - size).then(|| bank.hosts[index].offset(offset))
    }

    /// The frame for a write that needs no walk, though it may need the frame's watchers told.
    pub(super) fn find_writable(&self, user: bool, address: u64, size: u64) -> Option<FrameId> {
        self.find(user, false, address, size).and(self.banks[user as usize].writable[index(address)])
    }

    /// Enters a page for reading, and says whether it was absent.
    pub(super) fn insert(&mut self, user: bool, page: u64, host: HostAddress, writable: Option<FrameId>) -> bool {
        let (bank, index) = (&mut self.banks[user as usize], index(page));
        let absent = bank.pages[0][index] != page;
        (bank.pages[0][index], bank.pages[1][index]) = (page, page ^ PAGE);
        (bank.hosts[index], bank.writable[index]) = (host, writable);
        if !user {
            self.identity.set(false, page, self.identity.distance_of(page, host).is_some());
        }
        absent
    }

    /// Opens a page that `find_writable` finds for inline writes.
    pub(super) fn allow_writes(&mut self, user: bool, page: u64) {
        let bank = &mut self.banks[user as usize];
        bank.pages[1][index(page)] = page;
        if !user {
            self.identity.set(true, page, self.identity.distance_of(page, bank.hosts[index(page)]).is_some());
        }
    }

    pub(super) fn forbid_writes(&mut self, page: u64) {
        self.clear(page, 1);
    }

    pub(super) fn remove(&mut self, address: u64) {
        self.clear(address & !IN_PAGE, 0);
    }

    fn clear(&mut self, page: u64, first_direction: usize) {
        (first_direction..2).for_each(|direction| self.identity.set(direction == 1, page, false));
        for bank in &mut self.banks {
            for pages in &mut bank.pages[first_direction..] {
                if pages[index(page)] == page {
                    pages[index(page)] = page ^ PAGE;
                }
            }
        }
    }
}
