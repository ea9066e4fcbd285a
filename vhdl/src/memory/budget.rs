//! How much address space each kind of a design's memory reserves.

use super::region::Mapping;

/// With this much free, every part has its full size.
const AMPLE: usize = 1 << 40;
const LEAST: usize = 1 << 27;
const ADVICE: &str = "raise `ulimit -v`, or let the host overcommit memory";

/// Sizes in bytes. Where address space is short they come to a third of it at most, but for the stacks.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The past of a signal takes another 64 bytes for each of these.
    pub signals: usize,
    pub lanes: usize,
    pub constants: usize,
    pub variables: usize,
    pub heap: usize,
    pub hints: usize,
    pub code: usize,
    /// For local objects and for recursion: of the design, and of each process that has a stack of its own.
    pub arena: usize,
    pub stack: usize,
    pub fiber_arena: usize,
    pub fiber_stack: usize,
    is_short: bool,
}

impl Budget {
    /// Tries how much can be mapped, which finds both `ulimit -v` and a host that does not overcommit.
    pub fn probe() -> Budget {
        let mut free = AMPLE;
        while free > LEAST && Mapping::new(free).is_none() {
            free /= 2;
        }
        let share = |part: usize, most: usize| (free / part).min(most);
        Budget {
            signals: share(512, 2 << 30),
            lanes: share(32, 16 << 30),
            constants: share(32, 8 << 30),
            variables: share(16, 16 << 30),
            heap: share(16, 16 << 30),
            hints: share(1024, 256 << 20),
            code: share(128, 1 << 30),
            arena: share(64, 4 << 30),
            stack: share(32, 88 << 20),
            fiber_arena: share(1024, 240 << 20),
            fiber_stack: share(2048, 8 << 20).max(256 << 10),
            is_short: free < AMPLE,
        }
    }

    /// The message for a part, such as `signals`, that has outgrown its size.
    pub fn exceeded(&self, what: &str, size: usize) -> String {
        let (unit, shift) = [("GiB", 30), ("MiB", 20)].into_iter().find(|it| size >> it.1 > 0).unwrap_or(("KiB", 10));
        format!("the {what} of the design need more than {} {unit}{}", size >> shift, self.hint())
    }

    /// The message for a mapping that fails.
    pub fn lacking(what: &str) -> String {
        format!("there is no address space left for {what}; {ADVICE}")
    }

    /// The end of a message about a limit, if that is lower than usual.
    pub fn hint(&self) -> String {
        if self.is_short { format!(" (address space is short; {ADVICE})") } else { String::new() }
    }
}
