//! What the processor needs from the machine around it.

use std::ops::Range;
use std::ptr::NonNull;

use faum_kernel::Space;

use crate::flags::LazyFlags;

/// The processor's input pins.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pins {
    /// The level of INTR.
    pub intr: bool,
    /// NMI has risen, and the processor has not yet taken it.
    pub nmi: bool,
    /// Address bit 20 is forced to zero.
    pub a20_masked: bool,
    /// The level of IGNNE: an x87 error that is reported through FERR does not stop the processor.
    pub ignne: bool,
}

/// Something done behind the processor's back.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// Another master wrote an interrupt message for the local APIC.
    Message { address: u64, data: u32 },
    /// Any physical page may now have other host memory behind it, or none.
    Revoked,
    /// Another master wrote to these bytes of the watched page at this host address.
    Written { page: usize, bytes: Range<usize> },
}

/// The registers that go into a run's digest.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot {
    pub gpr: [u64; 17],
    pub rip: u64,
    pub lazy: LazyFlags,
    pub control_flags: u64,
    pub instructions: u64,
}

pub(crate) trait Platform {
    /// Lets the time of so many instructions pass. The run may end meanwhile, in the state given.
    fn advance(&mut self, instructions: u64, state: &Snapshot);
    /// Simulated time in clock periods, once so many instructions have followed the last `advance`.
    fn cycles_after(&self, instructions: u64) -> u64;
    fn read(&mut self, space: Space, address: u64, size: u8) -> u64;
    fn write(&mut self, space: Space, address: u64, size: u8, value: u64);
    /// The host memory behind the 4 KiB page at `address`, valid until it is revoked.
    fn direct(&mut self, address: u64, write: bool) -> Option<NonNull<u8>>;
    /// Starts or stops reporting other masters' writes to a page that `direct` returned.
    fn watch(&mut self, page: NonNull<u8>, on: bool);
    /// Drives FERR.
    fn set_numeric_error(&mut self, _level: bool) {}
    fn next_change(&mut self) -> Option<Change>;
    /// Updates the levels, and sets `nmi` if it has risen since the last call.
    fn sample(&mut self, pins: &mut Pins);
}
