//! Finds a picture in a frame.

use std::collections::HashMap;
use std::path::Path;

use faum_kernel::Frame;

use super::png_file::read_png;

const OPAQUE: u32 = 0x8000_0000;

/// A picture to look for, of which only some pixels count.
pub struct Sprite {
    width: u32,
    height: u32,
    /// Column, row and colour; rare colours first, since they rule out most places.
    pixels: Vec<(u32, u32, u32)>,
    tolerance: u8,
}

impl Sprite {
    /// Pixels do not count where the image is transparent, or the mask is black or transparent.
    pub fn load(path: &Path, mask: Option<&Path>, tolerance: u8) -> Result<Sprite, String> {
        let (Frame { width, height, pixels }, mask) = (read_png(path)?, mask.map(read_png).transpose()?);
        if mask.as_ref().is_some_and(|mask| (mask.width, mask.height) != (width, height)) {
            return Err(format!("the mask must have the image's size, {width} by {height}"));
        }
        let counts = |&(index, pixel): &(u32, u32)| {
            let shown = |mask: u32| mask & OPAQUE != 0 && mask & 0x80_8080 != 0;
            pixel & OPAQUE != 0 && mask.as_ref().is_none_or(|mask| shown(mask.pixels[index as usize]))
        };
        let mut pixels: Vec<(u32, u32, u32)> = (0..)
            .zip(pixels)
            .filter(counts)
            .map(|(index, pixel)| (index % width, index / width, pixel & 0xff_ffff))
            .collect();
        if pixels.is_empty() {
            return Err(format!("every pixel of {} is masked or transparent", path.display()));
        }
        let mut frequency: HashMap<u32, u32> = HashMap::new();
        pixels.iter().for_each(|pixel| *frequency.entry(pixel.2).or_default() += 1);
        pixels.sort_by_key(|pixel| frequency[&pixel.2]);
        Ok(Sprite { width, height, pixels, tolerance })
    }

    pub fn centre(&self, (left, top): (i32, i32)) -> (i32, i32) {
        (left + self.width as i32 / 2, top + self.height as i32 / 2)
    }

    /// The top left corner of the first match, in reading order.
    pub fn find(&self, frame: &Frame) -> Option<(i32, i32)> {
        let near = |a: u32, b: u32| {
            a.to_le_bytes().iter().zip(b.to_le_bytes()).take(3).all(|(a, b)| a.abs_diff(b) <= self.tolerance)
        };
        let (last_left, last_top) = (frame.width.checked_sub(self.width)?, frame.height.checked_sub(self.height)?);
        // The pixel that ruled out one place mostly rules out the next too.
        let mut witness = self.pixels[0];
        let mut matches = |&(left, top): &(u32, u32)| {
            let differs = |&(x, y, colour): &(u32, u32, u32)| {
                !frame
                    .pixels
                    .get(((top + y) * frame.width + left + x) as usize)
                    .is_some_and(|&shown| near(shown, colour))
            };
            !differs(&witness) && self.pixels.iter().copied().find(differs).inspect(|&pixel| witness = pixel).is_none()
        };
        (0..=last_top)
            .flat_map(|top| (0..=last_left).map(move |left| (left, top)))
            .find(&mut matches)
            .map(|(left, top)| (left as i32, top as i32))
    }
}
