//! The meaning of each integer instruction, written once.
//!
//! A meaning is generic over `Machine`. Given the processor itself it is the interpreter; given the JIT's
//! emitter it generates code; given the JIT's analyser it lists what the instruction reads and writes.
//! Every step that can fault comes before the first that changes a register or a flag.

mod alu;
mod control;
mod moves;
mod operands;
mod shifts;
pub(crate) mod strings;

use crate::arithmetic::Binary;
use crate::fault::{Fault, Result};
use crate::flags::{Condition, Flags, ReadsFlags};
use crate::meaning::Meaning;
use crate::op::{Form, Op, Run, Shape};

pub(crate) use operands::{effective_address, explicit, patched, write_register};

/// The state that instructions act on.
pub(crate) trait Machine: ReadsFlags {
    /// All 64 bits of a general register.
    fn gpr(&mut self, number: u8) -> Self::Value;
    fn replace_gpr(&mut self, number: u8, value: Self::Value);
    /// The sum of the base and the scaled index of a memory operand.
    fn address_registers(&mut self, op: &Op) -> Self::Value;
    fn next_ip(&mut self) -> Self::Value;
    fn stack_size(&self) -> u8;

    /// With `update`, it faults as a write would.
    fn load(&mut self, segment: u8, offset: Self::Value, size: u8, update: bool) -> Result<Self::Value>;
    fn store(&mut self, segment: u8, offset: Self::Value, size: u8, value: Self::Value) -> Result<()>;
    fn fault_if(&mut self, condition: Self::Value, fault: Fault) -> Result<()>;
    /// Divides 128 bits by 64, and raises #DE unless the quotient fits 64 bits.
    fn divide(
        &mut self,
        signed: bool,
        high: Option<Self::Value>,
        low: Self::Value,
        by: Self::Value,
    ) -> Result<Self::Value>;

    /// False if nothing can see the flags that this instruction leaves.
    fn flags_matter(&self) -> bool;
    /// `carry`, if given, equals what the record implies and is cheaper.
    fn set_flags(&mut self, flags: Flags<Self::Value>, carry: Option<Self::Value>);
    fn set_flags_if(&mut self, condition: Self::Value, flags: Flags<Self::Value>);
    /// Sets CF, and OF if it is given, and keeps the other flags; with a condition, only if that is 1.
    #[inline(always)]
    fn set_carry(&mut self, condition: Option<Self::Value>, carry: Self::Value, overflow: Option<Self::Value>) {
        let patch = crate::flags::patch(self, carry, overflow);
        let flags = patched(self, patch);
        match condition {
            Some(condition) => self.set_flags_if(condition, flags),
            None => self.set_flags(flags, Some(carry)),
        }
    }
    fn direction_flag(&mut self) -> Self::Value;
    fn set_direction_flag(&mut self, set: bool);

    /// Raises #GP for a target outside the code segment, or one that is not canonical.
    fn check_target(&mut self, target: Self::Value) -> Result<()>;
    fn jump(&mut self, target: Self::Value);
    /// Jumps to `op`'s relative target, always or if a value of 0 or 1 equals the given truth.
    fn branch(&mut self, op: &Op, condition: Option<(Self::Value, bool)>) -> Result<()>;
}

/// Declares `execute` and `interpreter_for`. The interpreter gets a handler of its own for
/// each listed form at four bytes and at eight.
macro_rules! meanings {
    ($($name:ident => $function:path, $arguments:tt, [$($form:ident)*];)*) => {
        pub(crate) fn execute<M: Machine>(m: &mut M, op: &Op) -> Result<()> {
            match op.meaning {
                $(Meaning::$name => meanings!(@call $function, m, op, op.shape, $arguments),)*
                Meaning::Opaque => Err(Fault::UD),
            }
        }

        pub(crate) fn interpreter_for(meaning: Meaning, shape: Shape) -> Run {
            match (meaning, shape.form, shape.size) {
                $($(
                    (Meaning::$name, Form::$form, 8) => |cpu, op| {
                        meanings!(@call $function, cpu, op, Shape { size: 8, form: Form::$form }, $arguments)
                    },
                    (Meaning::$name, Form::$form, 4) => |cpu, op| {
                        meanings!(@call $function, cpu, op, Shape { size: 4, form: Form::$form }, $arguments)
                    },
                )*)*
                $((Meaning::$name, ..) => |cpu, op| meanings!(@call $function, cpu, op, op.shape, $arguments),)*
                (Meaning::Opaque, ..) => |_, _| Err(Fault::UD),
            }
        }
    };
    (@call $function:path, $m:expr, $op:expr, $shape:expr, ($($argument:expr),*)) => {
        $function($m, $op, $shape $(, $argument)*)
    };
}

