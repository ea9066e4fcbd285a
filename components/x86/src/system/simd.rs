//! MMX, SSE, SSE2 and SSE3: operands, faults, moves, and floating point across the lanes.

use std::cmp::Ordering;

use faum_x86_float::Format::{self, Double, Single};
use faum_x86_float::Operation::{self, Divide, Multiply, Subtract};
use faum_x86_float::{Env, sse};
use iced_x86::{Instruction, Mnemonic, OpKind, Register};

use super::numeric::order_flags;
use super::packed::{self, Lane};
use super::x87::report_pending;
use super::{Handler, UNDEFINED};
use crate::Cpu;
use crate::bits::{MXCSR_MASK, RDI, cr0, cr4, flag, mask};
use crate::fault::{Fault, Result};
use crate::operand::{needs_alignment, uses_mmx};

const LOW_HALF: u128 = u64::MAX as u128;

/// A handler that sets the first operand to a function of the second.
macro_rules! moves {
    (|$source:ident, $instruction:pat_param| $result:expr) => {
        |cpu, instruction| {
            run(cpu, instruction, |cpu| {
                let ($source, $instruction) = (read(cpu, instruction, 1)?, instruction);
                write(cpu, instruction, $result)
            })
        }
    };
}

/// A handler that sets a register to a function of itself and the second operand.
macro_rules! combines {
    (|$a:pat_param, $b:ident, $instruction:pat_param| $result:expr) => {
        |cpu, instruction| {
            run(cpu, instruction, |cpu| {
                let ($a, $b, $instruction) = (read(cpu, instruction, 0)?, read(cpu, instruction, 1)?, instruction);
                write(cpu, instruction, $result)
            })
        }
    };
}

/// The same under MXCSR.
macro_rules! computes {
    (|$a:pat_param, $b:ident, $instruction:pat_param, $env:ident| $result:expr) => {
        |cpu, instruction| {
            require_sse(cpu)?;
            run(cpu, instruction, |cpu| {
                let ($a, $b, $instruction) = (read(cpu, instruction, 0)?, read(cpu, instruction, 1)?, instruction);
                let result = under_mxcsr(cpu, instruction, |$env| $result)?;
                write(cpu, instruction, result)
            })
        }
    };
}

/// Returns the handler for whichever of an operation's packed and scalar forms `$mnemonic` is.
macro_rules! four_forms {
    ($mnemonic:expr, [$ps:pat, $ss:pat, $pd:pat, $sd:pat], $lane:expr) => {
        match $mnemonic {
            $ps => return computes!(|a, b, it, env| each_lane::<4>(Single, a, b, it, env, $lane)),
            $ss => return computes!(|a, b, it, env| each_lane::<1>(Single, a, b, it, env, $lane)),
            $pd => return computes!(|a, b, it, env| each_lane::<2>(Double, a, b, it, env, $lane)),
            $sd => return computes!(|a, b, it, env| each_lane::<1>(Double, a, b, it, env, $lane)),
            _ => {}
        }
    };
}

