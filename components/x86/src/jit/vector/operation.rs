//! Which vector instructions are compiled, and what each of them does.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F32X4, F64, F64X2, I8X16, I16X8, I32X4, I64X2};
use cranelift_codegen::ir::{Opcode, Type};
use iced_x86::CpuidFeature::{MMX, SSE, SSE2, SSE3};
use iced_x86::{Instruction, Mnemonic, OpKind};

use crate::operand::uses_mmx;

/// An MMX register is the low half of a vector whose high half means nothing.
#[derive(Clone, Copy)]
pub(in crate::jit) enum Operation {
    /// The destination becomes the source, cut to so many bytes.
    Move(u8),
    StoreHigh,
    /// Each byte is chosen from the destination's 16, the source's 16, or zeros.
    Shuffle([u8; 16]),
    Zero,
    Lanes(Opcode, Type),
    AndNot,
    CompareLanes(IntCC, Type),
    MultiplyEven,
    MultiplyAdd,
    /// Whether the words are signed.
    MultiplyHigh(bool),
    SumOfDifferences,
    Pack(Opcode, Type),
    InsertWord(u8),
    ExtractWord(u8),
    Shift(Opcode, Type),
    Signs(Type),
    /// The type is that of a lane for a scalar operation.
    Float(Opcode, Type),
    /// MIN or MAX: the destination if it compares so with the source.
    Choose(FloatCC, Type),
    CompareToFlags(Type),
    FromInteger(Type),
    /// Whether it truncates, or else rounds to nearest.
    ToInteger(Type, bool),
    CompareToMask(FloatCC, Type),
    /// To the other precision, from this type.
    Convert(Type),
}

pub(super) const ZERO_BYTE: u8 = 32;

/// Picks lanes of `size` bytes, numbered through the destination and then the source.
fn lanes(size: u8, pick: impl Fn(u8) -> u8) -> Operation {
    Operation::Shuffle(std::array::from_fn(|byte| pick(byte as u8 / size) * size + byte as u8 % size))
}

