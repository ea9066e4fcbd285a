//! The registers at ports 0x3b4 to 0x3da.

use faum_kernel::Time;

/// Indices of the sequencer.
pub mod sr {
    pub const CLOCKING: usize = 1;
    pub const MAP_MASK: usize = 2;
    pub const CHARACTER_MAPS: usize = 3;
    pub const MEMORY_MODE: usize = 4;
}

/// Indices of the graphics controller.
pub mod gr {
    pub const SET_RESET: usize = 0;
    pub const ENABLE_SET_RESET: usize = 1;
    pub const COLOUR_COMPARE: usize = 2;
    pub const ROTATE: usize = 3;
    pub const READ_MAP: usize = 4;
    pub const MODE: usize = 5;
    pub const MISCELLANEOUS: usize = 6;
    pub const COLOUR_CARE: usize = 7;
    pub const BIT_MASK: usize = 8;
}

/// Indices of the attribute controller, after its 16 palette entries.
pub mod ar {
    pub const MODE: usize = 0x10;
    pub const PLANE_ENABLE: usize = 0x12;
    pub const PANNING: usize = 0x13;
    pub const COLOUR_SELECT: usize = 0x14;
}

/// Indices of the CRT controller.
pub mod cr {
    pub const HORIZONTAL_TOTAL: usize = 0;
    pub const HORIZONTAL_END: usize = 1;
    pub const VERTICAL_TOTAL: usize = 6;
    pub const OVERFLOW: usize = 7;
    pub const PRESET_ROW: usize = 8;
    pub const MAX_SCAN_LINE: usize = 9;
    pub const CURSOR_START: usize = 0x0a;
    pub const CURSOR_END: usize = 0x0b;
    pub const START_ADDRESS: usize = 0x0c;
    pub const CURSOR_ADDRESS: usize = 0x0e;
    pub const RETRACE_START: usize = 0x10;
    pub const RETRACE_END: usize = 0x11;
    pub const VERTICAL_END: usize = 0x12;
    pub const OFFSET: usize = 0x13;
    pub const UNDERLINE: usize = 0x14;
    pub const MODE: usize = 0x17;
    pub const LINE_COMPARE: usize = 0x18;
}

const SEQUENCER_BITS: [u8; 5] = [0x03, 0x3d, 0x0f, 0x3f, 0x0e];
const GRAPHICS_BITS: [u8; 9] = [0x0f, 0x0f, 0x0f, 0x1f, 0x03, 0x7b, 0x0f, 0x0f, 0xff];
const ATTRIBUTE_BITS: [u8; 5] = [0xef, 0xff, 0x3f, 0x0f, 0x0f];

/// In the attribute index: the display, not the CPU, reads the palette.
const DISPLAY_ENABLE: u8 = 0x20;
const SCREEN_OFF: u8 = 0x20;
const WRITE_PROTECT: u8 = 0x80;
const LINE_COMPARE_BIT_8: u8 = 0x10;

#[derive(Default)]
struct Indices {
    sequencer: u8,
    graphics: u8,
    crtc: u8,
    attribute: u8,
    attribute_data_next: bool,
    dac_read: u8,
    dac_write: u8,
    dac_component: usize,
    dac_reading: bool,
}

pub struct Registers {
    pub sequencer: [u8; 5],
    pub graphics: [u8; 9],
    pub attribute: [u8; 21],
    pub crtc: [u8; 25],
    pub dac: [[u8; 3]; 256],
    pub pixel_mask: u8,
    miscellaneous: u8,
    feature: u8,
    indices: Indices,
}

