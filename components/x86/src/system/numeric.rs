//! The x87 instructions that compute, each as a function of the `Fpu` alone.
//!
//! Such a *step* cannot fault and touches neither memory nor other registers. `x87` does all that around it in
//! the interpreter, and compiled code does it inline, so that a call costs it no more than the arithmetic.

use std::cmp::Ordering;

use faum_x86_float::fpu::{Fpu, Layout, Source};
use faum_x86_float::transcendental::{self, Circular, Constant};
use faum_x86_float::{Format, Operation, x87};
use iced_x86::{CpuidFeature, Instruction, MemorySize, Mnemonic, OpKind, Register};

use crate::bits::flag;
use crate::flags::Condition;

/// What its last argument and its result mean is up to the instruction's `Traffic`. It must use none of the host's
/// floating point, whose flags compiled code collects for the guest's MXCSR.
pub(crate) type Step = extern "C" fn(&mut Fpu, &Numeric, u128) -> u128;

/// What passes between a step and the rest of the processor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Traffic {
    None,
    /// The argument is the memory operand.
    Reads,
    /// The result is for the memory operand, provided that all exceptions are masked.
    Writes,
    /// The argument is 1 if the condition holds, and else 0.
    Tests(Condition),
    /// The result is the status flags.
    SetsFlags,
}

#[derive(Clone, Copy)]
pub(crate) struct Numeric {
    pub step: Step,
    pub traffic: Traffic,
    /// Of the memory operand.
    pub layout: Layout,
    pub pops: u8,
    /// The places on the stack that the first and the last operand name.
    first: u8,
    last: u8,
}

/// The status flags after FCOMI or COMISS.
#[inline]
pub(super) fn order_flags(order: Option<Ordering>) -> u64 {
    match order {
        Some(Ordering::Greater) => 0,
        Some(Ordering::Less) => flag::CF,
        Some(Ordering::Equal) => flag::ZF,
        None => flag::ZF | flag::PF | flag::CF,
    }
}

/// Makes a step with a result.
macro_rules! giving {
    (|$fpu:pat_param, $it:pat_param, $bits:pat_param| $result:expr) => {{
        extern "C" fn step($fpu: &mut Fpu, $it: &Numeric, $bits: u128) -> u128 {
            $result
        }
        step as Step
    }};
}

/// Makes a step without one.
macro_rules! step {
    (|$fpu:pat_param, $it:pat_param, $bits:pat_param| $body:expr) => {
        giving!(|$fpu, $it, $bits| {
            $body;
            0
        })
    };
    (|$fpu:ident| $body:expr) => {
        step!(|$fpu, _, _| $body)
    };
}

/// Makes a step for a number in memory. The common layouts get their own, in which that is a constant.
macro_rules! by_layout {
    ($given:expr, $make:ident!(|$fpu:ident, $it:ident, $bits:pat_param, $layout:ident| $body:expr)) => {{
        macro_rules! with {
            ($value:expr) => {
                $make!(|$fpu, $it, $bits| {
                    let $layout = $value.unwrap_or($it.layout);
                    $body
                })
            };
        }
        match $given {
            Layout::Float(Format::Single) => with!(Some(Layout::Float(Format::Single))),
            Layout::Float(Format::Double) => with!(Some(Layout::Float(Format::Double))),
            Layout::Integer(32) => with!(Some(Layout::Integer(32))),
            _ => with!(None::<Layout>),
        }
    }};
}

fn place(register: Register) -> Option<u8> {
    register.is_st().then(|| register.number() as u8)
}

fn layout(instruction: &Instruction) -> Layout {
    match instruction.memory_size() {
        MemorySize::Float32 => Layout::Float(Format::Single),
        MemorySize::Float64 => Layout::Float(Format::Double),
        MemorySize::Float80 => Layout::Extended,
        MemorySize::Bcd => Layout::Bcd,
        size if instruction.mnemonic() == Mnemonic::Fisttp => Layout::Truncated(8 * size.size() as u32),
        size => Layout::Integer(8 * size.size() as u32),
    }
}

