//! The x87's register stack and what each instruction does to it (volume 1, chapter 8).

use std::cmp::Ordering;
use std::mem::offset_of;

use crate::env::{DEFAULT_CONTROL, Env, Rounding, exception};
use crate::format::{F80, Format};
use crate::ordinary;
use crate::transcendental::{self, Circular, Constant};
use crate::value::{Class, Operation, Value};
use crate::x87::{self, Reduction};

const STACK_FAULT: u16 = 1 << 6;
/// The error summary bit and its twin, the busy bit.
const SUMMARY: u16 = 0x8080;
const C0: u16 = 1 << 8;
const C1: u16 = 1 << 9;
const C2: u16 = 1 << 10;
const C3: u16 = 1 << 14;
const TOP: u16 = 7 << 11;

/// A selector and an offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pointer {
    pub selector: u16,
    pub offset: u64,
}

/// The state of the x87, which MMX shares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fpu {
    /// By physical number, not by place on the stack.
    pub(crate) registers: [F80; 8],
    /// One bit for each physical register that is not empty.
    pub(crate) occupied: u8,
    pub(crate) control: u16,
    /// Without the top of the stack and the summary bits.
    status: u16,
    top: u8,
    pub last_instruction: Pointer,
    pub last_operand: Pointer,
    pub last_opcode: u16,
}

/// How a number is laid out in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Float(Format),
    Extended,
    /// A signed integer of this many bits.
    Integer(u32),
    /// The same, but stored without regard to the rounding control.
    Truncated(u32),
    Bcd,
}

impl Layout {
    #[inline]
    pub fn bytes(self) -> u8 {
        match self {
            Self::Float(format) => format.bits() as u8 / 8,
            Self::Integer(width) | Self::Truncated(width) => width as u8 / 8,
            Self::Extended | Self::Bcd => 10,
        }
    }

    /// The number that these bits stand for.
    #[inline]
    fn decode(self, bits: u128) -> Value {
        match self {
            Self::Float(format) => format.decode(bits as u64),
            Self::Extended => F80::from_bits(bits).value(),
            Self::Integer(width) | Self::Truncated(width) => Value::from_int(sign_extend(bits as u64, width)),
            Self::Bcd => x87::from_bcd(bits).value(),
        }
    }

    /// The same as a register holds it, if that is quickly done and raises nothing.
    #[inline(always)]
    fn widen(self, bits: u64) -> Option<F80> {
        match self {
            Self::Float(format) => ordinary::widen(format, bits),
            Self::Integer(width) => Some(ordinary::from_int(sign_extend(bits, width))),
            _ => None,
        }
    }
}

#[inline]
fn sign_extend(bits: u64, width: u32) -> i64 {
    (bits as i64) << (64 - width) >> (64 - width)
}

/// An operand of an arithmetic instruction.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// A place on the stack.
    Register(usize),
    Memory(Layout, u64),
}

/// A store to memory that is under way.
#[derive(Clone, Copy, Debug)]
pub struct Store {
    bits: u128,
    env: Env,
    underflows: bool,
}

impl Store {
    /// What to write, unless an unmasked exception forbids it.
    #[inline]
    pub fn bits(&self) -> Option<u128> {
        (self.env.unmasked() & !exception::PRECISION == 0).then_some(self.bits)
    }
}

impl Default for Fpu {
    /// The state after power-up.
    fn default() -> Self {
        Self { occupied: 0xff, control: 0x40, ..Self::initialised([F80::default(); 8]) }
    }
}

impl Fpu {
    /// Offsets for compiled code: the control word, and the registers by physical number.
    pub const CONTROL: usize = offset_of!(Fpu, control);
    pub const REGISTERS: usize = offset_of!(Fpu, registers);
    /// The two bytes that [`Self::enter_mmx`] sets.
    pub const TOP: usize = offset_of!(Fpu, top);
    pub const OCCUPIED: usize = offset_of!(Fpu, occupied);

    fn initialised(registers: [F80; 8]) -> Self {
        let (last_instruction, last_operand) = Default::default();
        Self {
            registers,
            occupied: 0,
            control: DEFAULT_CONTROL,
            status: 0,
            top: 0,
            last_instruction,
            last_operand,
            last_opcode: 0,
        }
    }

