//! Random times.

use faum_kernel::Time;

use crate::stream::Stream;
use crate::words::{Parsed, Words};

#[derive(Clone, Copy)]
pub enum Distribution {
    Constant(Time),
    Uniform(Time, Time),
    /// The mean, and the same in picoseconds.
    Exponential(Time, f64),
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
    #[cold]
    #[inline(never)]
    fn long(fs: u128) -> f64 {
        fs as f64
    }
    i64::try_from(time.as_fs()).map_or_else(|_| long(time.as_fs()), |fs| fs as f64) / 1e3
}

#[inline(always)]
fn rounded(picoseconds: f64) -> Time {
    /// Converting to a signed number takes the host one instruction, and to an unsigned one a dozen.
    const SHORT: f64 = 9e15;
    if (0.0..SHORT).contains(&picoseconds) {
        return Time::from_fs(u128::from((picoseconds + 0.5) as i64 as u64 * 1000));
    }
    std::hint::cold_path();
    Time::from_ps((picoseconds + 0.5) as u64)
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
                "EXP" => words.time().map(|mean| Distribution::Exponential(mean, picoseconds(mean)))?,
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
            Constant(time) | Exponential(time, _) | Erlang(_, time) | Weibull(_, time) => time,
            Normal(mean, deviation) => mean.max(deviation),
            Uniform(least, greatest) | Triangular(least, _, greatest) => (least + greatest) / 2,
        }
    }

    /// A random time is a whole number of picoseconds.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> Time {
        match *self {
            Distribution::Constant(time) => time,
            Distribution::Exponential(_, mean) => rounded(-mean * stream.log_unit()),
            _ => self.draw_other(stream),
        }
    }

    #[inline(never)]
    fn draw_other(&self, stream: &mut Stream) -> Time {
        let ps = picoseconds;
        rounded(match *self {
            Distribution::Constant(_) | Distribution::Exponential(..) => return self.draw(stream),
            Distribution::Uniform(least, greatest) => ps(least) + (ps(greatest) - ps(least)) * stream.unit(),
            Distribution::Normal(mean, deviation) => {
                let radius = (-2.0 * stream.log_unit()).sqrt();
                ps(mean) + ps(deviation) * radius * libm::cos(std::f64::consts::TAU * stream.unit())
            }
            Distribution::Erlang(stages, mean) => {
                -ps(mean) / f64::from(stages) * (0..stages).map(|_| stream.log_unit()).sum::<f64>()
            }
            Distribution::Triangular(a, b, c) => {
                let (a, b, c, unit) = (ps(a), ps(b), ps(c), stream.unit());
                if unit * (c - a) < b - a {
                    a + (unit * (c - a) * (b - a)).sqrt()
                } else {
                    c - ((1.0 - unit) * (c - a) * (c - b)).sqrt()
                }
            }
            Distribution::Weibull(shape, scale) => ps(scale) * libm::exp(libm::log(-stream.log_unit()) / shape),
        })
    }
}
