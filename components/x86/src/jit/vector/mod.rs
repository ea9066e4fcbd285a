//! MMX, SSE and SSE2 on the host's vector registers, for the instructions whose results are exact there.
//! The rest, and every unusual case, goes to the definitions in `system`.
//!
//! Floating point is inline only under the default MXCSR modes, and only on an x86 host, whose own MXCSR
//! then collects the exception flags (see `float_status`).

mod emit;
mod operation;

pub(super) use operation::{Operation, classify};
