//! A processor on plain RAM with the tables of a small operating system, in any mode.

use faum_x86::bench::Engine;
use faum_x86::bench::bits::{CS, RSP, cr0, cr4, efer, flag};
use faum_x86::bench::{Activity, Bench, Segment};

pub const RAM: u64 = 0x4_0000;
pub const GDT: u64 = 0x1000;
pub const IDT: u64 = 0x2000;
pub const TSS: u64 = 0x3000;
/// Each vector's handler is the HLT at this address plus the vector.
pub const HANDLERS: u64 = 0x4000;
pub const KERNEL_STACK: u64 = 0x6000;
/// Four levels of tables, of which the last maps all RAM. 32-bit paging uses the last two.
pub const PAGE_TABLES: u64 = 0x8000;

/// The selectors are those of Linux.
pub const KERNEL_CODE_32: u16 = 0x08;
pub const KERNEL_CODE_64: u16 = 0x10;
pub const KERNEL_DATA: u16 = 0x18;
pub const USER_CODE_32: u16 = 0x23;
pub const USER_DATA: u16 = 0x2b;
pub const USER_CODE_64: u16 = 0x33;
pub const TASK: u16 = 0x40;

const FLAT_SEGMENTS: [(u16, u16); 6] = [
    (KERNEL_CODE_32, 0xc09b),
    (KERNEL_CODE_64, 0xa09b),
    (KERNEL_DATA, 0xc093),
    (USER_CODE_32, 0xc0fb),
    (USER_DATA, 0xc0f3),
    (USER_CODE_64, 0xa0fb),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Real,
    Virtual8086,
    Protected,
    Compatibility,
    Long,
}

pub struct Machine {
    pub bench: Bench,
    pub mode: Mode,
}

/// What a handler finds when it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub vector: u8,
    pub error: Option<u64>,
    pub rip: u64,
    pub cs: u16,
    pub flags: u64,
    /// Means something only if the stack was switched, or in long mode.
    pub rsp: u64,
}

pub fn descriptor(base: u64, limit: u64, attributes: u16) -> u64 {
    limit & 0xffff | (base & 0xff_ffff) << 16 | u64::from(attributes) << 40 | (limit >> 16) << 48 | (base >> 24) << 56
}

pub fn gate(selector: u16, offset: u64, access: u8) -> u64 {
    offset & 0xffff | u64::from(selector) << 16 | u64::from(access) << 40 | (offset >> 16) << 48
}

impl Machine {
    pub fn new(engine: Engine, mode: Mode) -> Self {
        let mut machine = Self { bench: Bench::new(RAM as usize, engine), mode };
        machine.build_tables();
        machine
    }

    fn is_long(&self) -> bool {
        matches!(self.mode, Mode::Compatibility | Mode::Long)
    }

    pub fn put(&mut self, address: u64, size: usize, value: u64) {
        self.bench.write(address, &value.to_le_bytes()[..size]);
    }

