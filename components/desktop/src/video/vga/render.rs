//! The picture that the registers and video memory make. What would blink is shown lit, so that a picture does not
//! depend on the moment at which it is taken.

use faum_kernel::Frame;

use super::planes::Planes;
use super::registers::{Registers, ar, cr, gr, sr};
use super::vbe::Vbe;
use crate::video::font;

const LINE_GRAPHICS: u8 = 4;
const BLINK: u8 = 8;
const SPLIT_DOES_NOT_PAN: u8 = 0x20;
const SELECT_BITS_5_AND_4: u8 = 0x80;

const DOUBLE_SCAN: u8 = 0x80;
const CURSOR_OFF: u8 = 0x20;
const DOUBLE_WORD_MODE: u8 = 0x40;
const BYTE_MODE: u8 = 0x40;
const WRAP_AT_BIT_15: u8 = 0x20;

pub struct Display<'a> {
    pub registers: &'a Registers,
    pub vbe: &'a Vbe,
    pub planes: &'a Planes,
}

/// The CRT controller's counters at the start of a scan line.
#[derive(Clone, Copy)]
struct ScanLine {
    counter: u32,
    /// The line within the row of characters.
    row_scan: u32,
    below_split: bool,
}

fn rgb([red, green, blue]: [u8; 3]) -> u32 {
    u32::from_be_bytes([0, red, green, blue])
}

/// The low `bits` of `value`, stretched to eight.
fn widen(value: u32, bits: u32) -> u8 {
    let value = value & ((1 << bits) - 1);
    (value << (8 - bits) | value >> (2 * bits - 8)) as u8
}

/// The colour of dot `dot`, from the left, of one byte of each plane.
fn planar(bytes: [u8; 4], dot: u32) -> u8 {
    bytes.iter().rev().fold(0, |colour, byte| colour << 1 | byte >> (7 - dot) & 1)
}

