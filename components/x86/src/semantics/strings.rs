//! One round of a string instruction.

use super::Machine;
use super::operands::{read_register, record, write_register};
use crate::arithmetic::Binary::Add;
use crate::bits::{ES, RAX, RDI, RSI};
use crate::fault::Result;
use crate::flags::Kind;
use crate::op::{Op, Shape};

/// Moves RSI or RDI on to the next element.
#[inline(always)]
pub fn advance<M: Machine>(m: &mut M, op: &Op, register: usize) {
    let (down, size) = (m.direction_flag(), op.shape.size as u64);
    let (backward, forward) = (m.constant(size.wrapping_neg()), m.constant(size));
    let (stride, old) = (m.select(down, 8, backward, forward), m.gpr(register as u8));
    let new = m.binary(Add, op.address_size, old, stride);
    write_register(m, register as u8, op.address_size, new);
}

#[inline(always)]
pub fn read_source<M: Machine>(m: &mut M, op: &Op) -> Result<M::Value> {
    let offset = read_register(m, RSI as u8, op.address_size);
    m.load(op.segment, offset, op.shape.size, false)
}

#[inline(always)]
pub fn write_destination<M: Machine>(m: &mut M, op: &Op, value: M::Value) -> Result<()> {
    let offset = read_register(m, RDI as u8, op.address_size);
    m.store(ES as u8, offset, op.shape.size, value)?;
    advance(m, op, RDI);
    Ok(())
}

pub fn copy<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    let value = read_source(m, op)?;
    write_destination(m, op, value)?;
    advance(m, op, RSI);
    Ok(())
}

pub fn store<M: Machine>(m: &mut M, op: &Op, _: Shape) -> Result<()> {
    let value = m.gpr(RAX as u8);
    write_destination(m, op, value)
}

pub fn load<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let value = read_source(m, op)?;
    write_register(m, RAX as u8, shape.size, value);
    advance(m, op, RSI);
    Ok(())
}

/// CMPS, and without `two_strings` SCAS.
pub fn compare<M: Machine>(m: &mut M, op: &Op, Shape { size, .. }: Shape, two_strings: bool) -> Result<()> {
    let a = if two_strings { read_source(m, op)? } else { read_register(m, RAX as u8, size) };
    let offset = read_register(m, RDI as u8, op.address_size);
    let b = m.load(ES as u8, offset, size, false)?;
    if two_strings {
        advance(m, op, RSI);
    }
    advance(m, op, RDI);
    m.set_flags(record(Kind::Sub, size, a, b), None);
    Ok(())
}
