//! The parts of the IDENTIFY data that disks and packet devices share, and the transfer mode that they show.

/// The value of the features register that has SET FEATURES choose a transfer mode.
pub const SET_TRANSFER_MODE: u8 = 3;

const MULTIWORD_DMA: u8 = 0x20;
const ULTRA_DMA: u8 = 0x40;

/// The chosen DMA mode, as SET FEATURES gives it.
#[derive(Clone, Copy)]
pub struct DmaMode(u8);

impl Default for DmaMode {
    fn default() -> DmaMode {
        DmaMode(MULTIWORD_DMA | 2)
    }
}

impl DmaMode {
    /// False if the drive has no such mode. All work at the same speed.
    pub fn choose(&mut self, mode: u8) -> bool {
        let is_dma = matches!(mode & !7, MULTIWORD_DMA | ULTRA_DMA) && mode & 7 <= 2;
        if is_dma {
            self.0 = mode;
        }
        is_dma || matches!(mode, 0 | 1 | 8..=12)
    }

    fn word(self, kind: u8) -> u16 {
        7 | if self.0 & !7 == kind { 0x100 << (self.0 & 7) } else { 0 }
    }
}

pub struct Identity([u16; 256]);

impl Identity {
    /// The serial number is the end of the drive's path, so that the drives of a system differ.
    pub fn new(model: &str, path: &str, mode: DmaMode) -> Identity {
        let mut identity = Identity([0; 256]);
        let serial: Vec<u8> = path.bytes().filter(u8::is_ascii_graphic).collect();
        identity.set_text(10, 10, &serial[serial.len().saturating_sub(20)..]);
        identity.set_text(23, 4, b"1.0");
        identity.set_text(27, 20, model.as_bytes());
        // DMA, LBA and IORDY.
        identity.set(49, &[0x0f00, 0x4000, 0x0200, 0, 6]);
        // PIO modes 3 and 4, and cycles of 120 ns.
        identity.set(63, &[mode.word(MULTIWORD_DMA), 3, 120, 120, 120, 120]);
        // Up to ATA-6, and the marks that the words of features are valid.
        identity.set(80, &[0x7e, 0, 0, 0x4000, 0x4000, 0, 0, 0x4000, mode.word(ULTRA_DMA)]);
        identity
    }

    /// Sets bits in the words from `first` on.
    pub fn set(&mut self, first: usize, words: &[u16]) {
        self.0[first..].iter_mut().zip(words).for_each(|(word, bits)| *word |= bits);
    }

    pub fn set_number(&mut self, first: usize, value: u64) {
        self.set(first, &[0, 16, 32, 48].map(|shift| (value >> shift) as u16));
    }

    fn set_text(&mut self, first: usize, words: usize, text: &[u8]) {
        let letter = |index: usize| text.get(index).copied().unwrap_or(b' ');
        (0..words).for_each(|n| self.0[first + n] = u16::from_be_bytes([letter(2 * n), letter(2 * n + 1)]));
    }

    pub fn into_bytes(self) -> Vec<u8> {
        let mut bytes: Vec<u8> = self.0.into_iter().flat_map(u16::to_le_bytes).collect();
        bytes[510] = 0xa5;
        bytes[511] = bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte));
        bytes
    }
}
