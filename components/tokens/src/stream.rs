//! Random numbers, from a generator that fits VHDL's 32-bit integers, so that generated VHDL draws the same ones.

use faum_kernel::Random;

const MODULI: [u64; 2] = [2_147_483_563, 2_147_483_399];
const FACTORS: [u64; 2] = [40_014, 40_692];
/// Numbers are made this many at a time, which lets the host work on several at once.
const BATCH: usize = 8;

/// L'Ecuyer's combined multiplicative generator, with a period of about 2^61.
pub struct Stream {
    seeds: [u64; 2],
    next: usize,
    units: [f64; BATCH],
    logs: [f64; BATCH],
}

/// `seed * factor % modulus`, for a modulus just below 2^31.
#[inline(always)]
fn step(seed: u64, factor: u64, modulus: u64) -> u64 {
    let rest = seed * factor - ((seed * factor) >> 31) * modulus;
    rest.min(rest.wrapping_sub(modulus))
}

/// The natural logarithm of a positive, normal number, with no branch and the same bits on every host.
#[inline(always)]
fn log(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    // x is 2^exponent times a number from sqrt(1/2) to sqrt(2), whose logarithm is 2 artanh(s).
    let root = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + (1f64.to_bits() - root);
    let (exponent, reduced) = ((bits >> 52) as i32 - 1023, f64::from_bits((bits & FRACTION) + root));
    let s = (reduced - 1.0) / (reduced + 1.0);
    let series = (1..9).rev().fold(2.0 / 19.0, |sum, n| sum * (s * s) + 2.0 / f64::from(2 * n + 1));
    f64::from(exponent) * std::f64::consts::LN_2 + s * (2.0 + series * (s * s))
}

impl Stream {
    pub fn new(random: Random) -> Stream {
        Stream { seeds: Stream::first_seeds(random), next: BATCH, units: [0.0; _], logs: [0.0; _] }
    }

    /// The state before the first number.
    pub fn first_seeds(mut random: Random) -> [u64; 2] {
        MODULI.map(|modulus| 1 + random.below(modulus - 1))
    }

    #[inline(never)]
    fn refill(&mut self) {
        let ([mut a, mut b], mut numbers) = (self.seeds, [0; BATCH]);
        for number in &mut numbers {
            (a, b) = (step(a, FACTORS[0], MODULI[0]), step(b, FACTORS[1], MODULI[1]));
            *number = a as i32 - b as i32;
        }
        for (index, number) in numbers.into_iter().enumerate() {
            self.units[index] = f64::from(number + i32::from(number <= 0) * (MODULI[0] as i32 - 1)) / MODULI[0] as f64;
            self.logs[index] = log(self.units[index]);
        }
        (self.seeds, self.next) = ([a, b], 0);
    }

    #[inline(always)]
    fn advance(&mut self) -> usize {
        if self.next == BATCH {
            self.refill();
        }
        self.next += 1;
        (self.next - 1) % BATCH
    }

    /// Strictly between 0 and 1.
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        self.units[self.advance()]
    }

    /// The natural logarithm of [`Stream::unit`].
    #[inline(always)]
    pub fn log_unit(&mut self) -> f64 {
        self.logs[self.advance()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_the_definition() {
        let random = Random::new(1, "stream");
        let ([mut a, mut b], mut stream) =
            (Stream::first_seeds(random.clone()).map(|it| it as i64), Stream::new(random));
        for _ in 0..100_000 {
            (a, b) = (a * 40_014 % 2_147_483_563, b * 40_692 % 2_147_483_399);
            assert_eq!(stream.unit(), ((a - b - 1).rem_euclid(2_147_483_562) + 1) as f64 / 2_147_483_563.0);
        }
    }

    #[test]
    fn logarithms_are_right_but_for_their_last_bits() {
        let mut random = Random::new(1, "logs");
        for small in (0..200_000).map(|index| random.unit().max(0.5) / (1u64 << (index % 32)) as f64) {
            for x in [small, 1.0 - small] {
                assert!(log(x).to_bits().abs_diff(libm::log(x).to_bits()) <= 4, "{x}");
            }
        }
    }
}
