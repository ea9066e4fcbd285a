//! The compiling tiers: warm blocks get quick code (`baseline`), and hot regions, which span blocks, loops,
//! calls and pages, go through Cranelift.
//!
//! The interpreter and baseline code count runs and jumps (`profile`). From a hot block, `plan` picks a region and `graph`
//! orders it; `translate` makes a Cranelift function of it, which `compiler` finishes on another thread.
//! `region` installs it and `link` chains regions together. `dispatch` enters and leaves compiled code, and
//! `review` merges regions that keep calling one another.

mod access;
mod baseline;
mod compiler;
mod dispatch;
mod effects;
mod emitter;
mod executable;
mod exit;
mod float_status;
mod graph;
mod group;
mod helpers;
mod link;
mod machine;
mod plan;
mod privileged;
mod profile;
mod region;
mod review;
mod slots;
mod term;
mod translate;
mod values;
mod vector;
mod x87;

pub(crate) use baseline::Counters;
pub(crate) use executable::advise_huge_pages;
pub(crate) use link::{Links, Running};
pub(crate) use profile::Profile;

use crate::Cpu;
use crate::fault::Fault;
use crate::meaning::Flow;

const NEVER: u32 = 1 << 31;

/// How a processor executes. It never changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Interpreter,
    Jit,
    /// As `Jit`, but with no second thread, for a process that will be cloned.
    SingleThreadedJit,
    /// For tests: makes a region of each block before it first runs.
    Eager,
    /// For tests: gives each block baseline code before it first runs, and makes no regions.
    Baseline,
    /// For tests: as `Jit`, but on one thread and with every wait cut to a few runs.
    Hasty,
}

/// When to compile.
#[derive(Clone, Copy)]
struct Tuning {
    /// The runs after which a block gets baseline code.
    warm: u32,
    /// The runs after which a region is grown from a block, with baseline code and without.
    hot: u32,
    hot_if_interpreted: u32,
    /// The score of a side exit at which its region is planned again.
    patience: u16,
    /// The instructions between two reviews.
    review_period: u64,
}

fn doubled(runs: u32, doublings: u8) -> u32 {
    runs.max((doublings > 2) as u32).saturating_mul(1 << doublings.min(20)).min(NEVER)
}

impl Tuning {
    fn of(engine: Engine) -> Tuning {
        let (warm, hot, hot_if_interpreted, patience, review_period) = match engine {
            Engine::Interpreter => (NEVER, NEVER, NEVER, 0, NEVER as u64),
            Engine::Jit => (10, 16_000, 2000, 400, 4_000_000),
            Engine::SingleThreadedJit => (10, 100_000, 8000, 2000, 16_000_000),
            Engine::Eager => (NEVER, 0, 0, 8, NEVER as u64),
            Engine::Baseline => (0, NEVER, NEVER, 0, NEVER as u64),
            Engine::Hasty => (2, 6, 3, 4, 2000),
        };
        Tuning { warm, hot, hot_if_interpreted, patience, review_period }
    }

    /// The runs until a block is hot in the interpreter.
    fn wait(&self, doublings: u8) -> u32 {
        doubled(self.hot_if_interpreted, doublings)
    }

    /// The same in baseline code.
    fn heat(&self, doublings: u8) -> i32 {
        doubled(self.hot, doublings).min(1 << 30) as i32
    }
}

#[derive(Clone, Copy, Default)]
struct Statistics {
    regions: u64,
    failed_regions: u64,
    merged_regions: u64,
    compiled_instructions: u64,
    baseline_instructions: u64,
    compile_microseconds: u64,
    /// Instructions that ran between entering and leaving compiled code.
    executed: u64,
    side_exits: u64,
    dispatches: u64,
    links: u64,
    flushes: u64,
}

pub(crate) struct Jit {
    engine: Engine,
    tuning: Tuning,
    regions: Vec<region::Region>,
    compiler: compiler::Compiler,
    executable: executable::Executable,
    stubs: Option<baseline::Stubs>,
    baseline: baseline::Baseline,
    /// What an instruction that compiled code gave to the interpreter has raised.
    fault: Option<Fault>,
    /// Whether there is supervisor code, and user code, with floating-point instructions.
    has_float: [bool; 2],
    review: review::Review,
    footprint: usize,
    statistics: Statistics,
}

impl Jit {
    pub fn new(engine: Engine) -> Jit {
        Jit {
            engine,
            tuning: Tuning::of(engine),
            regions: Vec::new(),
            compiler: compiler::Compiler::new(engine),
            executable: Default::default(),
            stubs: None,
            baseline: Default::default(),
            fault: None,
            has_float: [false; 2],
            review: Default::default(),
            footprint: 0,
            statistics: Statistics::default(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.executable.is_full() || self.baseline.is_full()
    }

    /// Roughly the bytes that compiled code and its records take.
    pub fn footprint(&self) -> usize {
        self.footprint + self.executable.footprint()
    }

    /// For a block in a page whose compiled code has been overwritten so often. The longer wait keeps a
    /// guest that rewrites its code from spending its time in the compiler.
    pub fn new_profile(&self, rewrites: u8, flow: Flow) -> Profile {
        // Only the interpreter sees where an indirect jump goes.
        let warm = doubled(self.tuning.warm, rewrites.min(6) + if flow == Flow::IndirectJump { 2 } else { 0 });
        let hot = self.tuning.wait(rewrites);
        Profile::new(warm.min(hot), hot, flow)
    }
}

impl Cpu {
    pub(crate) fn forget_compiled_code(&mut self) {
        self.links.0.iter_mut().filter(|link| link.stamp != 0).for_each(|link| link.stamp = 0);
        self.running.returns.iter_mut().for_each(|entry| entry.stamp = 0);
        let statistics = Statistics { flushes: self.jit.statistics.flushes + 1, ..self.jit.statistics };
        self.jit = Jit { statistics, ..Jit::new(self.jit.engine) };
    }

    /// Figures about the engine, which differ from run to run.
    pub(crate) fn host_statistics(&self) -> Vec<(&'static str, u64)> {
        let jit = &self.jit.statistics;
        vec![
            ("decoded_instructions", self.code.decoded_instructions),
            ("page_walks", self.memory.walks),
            ("baseline_instructions", jit.baseline_instructions),
            ("regions", jit.regions),
            ("merged_regions", jit.merged_regions),
            ("failed_regions", jit.failed_regions),
            ("compiled_instructions", jit.compiled_instructions),
            ("compile_microseconds", jit.compile_microseconds),
            ("instructions_in_compiled_code", jit.executed),
            ("region_entries", self.running.transitions),
            ("dispatches", jit.dispatches),
            ("side_exits", jit.side_exits),
            ("links", jit.links),
            ("code_bytes", self.jit.executable.footprint() as u64),
            ("cache_flushes", jit.flushes),
        ]
    }
}
