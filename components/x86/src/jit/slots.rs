//! The parts of the processor's state that compiled code keeps in host registers.

use std::mem::offset_of;

use crate::Cpu;
use crate::flags::Kind;

/// A bit for each slot: 16 general registers, 16 XMM registers, and the record of the flags.
pub(super) type Slots = u64;

pub(super) const XMM0: usize = 16;
pub(super) const FLAG_A: usize = 32;
pub(super) const FLAG_B: usize = 33;
pub(super) const FLAG_RESULT: usize = 34;
/// The kind, with the size in the byte above it.
pub(super) const FLAG_KIND: usize = 35;
pub(super) const COUNT: usize = 36;

pub(super) const GENERAL: Slots = 0xffff;
pub(super) const VECTORS: Slots = 0xffff << XMM0;
pub(super) const CARRY: Slots = 3 << FLAG_A;
pub(super) const FLAGS: Slots = 15 << FLAG_A;
pub(super) const ALL: Slots = (1 << COUNT) - 1;

pub(super) fn kind_word(kind: Kind, size: u8) -> u64 {
    kind as u64 | (size as u64) << 8
}

pub(super) fn each(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize)?;
        slots &= slots - 1;
        Some(slot)
    })
}

/// The offset of a slot in the `Cpu`, and its size.
pub(super) fn home(slot: usize) -> (usize, u8) {
    const { assert!(offset_of!(Cpu, lazy.size) == offset_of!(Cpu, lazy.kind) + 1) };
    const { assert!(offset_of!(Cpu, left) >= offset_of!(Cpu, lazy.kind) + 4) };
    match slot {
        ..XMM0 => (offset_of!(Cpu, gpr) + 8 * slot, 8),
        FLAG_A => (offset_of!(Cpu, lazy.a), 8),
        FLAG_B => (offset_of!(Cpu, lazy.b), 8),
        FLAG_RESULT => (offset_of!(Cpu, lazy.result), 8),
        // With the padding after it, because a 16-bit immediate stalls the host's decoder.
        FLAG_KIND => (offset_of!(Cpu, lazy.kind), 4),
        _ => (offset_of!(Cpu, xmm) + 16 * (slot - XMM0), 16),
    }
}
