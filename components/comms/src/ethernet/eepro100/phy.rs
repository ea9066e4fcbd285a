//! The management registers of the 82555 transceiver (IEEE 802.3, clause 22). Negotiation takes no time.

const CONTROL: u32 = 0;
const STATUS: u32 = 1;
const ADVERTISEMENT: u32 = 4;
const PARTNER: u32 = 5;

const RESET: u16 = 0x8000;
const LOOPBACK: u16 = 0x4000;
const FAST: u16 = 0x2000;
const NEGOTIATE: u16 = 0x1000;
const RESTART: u16 = 0x0200;

/// 10 and 100 Mbit/s, each at half and full duplex.
const ALL_ABILITIES: u16 = 0x01e1;
const FAST_ABILITIES: u16 = 0x0180;

pub struct Phy {
    control: u16,
    advertisement: u16,
    link: bool,
    /// The link has been down since the status was last read.
    dropped: bool,
}

impl Phy {
    pub fn new(link: bool) -> Phy {
        Phy { control: FAST | NEGOTIATE, advertisement: ALL_ABILITIES, link, dropped: false }
    }

    pub fn reset(&mut self) {
        *self = Phy::new(self.link);
    }

    pub fn set_link(&mut self, link: bool) {
        self.link = link;
        self.dropped |= !link;
    }

    pub fn loops_back(&self) -> bool {
        self.control & LOOPBACK != 0
    }

    pub fn bits_per_second(&self) -> u64 {
        let fast =
            if self.control & NEGOTIATE != 0 { self.advertisement & FAST_ABILITIES } else { self.control & FAST };
        if fast != 0 { 100_000_000 } else { 10_000_000 }
    }

    pub fn read(&mut self, register: u32) -> u16 {
        match register {
            CONTROL => self.control,
            STATUS => {
                let steady = !std::mem::take(&mut self.dropped) && self.link;
                // Its abilities; negotiation is complete; the link is up.
                0x7809 | u16::from(self.link) << 5 | u16::from(steady) << 2
            }
            2 => 0x02a8,
            3 => 0x0154,
            ADVERTISEMENT => self.advertisement,
            PARTNER if self.link => 0x4000 | ALL_ABILITIES,
            _ => 0,
        }
    }

    pub fn write(&mut self, register: u32, value: u16) {
        match register {
            CONTROL if value & RESET != 0 => self.reset(),
            CONTROL => self.control = value & !RESTART,
            ADVERTISEMENT => self.advertisement = value,
            _ => {}
        }
    }
}
