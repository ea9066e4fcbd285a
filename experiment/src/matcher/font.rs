//! Reads text from pixels, in a known bitmap font of 8 pixels' width.

use std::collections::HashMap;
use std::path::Path;

use faum_kernel::{Font, Frame, read_binary};

const MAX_FILE: u64 = 16 << 20;
const WIDTH: usize = 8;
const MAX_HEIGHT: usize = 32;

pub struct Glyphs {
    height: usize,
    by_character: HashMap<char, Vec<u8>>,
    /// Each glyph, inverted if need be so that its first pixel is 0: a cell does not say which colour is the ink.
    by_shape: HashMap<Vec<u8>, char>,
}

fn shape(rows: &[u8]) -> Vec<u8> {
    let invert = if rows.first().is_some_and(|row| row & 0x80 != 0) { 0xff } else { 0 };
    rows.iter().map(|row| row ^ invert).collect()
}

impl Glyphs {
    pub fn new(font: Font) -> Option<Glyphs> {
        let height = Some(font.glyphs.first()?.1.len()).filter(|height| (1..=MAX_HEIGHT).contains(height))?;
        let mut glyphs = font.glyphs;
        glyphs.retain(|glyph| glyph.1.len() == height);
        // Where glyphs look alike, the last one stays: ASCII, and the space above all.
        glyphs.sort_by_key(|&(character, _)| (character.is_ascii_graphic(), std::cmp::Reverse(character)));
        let by_shape =
            glyphs.iter().map(|(character, rows)| (shape(rows), *character)).chain([(vec![0; height], ' ')]).collect();
        Some(Glyphs { height, by_character: glyphs.into_iter().collect(), by_shape })
    }

    /// Reads a PC Screen Font of version 1 or 2, or 256 bare glyphs. Only its ASCII glyphs are used.
    pub fn load(path: &Path) -> Result<Glyphs, String> {
        let bytes = read_binary(path, MAX_FILE).map_err(|cause| cause.to_string());
        let glyphs = bytes.and_then(|bytes| Ok(Glyphs::parse(&bytes)?));
        glyphs.map_err(|cause| format!("cannot read the font {}: {cause}", path.display()))
    }

    fn parse(bytes: &[u8]) -> Result<Glyphs, &'static str> {
        let field =
            |index: usize| bytes.as_chunks::<4>().0.get(index).map_or(0, |field| u32::from_le_bytes(*field) as usize);
        let (start, height) = match bytes {
            [0x1f, 0x8b, ..] => return Err("it is compressed; unpack it with gunzip"),
            [0x36, 0x04, _, height, ..] => (4, usize::from(*height)),
            [0x72, 0xb5, 0x4a, 0x86, ..] if field(7) == WIDTH => (field(2), field(6)),
            [0x72, 0xb5, 0x4a, 0x86, ..] => return Err("its glyphs are not 8 pixels wide"),
            _ if bytes.len().is_multiple_of(256) => (0, bytes.len() / 256),
            _ => return Err("it is neither a PSF font nor 256 bare glyphs"),
        };
        let glyph = |code: u8| {
            Some((char::from(code), bytes.get(start + usize::from(code) * height..)?.get(..height)?.to_vec()))
        };
        let glyphs = (b' '..=b'~').map(glyph).collect::<Option<_>>().ok_or("it is cut short")?;
        Glyphs::new(Font { glyphs }).ok_or("its glyphs are not 1 to 32 pixels high")
    }

    pub fn cell_size(&self) -> (usize, usize) {
        (WIDTH, self.height)
    }

    /// The text in the grid of cells that starts at the top left corner. What is no glyph reads as a space.
    pub fn read(&self, frame: &Frame) -> String {
        let (width, mut text, mut rows) = (frame.width as usize, String::new(), vec![0; self.height]);
        let mut strangers: HashMap<Vec<u8>, char> = HashMap::new();
        for band in frame.pixels.chunks_exact((width * self.height).max(1)) {
            for left in (0..width / WIDTH).map(|column| column * WIDTH) {
                for (row, pixels) in rows.iter_mut().zip(band.chunks_exact(width)) {
                    *row = pixels[left..left + WIDTH]
                        .iter()
                        .fold(0, |bits, &pixel| bits << 1 | u8::from(pixel != band[left]));
                }
                let known = self.by_shape.get(&rows).or(strangers.get(&rows)).copied();
                text.push(known.unwrap_or_else(|| *strangers.entry(rows.clone()).or_insert(self.nearest(&rows))));
            }
            text.push('\n');
        }
        text
    }

    /// The letter or digit that differs from a shape in the fewest pixels, if that is an eighth of them at most: the
    /// fonts of two programs mostly differ in a few serifs.
    fn nearest(&self, rows: &[u8]) -> char {
        let distance = |glyph: &Vec<u8>| shape(glyph).iter().zip(rows).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
        let ink = rows.iter().map(|row| row.count_ones()).sum::<u32>();
        let distances = ('0'..='z')
            .filter(char::is_ascii_alphanumeric)
            .filter_map(|c| Some((distance(self.by_character.get(&c)?), c)));
        distances
            .min()
            .filter(|&(least, _)| least * 2 < ink && least as usize * 8 <= WIDTH * self.height)
            .map_or(' ', |(_, c)| c)
    }

    /// The centres of all places off that grid where `text` stands in one colour on another.
    pub fn search(&self, frame: &Frame, text: &str) -> Vec<(i32, i32)> {
        let glyphs = text.chars().map(|c| self.by_character.get(&c)).collect::<Option<Vec<_>>>();
        let Some(glyphs) = glyphs.filter(|glyphs| glyphs.len() * WIDTH <= frame.width as usize) else {
            return Vec::new();
        };
        let (width, length) = (frame.width as usize, glyphs.len() * WIDTH);
        let pixels = (0..self.height).flat_map(|y| (0..length).map(move |x| (x, y)));
        let (ink, paper): (Vec<_>, Vec<_>) =
            pixels.partition(|&(x, y)| glyphs[x / WIDTH][y] << (x % WIDTH) & 0x80 != 0);
        let matches = |&(left, top): &(usize, usize)| {
            let at = |&(x, y): &(usize, usize)| frame.pixels.get((top + y) * width + left + x);
            let (ink_colour, paper_colour) = (ink.first().and_then(at), paper.first().and_then(at));
            ink_colour.is_some()
                && ink_colour != paper_colour
                && ink.iter().all(|pixel| at(pixel) == ink_colour)
                && paper.iter().all(|pixel| at(pixel) == paper_colour)
        };
        let tops = 0..(frame.height as usize + 1).saturating_sub(self.height);
        tops.flat_map(|top| (0..(width + 1).saturating_sub(length)).map(move |left| (left, top)))
            .filter(|&(left, top)| left % WIDTH != 0 || top % self.height != 0)
            .filter(matches)
            .map(|(left, top)| ((left + length / 2) as i32, (top + self.height / 2) as i32))
            .collect()
    }
}
