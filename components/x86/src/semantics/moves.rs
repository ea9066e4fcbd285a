//! Instructions that move data, and those that set single flags.

use super::Machine;
use super::operands::{Place, Stack, effective_address, explicit, read_register, source, write_register};
use crate::arithmetic::Binary::{Add, And, Or, Sar, Sub, Xor};
use crate::arithmetic::Unary;
use crate::bits::{RAX, RBP, RDX, RSP, flag};
use crate::fault::Result;
use crate::flags::{self, Condition};
use crate::op::{HIGH_BYTE, Op, Shape};

#[inline(always)]
pub fn nop<M: Machine>(_: &mut M, _: &Op, _: Shape) -> Result<()> {
    Ok(())
}

#[inline(always)]
pub fn mov<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let value = source(m, op, shape)?;
    Place::new(m, op, shape).write(m, op, value)
}

/// MOV between the accumulator and a 64-bit address.
pub fn move_far<M: Machine>(m: &mut M, op: &Op, Shape { size, form }: Shape) -> Result<()> {
    let address = m.constant(op.immediate);
    if form.writes_memory() {
        let value = m.gpr(RAX as u8);
        return m.store(op.segment, address, size, value);
    }
    let value = m.load(op.segment, address, size, false)?;
    write_register(m, RAX as u8, size, value);
    Ok(())
}

/// MOVZX, MOVSX, MOVSXD, CBW, CWDE and CDQE.
#[inline(always)]
pub fn extend<M: Machine>(m: &mut M, op: &Op, shape: Shape, from: u8, signed: bool) -> Result<()> {
    let mut value = source(m, op, Shape { size: from, ..shape })?;
    if signed {
        value = m.unary(Unary::SignExtend, from, value);
    }
    write_register(m, op.destination, shape.size, value);
    Ok(())
}

/// CWD, CDQ and CQO.
#[inline(always)]
pub fn spread_sign<M: Machine>(m: &mut M, _: &Op, Shape { size, .. }: Shape) -> Result<()> {
    let value = m.gpr(RAX as u8);
    let sign = m.with(Sar, size, value, 8 * size as u64 - 1);
    write_register(m, RDX as u8, size, sign);
    Ok(())
}

#[inline(always)]
pub fn lea<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let address = effective_address(m, op);
    write_register(m, op.destination, shape.size, address);
    Ok(())
}

#[inline(always)]
pub fn exchange<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let place = Place::new(m, op, shape);
    let (old, new) = (place.read(m, op, true)?, read_register(m, op.source, shape.size));
    place.write(m, op, new)?;
    write_register(m, op.source, shape.size, old);
    Ok(())
}

#[inline(always)]
pub fn swap_bytes<M: Machine>(m: &mut M, op: &Op, Shape { size, .. }: Shape) -> Result<()> {
    let value = read_register(m, op.destination, size);
    // The result for 16 bits is undefined; processors swap the zero-extended value.
    let swapped = m.unary(Unary::SwapBytes, size.max(4), value);
    write_register(m, op.destination, size, swapped);
    Ok(())
}

#[inline(always)]
pub fn conditional_move<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let (new, old) = (source(m, op, shape)?, m.gpr(op.destination));
    let holds = flags::holds(m, Condition::from_code(op.detail));
    let (then, otherwise) = if op.detail & 1 == 0 { (new, old) } else { (old, new) };
    let value = m.select(holds, shape.size, then, otherwise);
    write_register(m, op.destination, shape.size, value);
    Ok(())
}

#[inline(always)]
pub fn set<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let holds = flags::holds(m, Condition::from_code(op.detail));
    let value = m.with(Xor, 1, holds, op.detail as u64 & 1);
    Place::new(m, op, Shape { size: 1, ..shape }).write(m, op, value)
}

#[inline(always)]
pub fn push<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let value = source(m, op, shape)?;
    let mut stack = Stack::at(m, RSP, shape.size);
    stack.push(m, shape.size, value)?;
    stack.commit(m);
    Ok(())
}

#[inline(always)]
pub fn pop<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let mut stack = Stack::at(m, RSP, shape.size);
    let before = stack.top;
    let value = stack.pop(m, shape.size)?;
    let mut place = Place::new(m, op, shape);
    let Some(offset) = place.offset else {
        stack.commit(m);
        return place.write(m, op, value);
    };
    // An address that is based on the stack pointer uses its new value.
    if op.base == RSP as u8 {
        let moved = m.binary(Sub, 8, stack.top, before);
        place.offset = Some(m.binary(Add, op.address_size, offset, moved));
    }
    place.write(m, op, value)?;
    stack.commit(m);
    Ok(())
}

pub fn push_all<M: Machine>(m: &mut M, _: &Op, Shape { size, .. }: Shape) -> Result<()> {
    let mut stack = Stack::at(m, RSP, size);
    for number in 0..8 {
        let value = m.gpr(number);
        stack.push(m, size, value)?;
    }
    stack.commit(m);
    Ok(())
}

pub fn pop_all<M: Machine>(m: &mut M, _: &Op, Shape { size, .. }: Shape) -> Result<()> {
    let mut stack = Stack::at(m, RSP, size);
    let mut values = [stack.top; 8];
    for value in values.iter_mut().rev() {
        *value = stack.pop(m, size)?;
    }
    for number in (0..8).filter(|&number| number != RSP) {
        write_register(m, number as u8, size, values[number]);
    }
    stack.commit(m);
    Ok(())
}

#[inline(always)]
pub fn leave<M: Machine>(m: &mut M, _: &Op, Shape { size, .. }: Shape) -> Result<()> {
    let mut stack = Stack::at(m, RBP, size);
    let frame = stack.pop(m, size)?;
    stack.commit(m);
    write_register(m, RBP as u8, size, frame);
    Ok(())
}

pub fn load_ah<M: Machine>(m: &mut M, _: &Op, _: Shape) -> Result<()> {
    let status = m.status();
    let value = m.with(Or, 1, status, 2);
    write_register(m, HIGH_BYTE, 1, value);
    Ok(())
}

pub fn store_ah<M: Machine>(m: &mut M, _: &Op, _: Shape) -> Result<()> {
    let (ah, old) = (read_register(m, HIGH_BYTE, 1), m.status());
    let (new, kept) = (m.with(And, 4, ah, flag::STATUS), m.with(And, 4, old, flag::OF));
    let (bits, carry) = (m.binary(Or, 4, new, kept), m.with(And, 1, ah, 1));
    let flags = explicit(m, bits, carry);
    m.set_flags(flags, Some(carry));
    Ok(())
}

/// CLC and STC.
pub fn set_carry<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    let carry = m.constant(op.detail as u64);
    m.set_carry(None, carry, None);
    Ok(())
}

pub fn complement_carry<M: Machine>(m: &mut M, _: &Op, _: Shape) -> Result<()> {
    let old = m.carry();
    let carry = m.with(Xor, 1, old, 1);
    m.set_carry(None, carry, None);
    Ok(())
}

/// CLD and STD.
pub fn set_direction<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    m.set_direction_flag(op.detail != 0);
    Ok(())
}