    /// FNINIT.
    pub fn initialise(&mut self) {
        *self = Self::initialised(self.registers);
    }

    #[inline]
    pub fn control_word(&self) -> u16 {
        self.control
    }

    #[inline]
    pub fn set_control_word(&mut self, word: u16) {
        self.control = word & 0x1f3f | 0x40;
    }

    #[inline]
    pub fn status_word(&self) -> u16 {
        self.status | u16::from(self.top) << 11 | if self.exception_pending() { SUMMARY } else { 0 }
    }

    pub(crate) fn set_status_word(&mut self, word: u16) {
        self.status = word & !(TOP | SUMMARY);
        self.top = (word >> 11) as u8 & 7;
    }

    /// Whether the next waiting instruction must report an error.
    #[inline]
    pub fn exception_pending(&self) -> bool {
        (self.status & !self.control) as u8 & exception::ALL != 0
    }

    /// FNCLEX.
    pub fn clear_exceptions(&mut self) {
        self.status &= !0xff;
    }

    #[inline]
    pub(crate) fn physical(&self, index: usize) -> usize {
        (usize::from(self.top) + index) & 7
    }

    #[inline]
    fn get(&self, index: usize) -> Option<F80> {
        let number = self.physical(index);
        (self.occupied >> number & 1 != 0).then(|| self.registers[number])
    }

    /// ST(`index`), unless it is empty.
    #[inline]
    fn value(&self, index: usize) -> Option<Value> {
        self.get(index).map(F80::value)
    }

    #[inline]
    fn set(&mut self, index: usize, value: F80) {
        let number = self.physical(index);
        self.registers[number] = value;
        self.occupied |= 1 << number;
    }

    /// FFREE, and with `pop` FFREEP.
    pub fn free(&mut self, index: usize, pop: bool) {
        self.occupied &= !(1 << self.physical(index));
        self.status &= !C1;
        self.pop(pop.into());
    }

    /// FINCSTP (1) and FDECSTP (7).
    pub fn rotate(&mut self, steps: usize) {
        self.top = self.physical(steps) as u8;
        self.status &= !C1;
    }

    #[inline]
    fn pop(&mut self, count: usize) {
        self.occupied &= (u8::MAX << count).rotate_left(self.top.into());
        self.top = self.physical(count) as u8;
    }

    #[inline]
    fn push(&mut self, value: F80) {
        self.top = self.physical(7) as u8;
        self.set(0, value);
    }

    #[inline]
    fn env(&self) -> Env {
        Env::x87(self.control)
    }

    /// Records an operation's flags; returns whether its result is to be written.
    #[inline(always)]
    fn record(&mut self, env: &Env) -> bool {
        let completes = env.unmasked() & exception::OF_OPERANDS == 0;
        self.status = self.status & !C1 | u16::from(env.flags()) | if completes && env.rounded_up { C1 } else { 0 };
        completes
    }

    /// Records a stack overflow or underflow; returns whether it is masked.
    #[cold]
    fn stack_fault(&mut self, overflow: bool) -> bool {
        self.status = self.status & !C1 | u16::from(exception::INVALID) | STACK_FAULT | if overflow { C1 } else { 0 };
        self.control as u8 & exception::INVALID != 0
    }

    /// Sets ST(`target`) to a result, which is `None` if an operand was empty, and pops.
    #[inline(always)]
    fn deliver(&mut self, target: usize, pop: bool, compute: impl FnOnce(&Self, &mut Env) -> Option<F80>) {
        let mut env = self.env();
        let result = compute(self, &mut env);
        if if result.is_some() { self.record(&env) } else { self.stack_fault(false) } {
            self.set(target, result.unwrap_or(F80::INDEFINITE));
            self.pop(pop.into());
        }
    }

    #[inline(always)]
    fn deliver_pushed(&mut self, result: Option<F80>, env: &Env) {
        if result.is_none() || self.get(7).is_some() {
            if self.stack_fault(result.is_some()) {
                self.push(F80::INDEFINITE);
            }
            return;
        }
        self.record(env);
        // A denormal is loaded even if that exception is unmasked.
        if env.unmasked() & exception::INVALID == 0 {
            self.push(result.unwrap_or(F80::INDEFINITE));
        }
    }

