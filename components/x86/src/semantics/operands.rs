//! Reading and writing the operands of an instruction.

use super::Machine;
use crate::arithmetic::Binary::{Add, And, Or, Shl, Shr, Sub};
use crate::arithmetic::Unary;
use crate::bits::{RSP, SS, mask};
use crate::fault::Result;
use crate::flags::{self, Flags, Kind};
use crate::op::{Form, HIGH_BYTE, Op, Shape};

#[inline(always)]
pub(super) fn read_register<M: Machine>(m: &mut M, number: u8, size: u8) -> M::Value {
    let mut value = m.gpr(number & 15);
    if size == 1 && number >= HIGH_BYTE {
        value = m.with(Shr, 4, value, 8);
    }
    m.unary(Unary::Truncate, size, value)
}

#[inline(always)]
pub(crate) fn write_register<M: Machine>(m: &mut M, number: u8, size: u8, value: M::Value) {
    let mut value = m.unary(Unary::Truncate, size, value);
    if size < 4 {
        let shift = if number >= HIGH_BYTE { 8 } else { 0 };
        let (old, placed) = (m.gpr(number & 15), m.with(Shl, 8, value, shift));
        let kept = m.with(And, 8, old, !(mask(size) << shift));
        value = m.binary(Or, 8, kept, placed);
    }
    m.replace_gpr(number & 15, value);
}

#[inline(always)]
pub(crate) fn effective_address<M: Machine>(m: &mut M, op: &Op) -> M::Value {
    let registers = m.address_registers(op);
    m.with(Add, op.address_size, registers, op.displacement as u64)
}

#[inline(always)]
pub(super) fn source<M: Machine>(m: &mut M, op: &Op, Shape { size, form }: Shape) -> Result<M::Value> {
    match form {
        Form::RR | Form::MR => Ok(read_register(m, op.source, size)),
        Form::RI | Form::MI => Ok(m.constant(op.immediate & mask(size))),
        Form::RM => {
            let offset = effective_address(m, op);
            m.load(op.segment, offset, size, false)
        }
    }
}

/// The destination operand: a register, or memory at this offset.
#[derive(Clone, Copy)]
pub(super) struct Place<V> {
    pub offset: Option<V>,
    size: u8,
}

impl<V: Copy> Place<V> {
    #[inline(always)]
    pub fn new<M: Machine<Value = V>>(m: &mut M, op: &Op, shape: Shape) -> Self {
        Place {
            offset: if shape.form.writes_memory() { Some(effective_address(m, op)) } else { None },
            size: shape.size,
        }
    }

    /// With `update`, a write will follow.
    #[inline(always)]
    pub fn read<M: Machine<Value = V>>(self, m: &mut M, op: &Op, update: bool) -> Result<V> {
        match self.offset {
            Some(offset) => m.load(op.segment, offset, self.size, update),
            None => Ok(read_register(m, op.destination, self.size)),
        }
    }

    #[inline(always)]
    pub fn write<M: Machine<Value = V>>(self, m: &mut M, op: &Op, value: V) -> Result<()> {
        match self.offset {
            Some(offset) => m.store(op.segment, offset, self.size, value),
            None => {
                write_register(m, op.destination, self.size, value);
                Ok(())
            }
        }
    }
}

/// The stack pointer that is to be committed once nothing can fault.
#[derive(Clone, Copy)]
pub(super) struct Stack<V> {
    pub top: V,
    pub size: u8,
}

impl<V: Copy> Stack<V> {
    /// The stack at the address in a register, for operands of `operand_size`.
    #[inline(always)]
    pub fn at<M: Machine<Value = V>>(m: &mut M, register: usize, operand_size: u8) -> Self {
        // Spelled out so that the interpreter's 64-bit handlers need not ask.
        let size = if operand_size == 8 { 8 } else { m.stack_size() };
        Stack { top: read_register(m, register as u8, size), size }
    }

    #[inline(always)]
    pub fn push<M: Machine<Value = V>>(&mut self, m: &mut M, size: u8, value: V) -> Result<()> {
        self.top = m.with(Add, self.size, self.top, (size as u64).wrapping_neg());
        m.store(SS as u8, self.top, size, value)
    }

    #[inline(always)]
    pub fn pop<M: Machine<Value = V>>(&mut self, m: &mut M, size: u8) -> Result<V> {
        let value = m.load(SS as u8, self.top, size, false)?;
        self.top = m.with(Add, self.size, self.top, size as u64);
        Ok(value)
    }

    #[inline(always)]
    pub fn commit<M: Machine<Value = V>>(self, m: &mut M) {
        write_register(m, RSP as u8, self.size, self.top);
    }
}

/// The record of an operation that has no separate result.
#[inline(always)]
pub(super) fn record<V: Copy>(kind: Kind, size: u8, a: V, b: V) -> Flags<V> {
    Flags { kind, size, a, b, result: a }
}

/// The record for flags that are given as in RFLAGS.
#[inline(always)]
pub(crate) fn explicit<M: Machine>(m: &mut M, bits: M::Value, carry: M::Value) -> Flags<M::Value> {
    let zero = m.constant(0);
    record(Kind::Bits, 8, bits, m.binary(Sub, 8, zero, carry))
}

/// The record for the present flags with a patch applied.
#[inline(always)]
pub(crate) fn patched<M: Machine>(m: &mut M, patch: M::Value) -> Flags<M::Value> {
    let old = m.status();
    let bits = flags::apply_patch(m, old, patch);
    let carry = m.with(And, 1, bits, 1);
    explicit(m, bits, carry)
}