pub(super) fn handler(instruction: &Instruction) -> Handler {
    use Mnemonic::*;
    let stores = instruction.op0_kind() == OpKind::Memory;
    let loads = instruction.op1_kind() == OpKind::Memory;
    match instruction.mnemonic() {
        Movaps | Movapd | Movups | Movupd | Movdqa | Movdqu | Lddqu => moves!(|value, _| value),
        Movntps | Movntpd | Movntdq | Movntq | Movdq2q | Movq2dq => moves!(|value, _| value),
        Movss | Movsd if loads || stores => moves!(|value, _| value),
        Movlps | Movlpd if stores => moves!(|value, _| value),
        Movhps | Movhpd if stores => moves!(|value, _| value >> 64),
        Movd | Movq => moves!(|value, _| value & LOW_HALF),
        Movss => combines!(|a, b, _| with_lane(a, 32, 0, b as u64)),
        Movsd | Movlps | Movlpd => combines!(|a, b, _| with_lane(a, 64, 0, b as u64)),
        Movhps | Movhpd => combines!(|a, b, _| with_lane(a, 64, 1, b as u64)),
        Movddup => moves!(|value, _| u64::join([value as u64; 2])),
        Movsldup => moves!(|value, _| u32::join([0, 0, 2, 2].map(|index| u32::split(value)[index]))),
        Movshdup => moves!(|value, _| u32::join([1, 1, 3, 3].map(|index| u32::split(value)[index]))),
        Pmovmskb => moves!(|value, _| packed::signs(value, 8).into()),
        Movmskps => moves!(|value, _| packed::signs(value, 32).into()),
        Movmskpd => moves!(|value, _| packed::signs(value, 64).into()),
        Pextrw => moves!(|value, it| {
            lane(value, 16, u32::from(it.immediate8()) & if uses_mmx(it) { 3 } else { 7 }).into()
        }),
        Maskmovq | Maskmovdqu => |cpu, instruction| run(cpu, instruction, |cpu| store_masked(cpu, instruction)),
        Emms => |cpu, _| require_mmx(cpu).map(|()| cpu.fpu.enter_mmx(true)),
        Stmxcsr => |cpu, it| require_sse(cpu).and_then(|()| cpu.set_operand(it, 0, cpu.mxcsr.into())),
        Ldmxcsr => load_mxcsr,
        mnemonic if packed::operate(mnemonic, 0, 0, 0, false).is_some() => {
            combines!(|a, b, it| packed::operate(it.mnemonic(), a, b, it.immediate8(), uses_mmx(it)).unwrap_or(a))
        }
        mnemonic => arithmetic_handler(mnemonic),
    }
}

fn arithmetic_handler(mnemonic: Mnemonic) -> Handler {
    use Mnemonic::*;
    use Operation::Add;
    four_forms!(mnemonic, [Addps, Addss, Addpd, Addsd], basic(Add));
    four_forms!(mnemonic, [Subps, Subss, Subpd, Subsd], basic(Subtract));
    four_forms!(mnemonic, [Mulps, Mulss, Mulpd, Mulsd], basic(Multiply));
    four_forms!(mnemonic, [Divps, Divss, Divpd, Divsd], basic(Divide));
    four_forms!(mnemonic, [Sqrtps, Sqrtss, Sqrtpd, Sqrtsd], |format, _, b, _, env| sse::sqrt(format, b, env));
    four_forms!(mnemonic, [Minps, Minss, Minpd, Minsd], |f, a, b, _, env| sse::select(f, Ordering::Less, a, b, env));
    four_forms!(mnemonic, [Maxps, Maxss, Maxpd, Maxsd], |f, a, b, _, env| sse::select(f, Ordering::Greater, a, b, env));
    four_forms!(mnemonic, [Cmpps, Cmpss, Cmppd, Cmpsd], |format, a, b, predicate, env| {
        u64::from(sse::satisfies(format, predicate, a, b, env)).wrapping_neg()
    });
    match mnemonic {
        Rcpps => combines!(|a, b, _| convert(a, b, 4, [32, 32], |x| sse::reciprocal(x, false))),
        Rcpss => combines!(|a, b, _| convert(a, b, 1, [32, 32], |x| sse::reciprocal(x, false))),
        Rsqrtps => combines!(|a, b, _| convert(a, b, 4, [32, 32], |x| sse::reciprocal(x, true))),
        Rsqrtss => combines!(|a, b, _| convert(a, b, 1, [32, 32], |x| sse::reciprocal(x, true))),
        Comiss => |cpu, instruction| compare(cpu, instruction, Single, false),
        Comisd => |cpu, instruction| compare(cpu, instruction, Double, false),
        Ucomiss => |cpu, instruction| compare(cpu, instruction, Single, true),
        Ucomisd => |cpu, instruction| compare(cpu, instruction, Double, true),
        Addsubps => computes!(|a, b, _, env| alternate(Single, a, b, env)),
        Addsubpd => computes!(|a, b, _, env| alternate(Double, a, b, env)),
        Haddps => computes!(|a, b, _, env| horizontal(Single, Add, [a, b], env)),
        Haddpd => computes!(|a, b, _, env| horizontal(Double, Add, [a, b], env)),
        Hsubps => computes!(|a, b, _, env| horizontal(Single, Subtract, [a, b], env)),
        Hsubpd => computes!(|a, b, _, env| horizontal(Double, Subtract, [a, b], env)),
        _ => conversion_handler(mnemonic),
    }
}