    /// Replaces ST(0) by one result and pushes another.
    fn deliver_two(&mut self, compute: impl FnOnce(Value, &mut Env) -> Option<(F80, F80)>) -> bool {
        let mut env = self.env();
        let (completes, (first, second)) = match self.value(0) {
            Some(a) if self.get(7).is_none() => match compute(a, &mut env) {
                Some(results) => (self.record(&env), results),
                None => return !self.record(&env),
            },
            a => (self.stack_fault(a.is_some()), (F80::INDEFINITE, F80::INDEFINITE)),
        };
        if completes {
            self.set(0, first);
            self.push(second);
        }
        true
    }

    /// FLD, FILD and FBLD from memory.
    #[inline(always)]
    pub fn load(&mut self, layout: Layout, bits: u128) {
        let mut env = self.env();
        let value = match layout {
            Layout::Extended => F80::from_bits(bits),
            _ if let Some(value) = layout.widen(bits as u64) => value,
            _ => x87::load(layout.decode(bits), &mut env),
        };
        self.deliver_pushed(Some(value), &env);
    }

    /// FLD ST(`index`).
    #[inline]
    pub fn load_register(&mut self, index: usize) {
        self.deliver_pushed(self.get(index), &self.env());
    }

    pub fn load_constant(&mut self, which: Constant) {
        let env = self.env();
        self.deliver_pushed(Some(transcendental::constant(which, &env)), &env);
    }

    /// The first half of FST, FIST and FBSTP to memory, which changes nothing: the write may yet fault.
    #[inline(always)]
    pub fn prepare_store(&self, layout: Layout) -> Store {
        let mut env = self.env();
        let source = self.get(0);
        let number = source.unwrap_or(F80::INDEFINITE);
        if source.is_none() {
            env.raised = exception::INVALID;
        }
        if let Layout::Truncated(_) = layout {
            env.rounding = Rounding::Zero;
        }
        let bits = match layout {
            Layout::Extended => number.to_bits(),
            Layout::Float(format) if let Some(bits) = ordinary::narrow(format, number, &mut env) => bits.into(),
            Layout::Float(format) => x87::store(format, number.value(), &mut env).into(),
            Layout::Integer(width) | Layout::Truncated(width) => ordinary::to_int(number, width, &mut env)
                .unwrap_or_else(|| number.value().to_int(width, &mut env))
                as u128,
            Layout::Bcd => x87::to_bcd(number.value(), &mut env),
        };
        Store { bits, env, underflows: source.is_none() }
    }

    /// The second half.
    #[inline(always)]
    pub fn finish_store(&mut self, store: Store, pop: bool) {
        self.pop((pop && store.bits().is_some()).into());
        self.record(&store.env);
        self.status |= if store.underflows { STACK_FAULT } else { 0 };
    }

    /// FST ST(`index`).
    #[inline]
    pub fn store_register(&mut self, index: usize, pop: bool) {
        self.deliver(index, pop, |fpu, _| fpu.get(0));
    }

    /// The undocumented FSTP encoding that takes no offence at an empty ST(0).
    pub fn store_register_unchecked(&mut self, index: usize) {
        if let Some(value) = self.get(0) {
            self.set(index, value);
        }
        self.free(0, true);
    }

    /// FXCH.
    #[inline]
    pub fn exchange(&mut self, index: usize) {
        let (a, b) = (self.get(0), self.get(index));
        self.status &= !C1;
        if (a.is_some() && b.is_some()) || self.stack_fault(false) {
            self.set(0, b.unwrap_or(F80::INDEFINITE));
            self.set(index, a.unwrap_or(F80::INDEFINITE));
        }
    }

    /// FCMOVcc.
    #[inline]
    pub fn move_if(&mut self, condition: bool, index: usize) {
        match self.get(0).and(self.get(index)) {
            Some(value) if condition => self.set(0, value),
            Some(_) => {}
            None => self.deliver(0, false, |_, _| None),
        }
    }

    /// The operand, unless it is an empty register.
    fn source(&self, source: Source) -> Option<Value> {
        match source {
            Source::Register(index) => self.value(index),
            Source::Memory(layout, bits) => Some(layout.decode(bits.into())),
        }
    }

