//! Model-specific registers and the time-stamp counter (volume 4). An unknown register raises #GP.

use iced_x86::{Instruction, Mnemonic};

use crate::Cpu;
use crate::bits::{FS, GS, PHYSICAL_BITS, RAX, RCX, RDX, cr0, cr4, efer, is_canonical};
use crate::fault::{Fault, Result};
use crate::segment::Segment;

const TSC: u32 = 0x10;
const PLATFORM_ID: u32 = 0x17;
const APIC_BASE: u32 = 0x1b;
const FEATURE_CONTROL: u32 = 0x3a;
const MICROCODE_REVISION: u32 = 0x8b;
const MTRR_CAPABILITIES: u32 = 0xfe;
const SYSENTER_CS: u32 = 0x174;
const SYSENTER_ESP: u32 = 0x175;
const SYSENTER_EIP: u32 = 0x176;
const MACHINE_CHECK_CAPABILITIES: u32 = 0x179;
const MACHINE_CHECK_STATUS: u32 = 0x17a;
const MISC_ENABLE: u32 = 0x1a0;
const DEBUG_CONTROL: u32 = 0x1d9;
const PAT: u32 = 0x277;
const MTRR_DEFAULT: u32 = 0x2ff;
const EFER: u32 = 0xc000_0080;
const STAR: u32 = 0xc000_0081;
const LSTAR: u32 = 0xc000_0082;
const CSTAR: u32 = 0xc000_0083;
const SYSCALL_MASK: u32 = 0xc000_0084;
const FS_BASE: u32 = 0xc000_0100;
const GS_BASE: u32 = 0xc000_0101;
const KERNEL_GS_BASE: u32 = 0xc000_0102;
const TSC_AUX: u32 = 0xc000_0103;

/// Eight variable ranges, the fixed ranges and write combining.
const MTRRS: u64 = 0x508;
/// Fast strings on; branch trace store and event sampling unavailable.
const MISC_DEFAULT: u64 = 0x1801;

/// The registers that are only storage. Memory types are kept, but have no effect.
pub(super) struct Registers {
    pub sysenter_cs: u64,
    pub sysenter_esp: u64,
    pub sysenter_eip: u64,
    pub star: u64,
    pub lstar: u64,
    pub syscall_mask: u64,
    cstar: u64,
    kernel_gs_base: u64,
    tsc_offset: u64,
    pub(super) tsc_aux: u64,
    machine_check_status: u64,
    misc_enable: u64,
    pat: u64,
    mtrr_default: u64,
    variable_ranges: [u64; 16],
    fixed_ranges: [u64; 11],
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            sysenter_cs: 0,
            sysenter_esp: 0,
            sysenter_eip: 0,
            star: 0,
            lstar: 0,
            syscall_mask: 0,
            cstar: 0,
            kernel_gs_base: 0,
            tsc_offset: 0,
            tsc_aux: 0,
            machine_check_status: 0,
            misc_enable: MISC_DEFAULT,
            pat: 0x0007_0406_0007_0406,
            mtrr_default: 0,
            variable_ranges: [0; 16],
            fixed_ranges: [0; 11],
        }
    }
}

/// Whether a value may be written to a register.
type Rule = fn(u64) -> bool;

fn is_memory_type(byte: u8) -> bool {
    matches!(byte, 0 | 1 | 4..=6)
}

impl Registers {
    fn find(&mut self, number: u32) -> Result<(&mut u64, Rule)> {
        let (any, narrow): (Rule, Rule) = (|_| true, |value| value >> 32 == 0);
        let memory_types: Rule = |value| value.to_le_bytes().into_iter().all(is_memory_type);
        let index = number as usize & 15;
        Ok(match number {
            SYSENTER_CS => (&mut self.sysenter_cs, any),
            SYSENTER_ESP => (&mut self.sysenter_esp, is_canonical),
            SYSENTER_EIP => (&mut self.sysenter_eip, is_canonical),
            STAR => (&mut self.star, any),
            LSTAR => (&mut self.lstar, is_canonical),
            CSTAR => (&mut self.cstar, is_canonical),
            SYSCALL_MASK => (&mut self.syscall_mask, narrow),
            KERNEL_GS_BASE => (&mut self.kernel_gs_base, is_canonical),
            TSC_AUX => (&mut self.tsc_aux, narrow),
            MACHINE_CHECK_STATUS => (&mut self.machine_check_status, |value| value < 8),
            MISC_ENABLE => (&mut self.misc_enable, any),
            PAT => {
                (&mut self.pat, |value| value.to_le_bytes().into_iter().all(|byte| is_memory_type(byte) || byte == 7))
            }
            MTRR_DEFAULT => (&mut self.mtrr_default, |value| value & !0xcff == 0 && is_memory_type(value as u8)),
            0x200..0x210 if index & 1 == 0 => (&mut self.variable_ranges[index], |base| {
                base >> PHYSICAL_BITS == 0 && base & 0xf00 == 0 && is_memory_type(base as u8)
            }),
            0x200..0x210 => (&mut self.variable_ranges[index], |mask| mask >> PHYSICAL_BITS == 0 && mask & 0x7ff == 0),
            0x250 => (&mut self.fixed_ranges[0], memory_types),
            0x258 | 0x259 => (&mut self.fixed_ranges[index - 7], memory_types),
            0x268..0x270 => (&mut self.fixed_ranges[index - 5], memory_types),
            _ => return Err(Fault::GP0),
        })
    }
}

