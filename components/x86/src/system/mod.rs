//! The instructions and events that run as plain Rust in every tier. They follow Intel's manual.

mod apic;
mod control;
mod cpuid;
mod descriptor;
mod events;
mod flags;
mod fxsave;
mod integer;
mod interrupt;
mod io;
mod msr;
mod numeric;
mod packed;
mod returns;
mod segments;
mod simd;
mod stack;
mod syscall;
mod task;
mod transfer;
mod x87;

use faum_x86_float::fpu::Fpu;
use iced_x86::{CpuidFeature, Instruction, Mnemonic, Register};

pub(crate) use self::cpuid::SIGNATURE;
pub(crate) use self::events::{
    apic_message, apic_read, apic_write, interrupt_waiting, poll_timer, take_interrupt, take_nmi,
};
pub(crate) use self::interrupt::deliver_fault;
pub(crate) use self::io::check_io;
pub(crate) use self::msr::time_stamp_after;
pub(crate) use self::numeric::{Numeric, Traffic};
pub(crate) use self::x87::run_numeric;
use crate::Cpu;
use crate::bits::flag;
use crate::fault::{Fault, Result};
use crate::mode::Activity;

pub(crate) const TSC_AUX_OFFSET: usize = std::mem::offset_of!(Cpu, system.msrs.tsc_aux);

/// The state that only these paths look at.
#[derive(Default)]
pub(crate) struct System {
    apic: apic::Apic,
    msrs: msr::Registers,
    /// From the delivery of an NMI to the next IRET.
    nmi_blocked: bool,
    /// The instruction count at which a load of SS holds debug exceptions off.
    pub debug_shadow: Option<u64>,
    /// The level of FERR.
    numeric_error: bool,
}

type Handler = fn(&mut Cpu, &Instruction) -> Result<()>;

/// What executes an instruction that has no meaning in `semantics`.
pub(crate) enum Executor {
    Handler(Handler),
    Numeric(Numeric),
}

const UNDEFINED: Handler = |_, _| Err(Fault::UD);

/// Resets `Fpu` and `System`, after the rest of the processor.
pub(crate) fn reset(cpu: &mut Cpu, hard: bool) {
    let before = std::mem::take(&mut cpu.system);
    if before.numeric_error {
        cpu.platform.set_numeric_error(false);
    }
    if hard {
        cpu.fpu = Fpu::default();
    } else {
        cpu.system.msrs = before.msrs;
        cpu.system.apic.set_base_register(before.apic.base_register());
    }
}

/// Chooses it, once at decoding.
pub(crate) fn executor(instruction: &Instruction) -> Executor {
    Numeric::of(instruction).map_or_else(|| Executor::Handler(handler(instruction)), Executor::Numeric)
}

fn handler(instruction: &Instruction) -> Handler {
    use CpuidFeature::{FPU, FPU287, FPU387, MMX, SSE, SSE2, SSE3};
    use Mnemonic::*;
    match instruction.mnemonic() {
        Mov => move_handler(instruction.op0_register(), instruction.op1_register()),
        Push => segments::push,
        Pop => segments::pop,
        Lds | Les | Lfs | Lgs | Lss => segments::load_far_pointer,
        Lgdt | Lidt => segments::load_table,
        Sgdt | Sidt => segments::store_table,
        Lldt => segments::lldt,
        Ltr => segments::ltr,
        Sldt | Str => segments::store_selector,
        Lar | Lsl | Verr | Verw => segments::inspect,
        Arpl => segments::arpl,

        Jmp | Call => transfer::jump_or_call,
        Retf => returns::far_return,
        Iret | Iretd | Iretq => returns::iret,
        Int | Int1 | Int3 | Into => interrupt::software,
        Syscall => syscall::syscall,
        Sysret | Sysretq => syscall::sysret,
        Sysenter => syscall::sysenter,
        Sysexit | Sysexitq => syscall::sysexit,
        Swapgs => msr::swapgs,

        Pushf | Pushfd | Pushfq => flags::pushf,
        Popf | Popfd | Popfq => flags::popf,
        Cli => flags::cli,
        Sti => flags::sti,
        In => io::input,
        Out => io::output,

        Clts => control::clts,
        Lmsw => control::lmsw,
        Smsw => |cpu, instruction| cpu.set_operand(instruction, 0, cpu.cr0),
        Hlt => |cpu, _| cpu.require_supervisor().map(|()| cpu.stop(Activity::Halted)),
        // The TLB is coherent and there are no caches.
        Invlpg | Invd | Wbinvd | Wbnoinvd => |cpu, _| cpu.require_supervisor(),
        Lfence | Mfence | Sfence => |_, _| Ok(()),
        Clflush => |cpu, instruction| cpu.operand(instruction, 0).map(drop),
        Cpuid => cpuid::cpuid,
        Rdmsr => msr::rdmsr,
        Wrmsr => msr::wrmsr,
        Rdtsc | Rdtscp => msr::rdtsc,
        // There are no performance counters, so every index is out of range.
        Rdpmc => |_, _| Err(Fault::GP0),

        Aaa | Aas => integer::adjust_unpacked,
        Daa | Das => integer::adjust_packed,
        Aam => integer::aam,
        Aad => integer::aad,
        Bound => integer::bound,
        Cmpxchg8b | Cmpxchg16b => integer::compare_exchange_pair,
        Enter => integer::enter,
        Salc => |cpu, _| cpu.set_operand_al((cpu.rflags() & flag::CF).wrapping_neg()),
        Xlatb => |cpu, instruction| cpu.operand(instruction, 0).and_then(|byte| cpu.set_operand_al(byte)),

        Wait => x87::wait,
        Fxsave | Fxsave64 => fxsave::fxsave,
        Fxrstor | Fxrstor64 => fxsave::fxrstor,
        _ => match instruction.cpuid_features() {
            [FPU | FPU287 | FPU387, ..] => x87::handler(instruction),
            [MMX | SSE | SSE2 | SSE3] => simd::handler(instruction),
            _ => UNDEFINED,
        },
    }
}

fn move_handler(to: Register, from: Register) -> Handler {
    match () {
        () if to.is_segment_register() => segments::move_to,
        () if from.is_segment_register() => segments::move_from,
        () if to.is_cr() => control::write_control,
        () if from.is_cr() => control::read_control,
        () if to.is_dr() => control::write_debug,
        () if from.is_dr() => control::read_debug,
        () => UNDEFINED,
    }
}

impl Cpu {
    fn require_supervisor(&self) -> Result<()> {
        Fault::GP0.unless(self.cpl == 0)
    }

    /// Whether a selector names a descriptor, as it does outside real and virtual-8086 mode.
    fn uses_descriptors(&self) -> bool {
        self.is_protected() && !self.is_v86()
    }

    fn set_operand_al(&mut self, value: u64) -> Result<()> {
        self.set_register(Register::AL, value);
        Ok(())
    }
}
