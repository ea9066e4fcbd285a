//! The CPU beside QEMU and the host.

use crate::measure::Result;

pub fn run(_arguments: &[String]) -> Result<()> {
    Err("this suite has no benchmarks".into())
}