fn time_stamp(cpu: &Cpu) -> u64 {
    time_stamp_after(cpu, cpu.instructions())
}

#[inline]
pub(crate) fn time_stamp_after(cpu: &Cpu, instructions: u64) -> u64 {
    cpu.cycles_after(instructions).wrapping_add(cpu.system.msrs.tsc_offset)
}

fn set_edx_eax(cpu: &mut Cpu, value: u64) {
    (cpu.gpr[RDX], cpu.gpr[RAX]) = (value >> 32, value & 0xffff_ffff);
}

/// RDTSC and RDTSCP.
pub(super) fn rdtsc(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    Fault::GP0.unless(cpu.cpl == 0 || cpu.cr4 & cr4::TSD == 0)?;
    set_edx_eax(cpu, time_stamp(cpu));
    if instruction.mnemonic() == Mnemonic::Rdtscp {
        cpu.gpr[RCX] = cpu.system.msrs.tsc_aux;
    }
    Ok(())
}

pub(super) fn rdmsr(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let value = match cpu.gpr[RCX] as u32 {
        TSC => time_stamp(cpu),
        APIC_BASE => cpu.system.apic.base_register(),
        EFER => cpu.efer,
        FS_BASE => cpu.segments[FS].base,
        GS_BASE => cpu.segments[GS].base,
        MTRR_CAPABILITIES => MTRRS,
        MICROCODE_REVISION => 1 << 32,
        // Locked, with nothing enabled.
        FEATURE_CONTROL => 1,
        PLATFORM_ID | MACHINE_CHECK_CAPABILITIES | DEBUG_CONTROL => 0,
        number => *cpu.system.msrs.find(number)?.0,
    };
    set_edx_eax(cpu, value);
    Ok(())
}

pub(super) fn wrmsr(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let value = cpu.gpr[RDX] << 32 | cpu.gpr[RAX] & 0xffff_ffff;
    match cpu.gpr[RCX] as u32 {
        TSC => cpu.system.msrs.tsc_offset = value.wrapping_sub(cpu.cycles()),
        APIC_BASE => {
            Fault::GP0.unless(value >> PHYSICAL_BITS == 0 && value & 0x6ff == 0)?;
            cpu.system.apic.set_base_register(value);
            cpu.forget_physical(0..u64::MAX);
            cpu.end_slice();
        }
        EFER => {
            let changes_mode = (value ^ cpu.efer) & efer::LME != 0 && cpu.cr0 & cr0::PG != 0;
            Fault::GP0.unless(value & !(efer::SCE | efer::LME | efer::LMA | efer::NXE) == 0 && !changes_mode)?;
            cpu.set_control(cpu.cr0, cpu.cr4, value & !efer::LMA | cpu.efer & efer::LMA);
        }
        number @ (FS_BASE | GS_BASE) => {
            Fault::GP0.unless(is_canonical(value))?;
            set_base(cpu, if number == FS_BASE { FS } else { GS }, value);
        }
        MICROCODE_REVISION => {}
        // Branches are neither recorded nor trapped.
        DEBUG_CONTROL => Fault::GP0.unless(value < 4)?,
        number => {
            let (register, allows) = cpu.system.msrs.find(number)?;
            Fault::GP0.unless(allows(value))?;
            *register = value;
        }
    }
    Ok(())
}

fn set_base(cpu: &mut Cpu, index: usize, base: u64) {
    cpu.set_segment(index, Segment { base, ..cpu.segments[index] });
}

pub(super) fn swapgs(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    cpu.require_supervisor()?;
    let base = std::mem::replace(&mut cpu.system.msrs.kernel_gs_base, cpu.segments[GS].base);
    set_base(cpu, GS, base);
    Ok(())
}