pub(in crate::jit) fn classify(instruction: &Instruction) -> Option<Operation> {
    use Mnemonic::*;
    use Operation::*;
    let (registers, mmx) = ([instruction.op0_register(), instruction.op1_register()], uses_mmx(instruction));
    if mmx == registers.iter().any(|register| register.is_xmm())
        || !matches!(instruction.cpuid_features(), [MMX | SSE | SSE2 | SSE3])
    {
        return None;
    }
    let width = if mmx { 8 } else { 16 };
    let interleave = |size: u8, high: bool| {
        lanes(size, |lane| lane / 2 + if high { width / 2 / size } else { 0 } + lane % 2 * (16 / size))
    };
    let (stores, loads) = (instruction.op0_kind() == OpKind::Memory, instruction.op1_kind() == OpKind::Memory);
    let immediate = instruction.immediate8();
    let field = |lane: u8| immediate >> (2 * lane) & 3;
    Some(match instruction.mnemonic() {
        Movaps | Movapd | Movups | Movupd | Movdqa | Movdqu | Lddqu | Movntps | Movntpd | Movntdq => Move(16),
        Movd => Move(4),
        Movq if registers[0].is_mm() => Move(16),
        Movq | Movntq => Move(8),
        Movss if loads || stores => Move(4),
        Movsd if loads || stores => Move(8),
        Movlps | Movlpd if stores => Move(8),
        Movhps | Movhpd if stores => StoreHigh,
        Movss => lanes(4, |lane| if lane == 0 { 4 } else { lane }),
        Movsd | Movlps | Movlpd => lanes(8, |lane| 2 - lane),
        Movhlps => lanes(8, |lane| 3 - 2 * lane),
        Movsldup => lanes(4, |lane| 4 + (lane & 2)),
        Movshdup => lanes(4, |lane| 4 + (lane | 1)),
        Movddup => lanes(8, |_| 2),
        Movhps | Movhpd | Movlhps | Punpcklqdq | Unpcklpd => interleave(8, false),
        Punpckhqdq | Unpckhpd => interleave(8, true),
        Punpckldq | Unpcklps => interleave(4, false),
        Punpckhdq | Unpckhps => interleave(4, true),
        Punpcklwd => interleave(2, false),
        Punpckhwd => interleave(2, true),
        Punpcklbw => interleave(1, false),
        Punpckhbw => interleave(1, true),
        Pshufd => lanes(4, |lane| 4 + field(lane)),
        Pshufw | Pshuflw => lanes(2, |lane| 8 + if lane < 4 { field(lane) } else { lane }),
        Pshufhw => lanes(2, |lane| 8 + if lane < 4 { lane } else { 4 + field(lane - 4) }),
        Shufps => lanes(4, |lane| field(lane) + lane / 2 * 4),
        Shufpd => lanes(8, |lane| (immediate >> lane & 1) + 2 * lane),
        Pslldq => lanes(1, |byte| byte.checked_sub(immediate).unwrap_or(ZERO_BYTE)),
        Psrldq => lanes(1, |byte| byte.checked_add(immediate).filter(|&from| from < 16).unwrap_or(ZERO_BYTE)),

        Pxor | Xorps | Xorpd if registers[0] == registers[1] => Zero,
        Pxor | Xorps | Xorpd => Lanes(Opcode::Bxor, I8X16),
        Pand | Andps | Andpd => Lanes(Opcode::Band, I8X16),
        Por | Orps | Orpd => Lanes(Opcode::Bor, I8X16),
        Pandn | Andnps | Andnpd => AndNot,
        Pmuludq => MultiplyEven,
        Pmovmskb => Signs(I8X16),
        Movmskps => Signs(I32X4),
        Movmskpd => Signs(I64X2),
        Pcmpeqb => CompareLanes(IntCC::Equal, I8X16),
        Pcmpeqw => CompareLanes(IntCC::Equal, I16X8),
        Pcmpeqd => CompareLanes(IntCC::Equal, I32X4),
        Pcmpgtb => CompareLanes(IntCC::SignedGreaterThan, I8X16),
        Pcmpgtw => CompareLanes(IntCC::SignedGreaterThan, I16X8),
        Pcmpgtd => CompareLanes(IntCC::SignedGreaterThan, I32X4),
        Psllw => Shift(Opcode::Ishl, I16X8),
        Pslld => Shift(Opcode::Ishl, I32X4),
        Psllq => Shift(Opcode::Ishl, I64X2),
        Psrlw => Shift(Opcode::Ushr, I16X8),
        Psrld => Shift(Opcode::Ushr, I32X4),
        Psrlq => Shift(Opcode::Ushr, I64X2),
        Psraw => Shift(Opcode::Sshr, I16X8),
        Psrad => Shift(Opcode::Sshr, I32X4),
        Pmaddwd => MultiplyAdd,
        Pmulhw => MultiplyHigh(true),
        Pmulhuw => MultiplyHigh(false),
        Psadbw => SumOfDifferences,
        Pinsrw => InsertWord(immediate % (width / 2)),
        Pextrw => ExtractWord(immediate % (width / 2)),
        Packsswb => Pack(Opcode::Snarrow, I16X8),
        Packssdw => Pack(Opcode::Snarrow, I32X4),
        Packuswb => Pack(Opcode::Unarrow, I16X8),
        mnemonic => return integer_operation(mnemonic).or_else(|| float_operation(mnemonic, immediate)),
    })
}

