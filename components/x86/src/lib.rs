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
mod interpreter;
mod jit;
mod memory;
mod op;
mod operand;
mod platform;
mod repeat;
mod run;
mod segment;
mod semantics;
mod state;
mod system;

pub use component::register;
pub use gdb::{Architecture, DebugPort, GdbServer};
