//! The x86-64 processor of faum.
//!
//! Bytes are decoded once into blocks of `Op`s (`decode`, `code`). The meaning of an integer instruction is
//! written once (`semantics`), and serves both the interpreter (`interpreter`) and the compiler of hot regions
//! (`jit`). Everything else is plain Rust that both tiers call (`system`, `repeat`). `run` takes interrupts
//! between instructions, `memory` translates addresses, and `component` puts the processor on a bus.
//!
//! Instructions are counted exactly and no cache has a visible effect, so the tier never shows in a result.

mod arithmetic;
#[doc(hidden)]
pub mod bench;
mod bits;
mod board;
mod code;
mod component;
mod debug;
mod decode;
mod fault;
mod flags;
mod gdb;
mod ids;
mod interpreter;
mod jit;
mod meaning;
mod memory;
mod mode;
mod op;
mod operand;
mod page_lookup;
mod platform;
mod repeat;
mod run;
mod runner;
mod segment;
mod semantics;
mod state;
mod system;

use faum_x86_float::fpu::Fpu;

use self::code::CodeCache;
pub use self::component::register;
use self::flags::LazyFlags;
use self::gdb::Monitor;
pub use self::gdb::{Architecture, DebugPort, GdbServer};
use self::jit::{Counters, Jit, Links, Running};
use self::memory::{Memory, Tlb};
use self::mode::{Activity, Mode};
use self::platform::{Pins, Platform};
use self::segment::{Segment, Table, Window};
use self::system::System;

/// An x86-64 processor. Each module adds the methods for its part. Compiled code addresses the fields by their offsets.
#[doc(hidden)]
#[repr(C)]
pub struct Cpu {
    /// RAX to R15. Slot 16 is always zero, and stands for an absent base or index.
    pub gpr: [u64; 17],
    /// While an instruction executes, the address of the next one.
    pub rip: u64,
    lazy: LazyFlags,
    /// Instructions until the engine must return to the run loop; see `instructions`.
    left: i64,
    /// RFLAGS without the status flags.
    control_flags: u64,
    mode: Mode,
    cpl: u8,
    pub activity: Activity,
    /// An interrupt would be taken if IF were set.
    interrupt_waiting: bool,
    pub pins: Pins,
    running: Running,
    windows: [Window; 8],
    pub xmm: [u128; 16],
    pub mxcsr: u32,
    /// The instruction count at which `left` reaches zero.
    horizon: u64,
    /// The instruction count at which the time slice ends.
    deadline: u64,
    /// The instruction count up to which the platform's time has advanced.
    reported: u64,
    /// The instruction count at which STI or a load of SS holds interrupts off.
    shadow: u64,
    /// Where a fault in a slow-path instruction returns to. A task switch moves it.
    fault_rip: u64,
    /// DR6 bits of the debug trap that is due after this instruction.
    debug_trap: u64,
    segments: [Segment; 6],
    pub ldtr: Segment,
    pub tr: Segment,
    pub gdtr: Table,
    pub idtr: Table,
    cr0: u64,
    pub cr2: u64,
    cr3: u64,
    cr4: u64,
    efer: u64,
    /// Call `breakpoints_changed` after writing DR0 to DR3 or DR7.
    pub dr: [u64; 8],
    pub fpu: Fpu,
    system: System,
    /// The debugger, if the run has one.
    monitor: Option<Box<Monitor>>,
    platform: Box<dyn Platform>,
    memory: Memory,
    code: CodeCache,
    jit: Jit,
    links: Links,
    counters: Counters,
    tlb: Tlb,
}