fn integer_operation(mnemonic: Mnemonic) -> Option<Operation> {
    use Mnemonic::*;
    let (opcode, lanes) = match mnemonic {
        Paddb => (Opcode::Iadd, I8X16),
        Paddw => (Opcode::Iadd, I16X8),
        Paddd => (Opcode::Iadd, I32X4),
        Paddq => (Opcode::Iadd, I64X2),
        Psubb => (Opcode::Isub, I8X16),
        Psubw => (Opcode::Isub, I16X8),
        Psubd => (Opcode::Isub, I32X4),
        Psubq => (Opcode::Isub, I64X2),
        Paddsb => (Opcode::SaddSat, I8X16),
        Paddsw => (Opcode::SaddSat, I16X8),
        Paddusb => (Opcode::UaddSat, I8X16),
        Paddusw => (Opcode::UaddSat, I16X8),
        Psubsb => (Opcode::SsubSat, I8X16),
        Psubsw => (Opcode::SsubSat, I16X8),
        Psubusb => (Opcode::UsubSat, I8X16),
        Psubusw => (Opcode::UsubSat, I16X8),
        Pminub => (Opcode::Umin, I8X16),
        Pmaxub => (Opcode::Umax, I8X16),
        Pminsw => (Opcode::Smin, I16X8),
        Pmaxsw => (Opcode::Smax, I16X8),
        Pavgb => (Opcode::AvgRound, I8X16),
        Pavgw => (Opcode::AvgRound, I16X8),
        Pmullw => (Opcode::Imul, I16X8),
        _ => return None,
    };
    Some(Operation::Lanes(opcode, lanes))
}

fn float_operation(mnemonic: Mnemonic, immediate: u8) -> Option<Operation> {
    use Mnemonic::*;
    use Operation::*;
    let predicate = {
        use FloatCC::*;
        let negations = [NotEqual, UnorderedOrGreaterThanOrEqual, UnorderedOrGreaterThan, Ordered];
        [[Equal, LessThan, LessThanOrEqual, Unordered], negations][immediate as usize >> 2 & 1][immediate as usize & 3]
    };
    let shape = |forms: [Mnemonic; 4]| {
        forms.iter().position(|&form| form == mnemonic).map(|form| [F32, F64, F32X4, F64X2][form])
    };
    let operation = match mnemonic {
        _ if let Some(shape) = shape([Addss, Addsd, Addps, Addpd]) => Float(Opcode::Fadd, shape),
        _ if let Some(shape) = shape([Subss, Subsd, Subps, Subpd]) => Float(Opcode::Fsub, shape),
        _ if let Some(shape) = shape([Mulss, Mulsd, Mulps, Mulpd]) => Float(Opcode::Fmul, shape),
        _ if let Some(shape) = shape([Divss, Divsd, Divps, Divpd]) => Float(Opcode::Fdiv, shape),
        _ if let Some(shape) = shape([Sqrtss, Sqrtsd, Sqrtps, Sqrtpd]) => Float(Opcode::Sqrt, shape),
        _ if let Some(shape) = shape([Minss, Minsd, Minps, Minpd]) => Choose(FloatCC::LessThan, shape),
        _ if let Some(shape) = shape([Maxss, Maxsd, Maxps, Maxpd]) => Choose(FloatCC::GreaterThan, shape),
        _ if let Some(shape) = shape([Cmpss, Cmpsd, Cmpps, Cmppd]) => CompareToMask(predicate, shape),
        _ if let Some(shape) = shape([Cvtsi2ss, Cvtsi2sd, Cvtdq2ps, Cvtdq2pd]) => FromInteger(shape),
        _ if let Some(shape) = shape([Cvtss2sd, Cvtsd2ss, Cvtps2pd, Cvtpd2ps]) => Convert(shape),
        Comiss | Ucomiss => CompareToFlags(F32),
        Comisd | Ucomisd => CompareToFlags(F64),
        Cvtss2si | Cvttss2si => ToInteger(F32, mnemonic == Cvttss2si),
        Cvtsd2si | Cvttsd2si => ToInteger(F64, mnemonic == Cvttsd2si),
        Cvtps2dq | Cvttps2dq => ToInteger(F32X4, mnemonic == Cvttps2dq),
        _ => return None,
    };
    cfg!(target_arch = "x86_64").then_some(operation)
}

impl Operation {
    pub fn is_float(self) -> bool {
        use Operation::*;
        matches!(
            self,
            Float(..)
                | Choose(..)
                | CompareToFlags(_)
                | FromInteger(_)
                | ToInteger(..)
                | CompareToMask(..)
                | Convert(_)
        )
    }
}