impl Display<'_> {
    pub fn picture(&self) -> Frame {
        let mut frame = if self.vbe.enabled() { self.frame_buffer() } else { self.raster() };
        if self.registers.is_blank() {
            frame.pixels.fill(0);
        }
        frame
    }

    pub fn is_text(&self) -> bool {
        !self.vbe.enabled() && self.registers.is_text()
    }

    /// The rows of the 256 glyphs.
    pub fn font(&self) -> Vec<u8> {
        // A mode change may have set the height for graphics already.
        let height = match self.registers.crtc[cr::MAX_SCAN_LINE] & 0x1f {
            last @ 7.. => u32::from(last) + 1,
            _ => 16,
        };
        (0..=255).flat_map(|code| (0..height).map(move |row| self.glyph_row(code, 0, row))).collect()
    }

    fn glyph_row(&self, code: u8, attribute: u8, row: u32) -> u8 {
        let maps = u32::from(self.registers.sequencer[sr::CHARACTER_MAPS]);
        let (low, high) = if attribute & 8 != 0 { (maps >> 2 & 3, maps >> 5) } else { (maps & 3, maps >> 4 & 1) };
        self.planes.fetch(low << 14 | high << 13 | u32::from(code) << 5 | row)[2]
    }

    /// The characters of a text mode, row by row.
    pub fn text(&self) -> Option<String> {
        if !self.is_text() {
            return None;
        }
        let code_page = font::code_page();
        let mut rows = self.scan_lines();
        rows.dedup_by_key(|line| (line.counter, line.below_split));
        let mut text = String::new();
        for row in rows {
            let code = |column| if self.registers.is_blank() { 0 } else { self.fetch(row, column)[0] };
            text.extend((0..self.registers.columns()).map(|column| code_page[usize::from(code(column))]));
            text.push('\n');
        }
        Some(text)
    }

    fn dac(&self) -> [u32; 256] {
        let bits = if self.vbe.eight_bit_dac() { 8 } else { 6 };
        let entry = |index: usize| self.registers.dac[index & usize::from(self.registers.pixel_mask)];
        std::array::from_fn(|index| rgb(entry(index).map(|level| widen(level.into(), bits))))
    }

    /// The DAC's index for one of 16 colours.
    fn palette(&self, colour: u8) -> u8 {
        let attribute = &self.registers.attribute;
        let entry = attribute[usize::from(colour & attribute[ar::PLANE_ENABLE] & 0x0f)];
        let from_entry = if attribute[ar::MODE] & SELECT_BITS_5_AND_4 != 0 { 0x0f } else { 0x3f };
        entry & from_entry | attribute[ar::COLOUR_SELECT] << 4 & !from_entry
    }

    fn frame_buffer(&self) -> Frame {
        let (vbe, dac) = (self.vbe, self.dac());
        let (width, height) = (u32::from(vbe.width), u32::from(vbe.height));
        let left = usize::from(vbe.x_offset);
        let mut line = vec![0; 4 * (left + width as usize)];
        let mut pixels = Vec::with_capacity((width * height) as usize);
        for y in 0..u64::from(height) {
            self.planes.memory.read((y + u64::from(vbe.y_offset)) * vbe.pitch(), &mut line);
            let word = |at: usize| u32::from_le_bytes([line[at], line[at + 1], line[at + 2], line[at + 3]]);
            let packed =
                |word: u32, green: u32| rgb([widen(word >> (5 + green), 5), widen(word >> 5, green), widen(word, 5)]);
            pixels.extend((left..left + width as usize).map(|x| match vbe.depth {
                4 => dac[usize::from(self.palette(planar(word(x / 8 * 4).to_le_bytes(), x as u32 % 8)))],
                8 => dac[usize::from(line[x])],
                15 => packed(word(2 * x), 5),
                16 => packed(word(2 * x), 6),
                depth => word(usize::from(depth / 8) * x) & 0xff_ffff,
            }));
        }
        Frame { width, height, pixels }
    }

    fn scan_lines(&self) -> Vec<ScanLine> {
        let crtc = &self.registers.crtc;
        let mut line = ScanLine {
            counter: self.registers.address(cr::START_ADDRESS) + u32::from(crtc[cr::PRESET_ROW] >> 5 & 3),
            row_scan: u32::from(crtc[cr::PRESET_ROW] & 0x1f),
            below_split: false,
        };
        let mut repeats = false;
        let next = |y| {
            let this = line;
            repeats = !repeats && crtc[cr::MAX_SCAN_LINE] & DOUBLE_SCAN != 0;
            if y == self.registers.line_compare() {
                (line, repeats) = (ScanLine { counter: 0, row_scan: 0, below_split: true }, false);
            } else if !repeats && line.row_scan == u32::from(crtc[cr::MAX_SCAN_LINE] & 0x1f) {
                (line.counter, line.row_scan) = (line.counter + 2 * u32::from(crtc[cr::OFFSET]), 0);
            } else if !repeats {
                line.row_scan = (line.row_scan + 1) % 32;
            }
            this
        };
        (0..self.registers.lines()).map(next).collect()
    }

    /// The bytes of the four planes that the CRT controller addresses in a column.
    fn fetch(&self, line: ScanLine, column: u32) -> [u8; 4] {
        let (counter, mode) = (line.counter + column, self.registers.crtc[cr::MODE]);
        // Chained planes are stored without gaps, so double words count as bytes do.
        let mut address = if mode & BYTE_MODE != 0 || self.registers.crtc[cr::UNDERLINE] & DOUBLE_WORD_MODE != 0 {
            counter
        } else {
            counter << 1 | counter >> if mode & WRAP_AT_BIT_15 != 0 { 15 } else { 13 } & 1
        };
        // The CGA and Hercules modes interleave their lines, by taking address bits 13 and 14 from the row scan.
        let replaced = u32::from(!mode & 3) << 13;
        address = address & !replaced | line.row_scan << 13 & replaced;
        self.planes.fetch(address & 0xffff)
    }

    fn raster(&self) -> Frame {
        let (registers, dac) = (self.registers, self.dac());
        let (dots, dot_width) = (registers.columns() * registers.character_width(), registers.dot_width());
        let (mut pixels, mut indices) = (Vec::new(), Vec::new());
        for line in self.scan_lines() {
            indices.clear();
            // Panning brings one more column into view.
            for column in 0..=registers.columns() {
                if registers.is_text() {
                    self.character_dots(line, column, &mut indices);
                } else {
                    indices.extend(self.graphics_dots(self.fetch(line, column)));
                }
            }
            for &index in &indices[self.panning(line)..][..dots as usize] {
                pixels.extend(std::iter::repeat_n(dac[usize::from(index)], dot_width as usize));
            }
        }
        Frame { width: dots * dot_width, height: registers.lines(), pixels }
    }

    fn panning(&self, line: ScanLine) -> usize {
        let attribute = &self.registers.attribute;
        match usize::from(attribute[ar::PANNING]) {
            _ if line.below_split && attribute[ar::MODE] & SPLIT_DOES_NOT_PAN != 0 => 0,
            dots @ 0..8 => dots + usize::from(self.registers.character_width() == 9),
            _ => 0,
        }
    }

    fn graphics_dots(&self, bytes: [u8; 4]) -> [u8; 8] {
        std::array::from_fn(|dot| match self.registers.graphics[gr::MODE] >> 5 {
            0 => self.palette(planar(bytes, dot as u32)),
            1 => {
                let pair = |plane: usize| bytes[plane + dot / 4] >> (6 - dot % 4 * 2) & 3;
                self.palette(pair(0) | pair(2) << 2)
            }
            _ => bytes[dot / 2],
        })
    }

    fn character_dots(&self, line: ScanLine, column: u32, indices: &mut Vec<u8>) {
        let Registers { crtc, attribute: controls, .. } = self.registers;
        let [code, attribute, ..] = self.fetch(line, column);
        let row = u16::from(self.glyph_row(code, attribute, line.row_scan));
        let extended = controls[ar::MODE] & LINE_GRAPHICS != 0 && (0xc0..0xe0).contains(&code);
        let scan = |index: usize| u32::from(crtc[index] & 0x1f);
        let underline = attribute & 0x77 == 1 && line.row_scan == scan(cr::UNDERLINE);
        let cursor = crtc[cr::CURSOR_START] & CURSOR_OFF == 0
            && (line.counter + column) & 0xffff == self.registers.address(cr::CURSOR_ADDRESS)
            && (scan(cr::CURSOR_START)..=scan(cr::CURSOR_END)).contains(&line.row_scan);
        let dots = if underline || cursor { 0x1ff } else { row << 1 | row & u16::from(extended) };
        let background = attribute >> 4 & if controls[ar::MODE] & BLINK != 0 { 7 } else { 15 };
        let colours = [self.palette(background), self.palette(attribute)];
        indices.extend((0..self.registers.character_width()).map(|dot| colours[usize::from(dots >> (8 - dot) & 1)]));
    }
}
