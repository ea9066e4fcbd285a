//! Which of an element's many inlets need it, so that a token costs no more however many there are.

use std::cell::Cell;

pub struct Bits {
    words: Box<[Cell<u64>]>,
    /// With several words, a bit for each that is not zero.
    summary: Option<Box<Bits>>,
    count: Cell<usize>,
}

impl Bits {
    fn new(length: usize) -> Bits {
        let words = length.div_ceil(64);
        let summary = (words > 1).then(|| Box::new(Bits::new(words)));
        Bits { words: vec![Cell::new(0); words].into(), summary, count: Cell::new(0) }
    }

    pub fn set(&self, number: usize, value: bool) {
        let (word, bit) = (&self.words[number / 64], 1 << (number % 64));
        if (word.get() & bit != 0) != value {
            word.set(word.get() ^ bit);
            self.count.update(|count| if value { count + 1 } else { count - 1 });
            self.summary.as_ref().inspect(|summary| summary.set(number / 64, word.get() != 0));
        }
    }

    /// The first from `start` on that is set.
    pub fn next(&self, start: usize) -> Option<usize> {
        let (mut index, mut word) = (start / 64, self.words.get(start / 64)?.get() & u64::MAX << (start % 64));
        if word == 0 {
            index = self.summary.as_ref().filter(|_| self.count() > 0)?.next(index + 1)?;
            word = self.words[index].get();
        }
        Some(index * 64 + word.trailing_zeros() as usize)
    }

    pub fn count(&self) -> usize {
        self.count.get()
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
        for length in [9, 64, 192, 4100] {
            let (mut random, bits, mut list) = (Random::new(1, "bits"), Bits::new(length), vec![false; length]);
            for _ in 0..3000 {
                let [number, start] = [length, length + 1].map(|end| random.below(end as u64) as usize);
                list[number] = random.below(40) == 0;
                bits.set(number, list[number]);
                assert_eq!(bits.next(start), (start..length).find(|&number| list[number]));
                assert_eq!(bits.count(), list.iter().filter(|&&set| set).count());
            }
        }
    }
}