fn conversion_handler(mnemonic: Mnemonic) -> Handler {
    use Mnemonic::*;
    match mnemonic {
        Cvtss2sd => computes!(|a, b, _, env| convert(a, b, 1, [32, 64], |x| sse::convert(Single, Double, x, env))),
        Cvtps2pd => computes!(|_, b, _, env| convert(0, b, 2, [32, 64], |x| sse::convert(Single, Double, x, env))),
        Cvtsd2ss => computes!(|a, b, _, env| convert(a, b, 1, [64, 32], |x| sse::convert(Double, Single, x, env))),
        Cvtpd2ps => computes!(|_, b, _, env| convert(0, b, 2, [64, 32], |x| sse::convert(Double, Single, x, env))),

        Cvtsi2ss => computes!(|a, b, it, env| with_lane(a, 32, 0, sse::from_int(Single, integer(it, b), env))),
        Cvtsi2sd => computes!(|a, b, it, env| with_lane(a, 64, 0, sse::from_int(Double, integer(it, b), env))),
        Cvtpi2ps => computes!(|a, b, _, env| from_integers(Single, a, b, 2, env)),
        Cvtdq2ps => computes!(|a, b, _, env| from_integers(Single, a, b, 4, env)),
        Cvtpi2pd | Cvtdq2pd => computes!(|a, b, _, env| from_integers(Double, a, b, 2, env)),

        Cvtss2si | Cvttss2si | Cvtps2pi | Cvttps2pi | Cvtps2dq | Cvttps2dq => {
            computes!(|_, b, it, env| to_integers(Single, b, it, env))
        }
        Cvtsd2si | Cvttsd2si | Cvtpd2pi | Cvttpd2pi | Cvtpd2dq | Cvttpd2dq => {
            computes!(|_, b, it, env| to_integers(Double, b, it, env))
        }
        _ => UNDEFINED,
    }
}

#[inline(always)]
fn require_sse(cpu: &Cpu) -> Result<()> {
    match cpu.mode.sse {
        true => Ok(()),
        false if cpu.cr0 & cr0::EM != 0 || cpu.cr4 & cr4::OSFXSR == 0 => Err(Fault::UD),
        false => Err(Fault::NM),
    }
}

fn require_mmx(cpu: &Cpu) -> Result<()> {
    Fault::UD.unless(cpu.cr0 & cr0::EM == 0)?;
    Fault::NM.unless(cpu.cr0 & cr0::TS == 0)?;
    report_pending(cpu)
}

/// Runs an instruction if the registers that it names are available.
#[inline(always)]
fn run(cpu: &mut Cpu, instruction: &Instruction, body: impl FnOnce(&mut Cpu) -> Result<()>) -> Result<()> {
    let mmx = uses_mmx(instruction);
    if !mmx || instruction.op0_register().is_xmm() || instruction.op1_register().is_xmm() {
        require_sse(cpu)?;
    }
    if mmx {
        require_mmx(cpu)?;
    }
    body(cpu)?;
    if mmx {
        cpu.fpu.enter_mmx(false);
    }
    Ok(())
}

/// The place of a 16-byte operand, which all but a few instructions need aligned.
fn wide_operand(cpu: &Cpu, instruction: &Instruction) -> Result<(usize, u64)> {
    let (segment, offset) = cpu.memory_operand(instruction);
    let aligned = cpu.windows[segment].base.wrapping_add(offset) & 15 == 0;
    Fault::GP0.unless(aligned || !needs_alignment(instruction))?;
    Ok((segment, offset))
}

/// Any operand, zero-extended.
#[inline(always)]
fn read(cpu: &mut Cpu, instruction: &Instruction, number: u32) -> Result<u128> {
    match instruction.op_register(number) {
        register if register.is_xmm() => Ok(cpu.xmm[(register as usize - Register::XMM0 as usize) & 15]),
        register => read_other(cpu, instruction, number, register),
    }
}

