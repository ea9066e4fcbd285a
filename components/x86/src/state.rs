//! Reset, and the setters that keep what is derived from the processor's registers current.

use faum_x86_float::fpu::Fpu;

use crate::Cpu;
use crate::bits::{CS, DS, ES, FS, RDX, SS, cr0, cr4, efer, flag};
use crate::code::CodeCache;
use crate::flags::LazyFlags;
use crate::jit::{Engine, Jit, advise_huge_pages};
use crate::memory::Memory;
use crate::mode::Activity;
use crate::platform::{Platform, Snapshot};
use crate::segment::{Segment, Table, Window};
use crate::system::{self, System};

impl Cpu {
    /// A processor just out of reset.
    pub(crate) fn new(platform: Box<dyn Platform>, engine: Engine) -> Box<Cpu> {
        // Built in place, because the TLB is too big for a stack and should stay untouched zero pages.
        let mut cpu = Box::<Cpu>::new_zeroed();
        let place = cpu.as_mut_ptr();
        if engine == Engine::Jit {
            advise_huge_pages(place.cast(), std::mem::offset_of!(Cpu, tlb.identity));
        }
        // SAFETY: all zeros is a value of every field but those written here.
        let mut cpu = unsafe {
            (&raw mut (*place).fpu).write(Fpu::default());
            (&raw mut (*place).system).write(System::default());
            (&raw mut (*place).platform).write(platform);
            (&raw mut (*place).memory).write(Memory::default());
            (&raw mut (*place).code).write(CodeCache::default());
            (&raw mut (*place).jit).write(Jit::new(engine));
            cpu.assume_init()
        };
        cpu.tlb.initialise();
        cpu.reset(true);
        cpu
    }

    /// RESET if `hard`, else INIT, which leaves the floating-point state and most MSRs alone.
    pub(crate) fn reset(&mut self, hard: bool) {
        let data = Segment { base: 0, limit: 0xffff, selector: 0, attributes: 0x93 };
        self.gpr = [0; 17];
        self.gpr[RDX] = system::SIGNATURE as u64;
        self.rip = 0xfff0;
        self.segments = [data; 6];
        self.segments[CS] = Segment { base: 0xffff_0000, selector: 0xf000, attributes: 0x9b, ..data };
        self.ldtr = Segment { attributes: 0x82, ..data };
        self.tr = Segment { attributes: 0x8b, ..data };
        self.gdtr = Table { base: 0, limit: 0xffff };
        self.idtr = self.gdtr;
        self.cr0 = cr0::ET | if hard { cr0::CD | cr0::NW } else { self.cr0 & (cr0::CD | cr0::NW) };
        (self.cr2, self.cr3, self.cr4, self.efer, self.cpl) = (0, 0, 0, 0, 0);
        self.dr = [0, 0, 0, 0, 0, 0, 0xffff_0ff0, 0x400];
        (self.debug_trap, self.shadow, self.pins.nmi) = (0, u64::MAX, false);
        self.activity = Activity::Running;
        if hard {
            (self.xmm, self.mxcsr) = ([0; 16], 0x1f80);
        }
        self.set_rflags(0);
        self.forget_translations();
        self.refresh_mode();
        system::reset(self, hard);
    }

    /// How many instructions have started before the current one. One that faults counts, and so
    /// does each round of a repeated string instruction.
    #[inline]
    pub fn instructions(&self) -> u64 {
        self.horizon.wrapping_sub(self.left as u64)
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let Cpu { gpr, rip, lazy, control_flags, .. } = *self;
        Snapshot { gpr, rip, lazy, control_flags, instructions: self.instructions() }
    }

    /// Simulated time in clock periods; it also runs while the processor is halted.
    pub fn cycles(&self) -> u64 {
        self.cycles_after(self.instructions())
    }

    #[inline]
    pub(crate) fn cycles_after(&self, instructions: u64) -> u64 {
        self.platform.cycles_after(instructions - self.reported)
    }

    /// Returns to the run loop after this instruction, which then looks at interrupts again.
    #[inline]
    pub(crate) fn leave_block(&mut self) {
        self.horizon = self.instructions();
        self.left = 0;
    }

    /// Ends the time slice after this instruction, so that the budget and the local APIC's deadline
    /// are asked for again.
    pub(crate) fn end_slice(&mut self) {
        self.leave_block();
        self.deadline = self.horizon;
    }

    /// Holds interrupts off until the instruction after this one has run.
    pub(crate) fn inhibit_interrupts(&mut self) {
        self.shadow = self.instructions() + 1;
    }

    pub(crate) fn stop(&mut self, activity: Activity) {
        self.activity = activity;
        self.leave_block();
    }

    pub fn rflags(&self) -> u64 {
        self.control_flags | self.lazy.bits() | 2
    }

    /// Whether any of the given flags, none of them a status flag, is set.
    #[inline]
    pub fn control_flag(&self, flags: u64) -> bool {
        self.control_flags & flags != 0
    }

    /// Sets all of RFLAGS, with no check of privilege.
    pub fn set_rflags(&mut self, value: u64) {
        self.lazy = LazyFlags::from_bits(value);
        self.set_control_flags(value);
    }

