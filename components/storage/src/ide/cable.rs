//! What the controller and the drives say to each other.
//!
//! A cable is an ISA bus of its own, with interrupt and DMA request line 0. Each of its two units has its own addresses
//! for the registers and for DMA. The controller sends every write to both, and a unit that is not selected refuses
//! reads with a target abort.
//!
//! DMA moves whole bursts. A drive shows its buffer in the cable's memory space. A DMA read gives the address of the part
//! that is left, with its length in the upper half, and a DMA write tells the drive how many bytes have moved.

use faum_kernel::{BusKind, Port, SignalType};

pub const DATA: u64 = 0;
/// The alternate status and device control register, which follows the eight of the command block.
pub const CONTROL: u64 = 8;
/// Registers are this far apart on the cable, which leaves room for wide cycles.
pub const REGISTER_STRIDE: u64 = 8;
pub const UNIT_STRIDE: u64 = 0x80;
/// Added to the address of a DMA cycle when the data goes to the host.
pub const DMA_TO_HOST: u64 = 8;
/// The most that a drive offers or asks for at a time.
pub const BUFFER_SIZE: u64 = 0x1_0000;

pub fn cable_port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::Bus(BusKind::Isa), doc)
}
