//! CPUID.
//!
//! The processor reports the family and model of an in-order Atom. Like that one it never executes
//! speculatively, and operating systems know to leave their costly defences against speculation off.

use iced_x86::Instruction;

use crate::Cpu;
use crate::bits::{PHYSICAL_BITS, RAX, RBX, RCX, RDX};
use crate::fault::Result;

/// Family, model and stepping, as in EDX after reset.
pub(crate) const SIGNATURE: u32 = 0x106ca;

const VENDOR: &[u8] = b"GenuineIntel";
const BRAND: &[u8] = b"faum virtual x86-64 processor";
const LAST_BASIC: u32 = 7;
const EXTENDED: u32 = 0x8000_0000;
const LAST_EXTENDED: u32 = 0x8000_0008;
const LINE_BYTES: u32 = 64;

/// Leaf 1, EDX: FPU, DE, PSE, TSC, MSR, PAE, MCE, CX8, SEP, MTRR, PGE, MCA, CMOV, PAT, PSE-36,
/// CLFSH, MMX, FXSR, SSE, SSE2.
const FEATURES: u32 = bits(&[0, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 15, 16, 17, 19, 23, 24, 25, 26]);
const APIC: u32 = 1 << 9;
/// Leaf 1, ECX: SSE3, CMPXCHG16B, POPCNT, and that this is a virtual machine.
const MORE_FEATURES: u32 = bits(&[0, 13, 23, 31]);
/// Leaf 6, EAX.
const TIMER_ALWAYS_RUNS: u32 = 1 << 2;
/// Leaf 7, EBX: SMEP, fast string moves.
const STRUCTURED_FEATURES: u32 = bits(&[7, 9]);
/// Leaf 0x80000001, EDX: NX, 1 GiB pages, RDTSCP, long mode.
const EXTENDED_FEATURES: u32 = bits(&[20, 26, 27, 29]);
const SYSCALL: u32 = 1 << 11;
/// Leaf 0x80000001, ECX.
const LAHF_IN_64_BIT_MODE: u32 = 1;
/// Leaf 0x80000007, EDX.
const INVARIANT_TSC: u32 = 1 << 8;

/// Caches are not modelled, but libraries size their buffers by them: type, level and KiB.
const CACHES: [(u32, u32, u32); 3] = [(1, 1, 32), (2, 1, 32), (3, 2, 2048)];
const WAYS: u32 = 8;
/// The same caches as leaf 2 encodes them.
const CACHE_DESCRIPTORS: u32 = 0x2c_30_7d;

const fn bits(numbers: &[u32]) -> u32 {
    match numbers {
        [] => 0,
        [first, rest @ ..] => 1 << *first | bits(rest),
    }
}

/// Four bytes of a string that goes on with zeros.
fn word(text: &[u8], index: u32) -> u32 {
    text.iter().skip(4 * index as usize).take(4).rfold(0, |word, &byte| word << 8 | u32::from(byte))
}

/// EAX, EBX, ECX and EDX.
fn leaf(cpu: &Cpu, number: u32, subleaf: u32) -> [u32; 4] {
    match number {
        0 => [LAST_BASIC, word(VENDOR, 0), word(VENDOR, 2), word(VENDOR, 1)],
        1 => {
            let apic = if cpu.system.apic.enabled() { APIC } else { 0 };
            [SIGNATURE, 1 << 16 | (LINE_BYTES / 8) << 8, MORE_FEATURES, FEATURES | apic]
        }
        2 => [1, 0, 0, CACHE_DESCRIPTORS],
        4 => CACHES.get(subleaf as usize).map_or([0; 4], |&(kind, level, kib)| {
            [kind | level << 5 | 1 << 8, (WAYS - 1) << 22 | (LINE_BYTES - 1), kib * 1024 / WAYS / LINE_BYTES - 1, 0]
        }),
        6 => [TIMER_ALWAYS_RUNS, 0, 0, 0],
        7 if subleaf == 0 => [0, STRUCTURED_FEATURES, 0, 0],
        EXTENDED => [LAST_EXTENDED, 0, 0, 0],
        0x8000_0001 => [0, 0, LAHF_IN_64_BIT_MODE, EXTENDED_FEATURES | if cpu.is_64() { SYSCALL } else { 0 }],
        0x8000_0002..=0x8000_0004 => [0, 1, 2, 3].map(|index| word(BRAND, 4 * (number - 0x8000_0002) + index)),
        0x8000_0006 => [0, 0, CACHES[2].2 << 16 | 6 << 12 | LINE_BYTES, 0],
        0x8000_0007 => [0, 0, 0, INVARIANT_TSC],
        LAST_EXTENDED => [48 << 8 | PHYSICAL_BITS, 0, 0, 0],
        // No hypervisor interface is offered.
        3 | 5 | 7 | 0x4000_0000..0x5000_0000 | 0x8000_0005 => [0; 4],
        _ => leaf(cpu, LAST_BASIC, subleaf),
    }
}

pub(super) fn cpuid(cpu: &mut Cpu, _: &Instruction) -> Result<()> {
    let values = leaf(cpu, cpu.gpr[RAX] as u32, cpu.gpr[RCX] as u32);
    [cpu.gpr[RAX], cpu.gpr[RBX], cpu.gpr[RCX], cpu.gpr[RDX]] = values.map(u64::from);
    Ok(())
}
