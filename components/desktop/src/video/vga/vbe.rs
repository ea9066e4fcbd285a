//! The Bochs VBE extensions: sixteen-bit registers that set up a frame buffer of any size.

const ID: u16 = 0;
const WIDTH: u16 = 1;
const HEIGHT: u16 = 2;
const DEPTH: u16 = 3;
const ENABLE: u16 = 4;
const BANK: u16 = 5;
const VIRTUAL_WIDTH: u16 = 6;
const VIRTUAL_HEIGHT: u16 = 7;
const X_OFFSET: u16 = 8;
const Y_OFFSET: u16 = 9;
const MEMORY_SIZE: u16 = 10;

const ENABLED: u16 = 1;
const SHOW_LIMITS: u16 = 2;
const EIGHT_BIT_DAC: u16 = 0x20;
const KEEP_MEMORY: u16 = 0x80;

const OLDEST_ID: u16 = 0xb0c0;
const NEWEST_ID: u16 = 0xb0c5;
const MAX_WIDTH: u16 = 4096;
const MAX_HEIGHT: u16 = 2560;
pub const BANK_SIZE: u64 = 0x10000;

pub struct Vbe {
    pub index: u16,
    pub width: u16,
    pub height: u16,
    /// Bits a pixel: 4 (in planes), 8, 15, 16, 24 or 32.
    pub depth: u16,
    pub x_offset: u16,
    pub y_offset: u16,
    id: u16,
    enable: u16,
    bank: u16,
    virtual_width: u16,
    memory_size: u64,
}

impl Vbe {
    pub fn new(memory_size: u64) -> Vbe {
        Vbe {
            index: 0,
            width: 640,
            height: 480,
            depth: 8,
            x_offset: 0,
            y_offset: 0,
            id: NEWEST_ID,
            enable: 0,
            bank: 0,
            virtual_width: 640,
            memory_size,
        }
    }

    pub fn enabled(&self) -> bool {
        self.enable & ENABLED != 0
    }

    pub fn eight_bit_dac(&self) -> bool {
        self.enable & EIGHT_BIT_DAC != 0
    }

    /// Where the 64 KiB window starts.
    pub fn bank_offset(&self) -> u64 {
        u64::from(self.bank) * BANK_SIZE % self.memory_size
    }

    /// The bytes of video memory from one line to the next.
    pub fn pitch(&self) -> u64 {
        u64::from(self.virtual_width.max(self.width)) * u64::from(self.depth.next_multiple_of(4)) / 8
    }

    pub fn read(&self, index: u16) -> u16 {
        let or_limit = |value: u16, limit: u16| if self.enable & SHOW_LIMITS != 0 { limit } else { value };
        match index {
            ID => self.id,
            WIDTH => or_limit(self.width, MAX_WIDTH),
            HEIGHT => or_limit(self.height, MAX_HEIGHT),
            DEPTH => or_limit(self.depth, 32),
            ENABLE => self.enable,
            BANK => self.bank,
            VIRTUAL_WIDTH => self.virtual_width.max(self.width),
            VIRTUAL_HEIGHT => (self.memory_size / self.pitch()).min(0xffff) as u16,
            X_OFFSET => self.x_offset,
            Y_OFFSET => self.y_offset,
            MEMORY_SIZE => (self.memory_size / BANK_SIZE) as u16,
            _ => 0,
        }
    }

    /// Returns how many bytes at the start of video memory are to be cleared.
    pub fn write(&mut self, index: u16, value: u16) -> u64 {
        match (index, value) {
            (ID, OLDEST_ID..=NEWEST_ID) => self.id = value,
            (WIDTH, 8..=MAX_WIDTH) => self.width = value & !7,
            (HEIGHT, 1..=MAX_HEIGHT) => self.height = value,
            (DEPTH, 0) => self.depth = 8,
            (DEPTH, 4 | 8 | 15 | 16 | 24 | 32) => self.depth = value,
            (ENABLE, _) => return self.switch(value),
            (BANK, _) => self.bank = value,
            (VIRTUAL_WIDTH, _) => self.virtual_width = value & !7,
            (X_OFFSET, _) => self.x_offset = value,
            (Y_OFFSET, _) => self.y_offset = value,
            _ => {}
        }
        0
    }

    fn switch(&mut self, enable: u16) -> u64 {
        let starts = enable & !std::mem::replace(&mut self.enable, enable) & ENABLED != 0;
        if starts {
            (self.virtual_width, self.x_offset, self.y_offset) = (self.width, 0, 0);
        }
        if starts && enable & KEEP_MEMORY == 0 {
            self.memory_size.min(self.pitch() * u64::from(self.height))
        } else {
            0
        }
    }
}