impl Registers {
    /// Text of 80 by 25 characters in 16 colours: mode 3.
    pub fn text_mode() -> Registers {
        let ega = |index: usize, bit: usize| ((index >> bit & 1) * 0x2a + (index >> (bit + 3) & 1) * 0x15) as u8;
        Registers {
            sequencer: [0x03, 0x00, 0x03, 0x00, 0x02],
            graphics: [0, 0, 0, 0, 0, 0x10, 0x0e, 0x0f, 0xff],
            attribute: [0, 1, 2, 3, 4, 5, 20, 7, 56, 57, 58, 59, 60, 61, 62, 63, 0x0c, 0, 0x0f, 0x08, 0],
            crtc: [
                0x5f, 0x4f, 0x50, 0x82, 0x55, 0x81, 0xbf, 0x1f, 0x00, 0x4f, 0x0d, 0x0e, 0, 0, 0, 0, 0x9c, 0x8e, 0x8f,
                0x28, 0x1f, 0x96, 0xb9, 0xa3, 0xff,
            ],
            dac: std::array::from_fn(|index| if index < 64 { [2, 1, 0].map(|bit| ega(index, bit)) } else { [0; 3] }),
            pixel_mask: 0xff,
            miscellaneous: 0x67,
            feature: 0,
            indices: Indices { attribute: DISPLAY_ENABLE, ..Indices::default() },
        }
    }

    /// The port by its colour address, or 0 if it is in the block that is switched off.
    fn decode(&self, port: u16) -> u16 {
        match (port & !0xf, self.miscellaneous & 1 != 0) {
            (0x3b0, false) => port + 0x20,
            (0x3b0, true) | (0x3d0, false) => 0,
            _ => port,
        }
    }

    pub fn read(&mut self, port: u16, now: Time) -> u8 {
        let indexed = |registers: &[u8], index: u8| registers.get(usize::from(index)).copied().unwrap_or(0);
        let port = self.decode(port);
        let indices = &mut self.indices;
        match port {
            0x3c0 => indices.attribute,
            0x3c1 => indexed(&self.attribute, indices.attribute & 0x1f),
            // The sense bit: a monitor is there.
            0x3c2 => 0x10,
            0x3c3 => 1,
            0x3c4 => indices.sequencer,
            0x3c5 => indexed(&self.sequencer, indices.sequencer),
            0x3c6 => self.pixel_mask,
            0x3c7 => 3 * u8::from(indices.dac_reading),
            0x3c8 => indices.dac_write,
            0x3c9 => {
                let value = self.dac[usize::from(indices.dac_read)][indices.dac_component];
                indices.dac_component = (indices.dac_component + 1) % 3;
                indices.dac_read = indices.dac_read.wrapping_add((indices.dac_component == 0).into());
                value
            }
            0x3ca => self.feature,
            0x3cc => self.miscellaneous,
            0x3ce => indices.graphics,
            0x3cf => indexed(&self.graphics, indices.graphics),
            0x3d4 => indices.crtc,
            0x3d5 => indexed(&self.crtc, indices.crtc),
            0x3da => {
                indices.attribute_data_next = false;
                self.beam_status(now)
            }
            _ => 0xff,
        }
    }

    pub fn write(&mut self, port: u16, value: u8, eight_bit_dac: bool) {
        let store = |registers: &mut [u8], bits: &[u8], index: u8| {
            if let Some(register) = registers.get_mut(usize::from(index)) {
                *register = value & bits[usize::from(index)];
            }
        };
        let port = self.decode(port);
        let indices = &mut self.indices;
        match port {
            0x3c0 => {
                match (indices.attribute_data_next, indices.attribute & 0x1f) {
                    (false, _) => indices.attribute = value & 0x3f,
                    (true, index @ 0..16) => self.attribute[usize::from(index)] = value & 0x3f,
                    (true, index) => store(&mut self.attribute[16..], &ATTRIBUTE_BITS, index - 16),
                }
                indices.attribute_data_next ^= true;
            }
            0x3c2 => self.miscellaneous = value & 0xef,
            0x3c4 => indices.sequencer = value & 7,
            0x3c5 => store(&mut self.sequencer, &SEQUENCER_BITS, indices.sequencer),
            0x3c6 => self.pixel_mask = value,
            0x3c7 => (indices.dac_read, indices.dac_component, indices.dac_reading) = (value, 0, true),
            0x3c8 => (indices.dac_write, indices.dac_component, indices.dac_reading) = (value, 0, false),
            0x3c9 => {
                let value = if eight_bit_dac { value } else { value & 0x3f };
                self.dac[usize::from(indices.dac_write)][indices.dac_component] = value;
                indices.dac_component = (indices.dac_component + 1) % 3;
                indices.dac_write = indices.dac_write.wrapping_add((indices.dac_component == 0).into());
            }
            0x3ce => indices.graphics = value & 0x0f,
            0x3cf => store(&mut self.graphics, &GRAPHICS_BITS, indices.graphics),
            0x3d4 => indices.crtc = value,
            0x3d5 => self.write_crtc(value),
            0x3da => self.feature = value & 0x0b,
            _ => {}
        }
    }