    #[inline(always)]
    fn ordinary_source(&self, source: Source) -> Option<F80> {
        match source {
            Source::Register(index) => self.get(index),
            Source::Memory(layout, bits) => layout.widen(bits),
        }
    }

    /// Like `deliver` for a short cut, which may give up. Says whether it has not.
    #[inline(always)]
    fn try_deliver(
        &mut self,
        mut env: Env,
        target: usize,
        pop: bool,
        compute: impl FnOnce(F80, &mut Env) -> Option<F80>,
    ) -> bool {
        let Some(old) = self.get(target) else { return false };
        let Some(result) = compute(old, &mut env) else { return false };
        self.record(&env);
        self.registers[self.physical(target)] = result;
        self.pop(pop.into());
        true
    }

    #[inline(always)]
    fn try_arithmetic(
        &mut self,
        env: Env,
        operation: Operation,
        reversed: bool,
        target: usize,
        source: Source,
        pop: bool,
    ) -> bool {
        let Some(other) = self.ordinary_source(source) else { return false };
        self.try_deliver(
            env,
            target,
            pop,
            #[inline(always)]
            |own, env| {
                let (a, b) = if reversed { (other, own) } else { (own, other) };
                ordinary::arithmetic(operation, a, b, env)
            },
        )
    }

    /// ST(`target`) = ST(`target`) `operation` `source`, or with `reversed` the other way round.
    #[inline(always)]
    pub fn arithmetic(&mut self, operation: Operation, reversed: bool, target: usize, source: Source, pop: bool) {
        // With a constant control word, rounding folds to a few instructions.
        let env = Env::x87(DEFAULT_CONTROL);
        if self.control != DEFAULT_CONTROL || !self.try_arithmetic(env, operation, reversed, target, source, pop) {
            self.general_arithmetic(operation, reversed, target, source, pop);
        }
    }

    #[inline(never)]
    fn general_arithmetic(&mut self, operation: Operation, reversed: bool, target: usize, source: Source, pop: bool) {
        if self.control != DEFAULT_CONTROL && self.try_arithmetic(self.env(), operation, reversed, target, source, pop)
        {
            return;
        }
        self.deliver(target, pop, |fpu, env| {
            let (a, b) = (fpu.value(target)?, fpu.source(source)?);
            Some(if reversed { x87::arithmetic(operation, b, a, env) } else { x87::arithmetic(operation, a, b, env) })
        });
    }

    /// FSQRT.
    pub fn sqrt(&mut self) {
        if !self.try_deliver(self.env(), 0, false, ordinary::sqrt) {
            self.unary(x87::sqrt);
        }
    }

    /// ST(0) = `function`(ST(0)).
    pub fn unary(&mut self, function: fn(Value, &mut Env) -> F80) {
        self.deliver(0, false, |fpu, env| Some(function(fpu.value(0)?, env)));
    }

    /// ST(1) = `function`(ST(1), ST(0)), and pops.
    pub fn binary_and_pop(&mut self, function: fn(Value, Value, &mut Env) -> F80) {
        self.deliver(1, true, |fpu, env| Some(function(fpu.value(1)?, fpu.value(0)?, env)));
    }

    /// FCHS, or with `clear` FABS.
    #[inline]
    pub fn change_sign(&mut self, clear: bool) {
        let change = |word: u16| if clear { word & !F80::SIGN } else { word ^ F80::SIGN };
        self.deliver(0, false, |fpu, _| fpu.get(0).map(|a| F80 { sign_exponent: change(a.sign_exponent), ..a }));
    }

    /// FSCALE.
    pub fn scale(&mut self) {
        self.deliver(0, false, |fpu, env| Some(x87::scale(fpu.value(0)?, fpu.value(1)?, env)));
    }

    /// FXTRACT.
    pub fn extract(&mut self) {
        self.deliver_two(|a, env| Some(x87::extract(a, env)));
    }

    /// FPREM, or with `nearest` FPREM1.
    pub fn remainder(&mut self, nearest: bool) {
        let mut progress = Reduction::Undefined;
        self.deliver(0, false, |fpu, env| {
            let (result, reduction) = x87::remainder(fpu.value(0)?, fpu.value(1)?, nearest, env);
            if env.unmasked() & exception::OF_OPERANDS == 0 {
                progress = reduction;
            }
            Some(result)
        });
        match progress {
            Reduction::Undefined => self.status &= !C2,
            Reduction::Partial => self.set_condition(C2),
            Reduction::Complete(quotient) => {
                let quotient = u16::from(quotient);
                self.set_condition(((quotient >> 2) * C0) | ((quotient >> 1 & 1) * C3) | ((quotient & 1) * C1));
            }
        }
    }