    /// Sets all flags but the status flags.
    pub(crate) fn set_control_flags(&mut self, value: u64) {
        let value = value & flag::ALL & !flag::STATUS;
        let (changed, raised) = (self.control_flags ^ value, !self.control_flags & value);
        self.control_flags = value;
        if raised & (flag::TF | flag::RF) != 0 || raised & flag::IF != 0 && self.interrupt_waiting {
            self.leave_block();
        }
        if raised & flag::AC != 0 && self.cr0 & cr0::AM != 0 {
            self.flush_tlb();
        }
        if changed & flag::VM != 0 {
            self.refresh_mode();
        }
    }

    /// Replaces the status flags named in `which` by those in `values`.
    pub fn set_status(&mut self, which: u64, values: u64) {
        let kept = if which == flag::STATUS { 0 } else { self.lazy.bits() & !which };
        self.lazy = LazyFlags::from_bits(kept | values & which);
    }

    pub fn iopl(&self) -> u8 {
        (self.control_flags >> 12 & 3) as u8
    }

    pub fn cpl(&self) -> u8 {
        self.cpl
    }

    pub fn set_cpl(&mut self, cpl: u8) {
        self.cpl = cpl;
        self.mode.user = cpl == 3;
        self.leave_block();
    }

    pub fn segment(&self, index: usize) -> Segment {
        self.segments[index]
    }

    /// Sets a segment register, with no checks. CPL does not follow: see `set_cpl`.
    pub fn set_segment(&mut self, index: usize, segment: Segment) {
        self.segments[index] = segment;
        let before = self.mode;
        if index == CS && self.code_size() != before.code_size {
            return self.refresh_mode();
        }
        self.refresh_window(index);
        if index == CS || self.mode != before {
            self.leave_block();
        }
    }

    /// CR0.PE, which is also set in virtual-8086 and long mode.
    pub fn is_protected(&self) -> bool {
        self.cr0 & cr0::PE != 0
    }

    pub fn is_v86(&self) -> bool {
        self.control_flag(flag::VM)
    }

    /// EFER.LMA: 64-bit or compatibility mode.
    pub fn is_long(&self) -> bool {
        self.efer & efer::LMA != 0
    }

    #[inline(always)]
    pub fn is_64(&self) -> bool {
        self.mode.code_size == 8
    }

    /// The size of the stack pointer in bytes.
    pub fn stack_size(&self) -> u8 {
        self.mode.stack_size
    }

    /// Sets CR0, CR4 and EFER (with LMA as it should be), with no checks.
    pub fn set_control(&mut self, new_cr0: u64, new_cr4: u64, new_efer: u64) {
        let paging = (self.cr0 ^ new_cr0) & (cr0::PG | cr0::WP | cr0::AM)
            | (self.cr4 ^ new_cr4) & (cr4::PSE | cr4::PAE | cr4::SMEP)
            | (self.efer ^ new_efer) & (efer::LMA | efer::NXE);
        (self.cr0, self.cr4, self.efer) = (new_cr0, new_cr4, new_efer);
        if paging != 0 {
            self.forget_translations();
        }
        self.refresh_mode();
    }

    pub(crate) fn breakpoints_changed(&mut self) {
        if self.has_breakpoints() {
            self.flush_tlb();
        }
        self.leave_block();
    }

    fn code_size(&self) -> u8 {
        match self.segments[CS] {
            cs if self.is_long() && cs.has(Segment::LONG) => 8,
            cs if cs.has(Segment::BIG) => 4,
            _ => 2,
        }
    }

    fn refresh_mode(&mut self) {
        self.mode.code_size = self.code_size();
        self.mode.user = self.cpl == 3;
        self.mode.sse = self.cr0 & (cr0::EM | cr0::TS) == 0 && self.cr4 & cr4::OSFXSR != 0;
        for index in 0..6 {
            self.refresh_window(index);
        }
        self.leave_block();
    }

    fn refresh_window(&mut self, index: usize) {
        let segment = self.segments[index];
        let window = if self.is_64() {
            Window { base: if index >= FS { segment.base } else { 0 }, end: [u64::MAX; 2], mask: u64::MAX }
        } else {
            let end = |write| match self.segment_permits(&segment, write) && !segment.expands_down() {
                true => segment.limit as u64 + 1,
                false => 0,
            };
            Window { base: segment.base & 0xffff_ffff, end: [end(false), end(true)], mask: 0xffff_ffff }
        };
        self.windows[index] = window;
        let flat = matches!(index, ES | SS | DS) && window.base == 0 && window.end[1] >= 1 << 32;
        self.mode.flat = self.mode.flat & !(1 << index) | (flat as u8) << index;
        if index == SS {
            self.mode.stack_size = match segment.has(Segment::BIG) {
                _ if self.is_64() => 8,
                true => 4,
                false => 2,
            };
        }
    }

    /// Only protected mode proper looks at a segment's type.
    pub(crate) fn segment_permits(&self, segment: &Segment, write: bool) -> bool {
        !self.is_protected() || self.is_v86() || segment.permits(write)
    }
}