meanings! {
    Nop => moves::nop, (), [];
    Mov => moves::mov, (), [RR RI RM MR MI];
    MovFar => moves::move_far, (), [];
    MovzxByte => moves::extend, (1, false), [RR RM];
    MovzxWord => moves::extend, (2, false), [RR RM];
    MovsxByte => moves::extend, (1, true), [];
    MovsxWord => moves::extend, (2, true), [];
    MovsxDword => moves::extend, (4, true), [RR RM];
    SpreadSign => moves::spread_sign, (), [];
    Lea => moves::lea, (), [RM];
    Xchg => moves::exchange, (), [];
    Bswap => moves::swap_bytes, (), [];
    Cmov => moves::conditional_move, (), [RR];
    Set => moves::set, (), [];
    Push => moves::push, (), [RR];
    Pop => moves::pop, (), [RR];
    Pusha => moves::push_all, (), [];
    Popa => moves::pop_all, (), [];
    Leave => moves::leave, (), [];
    Lahf => moves::load_ah, (), [];
    Sahf => moves::store_ah, (), [];
    SetCarry => moves::set_carry, (), [];
    Cmc => moves::complement_carry, (), [];
    SetDirection => moves::set_direction, (), [];

    Add => alu::simple, (Binary::Add, true), [RR RI RM MR MI];
    Sub => alu::simple, (Binary::Sub, true), [RR RI RM];
    Cmp => alu::simple, (Binary::Sub, false), [RR RI RM MR MI];
    And => alu::simple, (Binary::And, true), [RR RI RM];
    Test => alu::simple, (Binary::And, false), [RR RI];
    Or => alu::simple, (Binary::Or, true), [RR RI RM];
    Xor => alu::simple, (Binary::Xor, true), [RR RI RM];
    Clear => alu::clear, (), [RR];
    Adc => alu::chained, (Binary::Add), [];
    Sbb => alu::chained, (Binary::Sub), [];
    Inc => alu::step, (Binary::Add), [RR];
    Dec => alu::step, (Binary::Sub), [RR];
    Neg => alu::negate, (), [];
    Not => alu::complement, (), [RR];
    Xadd => alu::exchange_add, (), [];
    Cmpxchg => alu::compare_exchange, (), [];
    Mul => alu::multiply_wide, (false), [];
    ImulWide => alu::multiply_wide, (true), [];
    Imul => alu::multiply, (false), [RR];
    ImulImmediate => alu::multiply, (true), [RR];
    Div => alu::divide, (false), [];
    Idiv => alu::divide, (true), [];

    Shl => shifts::shift, (Binary::Shl), [RR RI];
    Shr => shifts::shift, (Binary::Shr), [RR RI];
    Sar => shifts::shift, (Binary::Sar), [RI];
    Rol => shifts::rotate, (Binary::Rol), [RI];
    Ror => shifts::rotate, (Binary::Ror), [RI];
    Rcl => shifts::rotate_through_carry, (true), [];
    Rcr => shifts::rotate_through_carry, (false), [];
    Shld => shifts::double_shift, (true), [];
    Shrd => shifts::double_shift, (false), [];
    Bt => shifts::bit_test, (None), [];
    Bts => shifts::bit_test, (Some(Binary::Or)), [];
    Btr => shifts::bit_test, (Some(Binary::And)), [];
    Btc => shifts::bit_test, (Some(Binary::Xor)), [];
    Bsf => shifts::bit_scan, (true), [];
    Bsr => shifts::bit_scan, (false), [];
    Popcnt => shifts::count_ones, (), [];

    Jo => control::conditional, (Condition::Overflow), [];
    Jb => control::conditional, (Condition::Below), [];
    Je => control::conditional, (Condition::Equal), [];
    Jbe => control::conditional, (Condition::BelowOrEqual), [];
    Js => control::conditional, (Condition::Sign), [];
    Jp => control::conditional, (Condition::Parity), [];
    Jl => control::conditional, (Condition::Less), [];
    Jle => control::conditional, (Condition::LessOrEqual), [];
    Jcxz => control::jump_if_no_count, (), [];
    Loop => control::count_down, (), [];
    Jmp => control::jump, (), [];
    JmpIndirect => control::jump_indirect, (), [];
    Call => control::call, (), [RI];
    CallIndirect => control::call_indirect, (), [];
    Ret => control::ret, (), [RI];

    Movs => strings::copy, (), [];
    Stos => strings::store, (), [];
    Lods => strings::load, (), [];
    Cmps => strings::compare, (true), [];
    Scas => strings::compare, (false), [];
}
