//! The chips on a bench. The expected values are those of their data sheets.

mod bridges;
mod dma;
mod firmware;
mod interrupts;
mod memory;
mod power;
mod rig;
mod rtc;
mod timer;
