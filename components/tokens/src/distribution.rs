//! Random times, from a generator that fits VHDL's 32-bit integers, so that generated VHDL draws the same ones.

use faum_kernel::{Random, Time};

use crate::words::{Parsed, Words};

const MODULI: [u64; 2] = [2_147_483_563, 2_147_483_399];

/// L'Ecuyer's combined multiplicative generator, with a period of about 2^61.
#[derive(Clone, Copy)]
pub struct Stream(pub [u64; 2]);

impl Stream {
    pub fn new(mut random: Random) -> Stream {
        Stream(MODULI.map(|modulus| 1 + random.below(modulus - 1)))
    }

    /// Strictly between 0 and 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        self.0 = [self.0[0] * 40_014 % MODULI[0], self.0[1] * 40_692 % MODULI[1]];
        let [a, b] = self.0.map(|seed| seed as i64);
        (a - b + if a > b { 0 } else { MODULI[0] as i64 - 1 }) as f64 / MODULI[0] as f64
    }
}

#[derive(Clone, Copy)]
pub enum Distribution {
    Constant(Time),
    Uniform(Time, Time),
    Exponential(Time),
    /// Mean and standard deviation. A negative draw counts as zero.
    Normal(Time, Time),
    /// The number of stages, and the mean of their sum.
    Erlang(u32, Time),
    /// Least, likeliest and greatest.
    Triangular(Time, Time, Time),
    /// Shape and scale.
    Weibull(f64, Time),
}

#[inline]
pub fn picoseconds(time: Time) -> f64 {
    u64::try_from(time.as_fs()).map_or_else(|_| time.as_fs() as f64, |fs| fs as f64) / 1e3
}

impl Distribution {
    pub fn parse(words: &mut Words<'_>) -> Parsed<Distribution> {
        if words.at_number() {
            return words.time().map(Distribution::Constant);
        }
        let distribution =
            match words.keyword(&["CONST", "RAND", "UNIFORM", "EXP", "NORMAL", "ERLANG", "TRIANGULAR", "WEIBULL"])? {
                "CONST" => Distribution::Constant(words.time()?),
                "RAND" => Distribution::Uniform(Time::ZERO, words.time()? * 2),
                "UNIFORM" => Distribution::Uniform(words.time()?, words.time()?),
                "EXP" => Distribution::Exponential(words.time()?),
                "NORMAL" => Distribution::Normal(words.time()?, words.time()?),
                "ERLANG" => Distribution::Erlang(words.integer(1, 1000)?, words.time()?),
                "TRIANGULAR" => Distribution::Triangular(words.time()?, words.time()?, words.time()?),
                _ => Distribution::Weibull(words.real()?, words.time()?),
            };
        match distribution {
            Distribution::Uniform(least, greatest) if least > greatest => {
                Err(words.error("the least time comes first"))
            }
            Distribution::Triangular(a, b, c) if a > b || b > c || a == c => {
                Err(words.error("the times are the least, the likeliest and the greatest"))
            }
            Distribution::Weibull(shape, _) if shape < 0.1 => Err(words.error("the shape is 0.1 or more")),
            _ => Ok(distribution),
        }
    }

    /// About the mean.
    pub fn scale(self) -> Time {
        use Distribution::*;
        match self {
            Constant(time) | Exponential(time) | Erlang(_, time) | Weibull(_, time) => time,
            Normal(mean, deviation) => mean.max(deviation),
            Uniform(least, greatest) | Triangular(least, _, greatest) => (least + greatest) / 2,
        }
    }

    /// A random time is a whole number of picoseconds.
    #[inline]
    pub fn draw(self, stream: &mut Stream) -> Time {
        let ps = picoseconds;
        let drawn = match self {
            Distribution::Constant(time) => return time,
            Distribution::Uniform(least, greatest) => ps(least) + (ps(greatest) - ps(least)) * stream.unit(),
            Distribution::Exponential(mean) => -ps(mean) * libm::log(stream.unit()),
            Distribution::Normal(mean, deviation) => {
                let radius = (-2.0 * libm::log(stream.unit())).sqrt();
                ps(mean) + ps(deviation) * radius * libm::cos(std::f64::consts::TAU * stream.unit())
            }
            Distribution::Erlang(stages, mean) => {
                -ps(mean) / f64::from(stages) * (0..stages).map(|_| libm::log(stream.unit())).sum::<f64>()
            }
            Distribution::Triangular(a, b, c) => {
                let (a, b, c, unit) = (ps(a), ps(b), ps(c), stream.unit());
                if unit * (c - a) < b - a {
                    a + (unit * (c - a) * (b - a)).sqrt()
                } else {
                    c - ((1.0 - unit) * (c - a) * (c - b)).sqrt()
                }
            }
            Distribution::Weibull(shape, scale) => ps(scale) * libm::exp(libm::log(-libm::log(stream.unit())) / shape),
        };
        Time::from_ps((drawn + 0.5) as u64)
    }
}
