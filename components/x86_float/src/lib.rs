//! Exact x87 and SSE arithmetic for the x86 CPU of faum.
//!
//! Everything here is a pure function of its operands and an [`Env`], which carries the control
//! bits in and the exception flags out. Results and flags follow volume 1 of the Intel manual
//! (chapters 4, 8 and 11) and never depend on the host.
//!
//! General soft-float crates lack what x86 adds to IEEE 754: precision control, the
//! denormal-operand flag, the responses to unmasked exceptions, and its two sets of NaN rules.

mod env;
mod format;
pub mod fpu;
mod image;
mod ordinary;
mod real;
pub mod sse;
pub mod transcendental;
mod value;
pub mod x87;

pub use env::{Env, exception};
pub use format::{F80, Format};
pub use value::{Class, Operation, Value};