    #[inline]
    fn set_condition(&mut self, bits: u16) {
        self.status = self.status & !(C0 | C1 | C2 | C3) | bits;
    }

    /// FSIN and FCOS.
    pub fn circular(&mut self, function: Circular) {
        let mut in_range = true;
        self.deliver(0, false, |fpu, env| {
            let result = transcendental::circular(function, fpu.value(0)?, env);
            in_range = result.is_some();
            result.or(fpu.get(0))
        });
        self.note_range(in_range);
    }

    /// FPTAN.
    pub fn tangent(&mut self) {
        let in_range = self.deliver_two(|a, env| {
            let tangent = transcendental::circular(Circular::Tangent, a, env)?;
            Some((tangent, if tangent.value().is_nan() { tangent } else { F80::ONE }))
        });
        self.note_range(in_range);
    }

    /// FSINCOS.
    pub fn sine_and_cosine(&mut self) {
        let in_range = self.deliver_two(|a, env| {
            transcendental::circular(Circular::Sine, a, env).zip(transcendental::circular(Circular::Cosine, a, env))
        });
        self.note_range(in_range);
    }

    fn note_range(&mut self, in_range: bool) {
        self.status = self.status & !C2 | if in_range { 0 } else { C2 };
    }

    /// FCOMI and FUCOMI: orders ST(0) and `other`, then pops.
    #[inline(always)]
    pub fn order(&mut self, other: Source, quiet: bool, pops: usize) -> Option<Ordering> {
        if let (Some(a), Some(b)) = (self.get(0), self.ordinary_source(other))
            && let Some(order) = ordinary::compare(a, b)
        {
            self.pop(pops);
            return Some(order);
        }
        self.general_order(other, quiet, pops)
    }

    #[inline(never)]
    fn general_order(&mut self, other: Source, quiet: bool, pops: usize) -> Option<Ordering> {
        let (mut env, c1) = (self.env(), self.status & C1);
        let (order, completes) = match self.value(0).zip(self.source(other)) {
            Some((a, b)) => {
                let outcome = (a.compare(b, quiet, &mut env), self.record(&env));
                self.status |= c1;
                outcome
            }
            None => (None, self.stack_fault(false)),
        };
        self.pop(if completes { pops } else { 0 });
        order
    }

    /// FCOM, FUCOM, FICOM and FTST: the same, into the condition codes.
    #[inline(always)]
    pub fn compare(&mut self, other: Source, quiet: bool, pops: usize) {
        let bits = match self.order(other, quiet, pops) {
            Some(Ordering::Greater) => 0,
            Some(Ordering::Less) => C0,
            Some(Ordering::Equal) => C3,
            None => C0 | C2 | C3,
        };
        self.set_condition(bits);
    }

    /// FXAM.
    pub fn examine(&mut self) {
        let class = match self.value(0).map(Value::class) {
            Some(Class::Unsupported) => 0,
            Some(Class::QuietNan | Class::SignallingNan) => C0,
            Some(Class::Normal) => C2,
            Some(Class::Infinity) => C2 | C0,
            Some(Class::Zero) => C3,
            Some(Class::Denormal) => C3 | C2,
            None => C3 | C0,
        };
        self.set_condition(class | if self.registers[self.physical(0)].is_negative() { C1 } else { 0 });
    }

    /// What every MMX instruction does to the stack; EMMS leaves it `empty`.
    #[inline]
    pub fn enter_mmx(&mut self, empty: bool) {
        self.top = 0;
        self.occupied = if empty { 0 } else { 0xff };
    }

    #[inline]
    pub fn mmx(&self, number: usize) -> u64 {
        self.registers[number & 7].significand
    }

    #[inline]
    pub fn set_mmx(&mut self, number: usize, value: u64) {
        self.registers[number & 7] = F80 { significand: value, sign_exponent: 0xffff };
    }
}
