//! An amount of computation.

use faum_kernel::Time;

use crate::words::{Parsed, Words};

#[derive(Clone, Copy)]
pub enum Work {
    Time(Time),
    Instructions(u64),
}

impl Work {
    /// `20 us` or `5000 instructions`.
    pub fn parse(words: &mut Words<'_>) -> Parsed<Work> {
        if words.peek_second().is_some_and(|word| word.is("instructions")) {
            let count = words.integer(0, i64::MAX)?;
            words.require("instructions").map(|()| Work::Instructions(count))
        } else {
            words.time().map(Work::Time)
        }
    }

    pub fn time(self, mips: f64) -> Time {
        match self {
            Work::Time(time) => time,
            Work::Instructions(count) => Time::from_fs((count as f64 * 1e9 / mips).round() as u128),
        }
    }
}

impl std::fmt::Display for Work {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Work::Time(time) => time.fmt(f),
            Work::Instructions(count) => write!(f, "{count} instructions"),
        }
    }
}
