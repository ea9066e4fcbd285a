//! Shifts, rotations and single bits.

use super::Machine;
use super::alu::write_register_if;
use super::operands::{Place, explicit, read_register, record, source, write_register};
use crate::arithmetic::Binary::{self, Add, And, Or, Rol, Sar, Shl, Shr, Sub, Xor};
use crate::arithmetic::{Relation, Unary};
use crate::bits::{RCX, flag};
use crate::fault::Result;
use crate::flags::{Flags, Kind};
use crate::op::{Op, Shape};

/// A shift count, masked as the processor does.
#[derive(Clone, Copy)]
struct Count<V> {
    value: V,
    fixed: Option<u64>,
}

impl<V: Copy> Count<V> {
    #[inline(always)]
    fn new<M: Machine<Value = V>>(m: &mut M, op: &Op, size: u8, immediate: bool) -> Self {
        let mask = if size == 8 { 63 } else { 31 };
        if immediate {
            return Count { value: m.constant(op.immediate & mask), fixed: Some(op.immediate & mask) };
        }
        let cl = m.gpr(RCX as u8);
        Count { value: m.with(And, 4, cl, mask), fixed: None }
    }

    /// A count of zero leaves the flags alone.
    #[inline(always)]
    fn set_flags<M: Machine<Value = V>>(self, m: &mut M, flags: Flags<V>, carry: V) {
        match self.fixed {
            Some(0) => {}
            Some(_) => m.set_flags(flags, Some(carry)),
            None => {
                let moved = m.is(Relation::NotEqual, 4, self.value, 0);
                m.set_flags_if(moved, flags);
            }
        }
    }

    /// Sets the flags of a shift whose operand, shifted one place less far, is `nearly`.
    #[inline(always)]
    fn set_shift_flags<M: Machine<Value = V>>(self, m: &mut M, left: bool, size: u8, nearly: V, result: V) {
        let carry = if left { m.is_negative(size, nearly) } else { m.with(And, 1, nearly, 1) };
        let (kind, zero) = (if left { Kind::LeftShift } else { Kind::RightShift }, m.constant(0));
        self.set_flags(m, Flags { kind, size, a: zero, b: carry, result }, carry);
    }
}

#[inline(always)]
pub fn shift<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Binary) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let mut value = place.read(m, op, true)?;
    let count = Count::new(m, op, size, shape.form.has_immediate());
    if operation == Sar && size < 4 {
        value = m.unary(Unary::SignExtend, size, value);
    }
    let shifted = m.binary(operation, size.max(4), value, count.value);
    let result = m.unary(Unary::Truncate, size, shifted);
    place.write(m, op, result)?;
    if m.flags_matter() {
        let less = m.with(Sub, 4, count.value, 1);
        let nearly = m.binary(operation, size.max(4), value, less);
        count.set_shift_flags(m, operation == Shl, size, nearly, result);
    }
    Ok(())
}

/// OF after a rotation: whether the top bit differs from the one that was there a place earlier.
#[inline(always)]
fn set_rotation_flags<M: Machine>(
    m: &mut M,
    count: Count<M::Value>,
    left: bool,
    size: u8,
    carry: M::Value,
    result: M::Value,
) {
    let earlier = if left { carry } else { m.bit(size, result, 8 * size as u64 - 2) };
    let top = m.is_negative(size, result);
    let overflow = m.binary(Xor, 1, top, earlier);
    if count.fixed != Some(0) {
        let moved = count.fixed.is_none().then(|| m.is(Relation::NotEqual, 4, count.value, 0));
        m.set_carry(moved, carry, Some(overflow));
    }
}

#[inline(always)]
pub fn rotate<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Binary) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let value = place.read(m, op, true)?;
    let count = Count::new(m, op, size, shape.form.has_immediate());
    let result = m.binary(operation, size, value, count.value);
    place.write(m, op, result)?;
    if m.flags_matter() {
        let carry = if operation == Rol { m.with(And, 1, result, 1) } else { m.is_negative(size, result) };
        set_rotation_flags(m, count, operation == Rol, size, carry, result);
    }
    Ok(())
}

/// RCL and RCR.
pub fn rotate_through_carry<M: Machine>(m: &mut M, op: &Op, shape: Shape, left: bool) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let (value, carry_in) = (place.read(m, op, true)?, m.carry());
    let count = Count::new(m, op, size, shape.form.has_immediate());
    let width = 8 * size as u64;
    // The count modulo the width with the carry, which matters below 32 bits only.
    let mut places = count.value;
    for _ in 0..31 / (width + 1) {
        let (fits, less) = (m.is(Relation::BelowOrEqual, 4, places, width), m.with(Sub, 4, places, width + 1));
        places = m.select(fits, 4, places, less);
    }
    let (forth, back) = if left { (Shl, Shr) } else { (Shr, Shl) };
    let (full, less) = (m.constant(width), m.with(Sub, 4, places, 1));
    let rest = m.binary(Sub, 4, full, places);
    // One place first, which brings the carry in; the other places then shift in the original value.
    let entering = m.with(Shl, size, carry_in, if left { 0 } else { width - 1 });
    let once = m.with(forth, size, value, 1);
    let once = m.binary(Or, size, once, entering);
    let (stayed, wrapped) = (m.binary(forth, size, once, less), m.binary(back, size, value, rest));
    let wrapped = m.with(back, size, wrapped, 1);
    let (rotated, nearly) = (m.binary(Or, size, stayed, wrapped), m.binary(forth, size, value, less));
    let carry = if left { m.is_negative(size, nearly) } else { m.with(And, 1, nearly, 1) };
    let still = m.is(Relation::Equal, 4, places, 0);
    let (result, carry) = (m.select(still, size, value, rotated), m.select(still, 1, carry_in, carry));
    place.write(m, op, result)?;
    set_rotation_flags(m, count, left, size, carry, result);
    Ok(())
}

