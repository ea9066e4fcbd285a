//! The remembered frames of pages of code, which the code cache fills and baseline code reads too.

use crate::memory::FrameId;

/// For each privilege.
pub(crate) const PAGE_LOOKUPS: usize = 1 << 13;

#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(crate) struct PageLookup {
    pub page: u64,
    pub stamp: u32,
    pub frame: Option<FrameId>,
}