impl Numeric {
    /// `None` for every other instruction.
    pub(super) fn of(instruction: &Instruction) -> Option<Numeric> {
        use CpuidFeature::{FPU, FPU287, FPU387};
        use Mnemonic::*;
        let [FPU | FPU287 | FPU387, ..] = instruction.cpuid_features() else { return None };
        let (mnemonic, layout) = (instruction.mnemonic(), layout(instruction));
        let in_memory = instruction.op0_kind() == OpKind::Memory;
        let traffic = match mnemonic {
            Fst | Fist | Fstp | Fistp | Fisttp | Fbstp if in_memory => Traffic::Writes,
            _ if in_memory => Traffic::Reads,
            Fcmovb | Fcmovnb => Traffic::Tests(Condition::Below),
            Fcmove | Fcmovne => Traffic::Tests(Condition::Equal),
            Fcmovbe | Fcmovnbe => Traffic::Tests(Condition::BelowOrEqual),
            Fcmovu | Fcmovnu => Traffic::Tests(Condition::Parity),
            Fcomi | Fcomip | Fucomi | Fucomip => Traffic::SetsFlags,
            _ => Traffic::None,
        };
        let pops = match mnemonic {
            Fcompp | Fucompp => 2,
            Faddp | Fmulp | Fsubp | Fsubrp | Fdivp | Fdivrp | Fstp | Fistp | Fisttp | Fbstp | Ffreep => 1,
            Fcomp | Ficomp | Fucomp | Fcomip | Fucomip => 1,
            _ => 0,
        };
        // FCOMPP and FUCOMPP name no operand, and mean ST(1).
        let first = place(instruction.op0_register()).unwrap_or(1);
        let last = place(instruction.op1_register()).unwrap_or(first);
        let step = basic_step(mnemonic, in_memory.then_some(layout))
            .or_else(|| if in_memory { memory_step(mnemonic, layout) } else { stack_step(mnemonic) })?;
        Some(Numeric { step, traffic, layout, pops, first, last })
    }

    #[inline]
    fn other(&self) -> Source {
        Source::Register(self.last.into())
    }
}

/// Addition, subtraction, multiplication and division.
fn basic_step(mnemonic: Mnemonic, memory: Option<Layout>) -> Option<Step> {
    use Mnemonic::*;
    macro_rules! forms {
        ($operation:ident, $reversed:expr) => {
            match memory {
                Some(given) => by_layout!(
                    given,
                    step!(|fpu, it, bits, layout| {
                        fpu.arithmetic(Operation::$operation, $reversed, 0, Source::Memory(layout, bits as u64), false)
                    })
                ),
                None => step!(|fpu, it, _| {
                    fpu.arithmetic(Operation::$operation, $reversed, it.first.into(), it.other(), it.pops != 0)
                }),
            }
        };
    }
    Some(match mnemonic {
        Fadd | Faddp | Fiadd => forms!(Add, false),
        Fmul | Fmulp | Fimul => forms!(Multiply, false),
        Fsub | Fsubp | Fisub => forms!(Subtract, false),
        Fsubr | Fsubrp | Fisubr => forms!(Subtract, true),
        Fdiv | Fdivp | Fidiv => forms!(Divide, false),
        Fdivr | Fdivrp | Fidivr => forms!(Divide, true),
        _ => return None,
    })
}

fn memory_step(mnemonic: Mnemonic, given: Layout) -> Option<Step> {
    use Mnemonic::*;
    Some(match mnemonic {
        Fld | Fild | Fbld => by_layout!(given, step!(|fpu, it, bits, layout| fpu.load(layout, bits))),
        Fst | Fist | Fstp | Fistp | Fisttp | Fbstp => by_layout!(
            given,
            giving!(|fpu, it, _, layout| {
                let store = fpu.prepare_store(layout);
                fpu.finish_store(store, it.pops != 0);
                store.bits().unwrap_or_default()
            })
        ),
        Fcom | Ficom | Fcomp | Ficomp => by_layout!(
            given,
            step!(|fpu, it, bits, layout| { fpu.compare(Source::Memory(layout, bits as u64), false, it.pops.into()) })
        ),
        _ => return None,
    })
}

