//! The card's 93C46 serial EEPROM of 64 words, which is protected against writing.

const CLOCK: u8 = 1;
const SELECT: u8 = 2;
const DATA_IN: u8 = 4;
const DATA_OUT: u8 = 8;

const WORDS: usize = 64;
/// A start bit, the read opcode, and then six address bits.
const READ: u16 = 0b110;
const CHECKSUM: u16 = 0xbaba;

pub struct Eeprom {
    words: [u16; WORDS],
    pins: u8,
    /// The bits from the start bit on, until there are nine.
    instruction: u16,
    bits_read: usize,
    output: bool,
}

impl Eeprom {
    pub fn new(address: [u8; 6], subsystem: [u16; 2]) -> Eeprom {
        let mut words = [0; WORDS];
        words.iter_mut().zip(address.as_chunks().0).for_each(|(word, &bytes)| *word = u16::from_le_bytes(bytes));
        // No receiver lock-up to work around; an 82557 with an RJ-45 socket; an 82555 PHY at address 1.
        (words[3], words[5], words[6]) = (0x0003, 0x0101, 0x0701);
        (words[10], words[11], words[12]) = (0x4000, subsystem[1], subsystem[0]);
        words[WORDS - 1] = words.iter().fold(CHECKSUM, |rest, &word| rest.wrapping_sub(word));
        Eeprom { words, pins: 0, instruction: 0, bits_read: 0, output: true }
    }

    pub fn pins(&self) -> u8 {
        self.pins | if self.output { DATA_OUT } else { 0 }
    }

    pub fn drive(&mut self, pins: u8) {
        let rises = pins & !std::mem::replace(&mut self.pins, pins & (CLOCK | SELECT | DATA_IN)) & CLOCK != 0;
        if pins & SELECT == 0 {
            (self.instruction, self.bits_read, self.output) = (0, 0, true);
        } else if rises && self.instruction < 1 << 8 {
            self.instruction = self.instruction << 1 | u16::from(pins & DATA_IN != 0);
            // A zero follows the address, by which drivers find its length.
            self.output = self.instruction >> 6 != READ;
        } else if rises && self.instruction >> 6 == READ {
            let word = self.words[(usize::from(self.instruction) + self.bits_read / 16) % WORDS];
            self.output = word << (self.bits_read % 16) & 0x8000 != 0;
            self.bits_read += 1;
        }
    }
}