fn read_other(cpu: &mut Cpu, instruction: &Instruction, number: u32, register: Register) -> Result<u128> {
    if register.is_mm() {
        return Ok(cpu.fpu.mmx(register.number()).into());
    }
    if instruction.op_kind(number) != OpKind::Memory || instruction.memory_size().size() < 16 {
        return cpu.operand(instruction, number).map(u128::from);
    }
    let (mut bytes, (segment, offset)) = ([0; 16], wide_operand(cpu, instruction)?);
    cpu.read_bytes(segment, offset, &mut bytes)?;
    Ok(u128::from_le_bytes(bytes))
}

/// Sets the first operand to as much of `value` as it holds.
#[inline(always)]
fn write(cpu: &mut Cpu, instruction: &Instruction, value: u128) -> Result<()> {
    match instruction.op0_register() {
        register if register.is_xmm() => cpu.xmm[(register as usize - Register::XMM0 as usize) & 15] = value,
        register => write_other(cpu, instruction, register, value)?,
    }
    Ok(())
}

fn write_other(cpu: &mut Cpu, instruction: &Instruction, register: Register, value: u128) -> Result<()> {
    if register.is_mm() {
        cpu.fpu.set_mmx(register.number(), value as u64);
        return Ok(());
    }
    if instruction.op0_kind() != OpKind::Memory || instruction.memory_size().size() < 16 {
        return cpu.set_operand(instruction, 0, value as u64);
    }
    let (segment, offset) = wide_operand(cpu, instruction)?;
    cpu.write_bytes(segment, offset, &value.to_le_bytes())
}

/// MASKMOVQ and MASKMOVDQU.
fn store_masked(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    let width = match instruction.op0_kind() {
        OpKind::MemorySegDI => 2,
        OpKind::MemorySegEDI => 4,
        _ => 8,
    };
    let (segment, start) = (instruction.memory_segment().number(), cpu.gpr[RDI] & mask(width));
    cpu.check_write(segment, start, instruction.op1_register().size() as u64)?;
    let (bytes, selected) = (read(cpu, instruction, 1)?, packed::signs(read(cpu, instruction, 2)?, 8));
    for index in (0..16).filter(|index| selected >> index & 1 != 0) {
        cpu.write(segment, start.wrapping_add(index.into()), 1, lane(bytes, 8, index))?;
    }
    Ok(())
}

fn load_mxcsr(cpu: &mut Cpu, instruction: &Instruction) -> Result<()> {
    require_sse(cpu)?;
    let value = cpu.operand(instruction, 0)? as u32;
    Fault::GP0.unless(value & !MXCSR_MASK == 0)?;
    cpu.mxcsr = value;
    Ok(())
}

/// Computes a result, records its flags, and faults if one of them is unmasked.
#[inline(always)]
fn under_mxcsr<T>(cpu: &mut Cpu, instruction: &Instruction, compute: impl FnOnce(&mut Env) -> T) -> Result<T> {
    let mut env = Env::sse(cpu.mxcsr);
    let result = compute(&mut env);
    cpu.mxcsr |= u32::from(env.flags());
    if env.unmasked() == 0 {
        return Ok(result);
    }
    if uses_mmx(instruction) {
        cpu.fpu.enter_mmx(false);
    }
    Err(if cpu.cr4 & cr4::OSXMMEXCPT != 0 { Fault::XM } else { Fault::UD })
}

#[inline(always)]
fn lane(register: u128, bits: u32, index: u32) -> u64 {
    (register >> (bits * index)) as u64 & u64::MAX >> (64 - bits)
}

#[inline(always)]
fn with_lane(register: u128, bits: u32, index: u32, value: u64) -> u128 {
    let field = u128::from(u64::MAX >> (64 - bits)) << (bits * index);
    register & !field | u128::from(value) << (bits * index) & field
}