    fn write_crtc(&mut self, value: u8) {
        let index = usize::from(self.indices.crtc);
        let writable = match (index, self.crtc[cr::RETRACE_END] & WRITE_PROTECT != 0) {
            (cr::OVERFLOW, true) => LINE_COMPARE_BIT_8,
            (..cr::OVERFLOW, true) => 0,
            _ => 0xff,
        };
        if let Some(register) = self.crtc.get_mut(index) {
            *register = *register & !writable | value & writable;
        }
    }

    /// Bit 0 is set while the beam is outside the picture, and bit 3 during the vertical retrace.
    fn beam_status(&self, now: Time) -> u8 {
        let dot_clock = if self.miscellaneous & 4 != 0 { 28_322_000 } else { 25_175_000 };
        let character = now.ticks(dot_clock) / u64::from(self.character_width() * self.dot_width());
        let line_length = u64::from(self.crtc[cr::HORIZONTAL_TOTAL]) + 5;
        let line = (character / line_length % u64::from(self.vertical(cr::VERTICAL_TOTAL, 0, 5) + 2)) as u32;
        let start = self.vertical(cr::RETRACE_START, 2, 7);
        let length = (u32::from(self.crtc[cr::RETRACE_END]).wrapping_sub(start + 1) & 15) + 1;
        let retrace = (start..start + length).contains(&line);
        let outside = retrace || line >= self.lines() || character % line_length >= self.columns().into();
        u8::from(outside) | u8::from(retrace) << 3
    }

    /// A ten-bit register whose top bits are at these places of the overflow register.
    fn vertical(&self, low: usize, bit_8: u8, bit_9: u8) -> u32 {
        let overflow = u32::from(self.crtc[cr::OVERFLOW]);
        u32::from(self.crtc[low]) | (overflow >> bit_8 & 1) << 8 | (overflow >> bit_9 & 1) << 9
    }

    pub fn lines(&self) -> u32 {
        self.vertical(cr::VERTICAL_END, 1, 6) + 1
    }

    pub fn columns(&self) -> u32 {
        u32::from(self.crtc[cr::HORIZONTAL_END]) + 1
    }

    pub fn line_compare(&self) -> u32 {
        self.vertical(cr::LINE_COMPARE, 4, 0) & 0x1ff | u32::from(self.crtc[cr::MAX_SCAN_LINE] & 0x40) << 3
    }

    /// One of the CRT controller's addresses, which have their high byte first.
    pub fn address(&self, index: usize) -> u32 {
        u32::from(self.crtc[index]) << 8 | u32::from(self.crtc[index + 1])
    }

    pub fn is_text(&self) -> bool {
        self.graphics[gr::MISCELLANEOUS] & 1 == 0
    }

    pub fn is_blank(&self) -> bool {
        self.indices.attribute & DISPLAY_ENABLE == 0 || self.sequencer[sr::CLOCKING] & SCREEN_OFF != 0
    }

    /// In dots.
    pub fn character_width(&self) -> u32 {
        if self.sequencer[sr::CLOCKING] & 1 == 0 && self.is_text() { 9 } else { 8 }
    }

    /// In pixels.
    pub fn dot_width(&self) -> u32 {
        1 + u32::from(self.sequencer[sr::CLOCKING] >> 3 & 1)
    }

    /// The start and the size of the memory that the CPU sees, if it sees any.
    pub fn window(&self) -> Option<(u64, u64)> {
        const MAPS: [(u64, u64); 4] = [(0xa0000, 0x20000), (0xa0000, 0x10000), (0xb0000, 0x8000), (0xb8000, 0x8000)];
        (self.miscellaneous & 2 != 0).then(|| MAPS[usize::from(self.graphics[gr::MISCELLANEOUS] >> 2)])
    }
}