fn stack_step(mnemonic: Mnemonic) -> Option<Step> {
    use Mnemonic::*;
    Some(match mnemonic {
        Fld => step!(|fpu, it, _| fpu.load_register(it.last.into())),
        Fst | Fstp => step!(|fpu, it, _| fpu.store_register(it.last.into(), it.pops != 0)),
        Fstpnce => step!(|fpu, it, _| fpu.store_register_unchecked(it.last.into())),
        Fxch => step!(|fpu, it, _| fpu.exchange(it.last.into())),
        Ffree | Ffreep => step!(|fpu, it, _| fpu.free(it.last.into(), it.pops != 0)),
        Fincstp => step!(|fpu| fpu.rotate(1)),
        Fdecstp => step!(|fpu| fpu.rotate(7)),
        Fnop => giving!(|_, _, _| 0),
        Fcmovb | Fcmove | Fcmovbe | Fcmovu => step!(|fpu, it, holds| fpu.move_if(holds != 0, it.last.into())),
        Fcmovnb | Fcmovne | Fcmovnbe | Fcmovnu => step!(|fpu, it, holds| fpu.move_if(holds == 0, it.last.into())),

        Fldz => step!(|fpu| fpu.load(Layout::Integer(16), 0)),
        Fld1 => step!(|fpu| fpu.load(Layout::Integer(16), 1)),
        Fldpi => step!(|fpu| fpu.load_constant(Constant::Pi)),
        Fldln2 => step!(|fpu| fpu.load_constant(Constant::Ln2)),
        Fldl2e => step!(|fpu| fpu.load_constant(Constant::Log2E)),
        Fldl2t => step!(|fpu| fpu.load_constant(Constant::Log2Of10)),
        Fldlg2 => step!(|fpu| fpu.load_constant(Constant::Log10Of2)),

        Fcom | Fcomp | Fcompp => step!(|fpu, it, _| fpu.compare(it.other(), false, it.pops.into())),
        Fucom | Fucomp | Fucompp => step!(|fpu, it, _| fpu.compare(it.other(), true, it.pops.into())),
        Ftst => step!(|fpu| fpu.compare(Source::Memory(Layout::Integer(16), 0), false, 0)),
        Fcomi | Fcomip => giving!(|fpu, it, _| order_flags(fpu.order(it.other(), false, it.pops.into())).into()),
        Fucomi | Fucomip => giving!(|fpu, it, _| order_flags(fpu.order(it.other(), true, it.pops.into())).into()),
        Fxam => step!(|fpu| fpu.examine()),

        Fchs => step!(|fpu| fpu.change_sign(false)),
        Fabs => step!(|fpu| fpu.change_sign(true)),
        Fsqrt => step!(|fpu| fpu.sqrt()),
        Frndint => step!(|fpu| fpu.unary(x87::round_to_integer)),
        Fscale => step!(|fpu| fpu.scale()),
        Fxtract => step!(|fpu| fpu.extract()),
        Fprem => step!(|fpu| fpu.remainder(false)),
        Fprem1 => step!(|fpu| fpu.remainder(true)),
        F2xm1 => step!(|fpu| fpu.unary(transcendental::exp2_minus_1)),
        Fyl2x => step!(|fpu| fpu.binary_and_pop(|y, x, env| transcendental::scaled_log2(y, x, false, env))),
        Fyl2xp1 => step!(|fpu| fpu.binary_and_pop(|y, x, env| transcendental::scaled_log2(y, x, true, env))),
        Fpatan => step!(|fpu| fpu.binary_and_pop(transcendental::angle)),
        Fsin => step!(|fpu| fpu.circular(Circular::Sine)),
        Fcos => step!(|fpu| fpu.circular(Circular::Cosine)),
        Fsincos => step!(|fpu| fpu.sine_and_cosine()),
        Fptan => step!(|fpu| fpu.tangent()),
        _ => return None,
    })
}