/// SHLD and SHRD; `detail` says that the count is an immediate.
pub fn double_shift<M: Machine>(m: &mut M, op: &Op, shape: Shape, left: bool) -> Result<()> {
    let (size, place) = (shape.size, Place::new(m, op, shape));
    let (value, fill) = (place.read(m, op, true)?, read_register(m, op.source, size));
    let count = Count::new(m, op, size, op.detail != 0);
    let less = m.with(Sub, 4, count.value, 1);
    let (result, nearly) = if size == 2 {
        // Counts above 16 are undefined; as on Intel's processors, the operand follows the fill.
        let (middle, top) = (m.with(Shl, 8, fill, 16), m.with(Shl, 8, value, 32));
        let joined = m.binary(Or, 8, top, middle);
        let joined = m.binary(Or, 8, joined, value);
        let mut shifted = |count| {
            let moved = m.binary(if left { Shl } else { Shr }, 8, joined, count);
            m.with(Shr, 8, moved, if left { 32 } else { 0 })
        };
        (shifted(count.value), shifted(less))
    } else {
        let (forth, back) = if left { (Shl, Shr) } else { (Shr, Shl) };
        // In two steps, so that a count of zero shifts in nothing.
        let (once, rest) = (m.with(back, size, fill, 1), m.with(Xor, 4, count.value, 8 * size as u64 - 1));
        let (stayed, entered) = (m.binary(forth, size, value, count.value), m.binary(back, size, once, rest));
        (m.binary(Or, size, stayed, entered), m.binary(forth, size, value, less))
    };
    let result = m.unary(Unary::Truncate, size, result);
    place.write(m, op, result)?;
    if m.flags_matter() {
        count.set_shift_flags(m, left, size, nearly, result);
    }
    Ok(())
}

/// BT, and with an operation BTS, BTR and BTC.
#[inline(always)]
pub fn bit_test<M: Machine>(m: &mut M, op: &Op, shape: Shape, operation: Option<Binary>) -> Result<()> {
    let (size, mut place) = (shape.size, Place::new(m, op, shape));
    let number = source(m, op, shape)?;
    if let Some(offset) = place.offset.filter(|_| !shape.form.has_immediate()) {
        let wide = m.unary(Unary::SignExtend, size, number);
        let byte = m.with(Sar, 8, wide, 3);
        let word = m.with(And, 8, byte, (size as u64).wrapping_neg());
        place.offset = Some(m.binary(Add, op.address_size, offset, word));
    }
    let value = place.read(m, op, operation.is_some())?;
    if let Some(operation) = operation {
        let pattern = m.constant(if operation == And { !1 } else { 1 });
        let mask = m.binary(Rol, size, pattern, number);
        let result = m.binary(operation, size, value, mask);
        place.write(m, op, result)?;
    }
    if m.flags_matter() {
        let shifted = m.binary(Shr, size, value, number);
        let carry = m.with(And, 1, shifted, 1);
        m.set_carry(None, carry, None);
    }
    Ok(())
}

/// BSF and BSR. A source of zero leaves the destination alone.
#[inline(always)]
pub fn bit_scan<M: Machine>(m: &mut M, op: &Op, shape: Shape, forward: bool) -> Result<()> {
    let (size, value) = (shape.size, source(m, op, shape)?);
    let position = if forward {
        m.unary(Unary::TrailingZeros, size, value)
    } else {
        let zeros = m.unary(Unary::LeadingZeros, size, value);
        m.with(Xor, size, zeros, 8 * size as u64 - 1)
    };
    let (found, zero) = (m.is(Relation::NotEqual, size, value, 0), m.constant(0));
    write_register_if(m, found, op.destination, size, position);
    m.set_flags(record(Kind::Logic, size, value, zero), None);
    Ok(())
}

pub fn count_ones<M: Machine>(m: &mut M, op: &Op, shape: Shape) -> Result<()> {
    let value = source(m, op, shape)?;
    let (count, none) = (m.unary(Unary::CountOnes, shape.size, value), m.is(Relation::Equal, shape.size, value, 0));
    write_register(m, op.destination, shape.size, count);
    let (bits, zero) = (m.with(Shl, 4, none, flag::ZF.ilog2() as u64), m.constant(0));
    let flags = explicit(m, bits, zero);
    m.set_flags(flags, Some(zero));
    Ok(())
}
