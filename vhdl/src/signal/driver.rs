//! A driver, as a row of lanes.

use super::lane::Lane;

/// One process's driver for a run of bytes of a signal.
pub(crate) struct Driver {
    /// The address of the bytes that it is a source of.
    pub address: usize,
    pub size: usize,
    /// Lane `n` holds the scalars that start at offsets from `n * stride` up to the next multiple.
    pub stride: usize,
    pub lanes: *mut Lane,
    pub count: usize,
}

impl Driver {
    /// Visits the lanes that hold these bytes: the lane, the offset in it, the offset in the bytes, the size.
    #[inline(always)]
    pub fn split(&self, offset: usize, size: usize, mut visit: impl FnMut(*mut Lane, usize, usize, usize)) {
        let mut index = if self.count == 1 {
            0
        } else if self.stride == 64 {
            offset / 64
        } else {
            offset / self.stride
        };
        let mut done = 0;
        while done < size && index < self.count {
            // SAFETY: the driver owns `count` lanes.
            let (lane, start, length) = unsafe {
                let lane = self.lanes.add(index);
                (lane, (*lane).offset as usize, usize::from((*lane).size))
            };
            let within = offset + done - start;
            let part = (length - within).min(size - done);
            visit(lane, within, done, part);
            done += part;
            index += 1;
        }
    }

    pub fn lanes(&self) -> impl Iterator<Item = *mut Lane> + use<> {
        let lanes = self.lanes;
        (0..self.count).map(move |index| lanes.wrapping_add(index))
    }
}
