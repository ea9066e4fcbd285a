//! IDE: the controller, the hard disk and the CD-ROM drive.
//!
//! A cable is an ISA bus of its own, with interrupt and DMA request line 0. Each of its two units has its own addresses
//! for the registers and for DMA. The controller sends every write to both, and a unit that is not selected refuses
//! reads with a target abort.
//!
//! DMA moves whole bursts. A drive shows its buffer in the cable's memory space. A DMA read gives the address of the part
//! that is left, with its length in the upper half, and a DMA write tells the drive how many bytes have moved.

pub mod cdrom;
pub mod controller;
mod device;
pub mod disk;
mod identify;
mod mmc;

use faum_kernel::{BusKind, Port, SignalType};

const DATA: u64 = 0;
/// The alternate status and device control register, which follows the eight of the command block.
const CONTROL: u64 = 8;
/// Registers are this far apart on the cable, which leaves room for wide cycles.
const REGISTER_STRIDE: u64 = 8;
const UNIT_STRIDE: u64 = 0x80;
/// Added to the address of a DMA cycle when the data goes to the host.
const DMA_TO_HOST: u64 = 8;
/// The most that a drive offers or asks for at a time.
const BUFFER_SIZE: u64 = 0x1_0000;

fn cable_port(name: &str, doc: &str) -> Port {
    Port::inout(name, SignalType::Bus(BusKind::Isa), doc)
}
