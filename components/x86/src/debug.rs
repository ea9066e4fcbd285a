//! Single steps and the breakpoints of the debug registers.

use crate::Cpu;
use crate::bits::{cr4, dr7, flag, overlaps};
use crate::fault::Fault;
use crate::mode::Activity;
use crate::system;

/// DR6.BS.
const SINGLE_STEP: u64 = 1 << 14;

/// Values of a breakpoint's R/W field.
const ON_EXECUTE: u64 = 0;
const ON_WRITE: u64 = 1;
const ON_PORTS: u64 = 2;
const ON_ACCESS: u64 = 3;

impl Cpu {
    /// Whether instructions must run one at a time through `debug_step`.
    pub(crate) fn is_debugging(&self) -> bool {
        self.control_flag(flag::TF | flag::RF) || self.has_breakpoints() || self.debug_trap != 0
    }

    #[inline]
    pub(crate) fn has_breakpoints(&self) -> bool {
        self.dr[7] & dr7::ENABLES != 0
    }

    /// A bit for each enabled breakpoint of one of `kinds` that overlaps the bytes.
    fn breakpoints(&self, address: u64, length: usize, kinds: &[u64]) -> u64 {
        let hit = |n: &usize| {
            let control = self.dr[7] >> (16 + 4 * n);
            let size = [1, 2, 8, 4][control as usize >> 2 & 3];
            let start = self.dr[*n] & !(size - 1);
            self.dr[7] >> (2 * n) & 3 != 0
                && kinds.contains(&(control & 3))
                && overlaps(address, length as u64, start, size)
        };
        (0..4).filter(hit).map(|n| 1 << n).sum()
    }

    #[inline]
    pub(crate) fn note_data_access(&mut self, address: u64, length: usize, write: bool) {
        if self.monitor.as_mut().is_some_and(|monitor| monitor.note_access(address, length as u64, write)) {
            self.leave_block();
        }
        if self.has_breakpoints() {
            self.debug_trap |=
                self.breakpoints(address, length, if write { &[ON_WRITE, ON_ACCESS] } else { &[ON_ACCESS] });
        }
    }

    #[inline]
    pub(crate) fn note_port_access(&mut self, port: u16, size: u8) {
        if self.has_breakpoints() && self.cr4 & cr4::DE != 0 {
            self.debug_trap |= self.breakpoints(port.into(), size.into(), &[ON_PORTS]);
            self.leave_block();
        }
    }

    /// Debug exceptions wait until the stack pointer has been loaded too.
    fn follows_load_of_ss(&self) -> bool {
        self.system.debug_shadow == Some(self.instructions())
    }

    fn raise_debug(&mut self, causes: u64) {
        self.dr[6] = self.dr[6] & !0xf | causes;
        self.debug_trap = 0;
        if self.activity == Activity::Halted {
            self.activity = Activity::Running;
        }
        system::deliver_fault(self, Fault::DB);
    }

    /// Runs one instruction, with the debug exceptions before and after it.
    pub(crate) fn debug_step(&mut self) {
        let before = self.control_flags;
        let address = self.code_address(self.rip);
        let armed = before & flag::RF == 0 && !self.follows_load_of_ss();
        let breakpoints = if armed { self.breakpoints(address, 1, &[ON_EXECUTE]) } else { 0 };
        if breakpoints != 0 {
            self.left -= 1;
            return self.raise_debug(breakpoints);
        }
        self.control_flags &= !flag::RF;
        let Some(enters_handler) = self.step() else {
            self.debug_trap = 0;
            return;
        };
        if (if enters_handler { self.control_flags } else { before }) & flag::TF != 0 {
            self.debug_trap |= SINGLE_STEP;
        }
        if self.debug_trap != 0 && !self.follows_load_of_ss() && self.activity != Activity::Shutdown {
            self.raise_debug(self.debug_trap);
        }
    }
}
