//! Arithmetic and logic.

use super::Machine;
use super::operands::{Place, read_register, record, source, write_register};
use crate::arithmetic::Binary::{self, Add, And, Mul, MulHigh, MulHighSigned, Or, Sar, Shl, Sub, Xor};
use crate::arithmetic::{Relation, Unary};
use crate::bits::{RAX, RDX, mask};
use crate::fault::{Fault, Result};
use crate::flags::{self, Flags, Kind};
use crate::op::{HIGH_BYTE, Op, Shape};

/// ADD, SUB, AND, OR and XOR; without `write`, CMP and TEST.
#[inline(always)]
pub fn simple<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Binary, write: bool) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let (a, b) = (place.read(m, op, write)?, source(m, op, shape)?);
    let result = m.binary(operation, size, a, b);
    if write {
        place.write(m, op, result)?;
    }
    let flags = match operation {
        Add => record(Kind::Add, size, result, b),
        Sub => record(Kind::Sub, size, a, b),
        _ => record(Kind::Logic, size, result, m.constant(0)),
    };
    m.set_flags(flags, None);
    Ok(())
}

/// XOR of a register with itself, which does not depend on the register.
#[inline(always)]
pub fn clear<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let zero = m.constant(0);
    write_register(m, op.destination, shape.size, zero);
    m.set_flags(record(Kind::Logic, shape.size, zero, zero), None);
    Ok(())
}

/// ADC and SBB.
#[inline(always)]
pub fn chained<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Binary) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let (a, b, carry_in) = (place.read(m, op, true)?, source(m, op, shape)?, m.carry());
    let partial = m.binary(operation, size, a, b);
    let result = m.binary(operation, size, partial, carry_in);
    place.write(m, op, result)?;
    if m.flags_matter() {
        // A subtraction has the carries of the addition that undoes it.
        let (addend, sum) = if operation == Add { (a, result) } else { (result, a) };
        let (first, second) =
            (m.compare(Relation::Below, size, partial, addend), m.compare(Relation::Below, size, sum, partial));
        let carry = m.binary(Or, 1, first, second);
        let (overflow, half) = (flags::sum_overflows(m, size, addend, b, sum), flags::half_carry(m, addend, b, sum));
        let (overflow, zero) = (m.with(Shl, 4, overflow, 11), m.constant(0));
        let (a, b) = (m.binary(Or, 4, overflow, half), m.binary(Sub, 8, zero, carry));
        m.set_flags(Flags { kind: Kind::Chained, size, a, b, result }, Some(carry));
    }
    Ok(())
}

/// INC and DEC.
#[inline(always)]
pub fn step<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Binary) -> Result<()> {
    let place = Place::new(m, op, shape);
    let old = place.read(m, op, true)?;
    let result = m.with(operation, shape.size, old, 1);
    place.write(m, op, result)?;
    m.set_flags(record(if operation == Add { Kind::Inc } else { Kind::Dec }, shape.size, result, result), None);
    Ok(())
}

#[inline(always)]
pub fn negate<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let place = Place::new(m, op, shape);
    let (old, zero) = (place.read(m, op, true)?, m.constant(0));
    let result = m.binary(Sub, shape.size, zero, old);
    place.write(m, op, result)?;
    m.set_flags(record(Kind::Sub, shape.size, zero, old), None);
    Ok(())
}

#[inline(always)]
pub fn complement<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let place = Place::new(m, op, shape);
    let old = place.read(m, op, true)?;
    let result = m.with(Xor, shape.size, old, u64::MAX);
    place.write(m, op, result)
}

#[inline(always)]
pub fn exchange_add<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let (old, addend) = (place.read(m, op, true)?, read_register(m, op.source, size));
    let sum = m.binary(Add, size, old, addend);
    place.write(m, op, sum)?;
    if place.offset.is_some() || op.source != op.destination {
        write_register(m, op.source, size, old);
    }
    m.set_flags(record(Kind::Add, size, sum, addend), None);
    Ok(())
}

/// Writes a register if `condition` is 1, and otherwise leaves even its upper half alone.
#[inline(always)]
pub(super) fn write_register_if<M: Machine>(m: &mut M, condition: M::Value, number: u8, size: u8, value: M::Value) {
    let old = m.gpr(number & 15);
    write_register(m, number, size, value);
    let new = m.gpr(number & 15);
    let chosen = m.select(condition, 8, new, old);
    m.replace_gpr(number & 15, chosen);
}

