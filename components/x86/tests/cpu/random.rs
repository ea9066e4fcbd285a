//! Seeded random numbers that favour the values at which arithmetic goes wrong.

/// SplitMix64.
pub struct Random(pub u64);

/// How many times more cases than usual to try, from `FAUM_CPU_EFFORT`.
pub fn effort() -> usize {
    std::env::var("FAUM_CPU_EFFORT").map_or(1, |text| text.parse().expect("FAUM_CPU_EFFORT is a number"))
}

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        self.bits() % limit
    }

    pub fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    pub fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
    }

    /// A number from `-reach` to `reach`.
    pub fn small(&mut self, reach: u64) -> u64 {
        self.below(2 * reach + 1).wrapping_sub(reach)
    }

    pub fn integer(&mut self) -> u64 {
        match self.below(8) {
            0 => self.small(2),
            1 => self.small(70),
            2 => (1u64 << self.pick(&[7, 8, 15, 16, 31, 32, 63])).wrapping_add(self.small(1)),
            3 => self.bits() >> self.below(64),
            4 => u64::from_le_bytes([0; 8].map(|_| self.pick(&[0, 0, 1, 0x7f, 0x80, 0xff, 0xff]))),
            _ => self.bits(),
        }
    }

    /// Bits with long runs, which make ties and carries.
    fn fraction(&mut self) -> u64 {
        match self.below(8) {
            0 | 1 => 0,
            2 => u64::MAX << self.below(64),
            3 => 1 << self.below(64) | 1 << self.below(64),
            4 => self.bits() << self.below(64),
            5 => u64::MAX >> self.below(64),
            _ => self.bits(),
        }
    }

    /// A sign and an exponent field.
    fn sign_and_exponent(&mut self, width: u32) -> u64 {
        let (top, bias) = ((1 << width) - 1, (1 << (width - 1)) - 1);
        let exponent = match self.below(12) {
            0 => 0,
            1 => top,
            2 => self.small(30),
            3 => self.bits(),
            4 => {
                let edge =
                    self.pick(&[15, 31, 63, 127, 1023, -126, -149, -1022, -1074, bias as i64 / 2, -(bias as i64) / 2]);
                self.small(1).wrapping_add(bias).wrapping_add_signed(edge)
            }
            5..8 => self.small(70).wrapping_add(bias),
            _ => self.small(2).wrapping_add(bias),
        };
        self.below(2) << width | exponent & top
    }

    pub fn single(&mut self) -> u64 {
        self.sign_and_exponent(8) << 23 | self.fraction() >> 41
    }

    pub fn double(&mut self) -> u64 {
        self.sign_and_exponent(11) << 52 | self.fraction() >> 12
    }

    pub fn extended(&mut self) -> u128 {
        let top = self.sign_and_exponent(15);
        let integer_bit = (top & 0x7fff != 0) != self.one_in(30);
        u128::from(top) << 64 | u128::from(integer_bit) << 63 | u128::from(self.fraction() >> 1)
    }
}
