//! Which of an element's many inlets need it, so that a token costs no more however many there are.

use std::cell::Cell;

pub struct Bits(Box<[Cell<u64>]>);

impl Bits {
    fn new(count: usize) -> Bits {
        Bits(vec![Cell::new(0); count.div_ceil(64)].into())
    }

    pub fn set(&self, number: usize, value: bool) {
        self.0[number / 64].update(|word| word & !(1 << (number % 64)) | u64::from(value) << (number % 64));
    }

    /// The first from `start` on that is set.
    pub fn next(&self, start: usize) -> Option<usize> {
        let masks = std::iter::once(u64::MAX << (start % 64)).chain(std::iter::repeat(u64::MAX));
        let words = self.0.get(start / 64..)?.iter().zip(masks).map(|(word, mask)| word.get() & mask);
        (start / 64..).zip(words).find(|it| it.1 != 0).map(|(index, word)| index * 64 + word.trailing_zeros() as usize)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.get().count_ones() as usize).sum()
    }
}

pub struct Board {
    pub offered: Bits,
    /// Those whose offer has gone since they were last told of room.
    pub owed: Bits,
}

impl Board {
    pub fn new(inlets: usize) -> Board {
        Board { offered: Bits::new(inlets), owed: Bits::new(inlets) }
    }

    /// An inlet's offer has come or gone.
    pub fn note(&self, inlet: usize, offered: bool) {
        self.offered.set(inlet, offered);
        if !offered {
            self.owed.set(inlet, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use faum_kernel::Random;

    use super::*;

    #[test]
    fn bits_agree_with_a_list() {
        let (mut random, bits, mut list) = (Random::new(1, "bits"), Bits::new(192), [false; 192]);
        for _ in 0..5000 {
            let (number, start) = (random.below(192) as usize, random.below(193) as usize);
            list[number] = random.below(40) == 0;
            bits.set(number, list[number]);
            assert_eq!(bits.next(start), (start..192).find(|&number| list[number]));
            assert_eq!(bits.count(), list.iter().filter(|&&set| set).count());
        }
    }
}