    pub fn get(&mut self, address: u64, size: usize) -> u64 {
        self.bench.read(address, size).iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    pub fn set_descriptor(&mut self, selector: u16, bits: u64) {
        self.put(GDT + u64::from(selector & !7), 8, bits);
    }

    pub fn set_gate(&mut self, vector: u8, bits: u64) {
        self.put(IDT + u64::from(vector) * if self.is_long() { 16 } else { 8 }, 8, bits);
    }

    /// Maps a page to itself with the given low bits of its entry.
    pub fn map(&mut self, page: u64, rights: u64) {
        let size = if self.is_long() { 8 } else { 4 };
        self.put(PAGE_TABLES + 0x3000 + (page >> 12) * size, size as usize, page | rights);
    }

    fn build_tables(&mut self) {
        for (selector, attributes) in FLAT_SEGMENTS {
            self.set_descriptor(selector, descriptor(0, 0xf_ffff, attributes));
        }
        self.set_descriptor(TASK, descriptor(TSS, 0xfff, 0x8b));
        self.put(TSS + 4, 4, KERNEL_STACK);
        self.put(TSS + 8, 4, if self.is_long() { 0 } else { KERNEL_DATA.into() });
        self.put(TSS + 0x66, 2, 0xffff);
        self.bench.write(HANDLERS, &[0xf4; 256]);
        for vector in 0..=255 {
            let handler = HANDLERS + u64::from(vector);
            let code = if self.is_long() { KERNEL_CODE_64 } else { KERNEL_CODE_32 };
            match self.mode {
                Mode::Real => self.put(IDT + 4 * u64::from(vector), 4, handler),
                _ => self.set_gate(vector, gate(code, handler, if matches!(vector, 3 | 4) { 0xee } else { 0x8e })),
            }
        }
        for table in [PAGE_TABLES, PAGE_TABLES + 0x1000, PAGE_TABLES + 0x2000] {
            self.put(table, 8, (table + 0x1000) | 7);
        }
        for page in (0..RAM).step_by(0x1000) {
            self.map(page, if page < 0x1_0000 { 3 } else { 7 });
        }
    }

    /// Makes the processor ready to run at `start`, which in 16-bit modes is the base of every segment.
    pub fn enter(&mut self, user: bool, start: u64, stack: u64) {
        let (long, mode, cpu) = (self.is_long(), self.mode, &mut self.bench.cpu);
        let paging = if mode == Mode::Real { 0 } else { cr0::PE | cr0::PG | cr0::WP };
        let (pae, enables) = if long { (cr4::PAE, efer::LME | efer::LMA | efer::NXE | efer::SCE) } else { (0, 0) };
        cpu.set_control(paging | cr0::ET | cr0::NE | cr0::MP, pae | cr4::OSFXSR | cr4::OSXMMEXCPT, enables);
        cpu.set_cr3(PAGE_TABLES + if long { 0 } else { 0x2000 });
        cpu.set_rflags(if mode == Mode::Virtual8086 { flag::VM } else { 0 });
        (cpu.gdtr.base, cpu.gdtr.limit, cpu.idtr.base, cpu.idtr.limit) = (GDT, 0xff, IDT, 0xfff);
        cpu.tr = Segment { base: TSS, limit: 0xfff, selector: TASK, attributes: 0x8b };
        let small = |attributes| Segment { base: start, limit: 0xffff, selector: (start >> 4) as u16, attributes };
        let flat = |selector| {
            let attributes = FLAT_SEGMENTS.iter().find(|entry| entry.0 == selector).unwrap().1;
            Segment { base: 0, limit: u32::MAX, selector, attributes }
        };
        let (code, data, cpl) = match (mode, user) {
            (Mode::Real, _) => (small(0x9b), small(0x93), 0),
            (Mode::Virtual8086, _) => (small(0xf3), small(0xf3), 3),
            (Mode::Long, false) => (flat(KERNEL_CODE_64), flat(KERNEL_DATA), 0),
            (Mode::Long, true) => (flat(USER_CODE_64), flat(USER_DATA), 3),
            (_, false) => (flat(KERNEL_CODE_32), flat(KERNEL_DATA), 0),
            (_, true) => (flat(USER_CODE_32), flat(USER_DATA), 3),
        };
        for index in 0..6 {
            cpu.set_segment(index, if index == CS { code } else { data });
        }
        cpu.set_cpl(cpl);
        (cpu.rip, cpu.gpr[RSP], cpu.activity) = (start - code.base, stack - data.base, Activity::Running);
    }

    /// Runs until a handler is reached. A frame has an error code if its vector's exception has one.
    pub fn run_to_handler(&mut self) -> Frame {
        self.bench.run(10_000);
        let cpu = &self.bench.cpu;
        assert_eq!(cpu.activity, Activity::Halted, "at {:#x}", cpu.rip);
        let vector = u8::try_from(cpu.rip.wrapping_sub(HANDLERS + 1)).expect("halted outside the handlers");
        let size = match self.mode {
            Mode::Real => 2,
            _ if self.is_long() => 8,
            _ => 4,
        };
        let mut top = cpu.segment(faum_x86::bench::bits::SS).base + cpu.gpr[RSP];
        let has_error = matches!(vector, 8 | 10..=14 | 17) && self.mode != Mode::Real;
        let mut pop = || {
            top += size as u64;
            self.get(top - size as u64, size)
        };
        Frame { vector, error: has_error.then(&mut pop), rip: pop(), cs: pop() as u16, flags: pop(), rsp: pop() }
    }
}
