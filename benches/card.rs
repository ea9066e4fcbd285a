//! The VHDL sound card beside the C one.

use crate::measure::Result;

pub fn run(_arguments: &[String]) -> Result<()> {
    Err("this suite has no benchmarks".into())
}
