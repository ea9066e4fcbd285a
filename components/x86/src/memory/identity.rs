//! A second view of the supervisor's TLB, for pages of RAM that are mapped to themselves.
//!
//! Firmware, boot loaders and bare-metal programs live in such pages. There the host address is the linear
//! one plus a constant, so compiled code need not wait for a table before it loads, and only checks one.

use std::mem::offset_of;

use super::{HostAddress, PAGE};

const PAGES: usize = 1 << 20;

#[repr(C)]
pub(crate) struct Identity {
    /// The host address less the linear one; zero until a page of RAM has been seen.
    distance: u64,
    /// For reads and for writes, and for each page below 4 GiB: the address at which an access that starts in
    /// the page must have ended. That is zero, the end of the page, or the end of the next.
    ends: [[u64; PAGES]; 2],
}

impl Identity {
    pub const INDEX_MASK: u64 = PAGES as u64 - 1;

    pub fn ends_offset(write: bool) -> usize {
        offset_of!(Identity, ends) + write as usize * 8 * PAGES
    }

    /// The distance to host memory, if it is the one that this linear page has.
    pub fn distance_of(&self, page: u64, host: HostAddress) -> Option<u64> {
        Some(self.distance).filter(|&distance| distance != 0 && distance == host.address().wrapping_sub(page))
    }

    /// Takes the distance from the first writable page that lies where a PC has RAM.
    pub(super) fn learn(&mut self, page: u64, host: HostAddress) {
        if self.distance == 0 && matches!(page, ..0xa_0000 | 0x10_0000..0x8000_0000) {
            self.distance = host.address().wrapping_sub(page);
        }
    }

    #[inline]
    pub(super) fn set(&mut self, write: bool, page: u64, present: bool) {
        let (ends, number) = (&mut self.ends[write as usize], (page >> 12) as usize);
        // Leaving out the last page keeps an access from wrapping round.
        if number >= PAGES - 1 || (ends[number] != 0) == present {
            return;
        }
        ends[number] = if present { page + PAGE + PAGE * (ends[number + 1] != 0) as u64 } else { 0 };
        if number > 0 && ends[number - 1] != 0 {
            ends[number - 1] = page + PAGE * present as u64;
        }
    }
}