#[inline(always)]
pub fn compare_exchange<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let old = place.read(m, op, true)?;
    let (expected, new) = (read_register(m, RAX as u8, size), read_register(m, op.source, size));
    let (equal, different) =
        (m.compare(Relation::Equal, size, expected, old), m.compare(Relation::NotEqual, size, expected, old));
    if place.offset.is_some() {
        let value = m.select(equal, size, new, old);
        place.write(m, op, value)?;
    } else {
        write_register_if(m, equal, op.destination, size, new);
    }
    write_register_if(m, different, RAX as u8, size, old);
    m.set_flags(record(Kind::Sub, size, expected, old), None);
    Ok(())
}

/// The register for the upper half of a product or a dividend.
fn upper_half(size: u8) -> u8 {
    if size == 1 { HIGH_BYTE } else { RDX as u8 }
}

#[inline(always)]
fn set_product_flags<M: Machine>(m: &mut M, size: u8, signed: bool, high: M::Value, low: M::Value) {
    let zero = m.constant(0);
    let extension = if signed { m.with(Sar, size, low, 8 * size as u64 - 1) } else { zero };
    let overflow = m.compare(Relation::NotEqual, size, high, extension);
    m.set_flags(Flags { kind: Kind::Product, size, a: zero, b: overflow, result: low }, Some(overflow));
}

/// MUL, and IMUL with one operand.
#[inline(always)]
pub fn multiply_wide<M: Machine>(m: &mut M, op: &Op, shape: Shape, signed: bool) -> Result<()> {
    let size = shape.size;
    let (a, b) = (source(m, op, shape)?, m.gpr(RAX as u8));
    let (low, high) = (m.binary(Mul, size, a, b), m.binary(if signed { MulHighSigned } else { MulHigh }, size, a, b));
    write_register(m, RAX as u8, size, low);
    write_register(m, upper_half(size), size, high);
    set_product_flags(m, size, signed, high, low);
    Ok(())
}

/// IMUL with two or three operands.
#[inline(always)]
pub fn multiply<M: Machine>(m: &mut M, op: &Op, shape: Shape, by_immediate: bool) -> Result<()> {
    let a = source(m, op, shape)?;
    let b = if by_immediate { m.constant(op.immediate) } else { m.gpr(op.destination) };
    let low = m.binary(Mul, shape.size, a, b);
    write_register(m, op.destination, shape.size, low);
    if m.flags_matter() {
        let high = m.binary(MulHighSigned, shape.size, a, b);
        set_product_flags(m, shape.size, true, high, low);
    }
    Ok(())
}

/// DIV and IDIV. The flags are undefined, and stay as they are.
#[inline(always)]
pub fn divide<M: Machine>(m: &mut M, op: &Op, shape: Shape, signed: bool) -> Result<()> {
    let size = shape.size;
    let by = source(m, op, shape)?;
    let (high, low) = (read_register(m, upper_half(size), size), read_register(m, RAX as u8, size));
    let quotient = if size == 8 {
        m.divide(signed, Some(high), low, by)?
    } else {
        let widening = if signed { Unary::SignExtend } else { Unary::Truncate };
        let shifted = m.with(Shl, 8, high, 8 * size as u64);
        let joined = m.binary(Or, 8, shifted, low);
        let (dividend, by) = (m.unary(widening, 2 * size, joined), m.unary(widening, size, by));
        let quotient = m.divide(signed, None, dividend, by)?;
        let biased = m.with(Add, 8, quotient, if signed { mask(size) / 2 + 1 } else { 0 });
        let excess = m.with(And, 8, biased, !mask(size));
        let too_big = m.is(Relation::NotEqual, 8, excess, 0);
        m.fault_if(too_big, Fault::DE)?;
        quotient
    };
    let product = m.binary(Mul, size, quotient, by);
    let remainder = m.binary(Sub, size, low, product);
    write_register(m, RAX as u8, size, quotient);
    write_register(m, upper_half(size), size, remainder);
    Ok(())
}