/// Replaces the first `count` lanes of `register` by a function of their index.
#[inline(always)]
fn fill(mut register: u128, bits: u32, count: u32, mut value: impl FnMut(u32) -> u64) -> u128 {
    for index in 0..count {
        register = with_lane(register, bits, index, value(index));
    }
    register
}

#[inline(always)]
fn each_lane<const COUNT: u32>(
    format: Format,
    a: u128,
    b: u128,
    instruction: &Instruction,
    env: &mut Env,
    operation: impl Fn(Format, u64, u64, u8, &mut Env) -> u64,
) -> u128 {
    let (bits, immediate) = (format.bits(), instruction.immediate8());
    fill(a, bits, COUNT, |index| operation(format, lane(a, bits, index), lane(b, bits, index), immediate, env))
}

#[inline(always)]
fn basic(operation: Operation) -> impl Fn(Format, u64, u64, u8, &mut Env) -> u64 {
    move |format, a, b, _, env| sse::arithmetic(format, operation, a, b, env)
}

/// ADDSUB.
fn alternate(format: Format, a: u128, b: u128, env: &mut Env) -> u128 {
    let bits = format.bits();
    fill(0, bits, 128 / bits, |index| {
        let operation = if index & 1 == 0 { Subtract } else { Operation::Add };
        sse::arithmetic(format, operation, lane(a, bits, index), lane(b, bits, index), env)
    })
}

/// HADD and HSUB.
fn horizontal(format: Format, operation: Operation, sources: [u128; 2], env: &mut Env) -> u128 {
    let (bits, count) = (format.bits(), 128 / format.bits());
    fill(0, bits, count, |index| {
        let (source, first) = (sources[(2 * index / count) as usize], 2 * index % count);
        sse::arithmetic(format, operation, lane(source, bits, first), lane(source, bits, first + 1), env)
    })
}

/// Converts the first `count` lanes of `b` into those of `a`, whose width may differ.
#[inline(always)]
fn convert(a: u128, b: u128, count: u32, [from, to]: [u32; 2], mut change: impl FnMut(u64) -> u64) -> u128 {
    fill(a, to, count, |index| change(lane(b, from, index)))
}

/// The second operand as a signed integer of 32 or 64 bits.
fn integer(instruction: &Instruction, value: u128) -> i64 {
    let wide = instruction.op1_register().is_gpr64()
        || (instruction.op1_kind() == OpKind::Memory && instruction.memory_size().size() == 8);
    if wide { value as i64 } else { (value as i32).into() }
}

#[inline(always)]
fn from_integers(format: Format, a: u128, b: u128, count: u32, env: &mut Env) -> u128 {
    convert(a, b, count, [32, format.bits()], |x| sse::from_int(format, (x as i32).into(), env))
}

/// Converts as many lanes as the first operand has room for.
#[inline(always)]
fn to_integers(format: Format, b: u128, instruction: &Instruction, env: &mut Env) -> u128 {
    use Mnemonic::{Cvttpd2dq, Cvttpd2pi, Cvttps2dq, Cvttps2pi, Cvttsd2si, Cvttss2si};
    let truncate =
        matches!(instruction.mnemonic(), Cvttss2si | Cvttsd2si | Cvttps2pi | Cvttpd2pi | Cvttps2dq | Cvttpd2dq);
    let (count, bits) = match instruction.op0_register() {
        register if register.is_xmm() => (128 / format.bits(), 32),
        register if register.is_mm() => (2, 32),
        register => (1, 8 * register.size() as u32),
    };
    convert(0, b, count, [format.bits(), bits], |x| sse::to_int(format, x, bits, truncate, env) as u64)
}

/// COMIS and UCOMIS.
#[inline(always)]
fn compare(cpu: &mut Cpu, instruction: &Instruction, format: Format, quiet: bool) -> Result<()> {
    require_sse(cpu)?;
    let [a, b] = [read(cpu, instruction, 0)?, read(cpu, instruction, 1)?].map(|value| lane(value, format.bits(), 0));
    let order = under_mxcsr(cpu, instruction, |env| sse::compare(format, a, b, quiet, env))?;
    cpu.set_status(flag::STATUS, order_flags(order));
    Ok(())
}
