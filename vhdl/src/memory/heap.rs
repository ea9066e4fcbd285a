//! The memory behind access values.

use std::cell::Cell;

use super::region::Region;

/// The objects that allocators create. Freed blocks are reused but never unmapped, so that
/// reading through a dangling access value stays inside the design's own memory.
pub(crate) struct Heap {
    pub region: Region,
    free: [Cell<usize>; 64],
}

/// Before each block: its size class while in use, or [`FREED`]; and the next free block.
const HEADER: usize = 16;
const FREED: usize = usize::MAX;

impl Heap {
    pub fn new(region: Region) -> Heap {
        Heap { region, free: [const { Cell::new(0) }; 64] }
    }

    pub fn allocate(&self, size: usize) -> Option<usize> {
        let rounded = size.checked_add(HEADER)?.checked_next_power_of_two()?;
        let class = rounded.trailing_zeros() as usize;
        let block = match self.free[class].get() {
            0 => self.region.allocate(rounded, HEADER)?,
            block => block,
        } as *mut [usize; 2];
        // SAFETY: the block is in the region and begins with its header, whose link is zero when new.
        unsafe {
            self.free[class].set((*block)[1]);
            *block = [class, 0];
        }
        Some(block as usize + HEADER)
    }

    /// Returns false if the object is not allocated.
    pub fn free(&self, object: usize) -> bool {
        let block = object.wrapping_sub(HEADER);
        if !self.region.holds(block, HEADER) || !block.is_multiple_of(HEADER) {
            return false;
        }
        // SAFETY: the header was just found to be inside the region, and aligned.
        let header = unsafe { &mut *(block as *mut [usize; 2]) };
        let Some(list) = self.free.get(header[0]) else { return false };
        *header = [FREED, list.replace(block)];
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heap_reuses_blocks_and_notices_a_second_free() {
        let heap = Heap::new(Region::new(1 << 16).unwrap());
        let first = heap.allocate(40).unwrap();
        let second = heap.allocate(40).unwrap();
        assert!(heap.free(first));
        assert!(!heap.free(first));
        assert_eq!(heap.allocate(33), Some(first));
        assert!(heap.allocate(40).is_some_and(|third| third != first && third != second));
        assert_eq!(heap.allocate(usize::MAX / 4), None);
    }
}
