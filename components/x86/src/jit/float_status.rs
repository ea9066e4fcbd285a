//! Lends the host's MXCSR to compiled code, whose floating-point instructions set the guest's flags there.

/// All exceptions masked, rounding to nearest, and denormals kept: what Rust code runs under too.
pub(super) const DEFAULT_MODES: u32 = 0x1f80;
pub(super) const FLAG_BITS: u32 = 0x3f;

/// The exception flags that the host has collected.
#[inline]
pub(super) fn collected() -> u32 {
    #[allow(unused_mut)]
    let mut mxcsr = 0u32;
    #[cfg(target_arch = "x86_64")]
    // SAFETY: stores four bytes into a local.
    unsafe {
        std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags));
    }
    mxcsr & FLAG_BITS
}

/// Clears the host's flags if it has one that the guest's MXCSR has not.
#[inline]
pub(super) fn prepare(guest: u32) {
    #[cfg(target_arch = "x86_64")]
    if collected() & !guest != 0 {
        // SAFETY: the modes are those that the host already has.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &DEFAULT_MODES, options(nostack, readonly)) }
    }
}
